"""Writing typed cells as text, reading text as numbers, and finding labels by name."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tfm.labels.intake import take_series
from tfm.labels.numbers import number
from tfm.labels.text import (
    Categories,
    as_one_name,
    as_text,
    as_texts,
    categories_of,
    listing,
    matching,
    split_names,
)


@pytest.mark.parametrize("name", ["Japan", "Korea, Rep.", '"Big" shop', 'pipes, 5"'])
def test_a_quoted_name_comes_back_whole(name):
    assert split_names(f"a,{as_one_name(name)},b") == ["a", name, "b"]


def test_a_name_is_quoted_only_if_it_must_be():
    assert as_one_name("New York") == "New York"


@pytest.mark.parametrize(
    ("name", "wildcards", "places"),
    [("a*", True, [0]), ("A*", True, [0]), ("a?", True, [0, 1]), ("a?", False, [])],
)
def test_wildcards_are_the_last_resort(name, wildcards, places):
    assert matching(name, ["a*", "ab", "c"], wildcards) == places


def test_a_long_listing_is_cut():
    assert listing(["a", "b"], most=3) == "a, b"
    assert listing(["a", "b", "c", "d", "e"], most=3) == "a, b, c and 2 more"


def test_numbers_in_labels_sort_by_value():
    assert Categories.of(["a10", "a9", "a1.5"]).sorted().texts == ["a1.5", "a9", "a10"]


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        (pd.Series([" a", "b", "a "]), ["a", "b", "a"]),
        (pd.Series([2.0, np.nan, 2.5]), ["2", "", "2.5"]),
        (pd.Series([2, None], dtype="Int64"), ["2", ""]),
        (pd.Series(["a", pd.NA, pd.NaT, True], dtype=object), ["a", "", "", "1"]),
        (pd.Series(pd.Categorical(["b", None, "a"])), ["b", "", "a"]),
        (
            pd.date_range("2020-01-01", periods=2, freq="12h"),
            ["2020-01-01 00:00:00", "2020-01-01 12:00:00"],
        ),
        (pd.date_range("2020-01-01", periods=1, tz="Asia/Tokyo"), ["2019-12-31 15:00:00"]),
    ],
)
def test_a_column_of_any_type_becomes_text(column, texts):
    found = categories_of(column)
    assert [found.texts[code] for code in found.codes] == texts


def test_what_is_missing_becomes_empty():
    assert as_text(None) == as_text(np.nan) == ""
    assert as_texts(np.array(["2020-01-31", "NaT"], "M8[s]")) == ["2020-01-31", ""]


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [("1.234", ".", 1.234), ("1.234", ",", 1234), ("1.5", ",", None), ("12.5%", ".", 0.125)],
)
def test_a_number_is_read_with_the_given_decimal_mark(cell, mark, value):
    assert number(cell, mark) == value


def test_the_levels_of_a_label_are_joined_by_spaces():
    columns = pd.MultiIndex.from_product([["north"], [1, 2]])
    x = pd.DataFrame(np.ones((3, 2)), columns=columns)
    assert take_series(x).labels.entries == [["north 1", "north 2"]]
    assert take_series(x, modes=2).labels.entries == [["north"], ["1", "2"]]


def test_modes_keep_their_names_and_the_unnamed_are_numbered():
    x = xr.DataArray(np.ones((3, 2, 2)), dims=["time", "shop", "dim_2"])
    assert take_series(x).labels.modes == ["shop", "mode 2"]
