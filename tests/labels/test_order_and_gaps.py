"""When rows keep their order past midnight or December, and which absent times are noted."""

import numpy as np
import pytest

from tfm.labels.text import Categories
from tfm.labels.times.gaps import business_week, note_gaps
from tfm.labels.times.order import order_times, whole_years


def ordered(*series):
    """Return the labels and the notes for the times of one series, or of a long table's several."""
    cells = [text.split() for text in series]
    owners = np.repeat(np.arange(len(cells)), [len(times) for times in cells])
    rows = [cell for times in cells for cell in times]
    notes = []
    times = order_times(
        [Categories.of(rows)], ["time"], None, notes, owners if len(series) > 1 else None
    )
    assert [times.labels[t] for t in times.positions] == rows
    return " ".join(times.labels), " ".join(notes)


@pytest.mark.parametrize(
    ("series", "turn"),
    [
        (["Oct Nov Dec Jan Feb"], "Jan follows Dec"),
        (["Jul Oct Jan Apr"], "Jan follows Oct"),
        (["22:00 23:00 00:00 01:00 02:00"], "00:00 follows 23:00"),
        (["Oct Nov Dec Jan Feb", "Oct Nov Dec Jan Feb"], "Jan follows Dec"),
    ],
)
def test_rows_that_turn_evenly_keep_their_order(series, turn):
    assert ordered(*series) == (series[0], f"Kept the order of the rows, in which {turn}.")


@pytest.mark.parametrize(
    "series",
    [
        ["Oct Nov Dec", "Dec Jan Feb"],  # only together do they show the order
        ["Dec Jan Feb", "Oct Nov Dec Jan Feb"],  # the first starts late
        ["Jan Feb", "Oct Nov", "Oct Nov Dec Jan Feb"],
        ["Oct Nov Jan Feb", "Oct Nov Dec Jan Feb"],  # the first has a gap
    ],
)
def test_the_series_of_a_long_table_settle_the_order_together(series):
    assert ordered(*series)[0] == "Oct Nov Dec Jan Feb"


@pytest.mark.parametrize(
    ("series", "labels"),
    [
        (["Nov Dec Jan"], "Jan Nov Dec"),  # too few to tell
        (["Apr Mar Feb Jan"], "Jan Feb Mar Apr"),
        (["Jan Feb Apr Mar May Jun"], "Jan Feb Mar Apr May Jun"),
        (["Jan Aug Mar Oct"], "Jan Mar Aug Oct"),  # steps of seven months are too long for a turn
        (["Sep Nov Dec Jan Feb"], "Jan Feb Sep Nov Dec"),  # an uneven turn
        (["Nov Dec", "Jan Feb"], "Jan Feb Nov Dec"),  # no series passes December
        (["Jan Feb Apr Mar May Jun"] * 2, "Jan Feb Mar Apr May Jun"),
        (["Feb Oct Nov Dec Jan"] * 2, "Jan Feb Oct Nov Dec"),  # eight months are no short step
    ],
)
def test_other_rows_are_sorted_without_a_note(series, labels):
    assert ordered(*series) == (labels, "")


@pytest.mark.parametrize(
    ("times", "turn"),
    [("Sep Nov Dec Jan Feb", "Jan follows Dec"), ("Feb Jan Dec Nov Sep", "Dec follows Jan")],
)
def test_an_uneven_turn_in_a_long_table_is_sorted_with_a_note(times, turn):
    labels, note = ordered(times, times)
    assert labels == "Jan Feb Sep Nov Dec"
    assert f"although in one series {turn}." in note


@pytest.mark.parametrize(
    ("columns", "turn"),
    [
        ({"year": "2001 2001 2001 2001", "month": "11 12 1 2"}, "2001 1 follows 2001 12"),
        ({"date": "2001-03-01 " * 4, "hour": "22 23 0 1"}, "2001-03-01 0 follows 2001-03-01 23"),
    ],
)
def test_rows_turn_in_several_columns_too(columns, turn):
    cells, notes = [Categories.of(column.split()) for column in columns.values()], []
    assert order_times(cells, list(columns), None, notes).positions.tolist() == [0, 1, 2, 3]
    assert notes == [f"Kept the order of the rows, in which {turn}."]


