"""What the indexes of a data frame or an xarray say about its time."""

from contextlib import suppress
from typing import Any

import numpy as np

from tfm.errors import InputError
from tfm.labels.labels import is_dated
from tfm.labels.text import as_text, categories_of, fold
from tfm.labels.times.calendar import CALENDAR, role
from tfm.labels.times.gaps import note_gaps
from tfm.labels.times.keys import are_calendar_numbers, are_times, names_time
from tfm.labels.times.order import order_times, whole_years

_STACKED = (
    "so they are a stacked panel and no series. Put one time in each row, as x.unstack does, or "
    "use tfm.read(x, time=..., modes=..., values=...); if each row is a time, reset the index"
)


def texts_of(index: Any) -> list[str]:
    if index.nlevels > 1:
        levels = (texts_of(index.get_level_values(k)) for k in range(index.nlevels))
        return list(map(" ".join, zip(*levels, strict=True)))
    codes, texts = categories_of(index)
    return [texts[i] for i in codes.tolist()]


def check_columns(frame: Any, doubts: list[str]) -> None:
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


def _is_time(index: Any) -> bool:
    """Whether its type, its name or its labels say so. Row numbers can start like years."""
    if index.nlevels > 1:
        return False
    name = as_text(index.name)
    if is_dated(index) or names_time(name) or CALENDAR.get(fold(name)) == "year":
        return True
    if fold(name) in CALENDAR and index.dtype.kind in "iuf":
        if index.is_monotonic_decreasing:
            return True
        if not (index >= 1000).any():  # a month or an hour may start again
            return False
    ends = texts_of(index[:20]), texts_of(index[-20:])
    return len(index) > 1 and (all(map(are_times, ends)) or all(map(are_calendar_numbers, ends)))


def check_times(index: Any, doubts: list[str], gaps_noted: bool) -> bool:
    """Whether the rows can run forward in time. Rows that are no series at all are refused."""
    if index is None:
        return True
    if index.dtype.kind == "m":  # the time since some start
        index = index.total_seconds().rename("time")
    if not (levels := _time_levels(index, doubts)):
        if not index.is_unique:
            doubts.append(
                "The labels of the rows of x repeat, as in a stacked panel, but each row was taken "
                "as a time. Put one time in each row, or reset the index."
            )
        return True
    in_order = not is_dated(index) or bool(index.is_monotonic_increasing)
    with suppress(InputError):  # times that cannot be read are taken as they come
        names = [as_text(level.name) for level in levels]
        times = order_times(list(map(categories_of, levels)), names, None, [])
        forward = bool((np.diff(times.positions) >= 0).all())
        if forward or 2 * len(times.labels) > len(index):
            in_order = in_order and forward
        elif are_times(times.labels) or are_calendar_numbers(times.labels):  # not hours of the day
            raise ValueError(f"the rows of x run through their times again and again, {_STACKED}")
        if (whole := whole_years(times.labels)).any():
            doubts.append(
                f"The rows of x mix whole years, such as {times.labels[whole.argmax()]}, with "
                "shorter periods. Leave them out, as tfm.read(x) does."
            )
        elif len(times.labels) < len(index):
            twice = times.labels[np.bincount(times.positions).argmax()]
            doubts.append(
                f"The time {twice} stands in several rows of x, and each was taken as a time of "
                "its own. Put one time in each row, or reset the index."
            )
        elif in_order and not gaps_noted:
            note_gaps(times.keys, times.labels, doubts)
    if not in_order:
        doubts.append(
            "The times of x do not run forward, and were fitted in the order given. Sort x by "
            "time, as tfm.read(x) does."
        )
    return in_order


def _time_levels(index: Any, doubts: list[str]) -> list[Any]:
    """The levels of the index that hold the time, unless others may hold a part of it."""
    if index.nlevels == 1:
        return [index] if _is_time(index) else []
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1]
    timely = list(filter(_is_time, levels))
    if unique := [level for level in timely if level.is_unique]:
        return unique[:1]
    if timely and levels[-1].name is None and set(levels[-1]) == set(range(1, 13)):
        levels[-1] = levels[-1].rename("month")  # as grouping by the year and the month leaves it
    if all(
        _is_time(each) or role(as_text(each.name), categories_of(each).texts) for each in levels
    ):
        return levels
    # Below a time that runs forward, another level may be a season as well as a region.
    if timely and not _is_time(levels[0]):
        what = repr(levels[0].name) if levels[0].name else f"labels such as {levels[0][0]!r}"
        raise ValueError(f"the rows of x are grouped by {what} before their time, {_STACKED}")
    if index.is_unique:
        doubts.append(
            "The rows of x have several levels of labels, as in a stacked panel, but each row was "
            "taken as a time. Pass x.unstack() for a panel, or else reset the index."
        )
    return []
