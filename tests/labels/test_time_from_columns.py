"""One time made of several columns, such as year, month, day and hour."""

import numpy as np
import pytest

from tfm.errors import InputError
from tfm.labels.text import Categories
from tfm.labels.times.order import order_times


def times_of(**columns):
    """Order the rows of columns that are each given as one text, with spaces between the cells."""
    cells = [Categories.of(column.split()) for column in columns.values()]
    return order_times(cells, list(columns), None, [])


@pytest.mark.parametrize(
    ("columns", "moments"),
    [
        ({"year": "2001 2001 2002", "half": "1 2 1"}, "2001-01 2001-07 2002-01"),
        ({"year": "2001 2001 2002", "quarter": "II IV I"}, "2001-04 2001-10 2002-01"),
        ({"year": "1969 1970", "month": "Dec M03"}, "1969-12 1970-03"),
        ({"year": "2000 2000 2001", "day": "60 366 60"}, "2000-02-29 2000-12-31 2001-03-01"),
        ({"day": "31 29", "month": "1 2", "year": "2020 2020"}, "2020-01-31 2020-02-29"),
        ({"year": "99 00", "month": "12 1"}, "1999-12 2000-01"),
        ({"year": "25 1930", "month": "1 2"}, "1925-01 1930-02"),
        ({"year": "98 101", "month": "1 2"}, "0098-01 0101-02"),
        ({"year": "98 1400 1600", "month": "1 2 3"}, "0098-01 1400-02 1600-03"),
        ({"date": "2021-03-01 2021-03-01", "hour": "1 24"}, "2021-03-01T01 2021-03-02T00"),
        (
            {"date": "2021-03-01 2021-03-02", "hour": "5 6", "minute": "7 8", "second": "9 10"},
            "2021-03-01T05:07:09 2021-03-02T06:08:10",
        ),
        (
            {"year": "2021 2021", "month": "3 3", "day": "1 2", "at": "09:30 16:00"},
            "2021-03-01T09:30 2021-03-02T16:00",
        ),
    ],
)
def test_columns_make_the_date_that_they_spell(columns, moments):
    np.testing.assert_array_equal(times_of(**columns).keys, np.array(moments.split(), "M8[us]"))


@pytest.mark.parametrize(
    ("month", "day", "days_between"),
    [
        ("2 2 3", "28 29 1", [1, 1]),
        ("2 2 3", "27 28 1", [1, 1]),
        ("1 2 3", "29 28 1", [30, 1]),
    ],
)
def test_february_has_29_days_only_if_a_row_says_so(month, day, days_between):
    steps = np.diff(times_of(month=month, day=day).keys)
    assert (steps / steps[-1]).tolist() == days_between


@pytest.mark.parametrize(
    ("columns", "steps"),
    [
        ({"year": "2020 2020 2021 2021", "week": "52 53 1 3"}, [1, 1, 2]),
        ({"year": "2001 2001 2002 2002", "wave": "10 20 10 20"}, [1, 1, 1]),
        ({"wave": "1 2 1 2", "year": "99 99 00 00"}, [1, 1, 1]),
        ({"round": "1 1 1 2 2", "trial": "10 20 40 10 20"}, [1, 2, 1, 1]),
        ({"year": "2001 2001 2002", "vintage": "2005 2006 2005"}, [1, 1]),
        ({"hour": "0 12 0 12", "day": "1 1 2 2"}, [1, 1, 1]),
        ({"day": "1 2 1 2", "week": "1 1 2 2", "year": "2001 2001 2001 2001"}, [1, 1, 1]),
        ({"date": "2021-03-01 2021-03-01 2021-03-02", "hour": "0 1200 0"}, [1, 1]),
        ({"date": "2021-03-01 2021-03-01 2021-03-02", "half": "1 2 1"}, [1, 1]),
        ({"year": "2001.5 2001.5 2002.5", "wave": "1 2 1"}, [1, 1]),
    ],
)
def test_columns_that_make_no_date_count_like_digits(columns, steps):
    times = times_of(**columns)
    assert times.positions.tolist() == list(range(len(steps) + 1))
    assert np.diff(times.keys).tolist() == steps


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ({"year": "2001 2001", "month": "1 13"}, "month '13'"),
        ({"year": "2001 2001", "month": "1 0"}, "month '0'"),
        ({"year": "2001 2001", "month": "1 spring"}, "month 'spring'"),
        ({"year": "2001 2001", "day": "1 366"}, "day '366'"),
        ({"year": "2001 2001", "month": "2 2", "day": "28 29"}, "day '29'"),
        ({"year": "2001 10000", "month": "1 2"}, "year '10000'"),
    ],
)
def test_the_row_that_is_no_date_is_named(columns, named):
    with pytest.raises(InputError, match=f"{named}.* is not a date"):
        times_of(**columns)
