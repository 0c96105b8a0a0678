"""Where a wide table has its time, its header and its series, on either side of each guess."""

import numpy as np
import pandas as pd
import pytest

from tfm.errors import InputError

NOISE = [0.3, -1.2, 0.8, 0.1, -0.4, 1.5, -0.9, 0.6]
YEARS = [str(year) for year in range(2001, 2009)]
DATES = [f"2001-{month:02}-01" for month in range(1, 9)]
CLOCKS = [f"{hour}:30" for hour in range(10, 18)]
SHUFFLED = [7, 5, 6, 8, 9, 12, 11, 10]
once = pytest.mark.parametrize("read", ["row by row"], indirect=True)


def csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def lines(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def said(read):
    return "\n".join(read.notes)


@once
@pytest.mark.parametrize(
    ("columns", "options", "first_time", "labels"),
    [
        ({"n": range(1, 9), "z": YEARS, "a": NOISE}, {}, "2001", ["a"]),
        ({"n": range(8), "z": YEARS, "a": NOISE, "b": NOISE}, {}, "2001", ["a", "b"]),
        ({"n": range(2, 10), "z": YEARS, "a": NOISE}, {}, "2", ["z", "a"]),
        ({"n": range(1, 9), "z": YEARS}, {}, "1", ["z"]),
        ({"n": range(1, 9), "z": range(1496, 1504), "a": NOISE}, {}, "1", ["z", "a"]),
        ({"n": range(1, 9), "z": [2001, 2002] * 4, "a": NOISE}, {}, "1", ["z", "a"]),
        ({"n": [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5], "z": YEARS, "a": NOISE}, {}, "0.0", ["z", "a"]),
        ({"a": NOISE, "period": range(5, 13)}, {}, "5", ["a"]),
        ({"a": NOISE, "period": [f"t{t}" for t in range(1, 9)]}, {}, "t1", ["a"]),
        ({"a": NOISE, "b": NOISE, "at": DATES}, {}, DATES[0], ["a", "b"]),
        ({"a": NOISE, "b": NOISE, "at": CLOCKS}, {}, "10:30", ["a", "b"]),
        ({"z": YEARS, "a": NOISE, "at": DATES}, {"drop": ["at"]}, "2001", ["a"]),
        ({"z": YEARS, "at": [""] * 5 + DATES[:1] + [""] * 2, "a": NOISE}, {}, "2001", ["a"]),
        ({"z": YEARS, "day": NOISE, "a": NOISE}, {}, "2001", ["day", "a"]),
    ],
)
def test_which_column_is_the_time(read, columns, options, first_time, labels):
    data = read(csv(columns), **options)
    assert (data.times[0], data.labels) == (first_time, [labels])


def test_a_column_headed_as_time_may_have_a_footer_below_it(read):
    data = read(csv({"a": NOISE, "date": range(5, 13)}) + "Source,our own\n")
    assert (data.times[0], data.labels) == ("5", [["a"]])


def test_series_may_be_named_by_years_if_the_rows_have_dates(read):
    content = csv({"at": DATES} | dict.fromkeys(YEARS[:3], NOISE)) + "Source: our own\n"
    assert read(content).labels == [YEARS[:3]]


@pytest.mark.parametrize("last", ["Source: our own", "Table 1"])
def test_a_footer_that_is_as_wide_as_the_table_is_no_row_of_it(read, last):
    data = read(csv({"year": YEARS, "a": NOISE}) + f"{last},\n")
    assert data.times == YEARS
    assert "Skipped the footer, from line 10" in said(read)


@pytest.mark.parametrize("footer", ["Source,our own", ","])
def test_a_footer_below_a_table_without_time(read, footer):
    data = read(csv({"a": NOISE, "b": NOISE[::-1]}) + f"{footer}\n", shape=[2])
    assert data.values[:, 0].tolist() == NOISE


@once
def test_the_shape_that_is_advised_counts_every_column(read):
    with pytest.raises(InputError, match=r"as in --shape 3$"):
        read(csv(dict.fromkeys("abc", NOISE)))


@once
@pytest.mark.parametrize(
    ("heading", "cells", "before_time", "is_series"),
    [
        ("X", [3, 9, 4, 20, 1, 7, 8, 12], True, False),
        ("id", [3, 9, 4, 20, 1, 7, 8, 12], True, False),
        ("id", [3, 9, 4, 20, 1, 7, 8, 12], False, True),
        ("id", [3, 9, 4, 20, 1, 7, 8, 3], True, True),
        ("id", NOISE, True, True),
        ("size", [3, 9, 4, 20, 1, 7, 8, 12], True, True),
        ("size", SHUFFLED, True, False),
        ("size", SHUFFLED, False, True),
        ("size", [1, 2, 3, 4, 5, 6, 7, 9], False, True),
        ("t", [5, 2, 8, 3, 3, 1, 9, 4], False, True),
        ("hour", [100, 200, 200, 400, 500, 600, 700, 900], False, False),
        ("hour", [900, 700, 700, 500, 400, 300, 200, 50], False, False),
    ],
)
def test_row_numbers_and_times_among_the_series(read, heading, cells, before_time, is_series):
    time, column = {"date": DATES}, {heading: cells}
    data = read(csv((column | time if before_time else time | column) | {"a": NOISE}))
    assert data.labels == [[heading, "a"] if is_series else ["a"]]


@once
def test_a_column_between_two_of_time_does_not_stand_before_the_time(read):
    content = csv({"year": [2001] * 8, "size": SHUFFLED, "month": range(1, 9), "a": NOISE})
    assert read(content).labels == [["size", "a"]]


def test_gaps_do_not_make_a_series_empty(read):
    assert read("2001,1.5,\n2002,,3\n2003,2,1\n").labels == [["1", "2"]]
    assert read("year,a,b\n2001,1.5,\n2002,2,\n").labels == [["a", "b"]]


def test_the_columns_that_are_left_out_are_named_together(read):
    read(csv({"year": YEARS, "a": NOISE, "note": ["x", ""] * 4, "": ["y"] * 8, "b": NOISE}))
    assert read.notes[0] == "Left out columns 3 ('note'), 4: text and no number."


@once
@pytest.mark.parametrize(
    ("cells", "is_steady"),
    [
        (range(100, 180, 10), True),
        ([100, 131, 159, 190, 220, 251, 281, 312], True),
        ([100, 110, 120, 130, 140, 150, 160, 190], False),
    ],
)
def test_a_series_in_even_steps_is_pointed_out(read, cells, is_steady):
    read(csv({"date": DATES, "a": NOISE, "b": cells}))
    assert ("Column 3 moves in even steps" in said(read)) == is_steady
    assert ("--drop '#3' leaves it out" in said(read)) == is_steady


LEVELS = [[100.5 + t, 107.5 - t] for t in (3, 0, 5, 1, 7, 2)]  # each from 100.5 to 107.5
WIDE = [[0.5, 9.5], [9.5, 0.5], [4.5, 2.5]]  # so that no first row below is out of range


@once
@pytest.mark.parametrize(
    ("first", "rest", "stands_out"),
    [
        # Further out than the range of the rest, which is 7.
        ([115.5, 92.5], LEVELS, True),
        ([114.0, 113.5], LEVELS, False),
        ([94.0, 94.5], LEVELS, False),
        ([115.5, 92.5], [*LEVELS, [103.5, "NA"]], True),
        ([115.5, 92.5], LEVELS[:3], False),
        ([900.5, 900.5], LEVELS, False),
        ([900.5, 800.5, "NA"], [[*row, 1.5] for row in LEVELS], False),
        # Whole numbers above n rows that have none: a chance of 1 in (n + 1)².
        ([3, 7], (WIDE * 4)[:10], True),
        ([3, 7], (WIDE * 4)[:8], False),
        ([3, 7.5], WIDE * 4, False),
        ([3, 7], [[0, 9], [9, 0], [4, 2]] * 4, False),
        ([3, 7], [*WIDE * 3, [2, 5.5]], False),  # now 2 in 121
        # Ascending, as the others are or are not.
        ([0.5, 1.5, 2.5, 3.5, 4.5, 5.5], [np.arange(6) + t for t in NOISE], False),
    ],
)
def test_when_a_first_row_of_numbers_is_questioned(read, first, rest, stands_out):
    content = lines(first, *rest)
    if stands_out:
        with pytest.raises(InputError, match="unlike the rows below"):
            read(content, shape=[len(first)])
    else:
        assert len(read(content, shape=[len(first)]).times) == len(rest) + 1


@once
@pytest.mark.parametrize(
    ("top", "options", "labels"),
    [
        ([[0, 1]], {}, ["0", "1"]),
        ([[1, 2]], {}, ["1", "2"]),
        ([[102.5, 103.5]], {"header": True}, ["102.5", "103.5"]),
        ([["a", "b"]], {"header": True}, ["a", "b"]),
        ([["a", "b"], [5, 4]], {"header": True}, ["a", "b"]),
    ],
)
def test_the_header_of_a_table_without_time(read, top, options, labels):
    data = read(lines(*top, *LEVELS), shape=[2], **options)
    assert (data.labels, data.values.tolist()) == ([labels], LEVELS)


@once
def test_a_first_row_with_a_time_under_a_header_is_data_however_odd(read):
    rows = [[year, *row] for year, row in zip(YEARS, [[5, 4], *LEVELS], strict=False)]
    assert read(lines(["year", "a", "b"], *rows)).values[0].tolist() == [5, 4]
    with pytest.raises(InputError, match="unlike the rows below"):
        read(lines(*rows))


@once
@pytest.mark.parametrize(
    ("top", "modes", "labels"),
    [
        ("place,a,b,c,d", ["mode 1"], [["a", "b", "c", "d"]]),
        ("Title\n\nyear,a,b,c,d\nunit,kg,kg,kg,kg", ["mode 1"], [["a", "b", "c", "d"]]),
        ("year,a,b,c,d\n,1,2,3,4", ["mode 1"], [["a", "b", "c", "d"]]),
        ("code,1.5,2.5,3.5,4.5\nyear,a,b,c,d", ["mode 1"], [["a", "b", "c", "d"]]),
        (",w,x,y,z\n\nyear,a,b,c,d", ["mode 1"], [["a", "b", "c", "d"]]),
        ("place,n,,s,\ndate,a,b,a,b", ["place", "mode 2"], [["n", "s"], ["a", "b"]]),
        (",n,,s,\n\nkind,a,b,a,b", ["mode 1", "kind"], [["n", "s"], ["a", "b"]]),
        (",n,,s,\n,a,b,a,b\n,kg,kg,kg,kg", ["mode 1", "mode 2"], [["n", "s"], ["a", "b"]]),
        (",Sales,,net,of tax\n,n,,s,\n,a,b,a,b", ["mode 1", "mode 2"], [["n", "s"], ["a", "b"]]),
    ],
)
def test_which_rows_of_a_header_name_the_series(read, top, modes, labels):
    data = read(f"{top}\n2001-01-01,0.5,2,3,4\n2001-02-01,0.1,1,5,2\n", time=["#1"])
    assert data.modes == modes
    assert data.labels == labels


@once
def test_a_row_of_values_without_a_time_below_the_header_is_refused(read):
    with pytest.raises(InputError, match=r"line 2 .* has values but no readable time"):
        read("year,a,b\n,1.5,2\n2001,0.5,2\n2002,0.1,1\n")


@once
def test_a_row_between_the_header_and_the_data_is_noted(read):
    read("year,a,b,c\n,provisional\n2001,0.5,2,3\n2002,0.1,1,5\n")
    assert read.notes[0] == "Skipped what holds no data: line 2 (', provisional')."


def test_the_header_gives_the_width_though_the_first_rows_are_short(read):
    data = read("Title\nyear,a,b,c\n2001,0.5,2\n2002,0.1,1\n")
    assert data.labels == [["a", "b", "c"]]
    assert read("2001,0.5\n2002,0.1,1\n2003,0.7\n").values.shape == (3, 2)
    with pytest.raises(InputError, match=r"line 3 .* has 4 cells, but the header has 3"):
        read("year,a,b\n2001,0.5,2\n2002,0.1,1,9\n2003,0.7,3\n")


@once
def test_numbers_above_the_named_header_are_no_data(read):
    data = read("2024,12,31\n\nyear,a,b\n2001,0.5,2\n2002,0.1,1\n", time=["year"])
    assert data.times == ["2001", "2002"]


@once
@pytest.mark.parametrize(
    ("order", "note"),
    [
        ([1, 2, 4, 3], "Sorted the rows by time, as 2003 stood after 2004."),
        ([4, 3, 1, 2], "Sorted the rows by time, as 2002 stood after 2001."),
        ([4, 3, 2, 1], ""),
        ([1, 2, 3, 4], ""),
    ],
)
def test_the_first_row_out_of_order_is_named(read, order, note):
    data = read(lines(["year", "a"], *([2000 + t, NOISE[t]] for t in order)), shape=[1])
    assert data.values[:, 0].tolist() == NOISE[1:5]
    assert said(read).partition(" If")[0] == note


@once
@pytest.mark.parametrize(
    ("between", "times", "note"),
    [
        ("year,a,b", 4, "Skipped the header repeated on line 4."),
        ("Break in the series", 4, "Skipped what holds no data: line 4"),
        ("Table two\nyear,a,b", 2, "The file holds several tables."),
        ("\nyear,a,b", 2, "The file holds several tables."),
    ],
)
def test_what_stands_between_rows_may_end_the_table(read, between, times, note):
    data = read(f"year,a,b\n2001,1.5,2\n2002,0.5,1\n{between}\n2003,2,4\n2004,1,3\n", shape=[2])
    assert (len(data.times), read.notes[0][: len(note)]) == (times, note)


@once
def test_a_long_row_is_cut_short_in_a_message(read):
    read("year,a\n2001,1.5\n2002,0.5\n" + "x" * 60, shape=[1])
    assert read.notes == [f"Skipped the footer, from line 4 ('{'x' * 50}...')."]


@once
def test_the_rows_above_the_header_do_not_hide_a_column_that_is_dropped_by_name(read):
    content = "Title\n" + csv({"at": DATES, "year": YEARS, "a": NOISE})
    assert read(content, drop=["at"]).times == YEARS


@once
def test_a_column_of_dates_is_dropped_by_its_heading_in_any_row_of_the_header(read):
    content = ",,n,n\n" + csv({"at": DATES, "year": YEARS, "a": NOISE, "b": NOISE})
    assert read(content, drop=["at"]).times == YEARS


@once
def test_a_column_is_named_by_the_fullest_row_of_the_header(read):
    read(",n,,s,,\nyear,a,b,a,b,note\n2001,0.5,2,3,4,x\n2002,0.1,1,5,2,y\n")
    assert "Left out column 6 ('note'): text and no number." in read.notes


@once
def test_a_name_with_a_hash_is_a_position_only_if_no_column_has_it(read):
    content = csv({"year": YEARS, "#3": NOISE, "a": NOISE, "b": NOISE})
    assert read(content, drop=["#3"]).labels == [["a", "b"]]
    assert read(content, drop=["#4"]).labels == [["#3", "a"]]


@once
def test_a_column_of_words_is_not_the_time_whatever_its_heading(read):
    content = csv({"z": YEARS, "time": ["early", "late"] * 4, "a": NOISE})
    assert read(content).times == YEARS
