"""Files that a plausible guess would read wrongly."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfm
from project import ROOT

FILES = ROOT / "tests/fixtures/files"


def netcdf(values, time=None, engine="h5netcdf", **attrs):
    def save(path):
        coords = {"time": ("time", *time)} if time else {}
        dataset = xr.Dataset({"v": (("time", "site"), values, attrs)}, coords)
        dataset.to_netcdf(path, engine=engine, encoding={"v": {"_FillValue": None}})

    return save


def test_cells_that_netcdf_never_wrote_are_missing(read):
    raw = xr.open_dataset(FILES / "default_fill.nc").t.values
    assert (raw > 1e36).sum() == 2
    np.testing.assert_array_equal(np.isnan(read(FILES / "default_fill.nc").values), raw > 1e36)


@pytest.mark.parametrize(
    ("kind", "odd", "attrs"),
    [
        ("i2", -32767, {"scale_factor": 0.5}),
        ("f8", 9.969209968386869e36, {}),
        ("f4", -5, {"missing_value": np.float32(-5)}),
        ("f4", -5, {"valid_min": 0.0}),
        ("i2", 50, {"valid_max": np.int16(8), "scale_factor": 10.0}),
        ("i2", 50, {"valid_range": [100.0, 108.0], "add_offset": 100.0}),
        ("i1", -2, {"valid_range": np.array([0, -6], "i1"), "_Unsigned": "true"}),
    ],
)
def test_each_way_that_netcdf_marks_a_missing_cell(read, kind, odd, attrs):
    values = np.arange(1, 9).reshape(4, 2).astype(kind)
    values[2, 1] = odd
    assert np.argwhere(np.isnan(read(netcdf(values, **attrs)).values)).tolist() == [[2, 1]]


@pytest.mark.parametrize(
    ("calendar", "units", "counts", "ends"),
    [
        ("360_day", "days since 2001-02-28", range(5), ["2001-02-28", "2001-03-02"]),
        ("noleap", "days since 2003-2-27", range(365, 370), ["2004-02-27", "2004-03-03"]),
        (
            "all_leap",
            "hours since 2001-02-28 12:00",
            range(0, 60, 12),
            ["2001-02-28 12", "2001-03-01 12"],
        ),
    ],
)
def test_the_calendars_of_climate_models(read, calendar, units, counts, ends):
    time = list(counts), {"units": units, "calendar": calendar}
    data = read(netcdf(np.ones((5, 2)), time))
    assert ([data.times[0][:13], data.times[-1][:13]], read.notes) == (ends, [])


def test_a_valid_range_that_cannot_be_meant_blanks_nothing(read):
    values = np.array([[0.1, -0.1], [0.05, 0], [0.1, 0.2]], "f4")
    clipped = netcdf(values, valid_range=[-0.1, 0.1])
    assert np.argwhere(np.isnan(read(clipped).values)).tolist() == [[2, 1]]
    np.testing.assert_array_equal(read(clipped, keep_codes=True).values, values)
    np.testing.assert_array_equal(read(netcdf(values, valid_range=[185.0, 331.0])).values, values)
    assert "Ignored the valid range" in read.notes[0]
    unsigned = np.array([[1, 164], [200, 3]], "u1")
    found = read(netcdf(unsigned.view("i1"), valid_range=np.array([0, 255], "i2")))
    np.testing.assert_array_equal(found.values, unsigned)
    signed = netcdf(unsigned.view("i1"), valid_range=np.array([0, 255], "i2"), add_offset=128.0)
    np.testing.assert_array_equal(read(signed).values, unsigned.view("i1") + 128.0)
    packed = netcdf(np.array([[1, 2], [3, 90]], "i2"), valid_range=[0.0, 100.0], scale_factor=2.0)
    assert read(packed).values[1, 1] == 180


@pytest.mark.parametrize(
    "attrs",
    [
        {"valid_range": np.array([0, 255], "i2"), "missing_value": np.int16(-999)},
        {"valid_range": np.array([0, 255], "i2"), "missing_value": "NA"},
        {"valid_min": np.array([1, 2, 3], "i2")},
    ],
)
def test_an_attribute_that_cannot_apply_blanks_nothing(read, attrs):
    values = np.array([[0, 25], [3, 2]], "i1")
    np.testing.assert_array_equal(read(netcdf(values, **attrs)).values, values)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
@pytest.mark.parametrize(
    ("kind", "code", "attrs"),
    [
        ("i1", -1, {"_Unsigned": "true", "missing_value": np.int8(-1)}),
        ("i1", -1, {"_Unsigned": "True", "missing_value": np.int16(255)}),
        ("i2", -999, {"_Unsigned": "true", "missing_value": np.int16(-999)}),
        ("i4", -999, {"_Unsigned": "true", "missing_value": np.int32(-999)}),
        ("i1", None, {"_Unsigned": "true", "valid_max": np.int16(356)}),
        ("i1", None, {"_Unsigned": "true", "valid_range": np.array([0, 256], "i2")}),
        ("i1", None, {"_Unsigned": "true", "valid_min": np.int16(-5)}),
        ("i1", None, {"valid_range": [0.0, 255.0]}),
        ("i1", None, {"valid_max": np.int16(255), "valid_min": "none"}),
        ("i1", None, {"valid_max": np.int16(250), "valid_min": np.array([0, 1], "i2")}),
        ("i1", -2, {"valid_max": np.int16(250), "valid_range": np.array([0, 1, 2], "i2")}),
    ],
)
def test_unsigned_values_beside_their_codes_and_limits(read, engine, kind, code, attrs):
    expected = np.array([[1, 200], [120, 3], [7, 9]])
    stored = expected.astype(kind)
    if code:
        stored[2, 0], expected = code, np.where(expected == 7, np.nan, expected)
    found = read(netcdf(stored, engine=engine, **attrs)).values
    np.testing.assert_array_equal(found, expected)
    assert len(read.notes) == (code == -2)


def test_a_long_table_runs_past_december_only_if_a_series_does(read):
    def months(**spans):
        rows = [f"2020,{m % 12 + 1},{c},{m}" for c, span in spans.items() for m in span]
        long = {"time": ["year", "month"], "modes": ["c"], "values": ["v"]}
        return read("\n".join(["year,month,c,v", *rows]), **long).values[:, 1].tolist()

    assert (months(a=range(3, 12), b=range(12)), read.notes) == (list(range(12)), [])
    assert months(a=range(12, 15), b=range(3, 15)) == list(range(3, 15))
    rows = [(m, c) for m in range(3, 15) for c in "ab" if (m, c) not in ((5, "a"), (7, "b"))]
    long = {"time": ["year", "month"], "modes": ["c"], "values": ["v"]}
    data = read(
        "\n".join(["year,month,c,v", *(f"2020,{m % 12 + 1},{c},{m}" for m, c in rows)]), **long
    )
    assert np.nanmax(data.values, axis=1).tolist() == list(range(3, 15))
    rows = [f"2020,M{m:02},{c},{m}" for c, first in (("a", 4), ("b", 1)) for m in range(first, 14)]
    assert read("\n".join(["year,month,c,v", *rows]), **long).values[:, 1].tolist() == [
        *range(1, 13)
    ]
    assert months(a=range(3, 12), b=range(3))[:3] == [0, 1, 2]  # they never meet
    rows = [f"{y},{m},{c},1" for c in "ab" for y in (2021, 2020) for m in range(1, 13)]
    read("\n".join(["year,month,c,v", *rows]), **long)
    assert read.notes == []
    spans = {"a": range(2, 12), "b": range(10)}
    rows = [f"{2010 + k // 4},{(k + 2) % 4 + 1},{c},1" for c in spans for k in spans[c]]
    read("\n".join(["year,quarter,c,v", *rows]), **long | {"time": ["year", "quarter"]})
    assert "although in one series" in read.notes[0]
    months(a=range(5, 15), b=range(3, 13))
    assert "although in one series 2020 1 follows 2020 12" in read.notes[0]


@pytest.mark.parametrize(
    ("names", "part", "whole"),
    [
        ("date", "{y}Q{n}", "{y}"),
        ("date", "{y}-{m:02}", "{y}"),
        ("year,month", "{y},M{m}", "{y},M13"),
    ],
)
def test_whole_years_in_other_spellings(read, names, part, whole):
    rows = []
    for y in (2000, 2001):
        rows += [f"{part.format(y=y, n=n, m=3 * n)},{4 * y + n},0" for n in range(1, 5)]
        rows.append(f"{whole.format(y=y)},-1,0")
    data = read("\n".join([f"{names},a,b", *rows]), time=names.split(","), shape=[2])
    assert data.values[:, 0].tolist() == list(range(8001, 8009))
    assert [note[:18] for note in read.notes] == ["Left out the times"]
    assert len(read("\n".join(["t,a,b", *(f"M{t},1,2" for t in range(1, 14))])).times) == 13


def test_a_span_of_a_model_calendar(read):
    assert read(FILES / "calendar_360.nc").times[::47] == ["2001-01-16", "2004-12-16"]
    assert read(FILES / "calendar_360.nc", from_="2004-11").times == ["2004-11-16", "2004-12-16"]


def test_names_may_spell_the_modes_in_another_order(read):
    data = read(FILES / "names_reversed.csv", shape=[2, 3])
    assert data.labels == [["north", "south"], ["short", "mid", "long"]]
    column = pd.read_csv(FILES / "names_reversed.csv").mid_south
    np.testing.assert_array_equal(data.values[:, 1, 1], column)


@pytest.mark.parametrize("name", ["fiscal_year.csv", "overnight.csv"])
def test_rows_that_run_on_past_december_or_midnight_keep_their_order(name):
    with pytest.warns(tfm.FitWarning):
        x = tfm.read(FILES / name)
    np.testing.assert_array_equal(x[:, 0], pd.read_csv(FILES / name).a)
    fit = tfm.fit(x, 1, "UP")
    assert fit.forecast(1).shape == (1, 3)
    assert ["Kept the order" in fit.summary(), "not run forward" in fit.summary()] == [True, False]


def test_years_that_descend_with_months_that_ascend_are_sorted_and_noted(read):
    rows = [f"{y},{m},{12 * y + m},0" for y in (2020, 2019) for m in range(1, 13)]
    data = read("\n".join(["year,month,a,b", *rows]), shape=[2])
    assert (np.diff(data.values[:, 0]) == 1).all()
    assert "Sorted the rows by time, as 2019-01-01 stood after 2020-12-01" in read.notes[0]
    numbered = "\n".join(["n,year,month,a,b", *(f"{n},{row}" for n, row in enumerate(rows))])
    assert read(numbered, time=["n"]).values[0, 0] == 12 * 2020 + 1
    read("\n".join(["year,month,a,b", *rows[:12][::-1]]), shape=[2])
    assert "Sorted" not in "".join(read.notes)


def test_whole_years_among_months_are_left_out_and_named(read):
    data = read(
        FILES / "annual_average.csv", time=["year", "period"], modes=["area"], values=["value"]
    )
    rows = pd.read_csv(FILES / "annual_average.csv").query("period != 'M13'")
    np.testing.assert_array_equal(data.values.ravel(), rows.value)
    assert ["2018 M13, 2019 M13, 2020 M13" in note for note in read.notes] == [True]
    data = read(FILES / "months_and_years.csv", shape=[3])
    np.testing.assert_array_equal(
        data.values[:, 0], pd.read_csv(FILES / "months_and_years.csv").a[:24]
    )
    assert ["times 2018, 2019" in note for note in read.notes] == [True]


@pytest.mark.parametrize("first", [1950, 1947, 1962, 1996, 2015, 2029])
@pytest.mark.parametrize("date_format", [None, "%d-%b-%y"])
def test_years_of_two_digits_run_on(read, first, date_format):
    days = pd.date_range(f"{first}-01-15", periods=24, freq="366D")
    content = "\n".join(["date,a,b", *(f"{day:%d-%b-%y},1,2" for day in days)])
    assert read(content, date_format=date_format).times == list(days.strftime("%Y-%m-%d"))


def test_a_heading_alone_makes_no_column_a_part_of_the_time(read):
    assert read(FILES / "tickers.csv").labels == [["ABC", "DOW", "XYZ", "DAY", "T"]]
    assert read(FILES / "fifties.csv").times[0] == "1950-01-01"
    frame = pd.read_csv(FILES / "tickers.csv").assign(DOW=np.arange(20) % 7, DAY=[400, 380] * 10)
    assert read(frame.to_csv(index=False)).labels == [["ABC", "XYZ", "DAY", "T"]]


def test_a_stop_that_may_mark_thousands_is_noted_until_the_mark_is_named(read):
    read(FILES / "thousands.tsv", shape=[2])
    assert ["1.050 and 998" in note for note in read.notes] == [True]
    data = read(FILES / "thousands.tsv", shape=[2], decimal=",")
    assert (data.values[:2].tolist(), read.notes) == ([[987, 2100], [1234, 2310]], [])
    read((FILES / "thousands.tsv").read_text().replace("2.205", "0.205"), shape=[2])
    assert read.notes == []
