"""The labels of the times that follow a series."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.labels.text import as_texts
from tfm.labels.times.gaps import business_week
from tfm.labels.times.keys import time_keys
from tfm.labels.times.periods import count_periods

_SPANS = (800, 30)  # last times in which a pattern is sought: two years of days, or of months
_LATEST = 9  # steps, of which two thirds must be alike to be taken as the usual one
_JUMP = 10  # usual steps, past which a number seems to hold parts of a date
_HOLIDAYS = 4  # days by which a monthly date may be off its place
_WEEK = re.compile(r"(\d{4})(\W{0,3}w(?:ee)?k? ?)(\d\d?)(-1)?", re.IGNORECASE)
_SPELLINGS = ("%Y%m", "%Y%m%d", "%Y-%m", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%H:%M", "%H:%M:%S")


def next_times(times: Sequence[str], count: int) -> list[str]:
    """Where the labels show no pattern, these are the last one with +1, +2 and so on."""
    # In plain digits, only the longer span can show a date's hidden parts, as in 2019123123.
    spans = _SPANS[:1] if times[-1].isdecimal() else _SPANS
    for length, way in product(spans, (_weeks, _dates, _repeated, _counted)):
        with suppress(ValueError, OverflowError):  # the labels cannot be read this way
            if len(times) > 1 and (found := way(times[-length:], count)):
                return list(found)
    return [f"{times[-1]} +{step}" for step in range(1, count + 1)]


def _weeks(times: Sequence[str], count: int) -> list[str]:
    """By ISO's rule for which years have 53."""
    if not (last := _WEEK.fullmatch(times[-1])):
        return []
    year, between, week, end = last.groups("")
    monday = date.fromisocalendar(int(year), int(week), 1)
    step = timedelta(weeks=int(_usual(np.diff(time_keys(times, None)))))
    width = 1 if any(re.search(r"[wk ]\d(-1)?$", text, re.IGNORECASE) for text in times) else 2
    weeks = ((monday + step * n).isocalendar() for n in range(1, count + 1))
    return [f"{year}{between}{week:0{width}}{end}" for year, week, _ in weeks]


def _dates(times: Sequence[str], count: int) -> list[str]:
    keys = time_keys(times, None)
    if keys.dtype.kind != "M":
        return []
    future = _by_months(keys, count)
    future = _by_steps(keys, count) if future is None else future
    for form in _SPELLINGS:
        if all(format(key, form) == text for key, text in zip(keys.tolist(), times, strict=True)):
            return [format(key, form) for key in future.tolist()]
    return as_texts(np.r_[keys, future])[-count:]


def _by_months(keys: NDArray[Any], count: int) -> NDArray[Any] | None:
    """None unless the dates keep a place in the month: a day, or its first or last working day."""
    days, months = keys.astype("M8[D]"), keys.astype("M8[M]")
    day = (days - months).max()
    places: tuple[Callable[[NDArray[Any]], NDArray[Any]], ...] = (
        _last_day,
        lambda month: np.minimum(month + day, _last_day(month)),
        lambda month: np.busday_offset(_last_day(month), 0, "backward"),
        lambda month: np.busday_offset(month.astype("M8[D]"), 0, "forward"),
    )
    misses = [np.abs((place(months) - days).astype(int)) for place in places]
    best = int(np.argmin(np.sum(misses, axis=1)))
    if not np.diff(months).astype(int).all() or misses[best].max() > _HOLIDAYS:
        return None
    if misses[best].any() and len(set(np.diff(keys))) == 1:  # such as every 28 days
        return None
    return np.asarray(
        places[best](months[-1] + _continued(np.diff(months), count)) + (keys - days)[-1]
    )


def _last_day(months: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((months + 1).astype("M8[D]") - 1)


def _by_steps(keys: NDArray[Any], count: int) -> NDArray[Any]:
    """Business days are continued without holidays, which the labels cannot foretell."""
    days = keys.astype("M8[D]")
    if (week := business_week(keys)) and len(set(keys - days)) == 1:
        later = np.busday_offset(days[-1], np.arange(1, count + 1), weekmask=week)
        return np.asarray(later + (keys[-1] - days[-1]))
    return np.asarray(keys[-1] + _continued(np.diff(keys), count))


def _continued(steps: NDArray[Any], count: int) -> NDArray[Any]:
    """The sums of the next steps, which repeat the shortest cycle, or else are the usual one."""
    cycles = (n for n in range(1, len(steps) // 2 + 1) if (steps[n:] == steps[:-n]).all())
    length = next(cycles, 0) if (steps.astype(float) > 0).all() else 0
    return np.cumsum(np.resize(steps[-length:] if length else _usual(steps), count))


def _usual(steps: NDArray[Any]) -> Any:
    latest = np.sort(steps[-_LATEST:])
    usual = latest[(len(latest) - 1) // 2]
    alike = np.isclose(latest.astype(float), usual.astype(float), rtol=0.01, atol=0)
    if (steps.astype(float) <= 0).any() or alike.mean() < 2 / 3:
        raise ValueError("the times do not rise evenly")
    return usual


def _repeated(times: Sequence[str], count: int) -> list[str]:
    """For labels such as 2001Q1, 2001:IV, 2001.25 or 1980-81, each of which is that of a cycle
    earlier with its numbers raised by the same amounts."""
    parts = [re.split(r"(\d+)", text) for text in times]

    fiscal = re.fullmatch(r"\d{4}[-/]\d\d", times[-1])

    def wrapped(number: int, place: int) -> int:
        """The second year of 1999-00 starts again."""
        return number % 100 if fiscal and place == 3 else number

    def rise(before: list[str], after: list[str]) -> dict[int, int]:
        """Of each number that changes, by its place among the parts."""
        places = range(1, len(after), 2) if before[::2] == after[::2] else ()
        return {i: up for i in places if (up := wrapped(int(after[i]) - int(before[i]), i))}

    def holds(length: int) -> bool:
        rises = rise(parts[-1 - length], parts[-1])
        ups = {*rises.values()}
        yearly = ups in ({1}, {10})  # the second for quarters such as 20011
        pairs = zip(parts, parts[length:], strict=False)
        return (yearly or (length == 1 and min(ups, default=0) > 0)) and all(
            rise(*pair) == rises for pair in pairs
        )

    if not (length := next(filter(holds, range(1, len(parts))), 0)):
        return []
    rises = rise(parts[-1 - length], parts[-1])
    for _ in range(count):
        parts.append(new := list(parts[-length]))
        for i, up in rises.items():
            new[i] = f"{wrapped(int(new[i]) + up, i):0{len(new[i])}}"
    future = ["".join(new) for new in parts[-count:]]
    # Within one year, no label shows where the year ends.
    return future if _kind(times) in ("", _kind([*times, *future])) else []


def _kind(times: Sequence[str]) -> str:
    """What the labels are read as: whole counts, dates or fractions. Empty if nothing."""
    try:
        return time_keys(times, None).dtype.kind
    except ValueError:
        return ""


def _counted(times: Sequence[str], count: int) -> list[str]:
    """For plain numbers."""
    keys = np.array(times, dtype=float)
    if count_periods(times) is not None or not np.isfinite(keys).all():
        return []
    steps = np.diff(keys)
    if steps.max() > _JUMP * (usual := _usual(steps)):
        return []
    decimals = max(len(text.partition(".")[2]) for text in times)
    future = keys[-1] + usual * np.arange(1, count + 1)
    return [f"{key:.{decimals}f}" for key in future]
