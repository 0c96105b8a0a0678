"""Logarithms and differences of a series that was read. `levels` undoes them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfm.core.tensor import Mask, Numbers
from tfm.errors import InputError, suggest
from tfm.labels.dataset import Dataset
from tfm.labels.outages import outage_warning
from tfm.spelling import option

STEPS = ("log", "diff")
_UNEVEN = 1.3  # the most that a series' steps may vary: just above 5/4, as months have 4 or 5 weeks
_REGULAR = 2 / 3  # the share of steps that must be alike, for a spacing of its own; a choice


def check_steps(steps: Sequence[str]) -> None:
    """Refuse a step of a transform that is none of `STEPS`."""
    for step in steps:
        if step not in STEPS:
            raise InputError(f"{option('transform', step)} is unknown; {suggest(step, STEPS)}")


def transformed(data: Dataset, steps: Sequence[str], notes: list[str]) -> Dataset:
    """Apply the steps of a transform to a series, in order.

    Parameters
    ----------
    data : Dataset
    steps : sequence of "log" and "diff"
    notes : list of str
        Gets a warning about zeros that look like outages, and about series with their own spacing.

    Returns
    -------
    Dataset
        With one time fewer for each "diff".
    """
    if not steps:
        return data
    outages = outage_warning(np.moveaxis(data.values, 0, -1))
    if outages:
        notes.append(outages)  # the fit could not tell them afterwards
    for i, step in enumerate(steps):
        if step == "diff":
            data = _differences(data, notes)
        else:
            data = _logarithms(data, of_differences="diff" in steps[:i])
    return data


def spacing(seen: Mask) -> int:
    """Return the usual number of times from one observation of a series to its next.

    ``seen`` tells for each time whether the series was observed. A quarterly series among
    monthly ones has the spacing 3, and one that only has gaps has the spacing 1.

    >>> spacing(np.arange(12) % 3 == 0), spacing(np.arange(12) != 5)
    (3, 1)
    """
    steps = np.diff(np.flatnonzero(seen))
    usual = steps[_at_own_spacing(steps)]
    return int(np.quantile(usual, 0.5, method="lower")) if len(usual) else 1


def _logarithms(data: Dataset, of_differences: bool) -> Dataset:
    """Take the logarithm of every value, and refuse one that is not positive."""
    x = data.values
    wrong = x <= 0
    if wrong.any():
        first = [int(i) for i in np.unravel_index(wrong.argmax(), x.shape)]
        if of_differences:
            cure = "put log before diff"
        else:
            cure = f"leave out log, or leave out that series with {option('drop')}"
        raise InputError(
            f"{option('transform', 'log')} needs positive values, but {wrong.sum()} are not: the "
            f"first is {x[tuple(first)]:g}, at {data.place(first)}; {cure}"
        )
    return replace(data, values=np.log(x))


def _differences(data: Dataset, notes: list[str]) -> Dataset:
    """Replace each value by its change since the time before, and drop the first time.

    A change is missing if either value is. But a series with a spacing of its own, such as a
    quarterly one among monthly ones, is differenced at that spacing.
    """
    x = data.values
    if len(x) < 3:
        raise InputError(
            f"{option('transform', 'diff')} leaves too little of {len(x)} times; drop it"
        )
    changes = np.diff(x, axis=0)
    count = 0
    for at in np.argwhere(np.isnan(x).any(axis=0)):
        series = x[:, *at]
        times = np.flatnonzero(~np.isnan(series))
        usual = _at_own_spacing(np.diff(times))
        if usual.any():
            rows = times[1:][usual] - 1  # row t − 1 of the changes belongs to time t
            changes[rows, *at] = np.diff(series[times])[usual]
            count += 1
    note = f"{count} series are observed less often, and were differenced at their own spacing."
    if count and note not in notes:
        notes.append(note)
    return replace(data, values=changes, times=data.times[1:], keys=None)


def _at_own_spacing(steps: Numbers) -> Mask:
    """Mark the steps between a series' observations that are its own spacing; none if that is 1."""
    median = np.quantile(steps, 0.5, method="lower") if len(steps) else 1
    usual = (steps <= _UNEVEN * median) & (median <= _UNEVEN * steps)
    has_own_spacing = median > 1 and (usual.mean() >= _REGULAR or steps.min() > 1)
    return np.asarray(usual & has_own_spacing)
