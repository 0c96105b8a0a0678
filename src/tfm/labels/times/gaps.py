"""Noticing times that a series lacks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.errors import plural
from tfm.spelling import either, imputing

_HOLIDAYS = 2  # the most weekdays in a row that pass for holidays


def note_gaps(keys: NDArray[Any], labels: Sequence[str], notes: list[str]) -> None:
    """``keys`` are numbers or dates, in order."""
    if len(keys) < 3:
        return
    steps, business = _steps(keys)
    usual = np.quantile(steps, 0.5, method="lower")
    long = steps > 1.5 * usual

    def first(found: NDArray[np.bool_]) -> str:
        i = int(found.argmax())
        return f"the first between {labels[i]} and {labels[i + 1]}"

    if business and usual == 1 and (short := long & (steps <= 1 + _HOLIDAYS)).any():
        long &= ~short
        notes.append(
            f"Time runs in business days, and skips {(steps[short] - 1).sum():.0f} of them, "
            f"{first(short)}. They are taken as holidays."
        )
    if count := int(long.sum()):
        notes.append(
            f"Time has {plural(count, 'gap')}, {first(long)}. The rows are fitted as if "
            "evenly spaced; to fill a gap, add its rows with empty values and "
            f"{either(command='give', python='use')} {imputing()}."
        )


def _steps(keys: NDArray[Any]) -> tuple[NDArray[np.float64], bool]:
    """From each time to the next, and whether that is in business days."""
    if keys.dtype.kind != "M":
        return np.diff(keys).astype(float), False
    steps = np.diff(keys) / np.timedelta64(1, "D")
    if steps.min() > 14 and (months := np.diff(keys.astype("M8[M]")).astype(float)).all():
        return months, False
    if week := business_week(keys):
        days = keys.astype("M8[D]")
        weekends = np.diff(days).astype(float) - np.busday_count(days[:-1], days[1:], week)
        return steps - weekends, True
    return steps, False


def business_week(dates: NDArray[Any]) -> str:
    """The working days, if daily or finer dates keep to them. Otherwise empty."""
    days, weeks = dates.astype("M8[D]"), ("Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu")
    if np.diff(dates).min() > np.timedelta64(1, "D") or days[-1] - days[0] < np.timedelta64(7, "D"):
        return ""
    return next((week for week in weeks if np.is_busday(days, week).all()), "")
