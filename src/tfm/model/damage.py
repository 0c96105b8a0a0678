"""Outliers and missing cells. Both change a series of shape (d_1, ..., d_K, T) in place."""

import math

import numpy as np

from tfm.core.tensor import Array


def _floor(number: float) -> int:
    """0.29 × 100 is 29, although floating point puts it just below."""
    return math.floor(round(number, 6))


def add_outliers(x: Array, share: float, rng: np.random.Generator) -> None:
    """⌊share · N⌋ of the N cells become ±U(Q + 10, Q + 15), for a high quantile Q of |x|."""
    count = _floor(share * x.size)
    high = np.quantile(np.abs(x), max(0.999, 1 - 100 / x.size), overwrite_input=True)
    cells = np.unravel_index(rng.choice(x.size, count, replace=False), x.shape)
    x[cells] = rng.choice([-1.0, 1.0], count) * rng.uniform(high + 10, high + 15, count)


def remove_at_random(x: Array, probability: float, rng: np.random.Generator) -> None:
    x[rng.random(x.shape) < probability] = np.nan


def remove_block(x: Array, share: float) -> None:
    """The cells whose every index, counted from 1, exceeds 1 − share of its range."""
    x[tuple(slice(_floor((1 - share) * size), None) for size in x.shape)] = np.nan
