"""What the pandas indexes of a data frame or an xarray say about its time.

Data from Python are fitted in the order given. These checks only refuse what is no series at all,
and add a sentence to ``doubts`` for whatever else is odd.
"""

from typing import Any

import numpy as np

from tfm.errors import InputError
from tfm.labels.containers import is_dated
from tfm.labels.labels import texts_of
from tfm.labels.text import as_text, categories_of, fold
from tfm.labels.times.calendar import CALENDAR, role
from tfm.labels.times.gaps import note_gaps
from tfm.labels.times.keys import are_calendar_numbers, are_times, names_time
from tfm.labels.times.order import Times, order_times, whole_years

FIRST_LABELS = 20  # that are looked at, to tell times from other labels quickly; a choice
_LEAST_YEAR = 1000  # a smaller number under the name "month" or "hour" holds no year

_STACKED = (
    "so they are a stacked panel and no series. Put one time in each row, as x.unstack does, or "
    "use tfm.read(x, time=..., modes=..., values=...); if each row is a time, reset the index"
)
_NOT_FORWARD = (
    "The times of x do not run forward, and were fitted in the order given. Sort x by "
    "time, as tfm.read(x) does."
)


def check_columns(frame: Any, doubts: list[str]) -> None:
    """Add to ``doubts`` if a DataFrame's time seems to be in its columns and not in its index."""
    if frame.index.nlevels > 1 or _is_time(frame.index):
        return
    if len(frame.columns) > 2 and _is_time(frame.columns):
        doubts.append("The columns of x look like times, but each row was taken as one. Pass x.T.")
    for name in frame.columns:
        if isinstance(name, str) and fold(name) in ("year", "time", "date"):
            doubts.append(
                f"The column {name!r} was fitted as a series. If it is the time, pass "
                f"x.set_index({name!r})."
            )


def check_times(index: Any, doubts: list[str], places: list[int] | None = None) -> bool:
    """Check the labels of a series' rows, and refuse those of a stacked panel.

    Parameters
    ----------
    index : pandas Index or MultiIndex
    doubts : list of str
        Gets a warning for times that repeat, have gaps, run backward or mix in whole years.
    places : list of int, optional
        For each row, the place of its time in an order that is known. That order holds where the
        labels suggest another, or none.

    Returns
    -------
    bool
        Whether the rows can run forward in time. They can if their labels are no times.
    """
    if index.dtype.kind == "m":  # the time since some start
        index = index.total_seconds().rename("time")
    levels = _time_levels(index, doubts)
    if not levels:
        if not index.is_unique:
            doubts.append(
                "The labels of the rows of x repeat, as in a stacked panel, but each row was taken "
                "as a time. Put one time in each row, or reset the index."
            )
        return True
    dates_rise = not is_dated(index) or bool(index.is_monotonic_increasing)
    times = _parsed(levels)
    if places is not None:
        known = _in_known_order(index, places)
        if times is None or not np.array_equal(times.positions, known.positions):
            return _check_rows(known, True, doubts)
    if times is not None:
        return _check_rows(times, dates_rise, doubts)
    if not dates_rise:  # times that cannot be read are otherwise taken as they come
        doubts.append(_NOT_FORWARD)
    return dates_rise


def _in_known_order(index: Any, places: list[int]) -> Times:
    """Return the times of rows whose order is known, with each row's place as its key."""
    texts = texts_of(index)
    keys, first_rows, positions = np.unique(places, return_index=True, return_inverse=True)
    return Times(positions, [texts[row] for row in first_rows], keys)


def _parsed(levels: list[Any]) -> Times | None:
    """Read the levels of an index as times, or return None if they cannot be read so."""
    columns = [categories_of(level) for level in levels]
    names = [as_text(level.name) for level in levels]
    try:
        return order_times(columns, names, None, [])
    except InputError:
        return None


def _check_rows(times: Times, dates_rise: bool, doubts: list[str]) -> bool:
    """Tell whether rows with these times run forward, and add what is odd in them to ``doubts``.

    Rows that run through the same dates again and again are refused.
    """
    rows, distinct = len(times.positions), len(times.labels)
    forward = bool((np.diff(times.positions) >= 0).all())
    starts_again = not forward and 2 * distinct <= rows
    if starts_again and (are_times(times.labels) or are_calendar_numbers(times.labels)):
        raise ValueError(f"the rows of x run through their times again and again, {_STACKED}")
    in_order = dates_rise and (forward or starts_again)  # the hours of the day may start again

    whole = whole_years(times.labels)
    if whole.any():
        doubts.append(
            f"The rows of x mix whole years, such as {times.labels[whole.argmax()]}, with "
            "shorter periods. Leave them out, as tfm.read(x) does."
        )
    elif distinct < rows:
        repeated = times.labels[np.bincount(times.positions).argmax()]
        doubts.append(
            f"The time {repeated} stands in several rows of x, and each was taken as a time of "
            "its own. Put one time in each row, or reset the index."
        )
    elif in_order:
        note_gaps(times.keys, times.labels, doubts)
    if not in_order:
        doubts.append(_NOT_FORWARD)
    return in_order


def _is_time(index: Any) -> bool:
    """Tell whether an index of one level holds times, by its type, its name or its labels."""
    if index.nlevels > 1:
        return False
    name = as_text(index.name)
    if is_dated(index) or names_time(name) or CALENDAR.get(fold(name)) == "year":
        return True
    if fold(name) in CALENDAR and index.dtype.kind in "iuf":
        if index.is_monotonic_decreasing:
            return True
        if not (index >= _LEAST_YEAR).any():  # a month or an hour may start again
            return False
    # Both ends are looked at, as the numbers of rows can start like years.
    ends = texts_of(index[:FIRST_LABELS]), texts_of(index[-FIRST_LABELS:])
    return len(index) > 1 and (all(map(are_times, ends)) or all(map(are_calendar_numbers, ends)))


def _time_levels(index: Any, doubts: list[str]) -> list[Any]:
    """Return the levels of an index that together hold the time; none if that is unclear.

    Rows that are grouped by something else before their time are refused.
    """
    if index.nlevels == 1:
        return [index] if _is_time(index) else []
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1]
    timely = [level for level in levels if _is_time(level)]
    for level in timely:
        if level.is_unique:
            return [level]
    if timely and levels[-1].name is None and set(levels[-1]) == set(range(1, 13)):
        levels[-1] = levels[-1].rename("month")  # as grouping by the year and the month leaves it
    if all(map(_is_part_of_time, levels)):
        return levels
    # Below a time that runs forward, another level may be a season as well as a region.
    if timely and not _is_time(levels[0]):
        outer = levels[0]
        what = repr(outer.name) if outer.name else f"labels such as {outer[0]!r}"
        raise ValueError(f"the rows of x are grouped by {what} before their time, {_STACKED}")
    if index.is_unique:
        doubts.append(
            "The rows of x have several levels of labels, as in a stacked panel, but each row was "
            "taken as a time. Pass x.unstack() for a panel, or else reset the index."
        )
    return []


def _is_part_of_time(level: Any) -> bool:
    """Tell whether a level of an index holds times, or a part of them such as the month."""
    return _is_time(level) or bool(role(as_text(level.name), categories_of(level).texts))
