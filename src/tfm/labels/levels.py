"""Undoing logarithms and differences.

The *levels* of a series are its values before a transform. A matrix here has a row for each time
and a column for each series, with NaN where a value is unknown.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tfm.core.tensor import Array, Numbers, series_blocks
from tfm.labels.transform import spacing

_SHOWN = 60  # the last times that are always kept, so that a figure can show some; a choice
_ROUNDING = 1e-6  # the relative error that is allowed in a value, which may have been a float32


@dataclass(frozen=True, eq=False)
class Levels:
    """The end of a series before its transform, from which that transform can be undone."""

    steps: tuple[str, ...]  # "log" and "diff", in the order in which they were applied
    values: Array  # a matrix of the last times
    spacings: NDArray[np.intp]  # for each series, the times that one of its differences spans


def last_levels(
    before: Numbers, after: Numbers, steps: Sequence[str], least: int = _SHOWN
) -> Levels | None:
    """Keep as much of the end of a series' levels as is needed to undo its transform.

    Parameters
    ----------
    before, after : arrays of shape (T, d_1, ..., d_K)
        The series before and after the transform, at the same times.
    steps : sequence of "log" and "diff"
    least : int
        The fewest times to keep.

    Returns
    -------
    Levels or None
        None if ``after`` no longer follows from ``before``, as the user has changed it. A value
        that the user has only blanked is blanked in the levels too.
    """
    T = len(after)
    before, after = before.reshape(T, -1), after.reshape(T, -1)
    spacings = np.ones(after.shape[1], np.intp)
    if "diff" in steps:
        seen = ~np.isnan(before)
        for i in np.flatnonzero(~seen.all(axis=0)):
            spacings[i] = spacing(seen[:, i])

    # Go back to the last observation of every series, and from there as far as its steps reach.
    longest_silence = np.isnan(after[::-1]).argmin(axis=0).max()
    count = max(least, longest_silence + 1 + 2 * len(steps) * spacings.max())
    levels = Levels(tuple(steps), before[-count:].astype(float), spacings)

    after, expected = after[-count:], stages(levels)[-1]
    if (np.abs(expected - after) > _ROUNDING * np.abs(after)).any():
        return None
    blanked = np.isnan(after) & ~np.isnan(expected)
    return replace(levels, values=np.where(blanked, np.nan, levels.values))


def stages(levels: Levels) -> list[Array]:
    """Apply the transform to the levels, and list the matrix before each step and after the last.

    All have the levels' rows. A difference that reaches before the first row is NaN.
    """
    found = [levels.values]
    for step in levels.steps:
        y = found[-1]
        if step == "log":
            found.append(np.log(np.where(y > 0, y, np.nan)))
        else:
            rows = np.arange(len(y))[:, None] - levels.spacings
            earlier = np.where(rows < 0, np.nan, np.take_along_axis(y, rows.clip(0), 0))
            found.append(y - earlier)
    return found


def undo(path: Array, step: str, known: Array, spacings: Numbers) -> Array:
    """Undo one step of a transform, along a path that goes on into the future.

    Parameters
    ----------
    path : array of shape (n + h, N)
        The values after the step, at the n times of ``known`` and at h later ones.
    step : "log" or "diff"
    known : array of shape (n, N)
        The values before the step. Differences are added up from these.
    spacings : array of shape (N,)
        The times that a difference spans in each series.

    Returns
    -------
    array of shape (n + h, N)

    Examples
    --------
    >>> changes = np.array([[np.nan], [1.0], [2.0]])
    >>> undo(changes, "diff", np.array([[10.0]]), np.array([1])).ravel().tolist()
    [10.0, 11.0, 13.0]
    """
    if step == "log":
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(path))
    y = np.full(path.shape, np.nan)
    y[: len(known)] = known
    for t in np.flatnonzero(np.isnan(y).any(axis=1)):
        series = np.flatnonzero(np.isnan(y[t]) & (spacings <= t))
        y[t, series] = y[t - spacings[series], series] + path[t, series]
    return y


def filled_levels(before: Numbers, after: Numbers, filled: Array, steps: Sequence[str]) -> Array:
    """Fill the gaps in a series' levels, from the values that were imputed after its transform.

    Imputed changes need not add up to the observed change across a gap, so what they lack is
    spread evenly over it. A series with a spacing of its own keeps its gaps.

    Parameters
    ----------
    before, after : arrays of shape (T, d_1, ..., d_K)
        The series before and after the transform, with NaN in the gaps.
    filled : array of the same shape
        ``after`` with its gaps filled.
    steps : sequence of "log" and "diff"

    Returns
    -------
    array of the same shape
    """
    shape, T = filled.shape, len(filled)
    before, after, filled = before.reshape(T, -1), after.reshape(T, -1), filled.reshape(T, -1)
    result = np.full(filled.shape, np.nan)
    for some in series_blocks(filled.T):
        levels = last_levels(before[:, some], after[:, some], steps, least=T)
        if levels is None:
            continue
        y = filled[:, some]
        *before_each_step, _ = stages(levels)
        for step, known in zip(reversed(steps), reversed(before_each_step), strict=True):
            y = undo(y, step, known, levels.spacings) if step == "log" else _sums_through(y, known)
        to_fill = np.isnan(levels.values) & (levels.spacings == 1)
        result[:, some] = np.where(to_fill, y, levels.values)
    return result.reshape(shape)


def _sums_through(changes: Array, known: Array) -> Array:
    """Add up each column's changes, and bend the sums so that they meet every known level."""
    sums, times = changes.cumsum(axis=0), np.arange(len(changes))
    for column, levels in zip(sums.T, known.T, strict=True):
        seen = ~np.isnan(levels)
        if seen.any():
            column += np.interp(times, times[seen], (levels - column)[seen])
        else:
            column[:] = np.nan
    return sums
