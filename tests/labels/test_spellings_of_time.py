"""Reading labels as years, dates, periods and counts, and telling them from other labels."""

import numpy as np
import pytest

from tfm.errors import InputError
from tfm.labels.times.calendar import role
from tfm.labels.times.centuries import full_years
from tfm.labels.times.dates import looks_like_time
from tfm.labels.times.keys import (
    are_calendar_numbers,
    are_times,
    counts_time,
    time_axes,
    time_keys,
    with_full_years,
)


@pytest.mark.parametrize(
    ("short", "beside", "full"),
    [
        ([0, 20, 45, 69], [], [2000, 2020, 2045, 2069]),
        ([1, 20, 45, 69], [], [1901, 1920, 1945, 1969]),
        ([1, 20, 45, 68], [], [2001, 2020, 2045, 2068]),
        ([30, 50], [], [1930, 1950]),
        ([29, 50], [], [2029, 2050]),
        ([30, 49], [], [2030, 2049]),
        ([0, 99], [1950], [1900, 1999]),  # 1900 and 2000 are as near, so the earlier is taken
        ([95, 94], [1930, 1960], [1895, 1994]),
    ],
)
def test_the_century_of_two_digits_at_the_edges_of_the_rule(short, beside, full):
    assert full_years(short, beside).tolist() == full


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("70 85 0 15", "1970 1985 2000 2015"),
        ("15 0 85 70", "2015 2000 1985 1970"),
        ("99 0", None),  # two numbers in order may be a counter
        ("99 00", "1999 2000"),
        ("0 1 98 99", None),
        ("00 01 98 99", "2000 2001 1998 1999"),
        ("00 10 98 99", "2000 2010 1998 1999"),
        ("1 98 0 99", "2001 1998 2000 1999"),
        ("0 1 20 98 99", None),
        ("20 70 10 80", None),  # no step over 00 is short
        ("5 95 20 80 35 65 50", None),  # no gap shows where the years would start
        ("21 23 22", None),
        ("FY98 FY99 FY00", "FY1998 FY1999 FY2000"),
        ("9911 9912 0001", "199911 199912 200001"),
        ("9911 9912", None),
        ("9912 0001 001", None),
    ],
)
def test_numbers_are_years_only_if_they_pass_from_99_to_00(short, full):
    assert list(with_full_years(short.split())) == (full or short).split()


@pytest.mark.parametrize(
    ("texts", "dates"),
    [
        # Only one of the two readings is evenly spaced.
        ("1/11/2020 1/12/2020 1/1/2021 1/2/2021", "2020-11-01 2020-12-01 2021-01-01 2021-02-01"),
        ("1/1/2020 7/1/2020 1/1/2021 7/1/2021", "2020-01-01 2020-07-01 2021-01-01 2021-07-01"),
        ("01.02.2020 03.02.2020", "2020-02-01 2020-02-03"),  # with stops, the day comes first
        ("13/02/20 14/02/20", "2020-02-13 2020-02-14"),  # with strokes, the year comes last
        ("2020-01-01T12:00+02:00 2020-01-01T12:00Z", "2020-01-01T10 2020-01-01T12"),
        ("12:30am 12:30pm 1:30pm", "0001-01-01T00:30 0001-01-01T12:30 0001-01-01T13:30"),
        ("200112 200201", "2001-12 2002-01"),
        ("2020-01-01 2020-01-01T12:00:00,5", "2020-01-01 2020-01-01T12:00:00.5"),
    ],
)
def test_dates_are_read_in_the_one_way_that_fits(texts, dates):
    np.testing.assert_array_equal(time_keys(texts.split(), None), np.array(dates.split(), "M8[us]"))


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ("1/11/2020 1/12/2020 1/1/2021", "which is the day"),  # too few to be evidence
        ("1/2/2020 1/3/2020 1/4/2020 1/5/2020", "which is the day"),  # even in both readings
        ("1/2/2020 1/3/2020 1/4/2020 1/6/2020", "which is the day"),  # even in neither
        ("2020-01-01T12:00Z 2020-01-01T13:00", "'2020-01-01T13:00' has no time zone"),
        (" ".join(f"13/01/{year:02}" for year in range(0, 100, 5)), "leave the century open"),
        ("Jan Feb Total", "is not a date"),
        ("Jan Feb Mar1", "is not a date"),
        ("t1 t2 s3", "is not a date"),
        ("1980-81 1981-83", "is not a date"),
        ("2001Q4 2001Q5", "'2001Q5' is no period"),
        ("2020-01-01 2021", "'2021' is not a date"),
        ("2001Q1 2001Q0", "'2001Q0' is no period"),
        ("2001Q1 2001M02", "different kinds"),
    ],
)
def test_times_that_fit_no_way_or_two_are_refused(texts, message):
    with pytest.raises(InputError, match=message):
        time_keys(texts.split(), None)


