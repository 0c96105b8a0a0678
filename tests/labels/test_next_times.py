"""The labels that a forecast gives to its times, checked against a calendar."""

import pytest

from tfm.labels.times.future import next_times

CONTINUED = {
    "the 16th": ("2021-01-16 2021-02-16 2021-03-16", "2021-04-16 2021-05-16"),
    "the 30th, or the end of February": (
        "2020-12-30 2021-01-30 2021-02-28",
        "2021-03-30 2021-04-30",
    ),
    "the 30th, into February": ("2020-10-30 2020-11-30 2020-12-30", "2021-01-30 2021-02-28"),
    # 31 May 2021 was a holiday in the United States, and 31 July a Saturday.
    "the last working day, with a holiday": (
        "2021-01-29 2021-02-26 2021-03-31 2021-04-30 2021-05-28 2021-06-30",
        "2021-07-30 2021-08-31",
    ),
    "every 28 days, near the end of the month": (
        "2021-01-31 2021-02-28 2021-03-28",
        "2021-04-25 2021-05-23",
    ),
    "every 31 days": ("2021-03-10 2021-04-10 2021-05-11", "2021-06-11 2021-07-12"),
    "July and August, 31 days apart": ("2021-07-10 2021-08-10 2021-09-10", "2021-10-10 2021-11-10"),
    "March and June of each year": (
        "2019-03 2019-06 2020-03 2020-06 2021-03",
        "2021-06 2022-03 2022-06",
    ),
    "Mondays and Wednesdays": (
        "2021-03-01 2021-03-03 2021-03-08 2021-03-10 2021-03-15",
        "2021-03-17 2021-03-22 2021-03-24",
    ),
    "days, with one missing": (
        "2021-03-04 2021-03-06 2021-03-07 2021-03-08 2021-03-09",
        "2021-03-10 2021-03-11",
    ),
    "days at the end of a month": ("2021-03-28 2021-03-29 2021-03-30", "2021-03-31 2021-04-01"),
    "days into a new month": ("2021-03-30 2021-03-31 2021-04-01", "2021-04-02 2021-04-03"),
    "every other week": ("2020-W47 2020-W49 2020-W51", "2020-W53 2021-W02"),
    "weeks without a leading zero": ("2021w8 2021w9 2021w10", "2021w11 2021w12"),
    "tenths": ("0.8 0.9 1", "1.1 1.2"),
    "quarters of a unit": ("0.25 0.5 0.75 1", "1.25 1.50"),
    "fives, with one missing": ("5 15 20 25 30", "35 40"),
    "hundreds, with one missing": ("100 300 400 500 600", "700 800"),
    "a counter with leading zeros": ("t005 t010 t015", "t020 t025"),
    "fiscal years past a century": ("1997-98 1998-99", "1999-00 2000-01"),
    "halves": ("2019H2 2020H1 2020H2 2021H1", "2021H2 2022H1"),
}


@pytest.mark.parametrize(("past", "future"), CONTINUED.values(), ids=CONTINUED)
def test_times_keep_their_pattern(past, future):
    assert next_times(past.split(), len(future.split())) == future.split()


def test_weeks_stay_without_a_leading_zero_in_the_next_year():
    weeks = [f"2021w{week}" for week in range(1, 53)]
    assert next_times(weeks, 2) == ["2022w1", "2022w2"]


@pytest.mark.parametrize(
    ("days", "following"),
    [
        (["01-16", "02-16", "03-16"], ["04-16", "05-16"]),
        # From a Thursday to the next.
        (["03-04", "03-05", "03-08", "03-09", "03-10", "03-11"], ["03-12", "03-15"]),
    ],
    ids=["months", "business days"],
)
def test_dates_keep_their_time_of_day(days, following):
    past = [f"2021-{day} 16:30" for day in days]
    assert next_times(past, 2) == [f"2021-{day} 16:30" for day in following]


WITHOUT_A_PATTERN = {
    "one time": "2021-01-31",
    "falling numbers": "9 8 7 6",
    "falling dates": "2021-03-03 2021-03-02 2021-03-01",
    "dates that go back and forth": "2021-03-01 2021-03-04 2021-03-03 2021-03-06 2021-03-05",
    "numbers that once go back": "3 1 2 4 5 6 7 8 9 10",
    "too few steps alike": "1 2 3 4 7 12",
    "a jump of many steps": "0.1 0.2 5.1 5.2 5.3 5.4",
    "months, on a day that wanders": "2021-01-05 2021-02-10 2021-03-15 2021-04-25",
    "a missing number": "nan 1 2 3 4",
    "an infinite number": "1 2 3 4 inf",
    "a counter that falls": "t9 t8 t7",
    "one number rises as another falls": "a1b9 a2b8 a3b7",
    "counters of two names": "a1 b2 a3 c4",
}


@pytest.mark.parametrize("past", WITHOUT_A_PATTERN.values(), ids=WITHOUT_A_PATTERN)
def test_no_pattern_is_made_up(past):
    times = past.split()
    assert next_times(times, 2) == [f"{times[-1]} +1", f"{times[-1]} +2"]
