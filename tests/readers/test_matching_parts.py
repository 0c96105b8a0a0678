"""Parts are joined by their times and labels, and spans are cut by what the times mean."""

import numpy as np
import openpyxl
import pytest
import xarray as xr

import tfm
from tfm.errors import InputError

once = pytest.mark.parametrize("read", ["row by row"], indirect=True)


def workbook(**sheets):
    """Return what saves these sheets, each given as its rows with spaces between them."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows.split():
            sheet.append(row.split(","))
    return book.save


@once
def test_a_sheet_with_one_series_is_matched_to_a_sheet_with_two(read):
    content = workbook(n="year,a,b 2001,1,2 2002,3,4", s="year,b 2001,5 2002,6")
    data = read(content, sheet="n,s")
    assert (data.modes, data.labels) == (["sheet", "mode 2"], [["n", "s"], ["a", "b"]])
    np.testing.assert_array_equal(data.values[0], [[1, 2], [np.nan, 5]])
    assert read.notes == ["Some sheets lack 'a', whose values are missing there."]


@once
def test_sheets_whose_spans_overlap_cover_all_their_times(read):
    content = workbook(n="year,a 2001,1 2002,3 2003,2", s="year,a 2003,5 2004,6")
    data = read(content, sheet="n,s")
    assert data.times == ["2001", "2002", "2003", "2004"]
    np.testing.assert_array_equal(data.values.T, [[1, 3, 2, np.nan], [np.nan, np.nan, 5, 6]])


@once
def test_a_sheet_without_times_cannot_be_matched_to_one_with_them(read):
    content = workbook(n="year,a,b 2001,1.5,2 2002,3,4", s="a,b 1.5,5 0.5,6")
    with pytest.raises(InputError, match="have no dates to match them by"):
        read(content, sheet="n,s", shape=[2])


@once
def test_numbered_series_are_matched_to_those_of_a_sheet_that_names_one_more(read):
    content = workbook(n="year,1,2 2001,1.5,2 2002,3,4", s="year,1,2,x 2001,5,6,7 2002,8,9,1")
    assert read(content, sheet="n,s").labels[1] == ["1", "2", "x"]


@once
def test_variables_with_their_dimensions_in_another_order(read):
    a = xr.DataArray(np.arange(12.0).reshape(2, 2, 3), dims=["time", "x", "y"])
    dataset = xr.Dataset({"a": a, "b": a.transpose("time", "y", "x")})
    data = read(lambda path: dataset.to_netcdf(path, engine="scipy"), variable="a,b")
    assert data.modes == ["x", "y", "variable"]
    np.testing.assert_array_equal(data.values, np.stack([a, a], axis=-1))


def test_a_number_to_drop_is_unclear_if_even_one_mode_is_only_numbered():
    x = xr.DataArray(np.ones((3, 2, 2)), {"size": [2, 5]}, ["time", "site", "size"])
    with pytest.raises(InputError, match="could be in site or size"):
        tfm.read(x, drop="2")


@once
def test_a_span_of_a_model_calendar_may_end_at_an_hour(read):
    time = "time", [0, 1, 2, 3], {"units": "days since 2001-02-28", "calendar": "360_day"}
    dataset = xr.Dataset({"v": (("time", "site"), np.ones((4, 2)))}, {"time": time})
    data = read(lambda path: dataset.to_netcdf(path, engine="scipy"), from_="2001-02-29 00:00")
    assert (data.times, read.notes) == (["2001-02-29", "2001-02-30", "2001-03-01"], [])


@pytest.mark.parametrize(
    ("times", "options", "kept"),
    [
        (range(1497, 1503), {"from_": "1501"}, [1501, 1502]),
        (range(0, 2001, 10), {"to": "15"}, [0, 10]),
    ],
)
@once
def test_counts_are_no_years_though_some_look_so(read, times, options, kept):
    content = "t,a\n" + "".join(f"{t},{t % 7}.5\n" for t in times)
    assert read(content, shape=[1], **options).times == list(map(str, kept))


def test_an_array_without_times_is_cut_by_the_numbers_of_its_rows():
    x = np.arange(8.0).reshape(4, 2)
    np.testing.assert_array_equal(tfm.read(x, from_=2, to=3), x[1:3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": "2,0"}, "must be positive whole numbers"),
        ({"shape": "2,a"}, "must be positive whole numbers"),
        ({"delimiter": ";;"}, "must be one character"),
        ({"delimiter": '"'}, "must be one character"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        tfm.read(np.eye(2), **options)


@pytest.mark.parametrize("delimiter", ["tab", r"\t", "\t"])
def test_the_ways_to_name_a_tab(tmp_path, delimiter):
    (tmp_path / "a").write_text("year\ta\tb\n2001\t1\t2\n2002\t3\t4\n")
    x = tfm.read(str(tmp_path / "a"), delimiter=delimiter, shape="1x2")
    assert x.values.tolist() == [[[1, 2]], [[3, 4]]]


def test_a_name_with_a_comma_is_one_name_in_python_too(tmp_path):
    np.savez(tmp_path / "a.npz", **{"n,s": np.eye(2), "n": np.ones((2, 2))})
    assert tfm.read(tmp_path / "a.npz", variable="n,s").values.tolist() == [[1, 0], [0, 1]]
    workbook(n="year,a 2001,1", **{"n,s": "year,a 2001,5 2002,6"})(tmp_path / "a.xlsx")
    assert tfm.read(tmp_path / "a.xlsx", sheet="n,s").values.tolist() == [[5], [6]]


@once
def test_labels_may_repeat_if_all_parts_have_the_same(read):
    dataset = xr.Dataset({"a": (("time", "x"), np.eye(2))}, {"x": [5, 5]})
    dataset["b"] = dataset["a"] + 1
    data = read(lambda path: dataset.to_netcdf(path, engine="scipy"), variable="a,b")
    assert (data.labels[0], data.values[0].tolist()) == (["5", "5"], [[1, 2], [0, 1]])
