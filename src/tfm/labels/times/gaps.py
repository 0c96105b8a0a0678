"""Noticing times that a series lacks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.errors import plural
from tfm.spelling import either, imputing

_LONG_STEP = 1.5  # in usual steps: halfway between no time missing and one
_HOLIDAYS = 2  # the most weekdays in a row that pass for holidays. A judgement.
_FORTNIGHT = 14  # dates that are all more days apart than this may be monthly
_WORKING_WEEKS = ("Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu")


def note_gaps(keys: NDArray[Any], labels: Sequence[str], notes: list[str]) -> None:
    """Add a note if a step in time is much longer than the usual one, and another for holidays.

    Parameters
    ----------
    keys : (T,) array of numbers or dates
        The times, in order. Weekends are no gaps if the dates keep to business days.
    labels : sequence of str
        How the notes write each time.
    notes : list of str
        Where the notes are added.
    """
    if len(keys) < 3:
        return
    steps, in_business_days = _steps(keys)
    usual = np.quantile(steps, 0.5, method="lower")
    long = steps > _LONG_STEP * usual

    def name_first(found: NDArray[np.bool_]) -> str:
        i = int(found.argmax())
        return f"the first between {labels[i]} and {labels[i + 1]}"

    holidays = long & (steps <= 1 + _HOLIDAYS)
    if in_business_days and usual == 1 and holidays.any():
        long &= ~holidays
        notes.append(
            f"Time runs in business days, and skips {(steps[holidays] - 1).sum():.0f} of them, "
            f"{name_first(holidays)}. They are taken as holidays."
        )
    if long.any():
        notes.append(
            f"Time has {plural(int(long.sum()), 'gap')}, {name_first(long)}. The rows are fitted "
            "as if evenly spaced; to fill a gap, add its rows with empty values and "
            f"{either(command='give', python='use')} {imputing()}."
        )


def _steps(keys: NDArray[Any]) -> tuple[NDArray[np.float64], bool]:
    """Return the step from each time to the next, and whether it is in business days.

    Steps between dates are in months, business days or days, whichever first suits them.
    """
    if keys.dtype.kind != "M":
        return np.diff(keys).astype(float), False
    steps = np.diff(keys) / np.timedelta64(1, "D")
    if steps.min() > _FORTNIGHT:
        months = np.diff(keys.astype("M8[M]")).astype(float)
        if months.all():
            return months, False
    if week := business_week(keys):
        days = keys.astype("M8[D]")
        weekends = np.diff(days).astype(float) - np.busday_count(days[:-1], days[1:], week)
        return steps - weekends, True
    return steps, False


def business_week(dates: NDArray[Any]) -> str:
    """Return the working days that sorted dates keep to, as NumPy's week mask, or else "".

    The dates must be daily or finer, and span a week at least.
    """
    days = dates.astype("M8[D]")
    if np.diff(dates).min() > np.timedelta64(1, "D") or days[-1] - days[0] < np.timedelta64(7, "D"):
        return ""
    return next((week for week in _WORKING_WEEKS if np.is_busday(days, week).all()), "")
