"""Each series' mean and standard deviation, over its observed times. Time is first."""

import numpy as np

from tfm.core.tensor import Array


def moments(x: Array) -> tuple[Array, Array]:
    """Both are NaN for a series that is never observed. A constant one has deviation exactly 0."""
    seen = ~np.isnan(x)
    counts, top = seen.sum(axis=0), np.fmax.reduce(x, axis=0)
    size = np.fmax.reduce(np.abs(x), axis=0)
    size = np.where(size > 0, size, 1)  # keeps the squares in range
    below = np.where(seen, x / size - top / size, 0)
    shift = below.sum(axis=0) / np.maximum(counts, 1)
    variance = np.sum(np.square(below - shift), axis=0, where=seen) / np.maximum(counts - 1, 1)
    return top + shift * size, np.where(counts, np.sqrt(variance) * size, np.nan)


def standardized(x: Array, mean: Array, deviation: Array) -> Array:
    """A constant series becomes zero."""
    return np.asarray((x - mean) / np.where(deviation == 0, np.inf, deviation))
