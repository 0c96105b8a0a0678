"""Whether there is any lagged signal: a randomisation test.

With G the Gram matrix of the observations, the statistic of lag h is
Q_h = Σ_{s≠t} G[s,t] G[s+h,t+h]. That is the squared norm of Σ_t X_t ⊗ X_{t+h} less its squared
terms, so no two factors cancel in it. Giving X_t the sign ε_t keeps every lag-0 moment, and
turns Q_h into a quadratic form in the products ε_t ε_{t+h}.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import check_lag, whole_number
from tfm.core.series import Mask, Series, prepare
from tfm.core.tensor import WORKSPACE, Array, Numbers, squared_norms
from tfm.labels.intake import take_series

LEVEL = 0.05  # of the test, wherever a warning or a flag rests on it
_LONGEST, _SHORTEST = 2048, 128  # runs of times
_FEWEST = 10  # values of a series with gaps, below which its mean is too uncertain to take off
_PAIRS = 2**25  # beyond this many, the runs shorten


@dataclass(frozen=True)
class LaggedSignal:
    """What `tfm.lagged_signal` returns."""

    p_value: float  #: small if there is lagged signal
    h0: int


def lagged_signal(
    x: ArrayLike, h0: int = 1, center: bool = False, seed: int | None = 0, *, n: int = 499
) -> LaggedSignal:
    """Test the hypothesis that nothing in ``x`` is correlated at lags 1, ..., h0.

    The statistic is compared with its values under ``n`` random choices of a sign for each
    observation. Without ``center`` a mean counts as signal, and the level is exact if those
    signs leave the law of the data unchanged, whatever the tails and the volatility. Missing
    cells are left out; with ``center``, so is a series that has gaps and fewer than 10 values.

    With G[s,t] the inner product of X_s and X_t, the statistic is Σ_h Σ_{s≠t} G[s,t] G[s+h,t+h], in
    which factors cannot cancel. Past 2,048 times, only pairs within a run of 128 to 2,048 times
    count, which keeps the cost linear in T and loses some power.
    """
    series = prepare(take_series(x).values, center, gaps=True)
    lag = check_lag(h0, series.shape[0])
    return LaggedSignal(p_value(series, lag, center, whole_number(n, "n", 1), seed), lag)


def p_value(series: Series, h0: int, centred: bool, n: int = 499, seed: int | None = 0) -> float:
    rng, statistics, size = np.random.default_rng(seed), np.zeros(n + 1), 0.0
    signs = np.empty((0, n + 1))
    for gram, length in _runs(series.values, series.gaps, h0, centred):
        new = rng.integers(2, size=(len(gram) - len(signs), n + 1), dtype=np.int8) * 2.0 - 1
        new[:, 0] = 1  # the data as they are
        signs = np.vstack([signs, new])
        for h in range(1, h0 + 1):
            terms = _terms(gram, length, h)
            products = signs[: len(terms)] * signs[h : h + len(terms)]
            statistics += np.einsum("tn,tn->n", products, terms @ products)
            size += float(np.linalg.norm(terms))
        signs = signs[length:]
    if centred and series.gaps is not None and (counts := _counts(series.gaps)).any():
        # The shifts tie a series' products together, so Q varies more than under random signs:
        # of the n(n − 1)/2 products of n values, n(n − 3)/2 are free.
        counts = np.maximum(counts[counts > 0], 3)
        statistics[0] *= np.sqrt(np.mean((counts - 3) / (counts - 1)))
    return float(np.mean(statistics >= statistics[0] - 1e-9 * size))  # ties count against


def lag_scores(values: Array, gaps: Mask | None, lags: int) -> Array:
    """For h = 1, ..., lags, Q_h over its standard deviation under random signs. The series is
    centred, and zero in its gaps."""
    sums, squares = np.zeros(lags), np.zeros(lags)
    for gram, length in _runs(values, gaps, lags, centred=True):
        for h in range(1, lags + 1):
            terms = _terms(gram, length, h)
            sums[h - 1] += terms.sum()
            squares[h - 1] += np.vdot(terms, terms)
    return np.asarray(sums / np.sqrt(2 * np.where(squares > 0, squares, 1)))


def _terms(gram: Array, length: int, h: int) -> Array:
    m = max(min(length, len(gram) - h), 0)
    return gram[:m, :m] * gram[h : h + m, h : h + m]


def _runs(
    values: Array, gaps: Mask | None, lags: int, centred: bool
) -> Iterator[tuple[Array, int]]:
    """G without its diagonal, for each run of times and the ``lags`` after it; and the length.

    Only the pairs within a run count, so that a long series costs no T × T matrix.
    """
    T = values.shape[-1]
    flat, norms = values.reshape(-1, T), squared_norms(values)
    length = math.ceil(T / math.ceil(T / min(max(_PAIRS // T, _SHORTEST), _LONGEST)))
    for first in range(0, T, length):
        times = slice(first, first + length + lags)
        if centred and gaps is not None:
            gram = _gram_with_gaps(flat, gaps.reshape(flat.shape), times)
        else:
            gram = flat[:, times].T @ flat[:, times]
            if centred:
                shifts = _shifts(norms[times], norms.sum(), T)
                gram += shifts[:, None] + shifts
        np.fill_diagonal(gram, 0)
        yield gram, length


def _shifts(squares: Array, total: Array | float, count: Array | int) -> Array:
    """Centring makes the products of x_t with a series' other values sum to −x_t², which with many
    series would pass for signal. Adding shift_s + shift_t to each brings every such sum to zero.

    The series has ``count`` values, whose squares sum to ``total``.
    """
    return np.asarray((squares - total / (2 * count - 2)) / np.maximum(count - 2, 1))


def can_be_tested(series: Series) -> bool:
    """Whether centring leaves the test any series."""
    return series.gaps is None or bool(_counts(series.gaps).any())


def _counts(gaps: Mask) -> Numbers:
    """Of each series' values, and 0 for one that is left out."""
    counts = (~gaps).sum(axis=-1).ravel()
    return np.where(counts >= min(_FEWEST, gaps.shape[-1]), counts, 0)


def _gram_with_gaps(flat: Array, gaps: Mask, times: slice) -> Array:
    """Each series has its own shifts, which count only where both of its values are observed."""
    gram = np.zeros(2 * flat[0, times].shape)
    kept = np.flatnonzero(counts := _counts(gaps))
    totals, size = np.vecdot(flat, flat), max(1, WORKSPACE // 8 // len(gram))
    for rows in np.split(kept, range(size, len(kept), size)):
        x, seen = flat[rows, times], 1.0 - gaps[rows, times]
        shifts = seen * _shifts(x * x, totals[rows, None], counts[rows, None])
        half = shifts.T @ seen
        gram += x.T @ x + half + half.T
    return gram
