"""Filling gaps from the neighbours in time. A matrix has a row for each series.

A *bridge* is the mean of a series' missing values, given its observed ones, under an
autoregression. A gap gets the signal plus the bridge of the residuals, mixed with a straight line
across it.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from tfm.core.series import Mask, Series
from tfm.core.tensor import Array, Numbers, series_blocks
from tfm.solver.serial.autoregression import Autoregression
from tfm.solver.serial.pooled import CLEAR, Signal, pooled, shrunk

_REACHES = (1, 2, 4, 8, 16)  # distances from an observed time, each with a weight of its own
_TRIAL = 0.05  # the share of cells to hide for finding the weights, if the gaps are fewer
_COPIES = 32  # of the gaps, at most, that are hidden


class Bridges:
    """``signal_given`` estimates the factors again from fewer cells."""

    def __init__(
        self, series: Series, signal: Signal, signal_given: Callable[[Mask], Signal]
    ) -> None:
        assert series.gaps is not None
        self._shape, T = series.values.shape, series.shape[0]
        self._x, self._gaps = series.values.reshape(-1, T), series.gaps.reshape(-1, T)
        self._signal, self._noise = signal, pooled(self._x, self._gaps, less=signal)
        fewer = _with_copies(self._gaps)
        self._weights = self._best_weights(fewer, signal_given(~fewer.reshape(self._shape)))

    @property
    def matter(self) -> bool:
        """False if the signal alone is as good."""
        return bool(self._noise.order or self._weights.any() or self._gaps.all(axis=0).any())

    def values(self) -> Array:
        """In the series' shape. Only those in its gaps have a meaning."""
        values = np.empty(self._x.shape)
        for some, modelled, line, reach in self._guesses(self._gaps, self._signal):
            values[some] = modelled + self._weights[reach] * (line - modelled)
        return values.reshape(self._shape)

    def _best_weights(self, fewer: Mask, signal: Signal) -> Array:
        """Of the line, by least squares on the observed cells that are hidden."""
        T, count = self._x.shape[1], len(_REACHES) + 1
        gains, sizes = np.zeros(count * T), np.zeros(count)
        for some, modelled, line, reach in self._guesses(fewer, signal):
            at = np.nonzero(fewer[some] & ~self._gaps[some])
            change, error = (line - modelled)[at], (self._x[some] - modelled)[at]
            gains += np.bincount(reach[at] * T + at[1], change * error, count * T)
            sizes += np.bincount(reach[at], change**2, count)
        by_time = gains.reshape(count, T) / np.maximum(sizes, 1e-300)[:, None]
        # Under white noise the signal is the best guess, so the line must clearly gain.
        errors = 0 if self._noise.order else CLEAR
        weights = shrunk(by_time.sum(axis=1), T * by_time.var(axis=1), errors)
        return np.append(np.clip(weights[:-1], 0, 1), 0)

    def _guesses(self, gaps: Mask, signal: Signal) -> Iterator[tuple[slice, Array, Array, Numbers]]:
        """For some series at a time: the two guesses, and each cell's place in `_REACHES`."""
        if (empty := gaps.all(axis=0)).any():  # their factors are a gap too
            f, unknown = signal.factors, np.broadcast_to(empty, signal.factors.shape)
            signal = signal._replace(factors=bridge(f, unknown, pooled(f, unknown), slice(None)))
        if self._noise.order:
            signal = self._steadied(gaps, signal)
        for some in series_blocks(self._x):
            x, missing, fitted = self._x[some], gaps[some], signal.rows(some)
            modelled = fitted + bridge(x - fitted, missing, self._noise, some)
            line, distances = _interpolated(x, missing)
            yield some, modelled, line, np.searchsorted(_REACHES, distances)

    def _steadied(self, gaps: Mask, signal: Signal) -> Signal:
        """Factors from the observed cells alone jump when a series with a lasting residual drops
        out. These make up for that, by the bridged residuals of the missing cells."""
        basis, moves = signal.basis, np.zeros(signal.factors.shape)
        for some in series_blocks(self._x):
            residuals = self._x[some] - signal.rows(some)
            moves += basis[some].T @ (bridge(residuals, gaps[some], self._noise, some) * gaps[some])
        return signal._replace(factors=signal.factors + np.linalg.lstsq(basis.T @ basis, moves)[0])


