"""An autoregression for each of many series, which borrow strength from each other.

Fitted to the residuals, this is the one model of the noise behind the forecasts, the filling of
gaps and the bootstrap. Each series' partial autocorrelation is drawn towards the mean of all series
at that lag: fully if they differ only by chance, and little if they differ widely. So the model is
stationary, white noise usually gets no lag, and a series with few values gets the coefficients of
the others.

The partial autocorrelations are estimated by Burg's method, from each series' runs of observed
times. Lags are tried up to 10 log₁₀ T, or T/4 if that is less. The order of the model is the last
lag at which their mean over the series, or their spread between the series, is three standard
errors from 0. A series that is four standard errors from the others at some lag keeps its own
estimates up to that lag. The time taken is linear in T and in the number of series.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfm.core.tensor import Array, Mask, series_blocks
from tfm.solver.serial.autoregression import Autoregression, lattice, longest_order, raise_order

# These were chosen after trials on the five real files of the manual, and on simulated data.
CLEAR = 3  # standard errors, at which an estimate is taken to differ from 0
_APART = 4  # standard errors from the others, at which a series keeps its own estimates
_FEWEST = 8  # runs of observed times, for a series to have an estimate; 2 more for each lag
_EXACT = 1e-4  # a share of a series' variance; with less left, further lags fit only its ends

_ROUNDING = 1e-24  # of the mean sum of squares: a residual 1e-12 the size of the data is none
_LEAST_SQUARES = 1e-200  # a smaller sum of squares is taken for 0, as dividing by it could overflow
_LARGEST_PARTIAL = 1 - 1e-9  # below 1, which keeps the model stationary
_TINY = 1e-300  # keeps a divisor above 0


@dataclass(frozen=True, eq=False)
class Pooled(Autoregression):
    """An autoregression for each of n series, with coefficients of shape (p, n).

    Attributes
    ----------
    variances : array of shape (n,)
        Those of the innovations. A series with one value or none gets the mean of all.
    """

    variances: Array


class Signal(NamedTuple):
    """The matrix basis · factors + level, of n series by T times, made a few rows at a time."""

    basis: Array  # (n, r)
    factors: Array  # (r, T)
    level: Array | None = None  # (n, 1)

    def rows(self, some: slice) -> Array:
        """Return the values of some of the series, with a row for each and T columns."""
        values = self.basis[some] @ self.factors
        return values if self.level is None else values + self.level[some]


class _Estimates(NamedTuple):
    """Each series' own partial autocorrelations, and their errors, before they are pooled."""

    partials: Array  # (lags, n)
    variances: Array  # of the partials, (lags, n)
    counts: Array  # of the times behind each partial, or 0 if there is no estimate: (lags, n)
    scores: Array  # each time's part in the error of Σ counts · partials over the series: (lags, T)


def pooled(rows: Array, gaps: Mask | None = None, less: Signal | None = None) -> Pooled:
    """Fit an autoregression to each row of a matrix, drawing the rows' estimates together.

    A series with the sample variance s² and the pooled partial autocorrelations φ_h gets the
    innovation variance s² ∏_h (1 − φ_h²).

    Parameters
    ----------
    rows : array of shape (n, T)
        A series in each row. It must be finite, also in the gaps.
    gaps : boolean array of shape (n, T), optional
        The values to leave out.
    less : Signal, optional
        A signal to take off first, so that the model is that of the residuals.

    Returns
    -------
    Pooled
        Of order 0 if no lag shows clear evidence.
    """
    n, T = rows.shape
    lags = longest_order(T)
    estimates = _Estimates(
        partials=np.zeros((lags, n)),
        variances=np.zeros((lags, n)),
        counts=np.zeros((lags, n)),
        scores=np.zeros((lags, T)),
    )
    mean = np.zeros(n)
    squares = np.zeros(n)
    lengths = np.full(n, T) if gaps is None else T - gaps.sum(axis=1)
    rounding = _ROUNDING * np.einsum("it,it", rows, rows) / n
    for some in series_blocks(rows):
        y = rows[some] - (less.rows(some) if less else 0)
        seen = np.ones(y.shape, bool) if gaps is None else ~gaps[some]
        mean[some] = y.sum(axis=1, where=seen) / np.maximum(lengths[some], 1)
        y = (y - mean[some, None]) * seen
        y[np.vecdot(y, y) < rounding] = 0
        squares[some] = np.vecdot(y, y)
        _estimate_partials(y, None if seen.all() else seen, lengths[some], estimates, some)

    partials = _pool_partials(estimates)
    coefficients = np.zeros_like(partials)
    for p, partial in enumerate(partials):
        raise_order(coefficients, p, partial)
    variances = squares / np.maximum(lengths - 1, 1) * np.prod(1 - partials**2, axis=0)
    usual = np.average(variances, weights=lengths) if lengths.any() else 0
    return Pooled(mean, coefficients, np.where(lengths > 1, variances, usual))


