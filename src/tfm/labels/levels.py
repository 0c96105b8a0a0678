"""Undoing logarithms and differences. A matrix has a row for each time, and NaN where unknown."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfm.core.tensor import Array, Numbers, series_blocks
from tfm.labels.labels import Levels
from tfm.labels.transform import spacing

_SHOWN = 60  # times that are kept at least, for a figure


def last_levels(
    before: Numbers, after: Numbers, steps: Sequence[str], least: int = _SHOWN
) -> Levels | None:
    """From the data before and after the steps. None if the second no longer follows from the
    first, as the user has changed it. A value that the user has blanked is blanked here too."""
    T = len(after)
    before, after = before.reshape(T, -1), after.reshape(T, -1)
    spacings, seen = np.ones(after.shape[1], np.intp), ~np.isnan(before)
    for i in np.flatnonzero(~seen.all(axis=0)) if "diff" in steps else ():
        spacings[i] = spacing(seen[:, i])
    silent = np.isnan(after[::-1]).argmin(axis=0).max()
    count = max(least, silent + 1 + 2 * len(steps) * spacings.max())
    levels, after = Levels(tuple(steps), before[-count:].astype(float), spacings), after[-count:]
    expected = stages(levels)[-1]
    if (np.abs(expected - after) > 1e-6 * np.abs(after)).any():
        return None
    blanked = np.isnan(after) & ~np.isnan(expected)
    return replace(levels, values=np.where(blanked, np.nan, levels.values))


def stages(levels: Levels) -> list[Array]:
    """The values before each step, and after the last."""
    found = [levels.values]
    for step in levels.steps:
        y = found[-1]
        if step == "log":
            found.append(np.log(np.where(y > 0, y, np.nan)))
        else:
            earlier = np.arange(len(y))[:, None] - levels.spacings
            found.append(
                y - np.where(earlier < 0, np.nan, np.take_along_axis(y, earlier.clip(0), 0))
            )
    return found


def undo(path: Array, step: str, before: Array, spacings: Numbers) -> Array:
    """``path`` starts with the times of ``before``, which has the known values before the step."""
    if step == "log":
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(path))
    y = np.full(path.shape, np.nan)
    y[: len(before)] = before
    for t in np.flatnonzero(np.isnan(y).any(axis=1)):
        (i,) = np.nonzero(np.isnan(y[t]) & (spacings <= t))
        y[t, i] = y[t - spacings[i], i] + path[t, i]
    return y


def filled_levels(before: Numbers, after: Numbers, filled: Array, steps: Sequence[str]) -> Array:
    """``before`` with its gaps filled, given ``after`` with and without its own.

    Filled changes need not add up to the observed change across a gap, so what they lack is spread
    evenly over it. A series with a spacing of its own keeps its gaps.
    """
    shape, T = filled.shape, len(filled)
    before, after, filled = (each.reshape(T, -1) for each in (before, after, filled))
    result = np.full(filled.shape, np.nan)
    for some in series_blocks(filled.T):
        if levels := last_levels(before[:, some], after[:, some], steps, T):
            y = filled[:, some]
            for step, known in zip(steps[::-1], stages(levels)[-2::-1], strict=True):
                y = undo(y, step, known, levels.spacings) if step == "log" else _joined(y, known)
            result[:, some] = np.where(
                np.isnan(levels.values) & (levels.spacings == 1), y, levels.values
            )
    return result.reshape(shape)


def _joined(changes: Array, known: Array) -> Array:
    y, times = changes.cumsum(axis=0), np.arange(len(changes))
    for column, values in zip(y.T, known.T, strict=True):
        seen = ~np.isnan(values)
        column += np.interp(times, times[seen], (values - column)[seen]) if seen.any() else np.nan
    return y