def test_a_date_format_spans_all_the_columns():
    cells = [Categories.of(["01", "02"]), Categories.of(["2002", "2001"])]
    times = order_times(cells, ["a", "b"], "%m %Y", [])
    assert times.labels == ["2001-02-01", "2002-01-01"]


def test_whole_years_come_last():
    labels, _ = ordered("2001Q4 2001 2002Q2 2002Q1 2002")
    assert labels == "2001Q4 2002Q1 2002Q2 2001 2002"


def test_a_year_among_other_labels_is_no_total():
    assert not whole_years(["2001Q1", "2001Q2", "spring", "2001"]).any()


@pytest.mark.parametrize(
    ("written", "labels"),
    [
        (["2020-01", "2020-02"], None),
        (["2020-01-01 00:00:00", "2020-01-01 12:00:00"], None),
        (["2020-01-01 00:00:00", "2020-01-02 00:00:00"], ["2020-01-01", "2020-01-02"]),
        (["13/01/2020", "14/01/2020"], ["2020-01-13", "2020-01-14"]),
        (["2020-01-13", "2020-1-14"], ["2020-01-13", "2020-01-14"]),
        (["2020-01-01T06:00", "2020-01-01T07:00"], ["2020-01-01 06:00:00", "2020-01-01 07:00:00"]),
    ],
)
def test_dates_are_labelled_in_iso_form(written, labels):
    assert order_times([Categories.of(written)], ["time"], None, []).labels == (labels or written)


def march(*days):
    """Spell days of March 2021, which starts on a Monday."""
    return [f"2021-03-{day:02}" for day in days]


GAPS = {
    "weekends": (march(1, 2, 3, 4, 5, 8, 9), []),
    "two holidays": (
        march(1, 2, 3, 4, 9, 10, 11),
        ["skips 2 of them, the first between 2021-03-04 and 2021-03-09"],
    ),
    "a holiday and a gap": (
        march(1, 2, 4, 5, 8, 12, 15),
        ["skips 1 of them", "1 gap, the first between 2021-03-08 and 2021-03-12"],
    ),
    "a day among all seven": (march(1, 2, 3, 5, 6, 7, 8), ["1 gap"]),
    "weeks": (march(1, 8, 15, 22), []),
    "a week": (march(1, 8, 22, 29), ["1 gap, the first between 2021-03-08 and 2021-03-22"]),
    "months, on any day": (["2021-01-31", "2021-02-20", "2021-03-12", "2021-04-30"], []),
    "every 20 days": (["2021-01-01", "2021-01-21", "2021-02-10", "2021-03-02", "2021-03-22"], []),
    "every 20 days but once": (
        ["2021-01-15", "2021-02-04", "2021-02-24", "2021-04-05", "2021-04-25"],
        ["1 gap, the first between 2021-02-24 and 2021-04-05"],
    ),
    "pairs of days, in a month each": (
        ["2021-01-31", "2021-02-01", "2021-03-31", "2021-04-01"],
        ["1 gap"],
    ),
}


@pytest.mark.parametrize(("days", "expected"), GAPS.values(), ids=GAPS)
def test_absent_dates_are_noted_as_holidays_or_gaps(days, expected):
    notes = []
    note_gaps(np.array(days, "M8[us]"), days, notes)
    assert len(notes) == len(expected), notes
    for note, phrase in zip(notes, expected, strict=True):
        assert phrase in note


@pytest.mark.parametrize(
    ("days", "week"),
    [
        (march(1, 2, 3, 4, 5, 8), "Mon Tue Wed Thu Fri"),
        (march(1, 2, 3, 4, 7, 8), "Sun Mon Tue Wed Thu"),
        (march(1, 2, 3, 4, 5), ""),  # no weekend has been passed
        (march(1, 8, 15), ""),
    ],
)
def test_the_working_week_is_told_from_daily_dates(days, week):
    assert business_week(np.array(days, "M8[us]")) == week
