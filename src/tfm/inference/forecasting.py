"""Forecasts of a fit, and the spread of their errors.

Here time is first, with a column for each series or factor, in the units of ``series.values``.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Array, Numbers, kronecker, time_blocks
from tfm.solver.serial.autoregression import RECENT, jointly
from tfm.solver.serial.pooled import CLEAR, Signal, pooled, shrunk
from tfm.solver.solution import Solution

_PRIOR = 2  # observations that the model's own variance counts for, beside the errors made
_FITTED = 3  # over T, by how much new squared errors exceed those in sample; from simulations


class Past(NamedTuple):
    """The series are ``factors @ basis.T + residuals``, with nothing missing."""

    factors: Array
    residuals: Array


class Forecaster:
    """Mixes two forecasts: the signal's plus the residuals', and that of each series alone.

    They have equal weights, unless one has clearly done better one step ahead.
    """

    def __init__(self, solution: Solution) -> None:
        series, self._basis = solution.series, kronecker(solution.loadings)
        (N, R), T = self._basis.shape, series.shape[0]
        gaps = np.zeros((N, T), bool) if series.gaps is None else series.gaps.reshape(N, T)
        # For each series, the times since its last value.
        self._silent = np.where(gaps.all(axis=1), T, gaps[:, ::-1].argmin(axis=1))
        self._empty = int(self._silent.min())
        end = T - self._empty
        first = max(0, end - RECENT)
        x, gaps = series.values.reshape(N, T)[:, first:], gaps[:, first:]
        f, n = solution.factors.reshape(R, T)[:, first:], end - first

        self._factors = jointly(f[:, :n].T)
        self._noise = pooled(x[:, :n], gaps[:, :n], less=Signal(self._basis, f[:, :n]))
        self._own = pooled(x[:, :n], gaps[:, :n])
        self._order = max(self._factors.order, self._noise.order, self._own.order, 1)
        self._counts = n - gaps[:, :n].sum(axis=1)
        self._share = self._counts / self._counts.max()  # a series with gaps says less alone
        ahead = self._factors.ahead(f[:, : n - 1].T, self._factors.order, 1)[0]
        shocks = (f[:, self._factors.order : n].T - ahead)[~gaps[:, self._factors.order : n].all(0)]
        self._shocks = shocks.T @ shocks / max(len(shocks), 1)  # their covariance

        self._past, gains, sums = self._replay(x, gaps, f)
        self._weigh(gains, sums)

    def path(self, steps: int, residuals: bool = True) -> Array:
        """The last times, back to each series' last value and with gaps filled; then forecasts.
        Times at the end with no observation count as steps ahead."""
        end, steps = len(self._past.factors) - self._empty, self._empty + steps
        f, e = (part[:end] for part in self._past)
        if residuals:
            future = list(map(self._mixed, self._ahead(self._past, end, end, steps)))
        else:
            future = [each @ self._basis.T for each in self._factors.ahead(f, end, steps)]
        return np.vstack([f @ self._basis.T + e, *future])

    def along(self, new: Array, factors: Array, steps: int) -> Array:
        """Forecasts of new[steps − 1:], each as `path` makes it from the times ``steps`` before.

        ``new`` has NaN in its gaps, and ``factors`` counts only at the times without any.
        """
        gaps, first, count = np.isnan(new), len(self._past.factors), len(new) - steps + 1
        past = self._completed(self._past, new, gaps, factors)
        *_, last = self._ahead(past, first, first + count - 1, steps)
        forecasts = self._mixed(last)
        empty = np.r_[0, np.ones(self._empty), gaps[: count - 1].all(axis=1), 0]
        for start, stop in np.flatnonzero(np.diff(empty)).reshape(-1, 2) - self._empty:
            ahead = self._ahead(past, first + start, first + start, stop - start + steps)
            for origin, each in enumerate(ahead, start + 1 - steps):
                if origin >= max(start + 1, 0):
                    forecasts[origin] = self._mixed(each)[0]
        return forecasts

    def margins(
        self, steps: int, level: float, sums: int = 0, spacings: Numbers | int = 1
    ) -> Array:
        """Half the widths of the intervals, for the series summed so many times at its spacing."""
        from scipy.special import stdtrit

        variances = np.empty((steps, len(self._basis)))
        spacings = np.broadcast_to(spacings, len(self._basis))
        for spacing in np.unique(spacings):
            np.copyto(variances, self._variances(steps, sums, spacing), where=spacings == spacing)
        freedom = np.where(self._counts > 1, self._counts, self._counts.max() + 1) - 1
        return np.asarray(stdtrit(freedom, (1 + level) / 2) * np.sqrt(variances * self._excess))

    def _variances(self, steps: int, sums: int, spacing: int) -> Array:
        """Under the model. A residual is known as far as its series is, and the factors as far as
        any series is. But their small errors add up in a sum, so there they count as unknown."""
        silent = np.minimum(self._silent, len(self._past.factors))
        horizon, (sizes, axes) = silent.max() + steps, np.linalg.eigh(self._shocks)
        common = self._factors.responses((axes * np.sqrt(sizes.clip(0))).T, horizon)
        own = self._noise.responses(np.sqrt(self._noise.variances)[None], horizon)[:, 0]
        common, own = (_summed(each, sums, spacing) for each in (common, own))
        # Each second term is the error of an estimated mean.
        totals = common.cumsum(axis=0)
        matrices = (common.mT @ common).cumsum(axis=0) + totals.mT @ totals / self._counts.max()
        alone = (own**2).cumsum(axis=0) + own.cumsum(axis=0) ** 2 / np.maximum(self._counts, 1)
        variances = np.take_along_axis(alone, silent + np.arange(steps)[:, None], axis=0)
        unknown = silent if sums else np.full_like(silent, self._empty)
        for count in np.unique(unknown):
            rows = self._basis[unknown == count]
            for step, matrix in enumerate(matrices[count : count + steps]):
                variances[step, unknown == count] += np.vecdot(rows @ matrix, rows).clip(0)
        return variances

    def _ahead(
        self, past: Past, first: int, last: int, steps: int
    ) -> Iterator[tuple[Array, Array]]:
        """For each step, the model's and the series' own forecasts from past[:t], with a row for
        each t = first, ..., last."""
        f, e = (part[first - self._order : last] for part in past)
        models = (self._factors, f), (self._noise, e), (self._own, f @ self._basis.T + e)
        paths = (model.ahead(y, self._order, steps) for model, y in models)
        for factors, residuals, own in zip(*paths, strict=True):
            yield factors @ self._basis.T + residuals, own

    def _mixed(self, forecasts: tuple[Array, Array]) -> Array:
        modelled, own = forecasts
        return np.asarray(modelled + self._weights * (own - modelled))

    def _replay(self, x: Array, gaps: Mask, f: Array) -> tuple[Past, Array, Array]:
        """Forecast each past time from those before it, by blocks. Here time is last.

        Returns the end of the past, what each time gained from the series' own forecasts, and for
        each series the sums of squares and products of the model's errors and those changes.
        """
        order, T = self._order, x.shape[1]
        kept = min(T, order + self._silent.max(where=self._counts > 0, initial=0))
        past = Past(*(np.tile(each.mean, (order, 1)) for each in (self._factors, self._noise)))
        gains, sums, ends = np.zeros(T), np.zeros((4, len(x))), []
        rare = (gaps[:, 1:] | gaps[:, :-1]).all(axis=1, keepdims=True)  # never twice in a row
        for t in time_blocks(x):
            before = Past(past.factors[-order:], past.residuals[-order:])
            past = self._completed(before, x[:, t].T, gaps[:, t].T, f[:, t].T)
            ((modelled, own),) = self._ahead(past, order, len(past.factors) - 1, 1)
            times = np.arange(T)[t]
            scored = ~(gaps[:, t] | (gaps[:, times - 1] & ~rare)).T & (times >= order)[:, None]
            error, change = (x[:, t].T - modelled) * scored, (own - modelled) * self._share * scored
            gains[t] = np.vecdot(change, error - change / 2)
            sums += [each.sum(axis=0) for each in (error**2, error * change, change**2, scored)]
            ends.append([part[order:][times >= T - kept] for part in past])
        return Past(*map(np.vstack, zip(*ends, strict=True))), gains, sums

    def _weigh(self, gains: Array, sums: Array) -> None:
        """Set the weights of the series' own forecasts, and how much larger the errors' variance
        is than the model has it."""
        squares, products, changes, counts = sums
        gains /= max(changes.sum(), 1e-300)
        weight = np.clip(0.5 + shrunk(gains.sum(), gains @ gains, CLEAR), 0, 1)
        self._weights = weight * self._share
        squares += weight * (weight * changes - 2 * products)
        expected = np.vecdot(self._basis @ self._shocks, self._basis) + self._noise.variances
        ratios = np.divide(squares.clip(0), expected, out=counts.copy(), where=expected > 0)
        self._excess = (ratios + _PRIOR) / (counts + _PRIOR) * (1 + _FITTED / self._counts.max())

    def _completed(self, before: Past, x: Array, gaps: Mask, factors: Array) -> Past:
        """With these times added. A missing value is its forecast, plus what the observed cells of
        its time tell of the factors, as in Kalman's filter. So none depends on a later time."""
        basis, start = self._basis, len(before.factors)
        f, e = np.vstack([before.factors, factors]), np.empty((start + len(x), len(basis)))
        e[:start] = before.residuals
        np.matmul(factors, -basis.T, out=e[start:])
        e[start:] += x
        noise, eye = self._noise.variances.mean(), np.eye(basis.shape[1])
        floor = (1e-12 * (noise + np.trace(self._shocks)) + 1e-300) * eye
        for t in np.flatnonzero(gaps.any(axis=1)):
            missing, now = gaps[t], start + t
            f[now], e[now] = self._factors.next(f[:now]), self._noise.next(e[:now])
            news = np.where(missing, 0, x[t] - basis @ f[now] - e[now]) @ basis
            lost = basis[missing].T @ basis[missing]
            system = (eye - lost) @ self._shocks + noise * lost + floor
            f[now] += self._shocks @ np.linalg.solve(system, news)
            e[now] = np.where(missing, e[now], x[t] - basis @ f[now])
        return Past(f, e)


def _summed(path: Array, sums: int, spacing: int) -> Array:
    """In place, along the first axis."""
    for _ in range(sums):
        for phase in range(spacing):
            path[phase::spacing] = path[phase::spacing].cumsum(axis=0)
    return path
