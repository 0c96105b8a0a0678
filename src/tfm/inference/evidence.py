"""The statistics of a fit on which its warnings rest. Time is last."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.inference.cancellation import Cancellation, compare_strengths
from tfm.inference.lagged import lag_scores, p_value
from tfm.labels.labels import Labels
from tfm.solver.estimation import solve
from tfm.solver.settings import Settings
from tfm.solver.solution import Solution

_FURTHEST_LAG = 12  # that is searched for signal: a year of months


class Residuals(NamedTuple):
    """What the checks need of them, so that they need not be kept."""

    autocorrelation: float  # at lag 1, of all series together
    scores: Array  # how clearly they are correlated at each lag past h0


@dataclass(frozen=True, eq=False)
class Evidence:
    """A fit, and the checks of it. Each is made when it is first asked for."""

    fit: Solution
    labels: Labels

    @property
    def settings(self) -> Settings:
        return self.fit.settings

    def observed(self) -> Series:
        """The series as it was before any imputing. Being a copy, it is not kept."""
        series = self.fit.series
        return series.observed(self.settings.center) if self.fit.rounds else series

    @cached_property
    def p_value(self) -> float:
        """Of the test for lagged signal."""
        return p_value(self.observed(), self.settings.h0, self.settings.center)

    @cached_property
    def cancellation(self) -> Cancellation | None:
        """None for a series of fewer than three times."""
        series = self.fit.series
        if len(lags := tuple(range(1, min(4, series.shape[0])))) < 2:
            return None
        if series.gaps is not None and not self.fit.rounds:
            series = series.filled(self.fit.signal(), self.settings.center)
        return compare_strengths(replace(series, gaps=None), self.fit.fixed, lags)

    @cached_property
    def residuals(self) -> Residuals:
        if self.fit.variance_explained > 1 - 1e-12:  # only rounding is left
            return Residuals(0.0, np.empty(0))
        y = centred_residuals(self.fit)
        return Residuals(autocorrelation(y), self.further_scores(y))

    def further_scores(self, y: Array) -> Array:
        """How clearly centred rows are correlated at each lag past h0, if the method uses lags."""
        furthest, h0 = min(_FURTHEST_LAG, y.shape[-1] // 4), self.settings.h0
        if not self.settings.estimator.lags or furthest <= h0:
            return np.empty(0)
        return lag_scores(y, self.fit.series.gaps, furthest)[h0:]

    def refit(self, **changes: Any) -> Solution:
        settings = replace(self.fit.fixed, **changes)
        if "method" in changes:
            settings = replace(settings, options={}, impute=True)
        return solve(self.observed(), settings)


def centred_residuals(fit: Solution) -> Array:
    return centred(fit.residuals(), fit.series, in_place=True)


def centred(values: Array, like: Series | None = None, in_place: bool = False) -> Array:
    """A row for each series, less its mean, and zero in the gaps of ``like``."""
    y = values.reshape(-1, values.shape[-1])
    seen = np.True_ if like is None or like.gaps is None else ~like.gaps.reshape(y.shape)
    counts = np.maximum(np.broadcast_to(seen, y.shape).sum(axis=1), 1)
    y = np.subtract(y, (y.sum(axis=1, where=seen) / counts)[:, None], out=y if in_place else None)
    y *= seen
    return np.asarray(y)


def _lagged_sums(y: Array) -> tuple[Array, Array, Array]:
    """For each row, Σ y_{t−1}², Σ y_{t−1} y_t and Σ y_t², over the pairs that are observed."""
    before, after = y[:, :-1], y[:, 1:]
    return (
        np.einsum("it,it,it->i", before, before, after != 0),
        np.einsum("it,it->i", before, after),
        np.einsum("it,it,it->i", after, after, before != 0),
    )


def slopes(y: Array) -> Array:
    """Of each row on its last value."""
    squares, products, _ = _lagged_sums(y)
    return np.asarray(products / np.where(squares > 0, squares, 1))


def autocorrelation(y: Array) -> float:
    """At lag 1, of all rows together."""
    before, products, after = (float(each.sum()) for each in _lagged_sums(y))
    return products / (math.sqrt(before * after) or 1)
