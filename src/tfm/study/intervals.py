"""Monte Carlo intervals."""

import math
from functools import cache

import numpy as np
from scipy.special import bdtr, stdtrit

from tfm.core.tensor import Array

ALPHA = 0.05


def median_interval(values: Array, alpha: float = ALPHA) -> tuple[float, float]:
    """Order statistics that cover the median with probability at least 1 − α, whatever the law.

    Too few values for that give the whole line.
    """
    k = _outer_count(len(values), alpha)
    if k == 0:
        return -math.inf, math.inf
    ordered = np.sort(values)
    return float(ordered[k - 1]), float(ordered[-k])


@cache
def _outer_count(n: int, alpha: float) -> int:
    """The largest k with P(Binomial(n, ½) < k) ≤ α/2."""
    return int((bdtr(np.arange(n), n, 0.5) <= alpha / 2).sum())


def standard_error(values: Array) -> float:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else math.nan


def mean_interval(values: Array, alpha: float = ALPHA) -> tuple[float, float]:
    """Student's interval."""
    if len(values) < 2:
        return -math.inf, math.inf
    half = float(stdtrit(len(values) - 1, 1 - alpha / 2)) * standard_error(values)
    return float(values.mean()) - half, float(values.mean()) + half
