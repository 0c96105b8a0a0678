"""A randomisation test of whether a series has any lagged signal.

Let G be the Gram matrix of the observations, so that G[s,t] is the inner product of X_s and X_t.
The statistic of lag h is Q_h = Σ_{s≠t} G[s,t] G[s+h,t+h]. That is the squared norm of
Σ_t X_t ⊗ X_{t+h} less its squared terms, so no two factors cancel in it. Giving X_t the sign ε_t
keeps every lag-0 moment, and turns Q_h into a quadratic form in the products ε_t ε_{t+h}.

A long series is cut into *runs* of consecutive times, and only the pairs (s, t) within a run count.
So no T × T matrix is made.

Centring makes the products of x_t with its series' other values sum to −x_t², which with many
series would pass for signal. So each value of a centred series gets a *shift*, and the product of
two values is corrected by adding both of their shifts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import check_lag, whole_number
from tfm.core.series import Series, prepare
from tfm.core.tensor import WORKSPACE, Array, Mask, Numbers, squared_norms
from tfm.labels.intake import take_series

LEVEL = 0.05  # the customary level, used wherever a warning or a flag rests on the test

# The length of a run is a choice: a longer one has more power, and costs more time and memory.
_LONGEST_RUN = 2048  # its Gram matrix takes 32 MB
_SHORTEST_RUN = 128
_MOST_PAIRS = 2**25  # in all runs together; beyond this many, the runs shorten

# A series with gaps and fewer values than this has too uncertain a mean to take off. A judgement.
_FEWEST_VALUES = 10

_ROUNDING = 1e-9  # two statistics are tied if they differ by less than this share of their terms


@dataclass(frozen=True)
class LaggedSignal:
    """The result of the test in `tfm.lagged_signal`.

    Attributes
    ----------
    p_value : float
        Small if there is lagged signal. With n random choices of signs it is at least 1 / (n + 1).
    h0 : int
        Lags 1, ..., h0 were tested.

    Examples
    --------
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((6, 4), (1, 1), tfm.ARMA(ar=0.8), T=100, lam=4), seed=0)
    >>> tfm.lagged_signal(data.x, h0=2, n=99)
    LaggedSignal(p_value=0.01, h0=2)
    """

    p_value: float
    h0: int


def lagged_signal(
    x: ArrayLike, h0: int = 1, center: bool = False, seed: int | None = 0, *, n: int = 499
) -> LaggedSignal:
    """Test the hypothesis that nothing in ``x`` is correlated at lags 1, ..., h0.

    The methods that use lags return loadings for white noise too. This test tells whether they
    have anything to work on.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, time first. Labelled data are read as in `tfm.fit`. The test needs no ranks,
        as it does not depend on how the series are arranged in modes. Missing cells are left out.
    h0 : int
        The largest lag that is tested.
    center : bool
        Take each series' mean off first. Otherwise a mean counts as signal. With ``center``, a
        series that has gaps and fewer than 10 values is left out.
    seed : int or None
        The seed of the random signs. ``None`` draws new ones at each call.
    n : int
        The number of random choices of signs.

    Returns
    -------
    LaggedSignal
        The p-value, which is small if there is lagged signal, and h0.

    Notes
    -----
    Let G[s,t] be the inner product of X_s and X_t. The statistic is Σ_h Σ_{s≠t} G[s,t] G[s+h,t+h],
    in which factors cannot cancel. It is compared with its values under ``n`` random choices of a
    sign for each observation. Without ``center`` the level is exact if those signs leave the law
    of the data unchanged, whatever the tails and the volatility.

    Past 2,048 times, only pairs within a run of 128 to 2,048 times count, which keeps the cost
    linear in T and loses some power.

    Examples
    --------
    This factor is correlated at lag 2, and not at lag 1.

    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((6, 4), (1, 1), tfm.ARMA(ma=[0, 1]), T=150, lam=4), seed=0)
    >>> tfm.lagged_signal(data.x, h0=1).p_value < 0.05
    False
    >>> tfm.lagged_signal(data.x, h0=2).p_value < 0.05
    True
    """
    array = take_series(x).values
    series = prepare(array, center, gaps=True)
    h0 = check_lag(h0, series.shape[0])
    n = whole_number(n, "n", 1)
    return LaggedSignal(p_value(series, h0, center, n, seed), h0)


def p_value(series: Series, h0: int, centred: bool, n: int = 499, seed: int | None = 0) -> float:
    """Return the p-value of the test for signal at lags 1, ..., h0.

    Parameters
    ----------
    series : Series
        It must be zero in its gaps.
    h0 : int
    centred : bool
        Whether the series' means have been taken off, which the test then corrects for.
    n, seed
        The number of random choices of signs, and their seed.

    Returns
    -------
    float
        The share of the n + 1 statistics Σ_h Q_h, the data's own among them, that are at least
        as large as the data's.
    """
    rng = np.random.default_rng(seed)
    statistics = np.zeros(n + 1)
    size_of_terms = 0.0
    signs = np.empty((0, n + 1))  # a row for each time of the run, and a column for each choice
    for run in _runs(series.values, series.gaps, h0, centred):
        new_times = len(run.gram) - len(signs)
        new_signs = rng.integers(2, size=(new_times, n + 1), dtype=np.int8) * 2.0 - 1
        new_signs[:, 0] = 1  # the first choice is the data as they are
        signs = np.vstack([signs, new_signs])
        for h in range(1, h0 + 1):
            terms = run.terms(h)
            products = signs[: len(terms)] * signs[h : h + len(terms)]  # ε_t ε_{t+h}
            statistics += np.einsum("tn,tn->n", products, terms @ products)
            size_of_terms += float(np.linalg.norm(terms))
        signs = signs[run.length :]  # these times begin the next run, and keep their signs

    observed = statistics[0]
    if centred and series.gaps is not None:
        observed *= _shrinkage_for_shifts(series.gaps)
    # A tie counts against signal, and the data tie with themselves.
    as_large = np.count_nonzero(statistics[1:] >= observed - _ROUNDING * size_of_terms)
    return (1 + int(as_large)) / (n + 1)


def lag_scores(values: Array, gaps: Mask | None, lags: int) -> Array:
    """Score the evidence of signal at each lag, as Q_h over its deviation under random signs.

    Parameters
    ----------
    values : array of shape (..., T)
        Centred series with time last, which are zero in their gaps.
    gaps : boolean array with as many cells, or None
        True where a value is missing.
    lags : int
        The largest lag that is scored.

    Returns
    -------
    array of shape (lags,)
        The scores of h = 1, ..., lags, in standard deviations.
    """
    statistics = np.zeros(lags)
    squares = np.zeros(lags)
    for run in _runs(values, gaps, lags, centred=True):
        for h in range(1, lags + 1):
            terms = run.terms(h)
            statistics[h - 1] += terms.sum()
            squares[h - 1] += np.vdot(terms, terms)
    # The terms of (s, t) and (t, s) are equal and have one sign, which doubles the variance.
    variances = 2 * np.where(squares > 0, squares, 1)
    return np.asarray(statistics / np.sqrt(variances))


def can_be_tested(series: Series) -> bool:
    """Tell whether any series has enough observed values to be tested after centring."""
    return series.gaps is None or bool(_usable_counts(series.gaps).any())


class _Run(NamedTuple):
    """The inner products of a run of times, and of the later times that its lags reach."""

    gram: Array  # G for all of those times, with 0 on its diagonal
    length: int  # the number of times in a run, although the last run may have fewer

    def terms(self, h: int) -> Array:
        """Return the matrix of the terms G[s,t] G[s+h,t+h] of Q_h, for s and t in this run."""
        with_a_later_time = max(len(self.gram) - h, 0)
        size = min(self.length, with_a_later_time)
        return self.gram[:size, :size] * self.gram[h : h + size, h : h + size]


def _run_length(T: int) -> int:
    """Choose the length of the runs into which T times are cut, so that they are nearly equal."""
    affordable = max(_MOST_PAIRS // T, _SHORTEST_RUN)
    count = math.ceil(T / min(affordable, _LONGEST_RUN))
    return math.ceil(T / count)


def _runs(values: Array, gaps: Mask | None, lags: int, centred: bool) -> Iterator[_Run]:
    """Yield the Gram matrix of each run of times, extended by the ``lags`` times after the run.

    Time is last in ``values``. If they are ``centred``, the products are corrected by shifts.
    """
    T = values.shape[-1]
    rows = values.reshape(-1, T)
    norms = squared_norms(values)
    length = _run_length(T)
    for first in range(0, T, length):
        times = slice(first, first + length + lags)
        if centred and gaps is not None:
            gram = _shifted_gram_with_gaps(rows, gaps.reshape(rows.shape), times)
        else:
            gram = rows[:, times].T @ rows[:, times]
            if centred:
                # A shift is linear in the squares, so those of all series can be summed first.
                shifts = _shifts(norms[times], norms.sum(), T)
                gram += shifts[:, None] + shifts
        np.fill_diagonal(gram, 0)
        yield _Run(gram, length)


def _shifts(squares: Array, total: Array | float, count: Array | int) -> Array:
    """Compute the shifts c_t of a centred series, for which Σ_{s≠t} (x_s x_t + c_s + c_t) = 0.

    ``squares`` holds x_t² at the times wanted. The whole series has ``count`` values, whose
    squares sum to ``total``.
    """
    # As Σ_{s≠t} x_s x_t = −x_t², the condition is (count − 2) c_t + Σ_s c_s = x_t².
    # Summing that over t gives Σ_s c_s.
    sum_of_shifts = total / (2 * count - 2)
    return np.asarray((squares - sum_of_shifts) / np.maximum(count - 2, 1))


def _shifted_gram_with_gaps(rows: Array, gaps: Mask, times: slice) -> Array:
    """Compute the Gram matrix of these times, corrected by shifts, for centred series with gaps.

    ``rows`` and ``gaps`` have shape (series, T). Each series has its own shifts, which count only
    where both of its values are observed. A series with too few values is left out.
    """
    size = rows[0, times].size
    gram = np.zeros((size, size))
    counts = _usable_counts(gaps)
    usable = np.flatnonzero(counts)
    totals = np.vecdot(rows, rows)
    per_block = max(1, WORKSPACE // 8 // size)  # leaves room for several temporaries
    for first in range(0, len(usable), per_block):
        block = usable[first : first + per_block]
        x = rows[block, times]
        seen = 1.0 - gaps[block, times]
        shifts = seen * _shifts(x * x, totals[block, None], counts[block, None])
        one_sided = shifts.T @ seen  # entry [s, t] sums c_s over the series that are seen at both
        gram += x.T @ x + one_sided + one_sided.T
    return gram


def _usable_counts(gaps: Mask) -> Numbers:
    """Count each series' observed values, in a flat array with 0 for a series that has too few."""
    T = gaps.shape[-1]
    counts = (~gaps).sum(axis=-1).ravel()
    return np.where(counts >= min(_FEWEST_VALUES, T), counts, 0)


def _shrinkage_for_shifts(gaps: Mask) -> float:
    """Return the factor, at most 1, that puts the data's statistic on the random signs' scale.

    The shifts tie a series' products together, so Q varies more than it does under random signs.
    Of the m(m − 1)/2 products of m values, m(m − 3)/2 are free. The factor is the root of that
    share, averaged over the series that are tested.
    """
    counts = _usable_counts(gaps)
    if not counts.any():
        return 1.0
    m = np.maximum(counts[counts > 0], 3)
    return float(np.sqrt(np.mean((m - 3) / (m - 1))))