def _estimate_partials(
    y: Array, seen: Mask | None, lengths: Array, into: _Estimates, some: slice
) -> None:
    """Write Burg's partial autocorrelations of the rows of y, and their errors, into ``into``.

    The rows are centred, have ``lengths`` observed values, and are ``some`` of all the series.
    At lag h, from m runs, the estimate φ has about the variance min(1 − φ² + 2h/m, 1) / m. It gets
    a larger one if the products behind it say so, and thus a few outliers are no evidence.
    """
    exhausted = _EXACT * np.vecdot(y, y) + _LEAST_SQUARES
    for p, lag in enumerate(lattice(y, seen)):
        h = p + 1
        usable = (lag.counts >= _FEWEST + 2 * p) & (lag.squares > exhausted)
        counts = np.where(usable, lag.counts, 0)
        if not counts.any():
            return
        into.counts[p, some] = counts

        # With a mean taken off, white noise has partials of −1/T at odd lags and −2/T at even ones.
        unexplained = np.maximum(1 - lag.partial**2, 0)
        bias = 1 if h % 2 else 2
        into.partials[p, some] = lag.partial + bias * unexplained / np.maximum(lengths, _FEWEST)

        # A Gaussian product has the mean square 1 + 2φ², and φ̂ the variance (1 − φ²) / T. Few runs
        # fit well by chance, which the second term of the doubt makes up for.
        doubt = np.minimum(unexplained + 2 * h / np.maximum(counts, 1), 1)
        scale = np.where(counts, np.sqrt(doubt / (1 + 2 * lag.partial**2)) / lag.squares, 0)
        products = lag.forward * lag.backward
        variance = np.vecdot(products, products) * scale * scale
        into.variances[p, some] = np.maximum(variance, doubt / np.maximum(counts, 1))
        into.scores[p, h:] += (counts * scale) @ products


def _pool_partials(estimates: _Estimates) -> Array:
    """Draw each lag's partials towards their mean by empirical Bayes, and return them as (p, n).

    An estimate φ with the variance v becomes centre + spread / (spread + v) · (φ − centre), where
    the spread is the variance of the true partials between the series. The order p is the last
    lag with clear evidence of any, and a series far from the others keeps its own estimates.
    """
    partials, variances, counts, scores = estimates
    totals = np.maximum(counts.sum(axis=1, keepdims=True), 1)

    def average(values: Array) -> Array:
        """Return each lag's mean over the series, weighted by their counts."""
        return np.asarray(np.sum(counts / totals * values, axis=1, keepdims=True))

    def variance_of_average(variances: Array) -> Array:
        """Return the variance of `average`, for independent values with these variances."""
        return np.asarray(np.sum((counts / totals) ** 2 * variances, axis=1, keepdims=True))

    centre = average(partials)
    # The series may be correlated, so the error of their mean is summed by time too.
    by_time = np.square(scores / totals).sum(axis=1, keepdims=True)
    centre_variance = np.maximum(by_time, variance_of_average(variances))
    deviations = np.square(partials - centre)
    spread = np.maximum(average(deviations - variances), 0)
    spread_variance = variance_of_average(2 * variances**2)  # a Gaussian's square has variance 2v²

    clear_centre = centre**2 > CLEAR**2 * centre_variance
    clear_spread = spread**2 > CLEAR**2 * spread_variance
    shared = _up_to_last(clear_centre | clear_spread)  # the lags that all series get
    own = _up_to_last((deviations > _APART**2 * variances) & (counts > 0))
    order = (shared | own).any(axis=1).sum()

    centre = np.where(shared, shrunk(centre, centre_variance), 0)
    kept = np.divide(spread, spread + variances, out=np.zeros(counts.shape), where=counts > 0)
    kept = np.where(shared, kept, 0)
    kept[own] = 1
    drawn_together = centre + kept * (partials - centre)
    return np.asarray(np.clip(drawn_together, -_LARGEST_PARTIAL, _LARGEST_PARTIAL)[:order])


def _up_to_last(marked: Mask) -> Mask:
    """Mark, in each column, every row from the first down to the last that is marked."""
    return np.logical_or.accumulate(marked[::-1])[::-1]


def shrunk(estimate: Array, variance: Array, errors: float = 1) -> Array:
    """Shrink estimates towards 0, to estimate · max(1 − errors² · variance / estimate², 0).

    Parameters
    ----------
    estimate, variance : arrays of one shape
        The estimates, and their sampling variances.
    errors : float
        An estimate within so many standard errors of 0 becomes 0. One far beyond hardly moves.

    Returns
    -------
    array of that shape

    Examples
    --------
    >>> shrunk(np.array([0.5, 2.0, 10.0]), np.ones(3))
    array([0. , 1.5, 9.9])
    """
    doubt = errors**2 * variance / np.maximum(np.square(estimate), _TINY + errors**2 * variance)
    return np.asarray(estimate * (1 - doubt))
