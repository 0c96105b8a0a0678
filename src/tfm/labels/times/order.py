"""Putting rows in the order of time, never of text.

There is one exception. Rows *turn* where they go on past midnight or past December while their
date or their year does not, as in a night's hours or in the months of a fiscal year. Rows that
turn and are otherwise evenly spaced keep their order.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfm.labels.text import Categories, Index, as_texts
from tfm.labels.times.calendar import combine, role
from tfm.labels.times.keys import YEAR, patterns, time_keys
from tfm.spelling import option

# The US Bureau of Labor Statistics writes a year's average as its month 13, quarter 5 or half 3.
_HAS_YEAR = rf"(?=.*{YEAR})"
_WHOLE_YEAR = re.compile(rf"{YEAR}|{_HAS_YEAR}.*(M13|Q0?5|S0?3|A01)\b.*", re.IGNORECASE)
_PART_OF_YEAR = re.compile(
    rf"{YEAR}([1-4]|-?(0[1-9]|1[0-2])(-?\d\d)?)"
    rf"|{_HAS_YEAR}.*(M(0?[1-9]|1[0-2])|Q0?[1-4]|S0?[12])\b.*",
    re.IGNORECASE,
)
_CLOCK_OR_NAME = re.compile(r"\d\d?:\d\d|[a-zA-Z]+$")
# The `patterns` of dates that stay as written: numbers, ISO dates, ISO periods and clock times.
_KEPT_AS_WRITTEN = re.compile(r"[0.]{1,8}|0000-00(-00( 00:00:00)?)?|.*0-00/0000-.*|[0:]+")

# Both are judgements, which keep rows in no order from passing for a turn.
_FEWEST_TO_TURN = 4  # times
_SHORT_STEPS = 0.95  # the share of steps that must go forward by at most half a day or year


class Times(NamedTuple):
    """The distinct times of some rows, in order.

    Attributes
    ----------
    positions : (rows,) array of int
        For each row, the place of its time.
    labels : list of str
        The T times as text.
    keys : (T,) array
        Numbers or dates, which lie as far apart as the times.
    """

    positions: Index
    labels: list[str]
    keys: NDArray[Any]


def order_times(
    columns: Sequence[Categories],
    names: Sequence[str],
    date_format: str | None,
    notes: list[str],
    series: Index | None = None,
) -> Times:
    """Find the distinct times of the rows, and put them in order.

    Parameters
    ----------
    columns : sequence of Categories
        The columns that together give each row's time.
    names : sequence of str
        Their headings, which help to tell a month from a day or an hour.
    date_format : str or None
        The strptime format of the columns, joined by spaces. Without one, it is found.
    notes : list of str
        Gets a note if the rows turn.
    series : (rows,) array of int, optional
        In a long table, the series to which each row belongs.

    Returns
    -------
    Times
        Whole years among shorter periods come last, for the caller to leave out.

    Examples
    --------
    >>> times = order_times([Categories.of(["t10", "t9", "t10"])], ["time"], None, [])
    >>> times.labels, times.positions.tolist()
    (['t9', 't10'], [1, 0, 1])
    """
    codes, parts = _distinct_rows(columns)
    written = parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))
    whole = whole_years(written)
    if whole.any():
        rows = ~whole[codes]
        rest = [_cells_at(part, codes[rows]) for part in parts]
        their_series = None if series is None else series[rows]
        shorter = order_times(rest, names, date_format, notes, their_series)
        return _with_whole_years_last(shorter, codes, written, whole)

    if len(parts) == 1 or date_format:
        keys = time_keys(written, date_format)
    else:
        keys = combine(parts, list(map(role, names, parts)), lambda texts: time_keys(texts, None))
    may_turn = len(parts) > 1 or all(map(_CLOCK_OR_NAME.match, written))
    if may_turn and (kept := _keep_order_if_turning(codes, written, keys, series, notes)):
        return kept
    ordered, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return Times(position[codes], _labels([written[i] for i in first.tolist()], ordered), ordered)


def whole_years(labels: Sequence[str]) -> NDArray[np.bool_]:
    """Mark the times that are whole years among months or quarters, as agencies add them.

    Examples
    --------
    >>> whole_years(["2001Q3", "2001Q4", "2001"]).tolist()
    [False, False, True]
    """
    none = np.zeros(len(labels), bool)
    forms = patterns(labels)
    if "0000" not in forms and not re.search("[MQSA]", "".join(forms), re.IGNORECASE):
        return none  # a quick way out, for a long column of dates
    whole = np.array([bool(_WHOLE_YEAR.fullmatch(label)) for label in labels])
    rest = (labels[t] for t in np.flatnonzero(~whole).tolist())
    if 0 < whole.mean() < 0.5 and all(map(_PART_OF_YEAR.fullmatch, rest)):
        return whole
    return none


def _distinct_rows(columns: Sequence[Categories]) -> tuple[Index, list[list[str]]]:
    """Number the distinct combinations of cells in these columns.

    Returns each row's number, and for each column its cell in each combination.
    """
    if len(columns) == 1:
        return columns[0].codes, [columns[0].texts]
    import pandas as pd

    codes = columns[0].codes
    for column in columns[1:]:
        codes, _ = pd.factorize(codes * len(column.texts) + column.codes)
    example = np.empty(codes.max() + 1, dtype=np.intp)  # a row of each combination
    example[codes] = np.arange(len(codes))
    parts = []
    for column in columns:
        parts.append([column.texts[i] for i in column.codes[example].tolist()])
    return codes, parts


def _cells_at(texts: list[str], places: Index) -> Categories:
    return Categories.of([texts[i] for i in places.tolist()])


def _with_whole_years_last(
    shorter: Times, codes: Index, written: list[str], whole: NDArray[np.bool_]
) -> Times:
    """Append the whole years to the ordered times of the other rows. They repeat the last key.

    ``codes`` gives each row's place in ``written``, and ``whole`` marks the years there.
    """
    years = np.flatnonzero(whole)
    place = np.empty(len(written), np.intp)
    place[codes[~whole[codes]]] = shorter.positions
    place[years] = len(shorter.labels) + np.arange(len(years))
    labels = [*shorter.labels, *(written[i] for i in years)]
    keys = np.append(shorter.keys, np.repeat(shorter.keys[-1], len(years)))
    return Times(place[codes], labels, keys)


def _keep_order_if_turning(
    codes: Index, written: list[str], keys: NDArray[Any], series: Index | None, notes: list[str]
) -> Times | None:
    """Return the times in the order of their rows if those turn evenly, and otherwise None.

    ``codes`` gives each row's place in ``written`` and ``keys``. An even turn is noted, and so is
    an uneven one in a long table.
    """
    run = _times_in_row_order(codes, series)
    month_names = written[0].isalpha()
    if len(run) < _FEWEST_TO_TURN or not (month_names or keys.dtype.kind == "M"):
        return None

    def describe(turn: int) -> str:
        return f"{written[run[turn + 1]]} follows {written[run[turn]]}"

    turn = _even_turn(keys[run], month_names) if len(run) == len(written) else None
    if turn is not None:
        notes.append(f"Kept the order of the rows, in which {describe(turn)}.")
        return Times(np.argsort(run)[codes], [written[i] for i in run], np.arange(len(run)))
    turn = None if series is None else _uneven_turn(keys[run], month_names)
    if turn is not None:
        notes.append(
            f"Sorted the rows by time, although in one series {describe(turn)}. If that order is "
            f"right, number the times in a new column, and name that with {option('time')}."
        )
    return None


def _times_in_row_order(codes: Index, series: Index | None) -> Index:
    """Return the codes of the times, each once, in the order of their first rows.

    The series of a long table may not bear that order out, as when the first one starts late.
    Then only the times of the longest series are returned, in its own order.
    """
    every = np.array(list(dict.fromkeys(codes.tolist())))
    if series is None:
        return every
    rows = np.argsort(series, kind="stable")
    place = np.argsort(every)[codes[rows]]
    same_series = np.diff(series[rows]) == 0
    # Each step within a series goes from the place ``before`` to the place ``after``.
    before = place[:-1][same_series]
    after = place[1:][same_series]
    leaving = np.bincount(before, minlength=len(every))
    arriving = np.bincount(after, minlength=len(every))
    crossing = np.cumsum(leaving - arriving)[:-1]  # the steps that pass from each time to the next
    if (before <= after).all() and crossing.all():
        return every
    longest = np.bincount(series).argmax()
    return np.array(list(dict.fromkeys(codes[series == longest].tolist())))


def _even_turn(keys: NDArray[Any], month_names: bool) -> int | None:
    """Find the last time before evenly spaced rows jump back by a day or a year, if they do."""
    if (keys[1:] > keys[:-1]).all():
        return None
    steps, cycle = _steps_and_cycle(keys, month_names)
    usual = np.quantile(steps, 0.5, method="lower")
    # Each jump goes back by a cycle, or makes up for the one before.
    offsets = set(np.cumsum(steps - usual)) - {0}
    if 0 < 2 * usual <= cycle and offsets in ({-cycle}, {cycle}):
        return int((steps < 0).argmax())
    return None


def _uneven_turn(keys: NDArray[Any], month_names: bool) -> int | None:
    """Find the last time before rows pass midnight or December without a new date or year.

    Rows may be absent, or newest first. Returns None if there is no such time.
    """
    steps, cycle = _steps_and_cycle(keys, month_names)
    for forward in (steps, -steps):
        back = forward < 0
        short = (forward % cycle > 0) & (forward % cycle <= cycle / 2)
        goes_back_within_cycle = -cycle < forward.min() < 0 < np.median(forward)
        if goes_back_within_cycle and short[back].all() and short.mean() > _SHORT_STEPS:
            return int(back.argmax())
    return None


def _steps_and_cycle(keys: NDArray[Any], month_names: bool) -> tuple[NDArray[Any], int]:
    """Return the steps in months and the length of a year, or else in seconds and that of a day.

    With ``month_names`` the keys are numbers of months, and otherwise they are dates.
    """
    if month_names:
        return np.diff(keys).astype(float), 12
    months = keys.astype("M8[M]")
    if (months == keys).all():
        return np.diff(months).astype(float), 12
    return np.diff(keys.astype("M8[s]")).astype(float), 24 * 3600


def _labels(written: list[str], keys: NDArray[Any]) -> list[str]:
    """Label the times: numbers and periods stay as written, and other dates become ISO 8601."""
    if keys.dtype.kind != "M":
        return written
    forms = patterns(written)
    at_midnight = forms == {"0000-00-00 00:00:00"} and (keys.astype("M8[D]") == keys).all()
    if all(map(_KEPT_AS_WRITTEN.fullmatch, forms)) and not at_midnight:
        return written
    return as_texts(keys)
