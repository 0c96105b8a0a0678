"""Which labels of a data frame or an xarray are taken as times, and what is said about them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tfm
from tfm.labels.intake import take_series

DAYS = pd.date_range("2020-01-01", periods=4)
BACKWARD = "do not run forward"


def frame(index, columns=("a", "b", "c")):
    values = np.arange(1.0, 1 + len(index) * len(columns)).reshape(len(index), -1)
    return pd.DataFrame(values, index, columns)


def read(index):
    table = frame(index).reset_index(names="time").melt("time", var_name="shop")
    return tfm.read(table, time="time", modes="shop", values="value")


def levels(*columns, names=None):
    return pd.MultiIndex.from_arrays(columns, names=names)


def assert_doubts(x, expected):
    """Check that there is one warning for each expected phrase, and no other."""
    labels = take_series(x).labels
    assert len(labels.notes) == len(expected), labels.notes
    for note, phrase in zip(labels.notes, expected, strict=True):
        assert phrase in note
    assert labels.in_order == (BACKWARD not in expected)


ROWS = {
    "dates with two swapped": (DAYS[[0, 2, 1, 3]], [BACKWARD]),
    "years with two swapped": (pd.Index([2001, 2003, 2002, 2004]), [BACKWARD]),
    "named time": (pd.Index([1, 3, 2], name="time"), [BACKWARD]),
    "named year": (pd.Index([1, 3, 2], name="year"), [BACKWARD]),
    "unnamed numbers": (pd.Index([1, 3, 2]), []),
    "falling months": (pd.Index([3, 2, 1], name="month"), [BACKWARD]),
    "months that start again": (pd.Index([11, 12, 1, 2], name="month"), []),
    "months with their years": (pd.Index([200101, 200103, 200102], name="month"), [BACKWARD]),
    "row numbers that start like years": (pd.Index([2001, 2000, *range(2002, 2230)]), []),
    "a repeated year": (pd.Index([2001, 2002, 2002, 2003]), ["The time 2002 stands in several"]),
    "each year twice": (pd.Index([2001, 2001, 2002, 2002]), ["stands in several rows"]),
    "a repeated year out of order": (
        pd.Index([2001, 2002, 2003, 2002]),
        ["The time 2002 stands in several", BACKWARD],
    ),
    "hours that start again": (pd.Index([0, 8, 16] * 2, name="time"), ["stands in several rows"]),
    "a missing year": (pd.Index([2001, 2002, 2004, 2005]), ["between 2002 and 2004"]),
    "a whole year": (pd.Index(["2001Q3", "2001Q4", "2001"]), ["whole years, such as 2001,"]),
    "unreadable times": (pd.Index(["b", "a", "c"], name="time"), []),
    "durations": (pd.to_timedelta([1, 3, 2], unit="h"), [BACKWARD]),
    "repeated names": (pd.Index(["a", "b", "a"]), ["The labels of the rows of x repeat"]),
    "year and month": (levels([2001] * 12 + [2002] * 12, [*range(1, 13)] * 2), []),
    "year and an unnamed count": (
        levels([2001] * 3 + [2002] * 3, [1, 2, 3] * 2),
        ["several levels"],
    ),
    "year and twelve shops": (
        levels([2001] * 12 + [2002] * 12, [*range(1, 13)] * 2, names=["year", "shop"]),
        ["several levels"],
    ),
    "year and quarter": (levels([2001, 2001, 2002, 2002], ["Q3", "Q4", "Q1", "Q2"]), []),
    "two levels of names": (levels(list("aabb"), list("xyxy")), ["several levels"]),
}


@pytest.mark.parametrize(("index", "expected"), ROWS.values(), ids=ROWS)
def test_what_is_odd_in_the_rows_is_said(index, expected):
    assert_doubts(frame(index), expected)


@pytest.mark.parametrize(
    "times", [["2001Q1", "2001Q2", "2001Q3"], [200101, 200102, 200103], [2001, 2002, 2003]]
)
def test_rows_that_run_through_their_dates_twice_are_refused(times):
    with pytest.raises(ValueError, match="again and again"):
        take_series(frame(times * 2))


@pytest.mark.parametrize(("name", "called"), [("shop", "'shop'"), (None, "labels such as 'a'")])
def test_what_groups_the_rows_before_their_time_is_named(name, called):
    index = levels(list("aabb"), [2001, 2002] * 2, names=[name, "year"])
    with pytest.raises(ValueError, match=f"grouped by {called} before"):
        take_series(frame(index))


@pytest.mark.parametrize(
    ("index", "columns", "expected"),
    [
        (range(4), [2001, 2002, 2003], ["Pass x.T"]),
        (range(4), [2001, 2002], []),
        (range(4), ["a", "b", "c"], []),
        (range(4), ["a", "Year", 3], ["x.set_index('Year')"]),
        (range(4), levels([2001, 2002, 2003], ["Q1"] * 3), []),
        (DAYS, [2001, 2002, 2003], []),
        (DAYS, ["a", "year"], []),
        (levels(["a"] * 4, DAYS), [2001, 2002, 2003], []),
    ],
)
def test_columns_are_suspected_of_being_time_only_if_the_rows_are_not(index, columns, expected):
    assert_doubts(frame(index, columns), expected)


@pytest.mark.parametrize(
    ("dims", "coords", "time", "is_guess"),
    [
        (("shop", "when"), {"when": DAYS}, "when", False),
        (("year", "shop"), {}, "year", False),
        (("month", "shop"), {}, "month", False),
        (("dim_0", "shop"), {}, "dim_0", False),
        (("shop", "good"), {}, "shop", True),
        (("shop", "month"), {}, "shop", True),
        (("shop", "year"), {}, "year", True),
        (("shop", "date"), {}, "date", True),
        (("shop", "when"), {"when": [2001, 2002, 2003, 2004]}, "when", True),
        (("start", "end"), {"start": DAYS, "end": DAYS}, "start", True),
    ],
)
def test_a_guess_of_the_dimension_of_time_is_said(dims, coords, time, is_guess):
    x = xr.DataArray(np.eye(4), coords, dims)
    assert take_series(x).labels.dims[0] == time
    assert_doubts(x, [f"Took the dimension {time!r}"] if is_guess else [])


def test_the_order_in_which_times_were_read_holds_for_a_selection():
    x = read(pd.Index(["21:00", "22:00", "23:00", "00:00", "01:00", "02:00"]))
    assert take_series(x[2:5]).labels.in_order  # 23:00, 00:00, 01:00
    assert not take_series(x[[3, 4, 2]]).labels.in_order  # 00:00, 01:00, 23:00
    assert not take_series(x[[0, 2, 1, 3, 4, 5]]).labels.in_order
    renamed = x[3:].assign_coords(time=["00:00", "01:00", "03:00"])
    assert take_series(renamed).labels.in_order


@pytest.mark.parametrize(("index", "kind"), [(DAYS, "M"), (pd.Index(range(2001, 2005)), "i")])
def test_times_are_checked_again_if_they_changed_after_reading(index, kind):
    x = read(index)
    assert x.time.dtype.kind == kind
    assert_doubts(x, [])
    assert_doubts(x[[0, 2, 1, 3]], [BACKWARD])
    assert_doubts(x[[0, 1, 3]], ["1 gap"])


def test_a_dataset_is_refused_with_the_names_of_its_first_five_variables():
    variables = xr.Dataset({name: ("time", [1.0]) for name in "abcdef"})
    with pytest.raises(ValueError, match=r"'a', 'b', 'c', 'd', 'e', \.\.\.$"):
        take_series(variables)
    with pytest.raises(ValueError, match=r"'d', 'e'$"):
        take_series(variables.drop_vars("f"))
