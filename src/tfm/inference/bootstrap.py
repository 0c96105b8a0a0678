"""The wild bootstrap of a fit: the residuals' innovations get one random sign for each time."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orthogonal_procrustes

from tfm.core.checks import whole_number
from tfm.core.series import Mask
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array, kronecker, series_blocks, time_first
from tfm.solver.estimation import estimate
from tfm.solver.serial.pooled import Signal, pooled
from tfm.solver.solution import Solution

_LEAST = 19  # refits, of which the largest error is then a 95% bound
_LOST = 0.5  # a bound past which the fitted signal is too far from the true one to stand in for it


class Spread(NamedTuple):
    """What `Fit.bootstrap` returns."""

    error_bounds: tuple[float, ...]  #: for each mode, a 95% bound on ‖P̂_k − P_k‖_S
    standard_errors: tuple[Array, ...]  #: of the loadings, in their shapes


def bootstrap(solution: Solution, n: int, seed: int | None) -> Spread:
    """Cells that were missing are missing in every refit."""
    n, rng = whole_number(n, "n", _LEAST), np.random.default_rng(seed)
    series, settings, loadings = solution.series, solution.fixed, solution.loadings
    inflation = _inflation(series.shape[0], solution.ranks, settings.center)
    resample = _Resampler(solution)

    errors, squares = np.empty((n, len(loadings))), [np.zeros_like(u) for u in loadings]
    for b in range(n):
        signs = rng.choice([-1.0, 1.0], series.shape[0])
        again = estimate(resample(inflation * signs), settings).loadings
        for k, (u, v) in enumerate(zip(loadings, again, strict=True)):
            errors[b, k] = largest_sine(u, v)
            squares[k] += np.square(v @ orthogonal_procrustes(v, u)[0] - u)
    bounds = np.sort(errors, axis=0)[math.ceil(19 * (n + 1) / 20) - 1]
    return Spread(tuple(bounds.tolist()), tuple(np.sqrt(total / n) for total in squares))


def lost_spaces(spread: Spread, modes: Sequence[str]) -> Iterator[str]:
    if lost := [m for m, bound in zip(modes, spread.error_bounds, strict=True) if bound > _LOST]:
        yield (
            f"The bound on the error of {' and '.join(lost)} is above {_LOST}, so the loadings may "
            "have missed the space, and neither it nor the intervals can be trusted. Try lower "
            "ranks or another method."
        )


class _Resampler:
    """Gives the signal plus new noise, as a user would give them."""

    def __init__(self, solution: Solution) -> None:
        self._series = series = solution.series
        T = series.shape[0]
        self._signal = signal = Signal(
            kronecker(solution.loadings), solution.factors.reshape(-1, T)
        )
        self._x = series.values.reshape(-1, T)
        gaps = None if series.gaps is None else series.gaps.reshape(-1, T)
        self._a = pooled(self._x, gaps, less=signal).coefficients
        self._innovations = None  # without lags they are the residuals, and need no memory
        if len(self._a):
            self._innovations = _innovations(solution.residuals().reshape(-1, T), gaps, self._a)

    def __call__(self, weights: Array) -> Array:
        """``weights`` has a factor for the innovations of each time."""
        series, rows = self._series, np.empty(self._x.shape)
        for some in series_blocks(rows):
            signal = self._signal.rows(some)
            if self._innovations is None:
                noise = weights * (self._x[some] - signal)
            else:
                noise = _filtered(weights * self._innovations[some], self._a[:, some])
            rows[some] = series.in_units(signal + noise)
        x = rows.reshape(series.values.shape)
        if series.gaps is not None:
            x[series.gaps] = np.nan
        return time_first(x)


def _innovations(y: Array, gaps: Mask | None, a: Array) -> Array:
    """Of the rows of y, in place. A missing value is its forecast, so its innovation is 0."""
    if gaps is not None:
        for t in np.flatnonzero(gaps.any(axis=0)):
            past = y[gaps[:, t], max(0, t - len(a)) : t][:, ::-1]
            y[gaps[:, t], t] = np.vecdot(past, a[:t, gaps[:, t]].T)
    for row, own in zip(y, a.T, strict=True):
        row[:] = np.convolve(row, np.r_[1, -own])[: len(row)]
    return y


def _filtered(innovations: Array, a: Array) -> Array:
    from scipy.signal import lfilter  # slow to import

    polynomials = np.vstack([np.ones(a.shape[1]), -a]).T
    return np.array([lfilter([1.0], *each) for each in zip(polynomials, innovations, strict=True)])


def _inflation(T: int, ranks: tuple[int, ...], center: bool) -> float:
    """Makes up for lost degrees of freedom: a row of U_k is r_k coefficients in T r_{−k} values."""
    return math.sqrt(T / max(T - center - max(ranks) ** 2 / math.prod(ranks), 1))
