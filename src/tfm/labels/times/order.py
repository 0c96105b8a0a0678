"""Putting rows in the order of time, never of text."""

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


class Times(NamedTuple):
    positions: Index  # for each row, the place of its time
    labels: list[str]  # of the times, in order
    keys: NDArray[Any]  # numbers or dates, which lie as far apart as the times


def order_times(
    columns: Sequence[Categories],
    names: Sequence[str],
    date_format: str | None,
    notes: list[str],
    series: Index | None = None,
) -> Times:
    """In a long table, ``series`` says to which series each row belongs."""
    codes, parts = _distinct(columns)
    written = parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))
    if (whole := whole_years(written)).any():  # they go last, to be left out
        rows, years = ~whole[codes], np.flatnonzero(whole)
        rest = [Categories.of([part[i] for i in codes[rows].tolist()]) for part in parts]
        times = order_times(
            rest, names, date_format, notes, None if series is None else series[rows]
        )
        place = np.empty(len(written), np.intp)
        place[codes[rows]], place[years] = (
            times.positions,
            len(times.labels) + np.arange(len(years)),
        )
        labels = [*times.labels, *(written[i] for i in years)]
        return Times(place[codes], labels, np.r_[times.keys, times.keys[[-1] * len(years)]])

    if len(parts) == 1 or date_format:
        keys = time_keys(written, date_format)
    else:
        keys = combine(parts, list(map(role, names, parts)), lambda texts: time_keys(texts, None))
    if len(parts) > 1 or all(re.match(r"\d\d?:\d\d|[a-zA-Z]+$", text) for text in written):
        run = _run(codes, series)
        if (
            len(run) == len(written)
            and (turn := _turn(keys[run], written[0].isalpha())) is not None
        ):
            notes.append(
                f"Kept the order of the rows, in which {written[run[turn + 1]]} follows "
                f"{written[run[turn]]}."
            )
            return Times(np.argsort(run)[codes], [written[i] for i in run], np.arange(len(run)))
        if (
            series is not None
            and (turn := _uneven_turn(keys[run], written[0].isalpha())) is not None
        ):
            notes.append(
                f"Sorted the rows by time, although in one series {written[run[turn + 1]]} follows "
                f"{written[run[turn]]}. If that order is right, number the times in a new column, "
                f"and name that with {option('time')}."
            )
    ordered, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return Times(position[codes], _labels([written[i] for i in first.tolist()], ordered), ordered)


def _run(codes: Index, series: Index | None) -> Index:
    """The times in the order of their first rows. If the series do not bear that order out, as
    when the first one starts late, then the times of the longest series in its own order."""
    every = np.array(list(dict.fromkeys(codes.tolist())))
    if series is None:
        return every
    rows = np.argsort(series, kind="stable")
    place, same = np.argsort(every)[codes[rows]], np.diff(series[rows]) == 0
    before, after = place[:-1][same], place[1:][same]
    crossing = np.bincount(before, minlength=len(every)) - np.bincount(after, minlength=len(every))
    if (before <= after).all() and np.cumsum(crossing)[:-1].all():  # some series shows each step
        return every
    return np.array(list(dict.fromkeys(codes[series == np.bincount(series).argmax()].tolist())))


def _turn(keys: NDArray[Any], month_names: bool) -> int | None:
    """Where rows go evenly on past midnight or past December while the date or the year does not,
    as in a night's hours or the months of a fiscal year. None if they do not."""
    if len(keys) < 4 or (keys[1:] > keys[:-1]).all() or not (month_names or keys.dtype.kind == "M"):
        return None
    steps, cycle = _steps(keys, month_names)
    usual = np.quantile(steps, 0.5, method="lower")
    # Each jump goes back by a cycle, or makes up for the one before.
    behind = {*np.cumsum(steps - usual)} - {0}
    even = 0 < 2 * usual <= cycle and behind in ({-cycle}, {cycle})
    return int((steps < 0).argmax()) if even else None


def _steps(keys: NDArray[Any], month_names: bool) -> tuple[NDArray[Any], int]:
    """From each time to the next, and the length of a year or a day in the same unit."""
    if month_names:
        counts, cycle = keys, 12
    elif ((months := keys.astype("M8[M]")) == keys).all():
        counts, cycle = months, 12
    else:
        counts, cycle = keys.astype("M8[s]"), 24 * 3600
    return np.diff(counts).astype(float), cycle


def _uneven_turn(keys: NDArray[Any], month_names: bool) -> int | None:
    """As `_turn`, but rows may be absent, or newest first."""
    if len(keys) < 4 or not (month_names or keys.dtype.kind == "M"):
        return None
    steps, cycle = _steps(keys, month_names)
    for way in (steps, -steps):
        short = (way % cycle > 0) & (way % cycle <= cycle / 2)
        if -cycle < way.min() < 0 < np.median(way) and short[way < 0].all() and short.mean() > 0.95:
            return int((way < 0).argmax())
    return None


def whole_years(labels: Sequence[str]) -> NDArray[np.bool_]:
    """Which of the times are whole years among months or quarters, as agencies add them."""
    none, forms = np.zeros(len(labels), bool), "".join(patterns(labels))
    if "0000" not in patterns(labels) and not re.search("[MQSA]", forms, re.IGNORECASE):
        return none
    whole = np.array([bool(_WHOLE_YEAR.fullmatch(label)) for label in labels])
    rest = (labels[t] for t in np.flatnonzero(~whole).tolist())
    return whole if 0 < whole.mean() < 0.5 and all(map(_PART_OF_YEAR.fullmatch, rest)) else none


def _distinct(columns: Sequence[Categories]) -> tuple[Index, list[list[str]]]:
    """For each row the number of its combination of cells, and those combinations by column."""
    if len(columns) == 1:
        return columns[0].codes, [columns[0].texts]
    import pandas as pd

    codes = columns[0].codes
    for column in columns[1:]:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    example = np.empty(codes.max() + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return codes, [[column.texts[i] for i in column.codes[example].tolist()] for column in columns]


def _labels(written: list[str], keys: NDArray[Any]) -> list[str]:
    """Numbers and periods stay as written; other dates are written as ISO 8601."""
    as_written = re.compile(r"[0.]{1,8}|0000-00(-00( 00:00:00)?)?|.*0-00/0000-.*|[0:]+")
    if keys.dtype.kind != "M":
        return written
    forms = patterns(written)
    at_midnight = forms == {"0000-00-00 00:00:00"} and (keys.astype("M8[D]") == keys).all()
    kept = all(map(as_written.fullmatch, forms)) and not at_midnight
    return written if kept else as_texts(keys)
