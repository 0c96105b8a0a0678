"""Tables with time across the columns: their empty ends, their footers and their headings."""

import numpy as np
import pytest

from tfm.errors import InputError

HEADER = "geo,2001,2002,2003,2004\n"


@pytest.mark.parametrize(
    ("rows", "first", "last"),
    [
        ("n,,1,2,3\ns,,4,5,6", 2002, 2004),
        ("n,1,2,3,\ns,4,5,6,", 2001, 2003),
        ("n,,1,2,\ns,,4,5,", 2002, 2003),
        ("n,,1,2,3\ns,4,5,6,", 2001, 2004),
    ],
)
def test_only_the_ends_that_no_series_reaches_are_left_out(read, rows, first, last):
    data = read(HEADER + rows, modes=["geo"])
    assert data.times == [str(year) for year in range(first, last + 1)]
    note = f"Left out the times outside {first} to {last}, which are empty."
    assert read.notes == ([] if (first, last) == (2001, 2004) else [note])


@pytest.mark.parametrize(
    ("content", "modes"),
    [
        (HEADER + "n,1,2,3,4\ns,4,5,6,\nSource: our own,,,,\n", ["geo"]),
        ("k," + HEADER + "a,n,1,2,3,4\na,s,4,5,6,\nSource: our own,,,,,\n", ["k", "geo"]),
    ],
)
def test_a_footer_as_wide_as_the_table_is_no_series(read, content, modes):
    data = read(content, modes=modes)
    assert (data.modes, data.labels[-1]) == (modes, ["n", "s"])
    np.testing.assert_array_equal(data.values[-1].ravel(), [4, np.nan])


def test_a_row_that_lacks_one_of_its_labels_is_refused(read):
    with pytest.raises(InputError, match=r"line 3 .* has values but no readable time or label"):
        read("k," + HEADER + "a,n,1,2,3,4\na,,4,5,6,7\n", modes=["k", "geo"])


def test_other_columns_are_named_as_left_out_and_a_mode_without_a_heading_is_numbered(read):
    data = read(",unit,2001,2002\nn,kg,1,2\ns,kg,4,5\n", modes=["#1"])
    assert data.modes == ["mode 1"]
    assert read.notes == ["Left out column 2 ('unit'): neither a time nor named in --modes."]


def test_the_time_that_heads_two_columns_is_named(read):
    with pytest.raises(InputError, match="two columns are headed 2002;"):
        read("geo,2001,2002,X2002\nn,1,2,3\n", modes=["geo"])


def test_the_advice_lists_only_the_headings_that_could_be_modes(read):
    with pytest.raises(InputError, match=r"with --modes, from 'geo', 'unit'. If"):
        read("geo,,unit,2001,2002,2003\nn,x,kg,1,2,3\ns,x,kg,4,5,6\n")
