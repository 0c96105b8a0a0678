"""Logarithms and differences of a labelled array."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Numbers
from tfm.errors import InputError, suggest
from tfm.labels.dataset import Dataset
from tfm.labels.outages import outage_warning

STEPS = ("log", "diff")
_UNEVEN = 1.3  # the most that a series' steps may vary: months have 4 or 5 weeks
_REGULAR = 2 / 3  # the share of a series' steps that must be alike, for it to have its own spacing


def check_steps(steps: Sequence[str]) -> None:
    if unknown := [step for step in steps if step not in STEPS]:
        raise InputError(f"--transform {unknown[0]} is unknown; {suggest(unknown[0], STEPS)}")


def transformed(data: Dataset, steps: Sequence[str], notes: list[str]) -> Dataset:
    if steps and (outages := outage_warning(np.moveaxis(data.values, 0, -1))):
        notes.append(outages)  # the fit could not tell them afterwards
    for i, step in enumerate(steps):
        data = _differences(data, notes) if step == "diff" else _logs(data, "diff" in steps[:i])
    return data


def _logs(data: Dataset, of_differences: bool) -> Dataset:
    x = data.values
    if (wrong := x <= 0).any():
        first = [int(j) for j in np.unravel_index(wrong.argmax(), x.shape)]
        cure = "put log before diff" if of_differences else "leave out log, or --drop that series"
        raise InputError(
            f"--transform log needs positive values, but {wrong.sum()} are not: the first is "
            f"{x[tuple(first)]:g}, at {data.place(first)}; {cure}"
        )
    return replace(data, values=np.log(x))


def _differences(data: Dataset, notes: list[str]) -> Dataset:
    """A difference takes the later time's label, and is missing if either value is. A series
    with its own spacing, such as a quarterly one among monthly ones, is differenced at that."""
    x = data.values
    if len(x) < 3:
        raise InputError(f"--transform diff leaves too little of {len(x)} times; drop it")
    changes, count = np.diff(x, axis=0), 0
    for at in np.argwhere(np.isnan(x).any(axis=0)):
        times = np.flatnonzero(~np.isnan(series := x[:, *at]))
        if (usual := _usual_steps(np.diff(times))).any():
            changes[times[1:][usual] - 1, *at] = np.diff(series[times])[usual]
            count += 1
    note = f"{count} series are observed less often, and were differenced at their own spacing."
    if count and note not in notes:
        notes.append(note)
    return replace(data, values=changes, times=data.times[1:], keys=None)


def spacing(seen: Mask) -> int:
    """The times that a difference usually spans, in a series that is observed at these."""
    steps = np.diff(np.flatnonzero(seen))
    usual = steps[_usual_steps(steps)]
    return int(np.quantile(usual, 0.5, method="lower")) if len(usual) else 1


def _usual_steps(steps: Numbers) -> Mask:
    """Which steps between a series' observations are its own spacing; none, if that is 1."""
    median = np.quantile(steps, 0.5, method="lower") if len(steps) else 1
    usual = (steps <= _UNEVEN * median) & (median <= _UNEVEN * steps)
    return np.asarray(usual & (median > 1 and (usual.mean() >= _REGULAR or steps.min() > 1)))
