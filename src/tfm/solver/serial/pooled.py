"""An autoregression for each of many series, which borrow strength from each other.

Fitted to the residuals, this is the one model of the noise behind the forecasts, the filling of
gaps and the bootstrap. Each partial autocorrelation is drawn towards the mean of all series at that
lag: fully if they differ only by chance, and little if they differ widely. So the model is
stationary, white noise usually gets no lag, and a series with few values gets the coefficients of
the others.

The partials are Burg's, from each series' runs of observed times, up to lag 10 log₁₀ T and T/4. The
order is the last lag at which their mean, or their spread, is three standard errors from 0. A
series that is four standard errors from the others keeps its own estimates up to that lag. The time
taken is linear in T and in the number of series.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Array, series_blocks
from tfm.solver.serial.autoregression import Autoregression, lattice, longest_order, raise_order

# These were chosen after trials on the five real files of the manual, and on simulated data.
CLEAR = 3  # standard errors, at which an estimate is taken to differ from 0
_APART = 4  # standard errors from the others, at which a series keeps its own estimates
_FEWEST = 8  # runs of observed times, for a series to have an estimate; 2 more for each lag
_EXACT = 1e-4  # a share of a series' variance; with less left, further lags fit only its ends


@dataclass(frozen=True, eq=False)
class Pooled(Autoregression):
    variances: Array  # of the innovations; a series with one value or none gets the others' mean


class _Estimates(NamedTuple):
    """The first three have a row for each lag and a column for each series."""

    partials: Array
    variances: Array
    counts: Array  # of the times behind each, or 0 if there is no estimate
    scores: Array  # for each lag and time, its part in the error of Σ counts · partials


def pooled(rows: Array, gaps: Mask | None = None, less: "Signal | None" = None) -> Pooled:
    """For the series in the rows of a matrix, or for what is left of them after a signal."""
    (n, T), longest = rows.shape, longest_order(rows.shape[1])
    found = _Estimates(*(np.zeros((longest, width)) for width in (n, n, n, T)))
    mean, squares = np.zeros((2, n))
    counts = np.full(n, T) if gaps is None else T - gaps.sum(axis=1)
    rounding = 1e-24 * np.einsum("it,it", rows, rows) / n
    for some in series_blocks(rows):
        y = rows[some] - (less.rows(some) if less else 0)
        seen = np.ones(y.shape, bool) if gaps is None else ~gaps[some]
        mean[some] = y.sum(axis=1, where=seen) / np.maximum(counts[some], 1)
        y = (y - mean[some, None]) * seen
        y[np.vecdot(y, y) < rounding] = 0
        squares[some] = np.vecdot(y, y)
        _estimate(y, None if seen.all() else seen, counts[some], found, some)

    partials = _drawn_together(found)
    coefficients = np.zeros_like(partials)
    for p, partial in enumerate(partials):
        raise_order(coefficients, p, partial)
    variances = squares / np.maximum(counts - 1, 1) * np.prod(1 - partials**2, axis=0)
    usual = np.average(variances, weights=counts) if counts.any() else 0
    return Pooled(mean, coefficients, np.where(counts > 1, variances, usual))


class Signal(NamedTuple):
    """A value for every series and time, made only for some rows at a time."""

    basis: Array  # (series, factors)
    factors: Array  # (factors, T)
    level: Array | None = None  # (series, 1)

    def rows(self, some: slice) -> Array:
        values = self.basis[some] @ self.factors
        return values if self.level is None else values + self.level[some]


def _estimate(y: Array, seen: Mask | None, lengths: Array, into: _Estimates, some: slice) -> None:
    """The variances come from the products themselves, so a few outliers are no evidence."""
    exact = _EXACT * np.vecdot(y, y) + 1e-200
    for p, lag in enumerate(lattice(y, seen)):
        counts = lag.counts * (lag.counts >= _FEWEST + 2 * p) * (lag.squares > exact)
        if not counts.any():
            return
        left, scores = np.maximum(1 - lag.partial**2, 0), lag.forward * lag.backward
        doubt = np.minimum(left + 2 * (p + 1) / np.maximum(counts, 1), 1)  # few runs fit by chance
        # A Gaussian product has the mean square 1 + 2φ², and φ̂ the variance (1 − φ²) / T.
        scale = np.where(counts, np.sqrt(doubt / (1 + 2 * lag.partial**2)) / lag.squares, 0)
        # With a mean taken off, white noise has partials of −1/T at odd lags and −2/T at even ones.
        into.partials[p, some] = lag.partial + (1 + p % 2) * left / np.maximum(lengths, _FEWEST)
        variance = np.vecdot(scores, scores) * scale * scale
        into.variances[p, some] = np.maximum(variance, doubt / np.maximum(counts, 1))
        into.counts[p, some] = counts
        into.scores[p, p + 1 :] += (counts * scale) @ scores


def _drawn_together(found: _Estimates) -> Array:
    """The partials, by empirical Bayes, up to the last lag with clear evidence of any."""
    partials, variances, counts, scores = found
    totals = np.maximum(counts.sum(axis=1, keepdims=True), 1)

    def average(values: Array, power: int = 1) -> Array:
        return np.asarray(np.sum((counts / totals) ** power * values, axis=1, keepdims=True))

    centre = average(partials)
    # The series may be correlated, so the error of their mean is summed by time too.
    by_time = np.square(scores / totals).sum(axis=1, keepdims=True)
    error = np.maximum(by_time, average(variances, 2))
    squares = np.square(partials - centre)
    spread = np.maximum(average(squares - variances), 0)  # of the true partials
    apart = (squares > _APART**2 * variances) & (counts > 0)
    clear = centre**2 > CLEAR**2 * error
    clear |= spread**2 > CLEAR**2 * average(2 * variances**2, 2)

    centre = shrunk(centre, error) * _up_to_last(clear)
    kept = np.divide(spread, spread + variances, out=np.zeros(counts.shape), where=counts > 0)
    kept = np.where(_up_to_last(apart), 1, kept * _up_to_last(clear))
    order = _up_to_last(clear | apart).any(axis=1).sum()
    return np.asarray(np.clip(centre + kept * (partials - centre), -1 + 1e-9, 1 - 1e-9)[:order])


def _up_to_last(marked: Mask) -> Mask:
    """In each column, the rows from the first to the last that is marked."""
    return np.logical_or.accumulate(marked[::-1])[::-1]


def shrunk(estimate: Array, variance: Array, errors: float = 1) -> Array:
    """0 within so many standard errors of 0, and nearly itself far beyond."""
    doubt = errors**2 * variance / np.maximum(np.square(estimate), 1e-300 + errors**2 * variance)
    return np.asarray(estimate * (1 - doubt))
