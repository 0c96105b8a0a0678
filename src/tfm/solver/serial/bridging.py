"""Filling gaps from the neighbours in time. A matrix has a row for each series.

A *bridge* is the mean of a series' missing values, given its observed ones, under an
autoregression. There are two guesses for a missing value: the *modelled* one, which is the signal
plus the bridge of the residuals, and the straight *line* across the gap. The gap gets a mixture.
The line's weight depends on the *reach*, the distance to the nearest observed time, and is fitted
on observed values that are hidden for the purpose.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from tfm.core.series import Series
from tfm.core.tensor import Array, Mask, Numbers, series_blocks
from tfm.solver.serial.autoregression import Autoregression
from tfm.solver.serial.pooled import CLEAR, Signal, pooled, shrunk

# These are choices. More classes of reach would each have fewer hidden values to fit a weight.
# Hiding more gives more such values, but makes the trial harder than the real task.
_REACHES = (1, 2, 4, 8, 16)  # the ends of the classes; beyond the last, the line has no weight
_TRIAL = 0.05  # the share of cells to hide for finding the weights, if the gaps are fewer
_COPIES = 32  # of the gaps, at most, that are hidden

_TINY = 1e-300  # keeps a divisor above 0
_LEAST_SHARE = 1e-9  # does so for the share of cells that are missing
_RIDGE = 1e-12  # relative, on the diagonal of a precision matrix


class _Guesses(NamedTuple):
    """The two guesses for a block of series. Each array has a row for each, and T columns."""

    some: slice  # which series
    modelled: Array
    line: Array
    reach: Numbers  # each cell's class, as a place in `_REACHES` or one past its end


class Bridges:
    """Fills the gaps of a fitted series with the best mixture of the modelled guess and the line.

    Parameters
    ----------
    series : Series
        With gaps, and with values of shape (d_1, ..., d_K, T).
    signal : Signal
        Its fitted signal.
    signal_given : callable
        Takes a mask of cells in the shape of the values, and returns the signal with its factors
        estimated from those cells alone.
    """

    def __init__(
        self, series: Series, signal: Signal, signal_given: Callable[[Mask], Signal]
    ) -> None:
        assert series.gaps is not None
        T = series.shape[0]
        self._shape = series.values.shape
        self._x = series.values.reshape(-1, T)
        self._gaps = series.gaps.reshape(-1, T)
        self._signal = signal
        self._noise = pooled(self._x, self._gaps, less=signal)
        trial_gaps = _with_shifted_copies(self._gaps)
        trial_signal = signal_given(~trial_gaps.reshape(self._shape))
        self._weights = self._line_weights(trial_gaps, trial_signal)

    @property
    def matter(self) -> bool:
        """Whether the neighbours in time tell more about the gaps than the signal alone does."""
        has_empty_times = self._gaps.all(axis=0).any()
        return bool(self._noise.order > 0 or self._weights.any() or has_empty_times)

    def values(self) -> Array:
        """Return the filling, modelled + weight · (line − modelled).

        Returns
        -------
        array of shape (d_1, ..., d_K, T)
            Only the values in the gaps have a meaning.
        """
        values = np.empty(self._x.shape)
        for some, modelled, line, reach in self._guesses(self._gaps, self._signal):
            values[some] = modelled + self._weights[reach] * (line - modelled)
        return values.reshape(self._shape)

    def _line_weights(self, trial_gaps: Mask, signal: Signal) -> Array:
        """Fit the line's weight in each class of reach, on the values that ``trial_gaps`` hides.

        It is the least-squares slope of (value − modelled) on (line − modelled), kept in [0, 1].
        """
        T = self._x.shape[1]
        classes = len(_REACHES) + 1
        products = np.zeros(classes * T)  # by class and time
        squares = np.zeros(classes)
        for some, modelled, line, reach in self._guesses(trial_gaps, signal):
            i, t = np.nonzero(trial_gaps[some] & ~self._gaps[some])
            change = (line - modelled)[i, t]
            error = (self._x[some] - modelled)[i, t]
            products += np.bincount(reach[i, t] * T + t, change * error, classes * T)
            squares += np.bincount(reach[i, t], change**2, classes)
        # The series may be correlated, so the slope's variance comes from its parts by time.
        by_time = products.reshape(classes, T) / np.maximum(squares, _TINY)[:, None]
        # Under white noise the signal is the best guess, so the line must clearly gain.
        errors = 0 if self._noise.order else CLEAR
        slopes = shrunk(by_time.sum(axis=1), T * by_time.var(axis=1), errors)
        return np.append(np.clip(slopes[:-1], 0, 1), 0)

    def _guesses(self, gaps: Mask, signal: Signal) -> Iterator[_Guesses]:
        """Yield the modelled guess and the line across these gaps, a block of series at a time."""
        empty_times = gaps.all(axis=0)
        if empty_times.any():  # their factors are a gap too
            unknown = np.broadcast_to(empty_times, signal.factors.shape)
            model = pooled(signal.factors, unknown)
            signal = signal._replace(factors=bridge(signal.factors, unknown, model, slice(None)))
        if self._noise.order:
            signal = self._with_steadied_factors(gaps, signal)
        for some in series_blocks(self._x):
            x = self._x[some]
            fitted = signal.rows(some)
            modelled = fitted + bridge(x - fitted, gaps[some], self._noise, some)
            line, distances = straight_lines(x, gaps[some])
            yield _Guesses(some, modelled, line, np.searchsorted(_REACHES, distances))

    def _with_steadied_factors(self, gaps: Mask, signal: Signal) -> Signal:
        """Add to the factors the regression of the gaps' bridged residuals on the loadings.

        Factors from the observed cells alone jump when a series with a lasting residual drops
        out. This makes up for that.
        """
        basis = signal.basis
        moments = np.zeros(signal.factors.shape)
        for some in series_blocks(self._x):
            residuals = self._x[some] - signal.rows(some)
            in_gaps = bridge(residuals, gaps[some], self._noise, some) * gaps[some]
            moments += basis[some].T @ in_gaps
        moves, *_ = np.linalg.lstsq(basis.T @ basis, moments)
        return signal._replace(factors=signal.factors + moves)


def bridge(y: Array, gaps: Mask, model: Autoregression, some: slice) -> Array:
    """Fill each row's gaps with their mean, given its observed values, under its autoregression.

    With the mean taken off, the missing values z solve Q_zz z = −Q_zy y. The precision matrix Q
    has as many bands as the model has lags, so the cost is linear in T.

    Parameters
    ----------
    y : array of shape (m, T)
        A series in each row. What it holds in the gaps is not used.
    gaps : boolean array of shape (m, T)
    model : Autoregression
        A separate one for each of n series, with coefficients of shape (p, n).
    some : slice
        Which m of the model's series the rows are.

    Returns
    -------
    array of shape (m, T)
        A copy of y with its gaps filled.

    Examples
    --------
    Under an AR(1) with coefficient a, a lone gap gets a / (1 + a²) times its neighbours' sum.

    >>> model = Autoregression(mean=np.zeros(1), coefficients=np.array([[0.5]]))
    >>> y = np.array([[2.0, np.nan, 3.0]])
    >>> bridge(y, np.isnan(y), model, slice(None)).round(6)
    array([[2., 2., 3.]])
    """
    mean = model.mean[some, None]
    p = model.order
    T = y.shape[1]
    i, t = np.nonzero(gaps)
    if p == 0 or len(i) == 0:
        return np.where(gaps, mean, y)
    centred = np.where(gaps, 0, y - mean)
    q_rows = _precision_rows(model.coefficients[:, some], i, t, T)
    neighbours = sliding_window_view(np.pad(centred, [(0, 0), (p, p)]), 2 * p + 1, axis=1)[i, t]
    # Laid end to end, p times apart, the series share no lag. So one system serves them all.
    bands = _bands_among_gaps(q_rows, places=i * (T + p) + t)
    bands[0] *= 1 + _RIDGE  # an exact season has no precision in some directions
    centred[i, t] = solveh_banded(bands, -np.vecdot(q_rows, neighbours), lower=True)
    return np.where(gaps, centred + mean, y)


def _precision_rows(coefficients: Array, i: Numbers, t: Numbers, T: int) -> Array:
    """Return Q[t, t − p], ..., Q[t, t + p] of series i, as a row for each pair (i, t).

    Q is the precision matrix of T times of an autoregression, whose ``coefficients`` have shape
    (p, series). With a = (1, −A_1, ..., −A_p),

        Q[s, s + k] = Σ a_j a_{j+k} over j ≤ min(s, T − 1 − s − k).
    """
    p, n = coefficients.shape
    a = np.vstack([np.ones(n), -coefficients, np.zeros((p, n))])
    # sums[k, last, i] is Σ a_j a_{j+k} over j ≤ last, for series i.
    sums = np.cumsum([a[: p + 1] * a[k : k + p + 1] for k in range(p + 1)], axis=1)
    offsets = np.arange(-p, p + 1)
    k = abs(offsets)
    rows: Array = sums[k, p].T[i]  # away from the ends, every sum is whole

    near_an_end = (t < p) | (t >= T - p)
    s = t[near_an_end, None] + offsets.clip(max=0)  # the earlier of the two times
    last = np.minimum(s, T - 1 - s - k).clip(0, p)
    rows[near_an_end] = sums[k, last, i[near_an_end, None]]
    return rows


def _bands_among_gaps(q_rows: Array, places: Numbers) -> Array:
    """Return Q_zz, the precision among the missing values, in LAPACK's lower banded form.

    ``q_rows`` has the 2p + 1 entries around the diagonal of Q for each missing value, and
    ``places`` their ascending times. Row j of the answer pairs each with the jth after it.
    """
    count, width = q_rows.shape
    p = width // 2
    bands = np.zeros((p + 1, count))
    for j in range(min(p + 1, count)):
        apart = places[j:] - places[: count - j]
        near = np.flatnonzero(apart <= p)
        if len(near) == 0:
            return bands[:j]
        bands[j, near] = q_rows[near, p + apart[near]]
    return bands[:count]


def straight_lines(y: Array, gaps: Mask) -> tuple[Array, Array]:
    """Interpolate linearly across each row's gaps, and measure how far each is from a value.

    Parameters
    ----------
    y : array of shape (m, T)
        A series in each row. It must be finite, also in the gaps.
    gaps : boolean array of shape (m, T)

    Returns
    -------
    line : array of shape (m, T)
        A copy of y with its gaps filled. A gap at either end repeats the nearest value.
    distances : array of shape (m, T)
        The number of times to the nearest observed value. In a row that has none, it is beyond
        every class of reach.

    Examples
    --------
    >>> straight_lines(np.array([[0.0, 2, 0, 0, 8]]), np.array([[1, 0, 1, 1, 0]], bool))
    (array([[2., 2., 4., 6., 8.]]), array([[1., 0., 1., 1., 0.]]))
    """
    T = y.shape[1]
    times = np.arange(T)
    i, t = np.nonzero(gaps)
    # The observed times on either side of each gap. A side without one gets a time far outside.
    far = T + _REACHES[-1]
    before = np.maximum.accumulate(np.where(gaps, -far, times), axis=1)[i, t]
    after = np.minimum.accumulate(np.where(gaps, 2 * far, times)[:, ::-1], axis=1)[i, T - 1 - t]

    share = np.select([before < 0, after >= T], [1, 0], (t - before) / (after - before))
    line = y.copy()
    line[i, t] = (1 - share) * y[i, before.clip(0)] + share * y[i, after.clip(max=T - 1)]
    distances = np.zeros(y.shape)
    distances[i, t] = np.minimum(t - before, after - t)
    return line, distances


def _with_shifted_copies(gaps: Mask) -> Mask:
    """Return the gaps together with copies of their pattern that are moved in time.

    There is one copy, or as many as it takes to hide about 5% of the cells, up to 32. Multiples
    of the golden ratio spread the moves evenly.
    """
    share_missing = gaps[~gaps.all(axis=1)].mean()  # of the series that are ever observed
    copies = int(np.clip(_TRIAL / share_missing.clip(_LEAST_SHARE), 1, _COPIES))
    more = gaps.copy()
    for copy in range(1, copies + 1):
        shift = round(copy * (5**0.5 - 1) / 2 * gaps.shape[1])
        more |= np.roll(gaps, shift, axis=1)
    return more
