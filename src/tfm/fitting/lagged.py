"""Whether there is any lagged signal: a randomisation test.

With G the Gram matrix of the observations, the statistic of lag h is
Q_h = Σ_{s≠t} G[s,t] G[s+h,t+h]. That is the squared norm of Σ_t X_t ⊗ X_{t+h} less its squared
terms, so no two factors cancel in it. Giving X_t the sign ε_t keeps every lag-0 moment, and
turns Q_h into a quadratic form in the products ε_t ε_{t+h}.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import check_lag, whole_number
from tfm.core.series import Series, labelled_array, prepare
from tfm.core.tensor import Array, squared_norms

LEVEL = 0.05  # of the test, wherever a warning or a flag rests on it
_LONGEST, _SHORTEST = 2048, 128  # runs of times
_PAIRS = 2**25  # beyond this many, the runs shorten


@dataclass(frozen=True)
class LaggedSignal:
    p_value: float  # small if there is lagged signal
    h0: int


def lagged_signal(
    x: ArrayLike, h0: int = 1, center: bool = False, seed: int | None = 0, *, n: int = 499
) -> LaggedSignal:
    """Test the hypothesis that nothing in ``x`` is correlated at lags 1, ..., h0.

    The statistic is compared with its values under ``n`` random choices of a sign for each
    observation. Without ``center`` a mean counts as signal, and the level is exact if those
    signs leave the law of the data unchanged, whatever the tails and the volatility. Missing
    cells are left out.
    """
    series = prepare(labelled_array(x)[0], center, gaps=True)
    lag = check_lag(h0, series.shape[0])
    return LaggedSignal(p_value(series, lag, center, whole_number(n, "n", 1), seed), lag)


def p_value(series: Series, h0: int, centred: bool, n: int = 499, seed: int | None = 0) -> float:
    rng, statistics, size = np.random.default_rng(seed), np.zeros(n + 1), 0.0
    signs = np.empty((0, n + 1))
    for gram, length in _runs(series.values, h0, centred):
        new = rng.integers(2, size=(len(gram) - len(signs), n + 1), dtype=np.int8) * 2.0 - 1
        new[:, 0] = 1  # the data as they are
        signs = np.vstack([signs, new])
        for h in range(1, h0 + 1):
            terms = _terms(gram, length, h)
            products = signs[: len(terms)] * signs[h : h + len(terms)]
            statistics += np.einsum("tn,tn->n", products, terms @ products)
            size += float(np.linalg.norm(terms))
        signs = signs[length:]
    return float(np.mean(statistics >= statistics[0] - 1e-9 * size))  # ties count against


def lag_scores(values: Array, lags: int, centred: bool) -> Array:
    """For h = 1, ..., lags, Q_h over its standard deviation under random signs."""
    sums, squares = np.zeros(lags), np.zeros(lags)
    for gram, length in _runs(values, lags, centred):
        for h in range(1, lags + 1):
            terms = _terms(gram, length, h)
            sums[h - 1] += terms.sum()
            squares[h - 1] += np.vdot(terms, terms)
    return np.asarray(sums / np.sqrt(2 * np.where(squares > 0, squares, 1)))


def _terms(gram: Array, length: int, h: int) -> Array:
    m = max(min(length, len(gram) - h), 0)
    return gram[:m, :m] * gram[h : h + m, h : h + m]


def _runs(values: Array, lags: int, centred: bool) -> Iterator[tuple[Array, int]]:
    """G without its diagonal, for each run of times and the ``lags`` after it; and the length.

    Only the pairs within a run count, so that a long series costs no T × T matrix.
    """
    T = values.shape[-1]
    flat, norms = values.reshape(-1, T), squared_norms(values)
    length = -(-T // -(-T // min(max(_PAIRS // T, _SHORTEST), _LONGEST)))
    # Centring makes row t sum to −‖X_t‖² off the diagonal, which with many series would pass for
    # signal. These shifts bring each such sum to zero.
    shifts = (norms - norms.sum() / (2 * T - 2)) / max(T - 2, 1)
    for first in range(0, T, length):
        times = slice(first, first + length + lags)
        gram = flat[:, times].T @ flat[:, times]
        if centred:
            gram += shifts[times, None] + shifts[times]
        np.fill_diagonal(gram, 0)
        yield gram, length
