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

# These are choices. The last times in which a pattern is sought: two years of days, or else of
# months, so that an old change of frequency does not hide the present one.
_LONG_SPAN, _SHORT_SPAN = 800, 30
_LATEST = 9  # steps, from which the usual one is taken
_ALIKE = 2 / 3  # the share of those that must be the usual one
_ROUNDING = 0.01  # the share by which a step may differ from it, as in 2001.083 and 2001.167
_JUMP = 10  # usual steps, past which a number seems to hold parts of a date
_HOLIDAYS = 4  # days by which a monthly date may be off its place: a weekend and two holidays

_WEEK = re.compile(r"(\d{4})(\W{0,3}w(?:ee)?k? ?)(\d\d?)(-1)?", re.IGNORECASE)
_SPELLINGS = ("%Y%m", "%Y%m%d", "%Y-%m", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%H:%M", "%H:%M:%S")


def next_times(times: Sequence[str], count: int) -> list[str]:
    """Continue the labels of a series' times, spelled as those are.

    Parameters
    ----------
    times : sequence of str
        In order.
    count : int
        How many more to give.

    Returns
    -------
    list of str
        Where the labels show no pattern, these are the last one with +1, +2 and so on.

    Examples
    --------
    >>> next_times(["2001-10-31", "2001-11-30", "2001-12-31"], 2)
    ['2002-01-31', '2002-02-28']
    >>> next_times(["spring", "summer"], 2)
    ['summer +1', 'summer +2']
    """
    # In plain digits, only the longer span can show a date's hidden parts, as in 2019123123.
    spans = [_LONG_SPAN] if times[-1].isdecimal() else [_LONG_SPAN, _SHORT_SPAN]
    ways = (_next_weeks, _next_dates, _next_periods, _next_numbers)
    if len(times) > 1:
        for span, way in product(spans, ways):
            with suppress(ValueError, OverflowError):  # the labels cannot be read this way
                future = way(times[-span:], count)
                if future:
                    return future
    return [f"{times[-1]} +{step}" for step in range(1, count + 1)]


def _next_weeks(times: Sequence[str], count: int) -> list[str]:
    """Continue weeks such as 2020-W53 by the ISO calendar; return [] for other labels."""
    last = _WEEK.fullmatch(times[-1])
    if not last:
        return []
    year, between, week, end = last.groups("")
    monday = date.fromisocalendar(int(year), int(week), 1)
    step = timedelta(weeks=int(_usual_step(np.diff(time_keys(times, None)))))
    is_unpadded = any(re.search(r"[wk ]\d(-1)?$", text, re.IGNORECASE) for text in times)
    width = 1 if is_unpadded else 2
    days = [(monday + step * n).isocalendar() for n in range(1, count + 1)]
    return [f"{day.year}{between}{day.week:0{width}}{end}" for day in days]


def _next_dates(times: Sequence[str], count: int) -> list[str]:
    """Continue dates or times of the day; return [] for other labels."""
    keys = time_keys(times, None)
    if keys.dtype.kind != "M":
        return []
    future = _next_by_months(keys, count)
    if future is None:
        future = _next_by_steps(keys, count)
    for form in _SPELLINGS:
        if all(format(key, form) == text for key, text in zip(keys.tolist(), times, strict=True)):
            return [format(key, form) for key in future.tolist()]
    return as_texts(np.r_[keys, future])[-count:]  # with the past ones, to keep their precision


def _next_by_months(keys: NDArray[Any], count: int) -> NDArray[Any] | None:
    """Continue dates that keep their place in the month; return None if they keep none.

    The place is a fixed day, the last day, or the first or the last working day.
    """
    days, months = keys.astype("M8[D]"), keys.astype("M8[M]")
    day = (days - months).max()
    places: tuple[Callable[[NDArray[Any]], NDArray[Any]], ...] = (
        _last_day,
        lambda month: np.minimum(month + day, _last_day(month)),
        lambda month: np.busday_offset(_last_day(month), 0, "backward"),
        lambda month: np.busday_offset(month.astype("M8[D]"), 0, "forward"),
    )
    days_off = [np.abs((place(months) - days).astype(int)) for place in places]
    best = int(np.argmin(np.sum(days_off, axis=1)))
    if not np.diff(months).astype(int).all() or days_off[best].max() > _HOLIDAYS:
        return None
    if days_off[best].any() and len(set(np.diff(keys))) == 1:  # such as every 28 days
        return None
    later_months = months[-1] + _next_offsets(np.diff(months), count)
    time_of_day = keys[-1] - days[-1]
    return np.asarray(places[best](later_months) + time_of_day)


def _last_day(months: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((months + 1).astype("M8[D]") - 1)


def _next_by_steps(keys: NDArray[Any], count: int) -> NDArray[Any]:
    """Continue dates by business days, which know no holidays, or else by their past steps."""
    days = keys.astype("M8[D]")
    week = business_week(keys)
    if week and len(set(keys - days)) == 1:  # and so one time of the day
        later = np.busday_offset(days[-1], np.arange(1, count + 1), weekmask=week)
        return np.asarray(later + (keys[-1] - days[-1]))
    return np.asarray(keys[-1] + _next_offsets(np.diff(keys), count))


def _next_offsets(steps: NDArray[Any], count: int) -> NDArray[Any]:
    """Return how far each of the next ``count`` times lies after the last, given the past steps.

    The steps go on in their shortest cycle. If they have none, each is the usual step.
    """
    if (steps.astype(float) > 0).all():
        for length in range(1, len(steps) // 2 + 1):
            if (steps[length:] == steps[:-length]).all():
                return np.cumsum(np.resize(steps[-length:], count))
    return np.cumsum(np.resize(_usual_step(steps), count))


def _usual_step(steps: NDArray[Any]) -> Any:
    """Return the median of the latest steps; raise ValueError unless the times rise evenly."""
    latest = np.sort(steps[-_LATEST:])
    usual = latest[(len(latest) - 1) // 2]
    alike = np.isclose(latest.astype(float), usual.astype(float), rtol=_ROUNDING, atol=0)
    if (steps.astype(float) <= 0).any() or alike.mean() < _ALIKE:
        raise ValueError("the times do not rise evenly")
    return usual


def _next_periods(times: Sequence[str], count: int) -> list[str]:
    """Continue labels such as 2001Q1, 2001:IV, 2001.25 or 1980-81; return [] for others.

    Each such label is that of a cycle earlier, with its numbers raised by the same amounts.
    """
    # In the parts of a label, text and numbers take turns: "", "1980", "-", "81", "".
    parts = [re.split(r"(\d+)", text) for text in times]
    is_fiscal = re.fullmatch(r"\d{4}[-/]\d\d", times[-1])

    def wrapped(number: int, place: int) -> int:
        """Keep the second year of a fiscal label, as in 1999-00, within two digits."""
        return number % 100 if is_fiscal and place == 3 else number

    def rises_between(before: list[str], after: list[str]) -> dict[int, int]:
        """Return how much each number that changes has risen, by its place among the parts."""
        if before[::2] != after[::2]:
            return {}
        rises = {i: wrapped(int(after[i]) - int(before[i]), i) for i in range(1, len(after), 2)}
        return {place: rise for place, rise in rises.items() if rise}

    def is_cycle(length: int) -> bool:
        """Tell whether all labels that lie ``length`` apart differ by the same rises."""
        rises = rises_between(parts[-1 - length], parts[-1])
        amounts = set(rises.values())
        is_year = amounts in ({1}, {10})  # the second for quarters such as 20011
        is_step = length == 1 and min(amounts, default=0) > 0
        pairs = zip(parts, parts[length:], strict=False)
        return (is_year or is_step) and all(rises_between(*pair) == rises for pair in pairs)

    length = next(filter(is_cycle, range(1, len(parts))), None)
    if length is None:
        return []
    rises = rises_between(parts[-1 - length], parts[-1])
    for _ in range(count):
        label = list(parts[-length])
        for place, rise in rises.items():
            number = wrapped(int(label[place]) + rise, place)
            label[place] = f"{number:0{len(label[place])}}"
        parts.append(label)
    future = ["".join(label) for label in parts[-count:]]
    # Within one year no label shows where the year ends, so a month 13 may have been made up.
    return future if _kind_of_keys(times) in ("", _kind_of_keys([*times, *future])) else []


def _kind_of_keys(times: Sequence[str]) -> str:
    """Return NumPy's letter for what the labels are read as: counts, dates or fractions; or ""."""
    try:
        return time_keys(times, None).dtype.kind
    except ValueError:
        return ""


def _next_numbers(times: Sequence[str], count: int) -> list[str]:
    """Continue plain numbers by their usual step; return [] if they seem to be parts of dates."""
    keys = np.array(times, dtype=float)
    if count_periods(times) is not None or not np.isfinite(keys).all():
        return []
    steps = np.diff(keys)
    usual = _usual_step(steps)
    if steps.max() > _JUMP * usual:
        return []
    decimals = max(len(text.partition(".")[2]) for text in times)
    future = keys[-1] + usual * np.arange(1, count + 1)
    return [f"{key:.{decimals}f}" for key in future]