@pytest.mark.parametrize(
    ("texts", "steps"),
    [
        ("2001:1 2001:2 2002:1", [1, 1]),
        ("2001:1 2001:4 2002:1", [3, 1]),
        ("2001:1 2001:12 2002:1", [11, 1]),
        ("2001:1 2001:52 2002:1", [51, 1]),
        ("2001T1 2001T2 2002T1", [1, 2]),
        ("2001T1 2001T4 2002T1", [3, 1]),
        ("2020W52 2020W53 2021W01 2021W52 2022W01", [1, 1, 51, 1]),
        ("2020W52 2021W00 2021W01", [1, 1]),
        ("2000D365 2000D366 2001D001 2001D365 2002D001", [1, 1, 364, 1]),
        ("1871.09 1871.1 1871.11 1872.01", [1, 1, 2]),
        ("1871.3 1871.4 1872.1", [1, 1]),
        ("20013 20014 20021", [1, 1]),
        ("20013 20014 20015 20021", [1, 1, 6]),
        ("2001.1 2001.35 2001.6", [0.25, 0.25]),
        ("99Q4 2000Q1", [1]),
        ("1999-00 2000-01 2002-03", [1, 2]),
        ("0,5 1 1,5", [0.5, 0.5]),
        ("200112 200113 200115", [1, 2]),
        ("1600000000000000001 1600000000000000002", [1]),
        ("January Feb apr", [1, 2]),
    ],
)
def test_periods_and_counts_lie_as_far_apart_as_they_say(texts, steps):
    assert np.diff(time_keys(texts.split(), None)).tolist() == steps


def spaced(start, steps):
    return [f"{number:.12g}" for number in np.cumsum([start, *steps])]


MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["a", "7", "c"], True),
        (["1", "2", "7", "20", "2001"], False),
        (["1", "7"], True),
        (["1", "2", "7", "20"], False),
        (["2001", "2002", "2007", "2020"], True),
        (["200101", "200102", "200107", "202001"], True),
        (["1", "7", "2001", "200101"], False),
        (spaced(1, [1, 1, 1, 5]), True),
        (spaced(1, [1, 1, 1, 5, 7]), False),
        (spaced(100, MONTH_LENGTHS), True),
        (spaced(10**9, MONTH_LENGTHS * 86400), True),
        (spaced(2001, MONTH_LENGTHS / 365), True),
        (spaced(1, MONTH_LENGTHS / 365), False),
        (spaced(2001, MONTH_LENGTHS * 2), False),
    ],
)
def test_plain_numbers_count_time_only_if_evenly_spaced(texts, expected):
    assert counts_time(texts) is expected


@pytest.mark.parametrize(
    ("texts", "times", "calendar_numbers"),
    [
        ("2001 2002", True, True),
        ("2001", False, True),
        ("2001 Total", False, False),
        ("2001Q1 2001Q2", True, False),
        ("10-14 15-19", False, False),
        ("200107 200108", False, True),
        ("2001.25 2001.5", False, True),
        ("Europe Africa", False, False),
    ],
)
def test_labels_that_look_like_times(texts, times, calendar_numbers):
    assert are_times(texts.split()) is times
    assert are_calendar_numbers(texts.split()) is calendar_numbers


@pytest.mark.parametrize("cell", ["shop 12", "-", "March"])
def test_a_time_needs_a_digit_and_no_other_word(cell):
    assert not looks_like_time(cell)


@pytest.mark.parametrize(
    ("names", "marked", "axes"),
    [
        (["shop", "good", "x"], None, [2]),
        (["shop", "month", "x"], None, [1, 2]),
        (["date", "month", "x"], None, [0]),
        (["date", "month", "x"], 1, [0, 1]),
        (["T", "t", "x"], None, [1]),
    ],
)
def test_a_name_or_a_mark_of_time_outranks_the_labels(names, marked, axes):
    assert time_axes(names, [[], [], ["2001", "2002"]], marked) == axes


def test_a_role_needs_every_cell_to_look_the_part():
    assert role("x", ["2001", "2002"]) == "year"
    assert role("x", ["2001", "7"]) == ""