def bridge(y: Array, gaps: Mask, model: Autoregression, some: slice) -> Array:
    """The rows of y, which are ``some`` of the model's series, with their gaps filled.

    The missing values z solve Q_zz z = −Q_zy y. The precision matrix Q has as many bands as the
    model has lags, so the cost is linear in T.
    """
    mean, p, T = model.mean[some, None], model.order, y.shape[1]
    centred, (i, t) = np.where(gaps, 0, y - mean), np.nonzero(gaps)
    if not p or not len(i):
        return np.where(gaps, mean, y)
    # Q[s, s + k] = Σ a_j a_{j+k} over j ≤ min(s, T − 1 − s − k), for a = (1, −A_1, ..., −A_p).
    a = np.vstack([np.ones(len(y)), -model.coefficients[:, some], np.zeros((p, len(y)))])
    sums = np.cumsum([a[: p + 1] * a[k : k + p + 1] for k in range(p + 1)], axis=1)

    def precision(row: Numbers, s: Numbers, k: Numbers) -> Array:
        return np.asarray(sums[k, np.minimum(s, T - 1 - s - k).clip(0, p), row])

    offsets, edge = np.arange(-p, p + 1), (t < p) | (t >= T - p)
    rows = sums[abs(offsets), p].T[i]  # of Q, around its diagonal
    rows[edge] = precision(i[edge, None], t[edge, None] + offsets.clip(max=0), abs(offsets))
    around = sliding_window_view(np.pad(centred, [(0, 0), (p, p)]), 2 * p + 1, axis=1)[i, t]

    places, bands = i * (T + p) + t, np.zeros((p + 1, len(i)))
    for j in range(min(p + 1, len(i))):
        apart = places[j:] - places[: len(i) - j]
        if not len(near := np.flatnonzero(apart <= p)):
            break
        bands[j, near], count = rows[near, p + apart[near]], j + 1
    bands[0] *= 1 + 1e-12  # an exact season has no precision in some directions
    centred[i, t] = solveh_banded(bands[:count], -np.vecdot(rows, around), lower=True)
    return np.where(gaps, centred + mean, y)


def _interpolated(y: Array, gaps: Mask) -> tuple[Array, Numbers]:
    """Straight lines across the gaps, level at the ends; and each time's distance from a value."""
    line, distances = y.copy(), np.zeros(y.shape)
    T, (i, t) = y.shape[1], np.nonzero(gaps)
    far, times = T + _REACHES[-1], np.arange(T)
    before = np.maximum.accumulate(np.where(gaps, -far, times), axis=1)[i, t]
    after = np.minimum.accumulate(np.where(gaps, 2 * far, times)[:, ::-1], axis=1)[i, T - 1 - t]
    share = np.select([before < 0, after >= T], [1, 0], (t - before) / (after - before))
    line[i, t] = (1 - share) * y[i, before.clip(0)] + share * y[i, after.clip(max=T - 1)]
    distances[i, t] = np.minimum(t - before, after - t)
    return line, distances


def _with_copies(gaps: Mask) -> Mask:
    """The gaps, and their pattern moved in time. Multiples of the golden ratio spread the moves."""
    count = int(np.clip(_TRIAL / gaps[~gaps.all(axis=1)].mean().clip(1e-9), 1, _COPIES))
    more = gaps.copy()
    for copy in range(1, count + 1):
        more |= np.roll(gaps, round(copy * (5**0.5 - 1) / 2 * gaps.shape[1]), axis=1)
    return more
