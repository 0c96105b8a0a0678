"""Each guess about a file is made on its evidence, and not just short of it."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

import tfm
from tfm.errors import InputError
from tfm.labels.text import Categories
from tfm.labels.times.order import order_times

NOISE = [0.3, -1.2, 0.8, 0.1, -0.4, 1.5, -0.9, 0.6]
DATES = [f"2001-{month:02}-01" for month in range(1, 9)]


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def said(read):
    return "\n".join(read.notes)


@pytest.mark.parametrize(
    ("heading", "rows", "times"),
    [
        ("year,half", ["2001,2", "2002,1"], ["2001-07-01", "2002-01-01"]),
        ("year,quarter", ["2001,II", "2001,IV"], ["2001-04-01", "2001-10-01"]),
        (
            "year,month,day,at",
            ["2001,2,3,23:30", "2001,2,4,00:15"],
            ["2001-02-03 23:30:00", "2001-02-04 00:15:00"],
        ),
        (
            "date,hour,minute,second",
            ["2001-02-03,1,2,3", "2001-02-03,24,0,0"],
            ["2001-02-03 01:02:03", "2001-02-04 00:00:00"],
        ),
        ("date,hour", ["2001-02-03,100", "2001-02-04,0"], ["2001-02-03 100", "2001-02-04 0"]),
        (
            "t",
            ["2001-02-03T23:30-01:00", "2001-02-04T01:30Z"],
            ["2001-02-04 00:30:00", "2001-02-04 01:30:00"],
        ),
        ("t", ["01.02.2001", "01.04.2001"], ["2001-02-01", "2001-04-01"]),
    ],
)
def test_what_the_columns_of_time_spell(read, heading, rows, times):
    content = "\n".join([f"{heading},v", *(f"{row},0.5" for row in rows[::-1])])
    assert read(content, time=heading.split(","), values=["v"]).times == times


def test_names_of_months_keep_their_order_past_december():
    def ordered(months):
        return order_times([Categories.of(months.split())], ["month"], None, []).labels

    assert ordered("Nov Dec Jan Feb") == ["Nov", "Dec", "Jan", "Feb"]
    assert ordered("Nov Jan Dec Feb") == ["Jan", "Feb", "Nov", "Dec"]


@pytest.mark.parametrize(
    ("times", "is_time"),
    [
        ([0, 31, 59, 90, 120, 151, 181, 212], True),  # the days before each month
        ([86400 * day for day in (0, 31, 59, 90, 120, 151, 181, 212)], True),
        ([2001.04, 2001.125, 2001.2, 2001.29, 2001.37, 2001.456, 2001.535, 2001.623], True),
        ([0, 21, 40, 61, 81, 102, 122, 143], False),
        ([0, 5, 10, 15, 25, 30, 35, 45], True),  # five steps in seven are the usual one
        ([0, 5, 10, 20, 25, 35, 40, 50], False),
    ],
)
def test_a_first_column_is_time_if_it_is_evenly_spaced(read, times, is_time):
    content = csv(z=times, a=NOISE, b=NOISE[::-1])
    if is_time:
        assert read(content).labels == [["a", "b"]]
    else:
        with pytest.raises(InputError, match="does not look like time"):
            read(content)


@pytest.mark.parametrize(
    ("heading", "cells", "why"),
    [
        ("", [""] * 8, "empty"),
        ("period", [3, 1, 2] * 2 + [3, 1], "a part of the time"),
        ("period", NOISE[::-1], None),
        ("hour", [0, 24] * 4, "a part of the time"),
        ("hour", [0, 25] * 4, None),
        ("hour", [-1, 5] * 4, None),
        ("hour", [0.5, 5] * 4, None),
        ("hour", range(900, 100, -100), "a part of the time"),
        ("id", [7, 5, 6, 8, 9, 12, 11, 10], "row numbers"),
        ("k", [7, 5, 6, 8, 9, 12, 11, 10], None),
        ("k", range(8), "row numbers"),
        ("k", range(2, 10), None),
    ],
)
def test_which_columns_are_no_series(read, heading, cells, why):
    data = read(csv(date=DATES, a=NOISE, **{heading: cells}, b=NOISE))
    assert data.labels == [["a", "b"] if why else ["a", heading, "b"]]
    assert why is None or f": {why}." in read.notes[0]


def test_a_column_of_the_calendar_needs_its_year_or_month_and_day(read):
    days = {"month": [1] * 4 + [2] * 4, "day": [28, 29, 30, 31, 1, 2, 3, 4]}
    assert read(csv(a=NOISE, **days, b=NOISE)).times[3:5] == ["1 31", "2 1"]
    assert read(csv(a=NOISE, b=NOISE, time=range(5, 13))).times[0] == "5"
    with pytest.raises(InputError, match="does not look like time"):
        read(csv(a=NOISE, b=NOISE, period=range(5, 13)))


@pytest.mark.parametrize(
    ("first", "stands_out"),
    [
        ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], True),
        ([0.1, 0.2, 0.3, 0.4, 0.6, 0.5], False),
        ([4.3, -4.0, 4.4, -4.1, 0.1, 0.2], True),  # the rest lie from -1.2 to 1.5
        ([4.3, -4.0, 4.4, 0.3, 0.1, 0.2], False),
        ([4.1, -3.8, 4.1, -3.8, 4.0, -3.7], False),
    ],
)
def test_a_first_row_that_may_be_a_header(read, first, stands_out):
    rows = [first, *(np.roll(NOISE, t)[:6] for t in range(8))]
    content = "\n".join(",".join(map(str, row)) for row in rows)
    if stands_out:
        with pytest.raises(InputError, match="unlike the rows below"):
            read(content, shape=[6])
    else:
        assert read(content, shape=[6]).values[0].tolist() == first


def test_rows_at_the_top_of_a_wide_table(read):
    data = read("date,a,b\n2001-01-01,,\n2001-02-01,1,2\n2001-03-01,2,1\n")
    assert np.isnan(data.values).tolist() == [[True, True], [False, False], [False, False]]
    assert read("2001-01-01,1,2\n2001-02-01,2,1\n").labels == [["1", "2"]]
    assert "Found no header" in said(read)
    assert read("date,x,x,y,y\nkind,a,b,a,b\n2001-01-01,1,2,3,4\n").modes == ["mode 1", "kind"]


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("year a\n1 2001 5\n2 2002 7\n", ["2001", "2002"]),  # row numbers, as R writes them
        ("year a\n2001 5 1\n2002 7 1\n", ["2001", "2002"]),  # the last heading is lacking
        ("time a\n1 0.5 1\n2 0.7 1\n", ["1", "2"]),
    ],
)
def test_a_header_that_is_one_cell_short(read, content, times):
    assert read(content, shape=[] if "1 2001" in content else [2]).times == times


def test_counters_across_the_columns(read):
    data = read("geo,x1,t10,t9,t8\nn,0,3,2,1\n", modes=["geo"])
    assert (data.times, data.values.tolist()) == (["t8", "t9", "t10"], [[1], [2], [3]])


@pytest.mark.parametrize("headings", ["2001,2002,x", "2001,2012,2013", "2002,2001,2003"])
def test_headings_that_only_resemble_times(read, headings):
    assert read(f"t,{headings}\n1,1.5,2,3\n2,2,1,4\n").labels == [headings.split(",")]


def test_marks_and_bytes_of_text(read):
    assert read("t;a;b\n1;1,234;2\n2;2,500;4\n").values[:, 0].tolist() == [1.234, 2.5]
    damaged = "t,Zürich é,".encode() + b"b\xff\n1,1,2\n2,2,1\n"
    assert read(damaged).labels == [["Zürich é", "b\\xff"]]


def test_a_number_that_a_workbook_shows_with_a_leading_zero(read):
    book = openpyxl.Workbook()
    for row in (["year", "k", "v"], [2001, 1, 0.5], [2002, 1, 0.7]):
        book.active.append(row)
    for cell in book.active["B"]:
        cell.number_format = "000"
    assert read(book.save, time=["year"], modes=["k"], values=["v"]).labels == [["001"]]


def test_matlab_4_is_known_by_its_name(read, tmp_path):
    savemat(tmp_path / "old.mat", {"x": np.eye(2)}, format="4")
    assert read(tmp_path / "old.mat").values.tolist() == [[1, 0], [0, 1]]


def test_the_time_of_an_array_in_memory():
    values = np.arange(6.0).reshape(2, 3)
    with pytest.warns(tfm.FitWarning, match="not the longest.*time_axis=1"):
        assert tfm.read(values).shape == (2, 3)
    for steps, first in (([30, 20, 10], 2), ([20, 30, 10], 0)):  # only a run is put in order
        x = xr.DataArray(values, {"item": ["a", "b"], "time": steps})
        assert tfm.read(x).values[0].tolist() == values[:, first].tolist()
    with pytest.warns(tfm.FitWarning, match="in the array's order"):
        x = tfm.read(x.assign_coords(time=["2001Q4", "2001Q6", "2001Q1"]))
    assert x.values[0].tolist() == [0, 3]
    assert np.isnan(tfm.read(np.array([[1, 2], [-np.inf, 3]]), na_values="inf")[1, 0])


def test_typed_cells_of_a_frame_become_labels():
    times = pd.to_datetime(["2001-01-01 01:00"] * 2 + ["2001-01-02 01:00"] * 2)
    frame = pd.DataFrame(
        {"t": times.tz_localize("Etc/GMT-1"), "k": ["a", b"b", " a ", "b"], "v": [1, 2, 3, 4]}
    )
    x = tfm.read(frame, time="t", modes="k", values="v")
    assert (x.values.tolist(), x.k.values.tolist()) == ([[1, 2], [3, 4]], ["a", "b"])
    assert x.indexes["time"][0] == pd.Timestamp("2001-01-01")
    unnamed = pd.DataFrame({"a": NOISE[:3], "b": NOISE[3:6]}, [2003, 2001, 2002])
    assert tfm.read(unnamed).time.values.tolist() == [2001, 2002, 2003]


def test_a_note_names_its_sheets_and_a_sheet_may_have_two_cases(read):
    def save(path):
        book = openpyxl.Workbook()
        for name, extra in (("FR", ["note"]), ("DE", []), ("IT", ["note"])):
            sheet = book.create_sheet(name)
            sheet.append(["year", "ir", "IR", *extra])
            for t in range(3):
                sheet.append([2001 + t, NOISE[t], NOISE[t + 3], *extra])
        book.save(path)

    assert read(save, sheet="FR,DE,IT").labels[1] == ["ir", "IR"]
    assert read.notes[0].startswith("In the sheets 'FR', 'IT': Left out column 4")
    read(save, sheet="FR,DE")
    assert read.notes[0].startswith("In the sheet 'FR': Left out")
