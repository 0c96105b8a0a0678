"""What cannot be read safely is refused, and the message names the cause."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfm
from project import ROOT
from tfm.errors import InputError

FILES = ROOT / "tests/fixtures/files"
WIDE = "year,a,b\n2001,1.5,2\n2002,2.5,4\n"
GROUPED = "p,n,n,s,s,w,w\nk,x,y,x,y,x,y\n2001,1,2,3,4,5,6\n2002,2,1,4,3,6,5\n"
ACROSS = {"modes": ["geo"]}
LONG = {"time": ["year"], "values": ["a"]}


def dated(heading, *times):
    return "\n".join([f"{heading},v", *(f"{time},0.5" for time in times)])


def npz(**arrays):
    def save(path):
        with path.open("wb") as file:
            np.savez(file, **arrays)

    return save


@pytest.mark.parametrize(
    ("heading", "times", "message"),
    [
        ("year,month,day", ["2001,2,28", "2001,2,29"], "month '2', day '29' is not a date"),
        ("year,month", ["2001,1", "2001,0"], "month '0' is not a date"),
        ("year,month", ["2001,12", "2001,14"], "month '14' is not a date"),
        ("year,doy", ["2000,366", "2001,366"], "year '2001', day '366' is not a date"),
        ("year,month", ["2001,1", "2001,late"], "month 'late' is not a date"),
        ("t", ["2001-01-01T10:00Z", "2001-01-01T11:00"], "T11:00' has no time zone"),
        ("t", ["13/01/2001 10:00", "13/01/2001 25:00"], "25:00' has no valid clock time"),
        ("t", [f"01-02-{n}" for n in range(13, 17)], "which is the day"),  # all readings are even
        ("t", ["2001Q0", "2001Q1"], "'2001Q0' is no period"),
        ("t", ["1/2/2001 10:00", "1/3/2001 10:00"], "'%d/%m/%Y %H:%M' or"),
    ],
)
def test_wrong_times(read, heading, times, message):
    with pytest.raises(InputError, match=message):
        read(dated(heading, *times), time=heading.split(","), values=["v"])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (WIDE, {"date_format": "%Y-%m"}, "'2001' does not fit --date-format"),
        (WIDE, {"encoding": "klingon"}, "--encoding klingon is unknown"),
        (b"year,\xfc,b\n2001,1,2\n", {"encoding": "utf-8"}, "byte 5 is not utf-8"),
        (WIDE, {"shape": [3]}, "--shape 3 makes 3 series, but the table has 2"),
        (WIDE, {"shape": [2], **LONG}, "--shape is for wide tables"),
        (WIDE, {"drop": ["a"], **LONG}, "--drop and another option both name 'a'"),
        (WIDE, {"modes": ["a"], **LONG}, "'a' is named twice"),
        (WIDE, {"time": ["#4"]}, "no column is named '#4'"),
        (WIDE, {"drop": ["a", "b"]}, "no column of numbers is left"),
        (WIDE, {"variable": "a"}, "--variable does not apply to a table"),
        (WIDE.replace(",b", ",a"), LONG, "line 1 has 2 columns named 'a'"),
        (WIDE.replace(",b", ",a"), {}, "duplicate columns named 'a'"),
        (WIDE.replace("2.5", '"2,5"'), {}, "line 3, column 2: '2,5' has another decimal mark"),
        ("date,a\n2001-01-01,1\n2001-02-01,2\n", {"to": "2001-13"}, "2001-13 is no time"),
        ("date,a\n2001-01-01,1\n2001-02-01,2\n", {"to": "2001-01-32"}, "01-32 is no time"),
        ("date,year,month\n2001-01-01,2001,1\n2001-02-01,2001,2\n", {}, "left; name the series"),
        ("a,b\nx,y\n", {}, "found no row of a time and numbers"),
        (GROUPED, {"shape": [2, 3]}, r"the header gives the shape \[3, 2\], not \[2, 3\]"),
        ("geo,2001,2001.0\nn,1,2\n", ACROSS, "two columns are headed 2001"),
        ("geo,a,b\nn,1,2\n", ACROSS, "takes the headings as times"),
        ("geo,a1,a2,a3,b1,b2,b3\nn,1,2,3,4,5,6\n", ACROSS, "takes the headings as times"),
        ("geo,2001,2002 est,2003\nn,1,2,3\n", ACROSS, "the heading '2002 est' is not a time"),
        ("geo,2003,2002,2001\n1,1.5,2,3\n2,2,1,3\n", {}, "has times across its columns"),
        ("year,a,b\n2001,1,\n2002,2,\n", {"drop": ["mode 1=a"]}, "leaves no value"),
        (FILES / "sheet_per_country.xlsx", {"sheet": "Blund"}, "did you mean 'Bland'"),
        (FILES / "sheet_per_country.xlsx", {"sheet": "*", "drop": ["*"]}, "no sheet with rows"),
        (FILES / "absent.csv", {}, "cannot be read"),
        (npz(a=np.array([{}])), {}, "pickled Python objects"),
        (npz(a=np.eye(2), b=np.eye(2)), {"variable": "c*"}, "matches nothing"),
        (npz(a=np.eye(2), b=np.eye(2)), {"variable": "c"}, "no such numeric array"),
        (npz(a=np.eye(2), b=np.eye(2)), {"variable": "a,b", "drop": ["*"]}, "leaves none"),
        (npz(a=np.eye(3), b=np.eye(3)[:, :2]), {"variable": "a,b"}, "differ in size"),
        (npz(a=np.eye(3), b=np.ones((3, 2, 2))), {"variable": "a,b"}, "'b' has the modes"),
        (npz(a=np.eye(2) * 1j), {}, "holds complex128"),
        (npz(a=np.ones(3)), {"variable": "a"}, r"shape \(3,\); it needs time"),
        (npz(a=np.ones((3, 0))), {"variable": "a"}, r"shape \(3, 0\); it needs time"),
        (npz(a=np.eye(2)), {"time": ["t"]}, "--time does not apply to this array"),
        (npz(a=np.eye(2)), {"time_axis": 2}, "--time-axis 2 is not an axis.*0 to 1"),
        (npz(a=np.eye(2)), {"time_axis": -3}, "is not an axis"),
        (npz(a=np.eye(2)), {"shape": [3]}, "--shape 3 does not fit the 2 values"),
        (npz(a=np.array([[1, 2], [np.inf, 3]])), {}, "infinity stands in 1 of 4.*time 2"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_wrong_files_and_options(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_wrong_labelled_arrays():
    x = xr.DataArray(np.eye(2), {"year": [2001, 2001], "item": ["a", "b"]})
    with pytest.raises(InputError, match="duplicate time 2001"):
        tfm.read(x)
    with pytest.raises(InputError, match="no axis is named 'yaer'; did you mean 'year'"):
        tfm.read(x, time="yaer")


@pytest.mark.parametrize(
    ("others", "code", "count", "refused"),
    [
        ([0, 1, 2], -99, 1, True),
        ([0, 1, 2], 999, 1, True),
        ([-98, 0, 98], -99, 2, False),
        ([-98, 0, 98], -99, 3, True),
        ([0, 500, 998], 999, 2, False),
        ([0, 500, 998], 999, 3, True),
        ([-100, 0, 98], -99, 3, False),
        ([0, 500, 1000], 999, 3, False),
        ([], 999, 3, False),
    ],
)
def test_a_code_is_refused_far_beyond_the_rest_or_often(others, code, count, refused):
    series = pd.Series([*others, *[code] * count], name="a", dtype=float)
    series.index = pd.Index(range(2001, 2001 + len(series)), name="year")
    if refused:
        with pytest.raises(InputError, match=f"{code} looks like a code.* {count} of"):
            tfm.read(series)
    else:
        assert tfm.read(series).values.ravel().tolist() == series.tolist()
