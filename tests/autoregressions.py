"""Draws of autoregressions, and Burg's and Levinson's recursions as slow loops."""

import math

import numpy as np
from scipy.signal import lfilter


def rows(coefficients, T, seed=0):
    rng = np.random.default_rng(seed)
    return np.array(
        [lfilter([1], np.r_[1, -np.ravel(a)], rng.normal(size=T + 99))[99:] for a in coefficients]
    )


def draw(coefficients, T, seed=0):
    rng = np.random.default_rng(seed)
    return np.array(
        [lfilter([1], np.r_[1, -np.ravel(a)], rng.normal(size=T)) for a in coefficients]
    )


def longest(T):
    return min(int(10 * math.log10(T)), T // 4)


def burg(values, T):
    """From {time: value}, for each lag: the partial, its products by time, and their divisor."""
    forward = backward = values
    for _ in range(longest(T)):
        pairs = {t: (f, backward[t - 1]) for t, f in forward.items() if t - 1 in backward}
        divisor = sum(f * f + b * b for f, b in pairs.values()) / 2
        phi = sum(f * b for f, b in pairs.values()) / divisor if divisor else 0
        forward = {t: f - phi * b for t, (f, b) in pairs.items()}
        backward = {t: b - phi * f for t, (f, b) in pairs.items()}
        yield phi, {t: f * b for t, (f, b) in pairs.items()}, divisor


def levinson(partials):
    a = []
    for phi in partials:
        a = [*(x - phi * y for x, y in zip(a, reversed(a), strict=True)), phi]
    return a
