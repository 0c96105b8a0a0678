"""Sheets, variables and items of a list as a mode, and leaving labels and times out."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

from project import ROOT
from tfm.errors import InputError

FILES = ROOT / "tests/fixtures/files"
LONG = {"time": ["year"], "modes": ["region", "item"], "values": ["value"]}
CUBE = 100.0 * np.arange(1, 7)[:, None, None] + 10 * np.arange(1, 4)[:, None] + np.arange(1, 3)


def workbook(**sheets):
    def save(path):
        with pd.ExcelWriter(path.open("wb"), engine="openpyxl") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=False)

    return save


def country(c, times=slice(None), names=("gdp", "cpi")):
    frame = pd.DataFrame(CUBE[:, c], columns=list(names))
    return frame.assign(year=range(2001, 2007))[["year", *names]].iloc[times]


def test_a_sheet_for_each_country(read):
    sheets = pd.read_excel(FILES / "sheet_per_country.xlsx", None, index_col=0)
    data = read(FILES / "sheet_per_country.xlsx", sheet="*")
    np.testing.assert_array_equal(data.values, np.stack(list(sheets.values()), axis=1))
    assert (data.labels, read.notes) == ([list(sheets), list("ypr")], [])
    some = read(FILES / "sheet_per_country.xlsx", sheet="Dland,bland")
    np.testing.assert_array_equal(some.values, data.values[:, [3, 1]])


def test_sheets_are_matched_by_time_and_name(read):
    cover = pd.DataFrame({"About": ["Three countries"]})
    late = country(1, slice(2, None))[["cpi", "year", "gdp"]][::-1].rename(columns=str.upper)
    sheets = {"Notes": cover, "FR": country(0, slice(5)), "DE": late, "IT": country(2)[:4]}
    sheets |= {"IT": sheets["IT"].drop(columns="cpi"), "World": country(0, names="ab")}
    data = read(workbook(**sheets), sheet="*", drop=["World"])
    expected = CUBE.copy()
    expected[5:, 0] = expected[:2, 1] = expected[4:, 2] = expected[:, 2, 1] = np.nan
    np.testing.assert_array_equal(data.values, expected)
    assert data.times == list(map(str, range(2001, 2007)))
    assert ["'Notes'" in read.notes[0], "lack 'cpi'" in read.notes[1]] == [True, True]
    with pytest.raises(InputError, match="sheet 'World' shares none of its labels"):
        read(workbook(**sheets), sheet="*")


def test_a_sheet_is_dropped_however_it_was_asked_for_and_a_column_is_no_sheet(read):
    save = workbook(FR=country(0), CPI=country(1), W=country(2, names="ab"))
    for sheet, drop in (("FR,CPI,W", "W"), ("*", "sheet=W")):
        data = read(save, sheet=sheet, drop=[drop, "cpi"])
        np.testing.assert_array_equal(data.values, CUBE[:, :2, 0])
    read(save, sheet="*", drop=["*W"])
    assert read.notes == ["Left out 'W', which --drop matches."]


def test_sheets_whose_times_cannot_be_joined_are_refused(read):
    def dated(freq):
        return country(0).assign(year=pd.date_range("2001", periods=6, freq=freq))

    with pytest.raises(InputError, match="shares no time with another"):
        read(workbook(a=dated("MS"), b=dated("ME")), sheet="*")
    fiscal = pd.DataFrame([(y, m % 12 + 1, 0.5, 2) for y in (2001, 2002) for m in range(3, 15)])
    fiscal.columns = ["year", "month", "u", "v"]
    with pytest.raises(InputError, match="do not sort as their rows do"):
        read(workbook(a=fiscal[:20], b=fiscal[3:]), sheet="*")


def test_an_r_list_with_a_name_twice_and_years_that_descend(read):
    data = read(FILES / "countries.RData", variable="twice$*")
    np.testing.assert_array_equal(data.values, CUBE[:, [0, 0]])
    assert data.labels[0] == ["A (1)", "A (2)"]


def test_a_sheet_whose_name_has_a_comma_or_whose_table_is_faulty(read):
    save = workbook(**{"a, b": country(0), "c": pd.concat([country(1)] * 2)})
    np.testing.assert_array_equal(read(save, sheet="a, b").values, CUBE[:, 0])
    with pytest.raises(InputError, match="sheet 'c': duplicate time"):
        read(save, sheet="*")


@pytest.mark.parametrize(
    ("file", "variable"),
    [("countries.rds", "*"), ("countries.rds", "FR,DE,IT"), ("countries.RData", "series$*")],
)
def test_the_items_of_an_r_list_are_the_first_mode(read, file, variable):
    data, expected = read(FILES / file, variable=variable), CUBE.copy()
    expected[:2, 2] = np.nan
    np.testing.assert_array_equal(data.values, expected)
    assert data.labels == [["FR", "DE", "IT"], ["gdp", "cpi"]]
    single = read(FILES / "countries.RData", variable="single$*", drop=["DE"])
    np.testing.assert_array_equal(single.values, expected[:, [0, 2], 0])


def test_variables_are_the_last_mode(read):
    stored = xr.open_dataset(FILES / "several_variables.nc")
    for variable in ("u,v,w", "*"):
        data = read(FILES / "several_variables.nc", variable=variable)
        np.testing.assert_array_equal(data.values, stored.to_array().transpose("time", "site", ...))
        assert (data.modes, data.labels[1]) == (["site", "variable"], list("uvw"))

    u = xr.DataArray(CUBE, {"y": [5, 6, 7], "x": [1, 2]}, ["time", "y", "x"])
    both = xr.Dataset({"u": u, "v": -u.transpose("x", "time", "y"), "mask": u[0]})
    data = read(lambda path: both.to_netcdf(path, engine="scipy"), variable="*")
    found = dict(zip(data.labels[2], np.moveaxis(data.values, -1, 0), strict=True))
    np.testing.assert_array_equal(found["u"], -found["v"])
    assert "mask (3, 2)" in read.notes[0]


@pytest.mark.parametrize("save", [lambda f, a: np.savez(f, **a), savemat])
def test_variables_of_numpy_and_matlab(read, save):
    def saved(**arrays):
        return lambda path: save(path.open("wb"), arrays)

    data = read(saved(a=CUBE[..., 0], b=CUBE[..., 1], weights=np.ones(3)), variable="*")
    np.testing.assert_array_equal(data.values, CUBE)
    vectors = saved(a=CUBE[:, 0, :1], b=CUBE[:, 0, 1:])
    np.testing.assert_array_equal(read(vectors, variable="a,b").values, CUBE[:, 0])
    with pytest.raises(InputError, match="no dates to match them by"):
        read(saved(a=CUBE[..., 0], b=CUBE[1:, :, 1]), variable="a,b")


def test_a_label_of_any_mode_can_be_dropped(read):
    whole = read(FILES / "with_total.csv", **LONG)
    kept = [i for i, label in enumerate(whole.labels[0]) if label != "World"]
    data = read(FILES / "with_total.csv", drop=["World"], **LONG)
    np.testing.assert_array_equal(data.values, whole.values[:, kept])
    assert (data.values.shape, read.notes) == ((30, 5, 3), [])
    data = read(FILES / "with_total.csv", drop=["w*", "item=v2"], **LONG)
    np.testing.assert_array_equal(data.values, whole.values[:, kept][..., [0, 2]])
    with pytest.raises(InputError, match="did you mean 'World'"):
        read(FILES / "with_total.csv", drop=["Wrold"], **LONG)
    with pytest.raises(InputError, match="leaves nothing of item"):
        read(FILES / "with_total.csv", drop=["v?"], **LONG)


def test_what_only_a_dropped_label_had_goes_with_it(read):
    rows = [f"{year},{r},a,1" for year in (2001, 2002, 2003) for r in "xy"]
    content = "\n".join(["year,region,item,value", "2000,all,a,2", "2001,all,sum,3", *rows])
    data = read(content, drop=["all"], **LONG)
    assert (data.times, data.labels) == (["2001", "2002", "2003"], [["x", "y"], ["a"]])


def test_an_entry_of_an_array_is_dropped_by_its_number(read):
    def save(path):
        np.save(path.open("wb"), CUBE)

    np.testing.assert_array_equal(read(save, drop=["3"]).values, CUBE[:, :2])
    with pytest.raises(InputError, match="--drop 'mode 1=2'"):
        read(save, drop=["2"])
    np.testing.assert_array_equal(read(save, drop=["mode 1=2"]).values, CUBE[:, [0, 2]])


DAYS = pd.date_range("2000-12-30", "2002-01-02")
MONTHS = pd.period_range("2000-01", "2003-12", freq="M")


@pytest.mark.parametrize(
    ("times", "first", "last", "span"),
    [
        (DAYS.strftime("%Y-%m-%d"), "2001", "2001", ["2001-01-01", "2001-12-31"]),
        (DAYS.strftime("%d/%m/%Y"), "2001Q2", "2001-08", ["2001-04-01", "2001-08-31"]),
        (DAYS.strftime("%Y-%m-%d 18:00"), "20010305", "13 Mar 2001", ["2001-03-05", "2001-03-13"]),
        (MONTHS.strftime("%Y%m"), "200107", "2002", ["200107", "200212"]),
        (MONTHS.strftime("%YM%m"), "1990", "2002M03", ["2000M01", "2002M03"]),
        (MONTHS[::3].strftime("%YQ%q"), "2001", "2010Q1", ["2001Q1", "2003Q4"]),
        ([2000 + q / 4 for q in range(16)], "2001", "2002", ["2001.0", "2002.75"]),
        (MONTHS.strftime("%Y-%m-28"), "03/2001", "Jun 2002", ["2001-03-28", "2002-06-28"]),
        (range(1, 30), "9", "100", ["9", "29"]),
    ],
)
def test_a_span_keeps_both_of_its_ends_whole(read, times, first, last, span):
    content = "\n".join(["date,a,b", *(f"{time},{t}.5,0" for t, time in enumerate(times))])
    whole, data = read(content), read(content, from_=first, to=last)
    assert [data.times[0][:10], data.times[-1][:10]] == span
    assert data.values[:, 0].tolist() == [whole.times.index(time) + 0.5 for time in data.times]


def test_a_span_that_is_wrong_is_refused_and_a_gap_outside_it_is_not_noted(read):
    content = "\n".join(["year,a,b", *(f"{year},1.5,2" for year in (1990, *range(2001, 2009)))])
    read(content, from_="2001", shape=[2])
    assert read.notes == []
    assert read(content, from_="02", shape=[2]).times[0] == "2002"
    read(content, from_="89", shape=[2])
    assert read.notes[0] == "--from 89 leaves nothing out, as the times run from 1990 to 2008."
    with pytest.raises(InputError, match="leave 0 of the times, which run from 1990 to 2008"):
        read(content, from_="2005", to="2003")
    with pytest.raises(InputError, match="--to soon is no time of these data; write it like 1990"):
        read(content, to="soon")


def test_an_end_with_a_year_of_two_digits_is_in_the_century_of_the_data(read):
    rows = [f"15/04/{year},1.5,2" for year in range(30, 61)]
    data = read("\n".join(["date,a,b", *rows]), date_format="%d/%m/%y", to="01/05/35")
    assert data.times[::5] == ["1930-04-15", "1935-04-15"]
    assert len(data.times) == 6


@pytest.mark.parametrize(
    ("times", "ends", "span"),
    [
        ([f"{year}Q1" for year in range(1880, 1960)], {"from_": "20"}, ["1920Q1", "1959Q1"]),
        ([f"{year}Q1" for year in range(2000, 2101)], {"to": "15"}, ["2000Q1", "2015Q1"]),
        (MONTHS.strftime("%m.%Y"), {"from_": "01", "to": "02"}, ["01.2001", "12.2002"]),
        (MONTHS.strftime("%Y%m01"), {"from_": "01", "to": "02"}, ["20010101", "20021201"]),
        (MONTHS[::3].strftime("%Y%q"), {"from_": "01", "to": "02"}, ["20011", "20024"]),
        ([f"{t}.1667" for t in range(30)], {"to": "20"}, ["0.1667", "19.1667"]),
    ],
)
def test_a_bare_end_of_two_digits_is_a_year_wherever_the_times_have_years(read, times, ends, span):
    content = "\n".join(["date,a,b", *(f"{time},{t % 7}.5,0" for t, time in enumerate(times))])
    data = read(content, **ends)
    assert [data.times[0], data.times[-1]] == span
