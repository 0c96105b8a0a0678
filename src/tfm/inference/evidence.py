"""The statistics of a fit on which its warnings rest.

Time is the last axis. *Centred rows* are a matrix with a row for each series, from which that
series' mean has been taken off, and which is exactly 0 where a value is missing.
"""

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
_COMPARED_H0 = (1, 2, 3)  # in the check for cancellation, as in the paper's Configuration II
_ROUNDING = 1e-12  # residuals with less than this share of the variance are rounding errors


class Residuals(NamedTuple):
    """The statistics of a fit's residuals, which are kept in place of that large array."""

    autocorrelation: float  # at lag 1, of all series together
    scores: Array  # how clearly they are correlated at each lag past h0, in standard deviations


@dataclass(frozen=True, eq=False)
class Evidence:
    """A fit, and the statistics for its warnings, each computed when it is first asked for."""

    fit: Solution
    labels: Labels

    @property
    def settings(self) -> Settings:
        """The settings with which the fit was made."""
        return self.fit.settings

    def mode_name(self, k: int) -> str:
        """Return the user's name for mode k, which counts from 0."""
        return self.labels.modes[k]

    def entry_name(self, k: int, i: int) -> str:
        """Name entry i of mode k in the user's terms, such as "country 'Peru'"."""
        return f"{self.mode_name(k)} {self.labels.entries[k][i]!r}"

    def observed(self) -> Series:
        """Return the series as it was before any imputing, with 0 in its gaps.

        After imputing that is a copy of the data, so it is made anew at each call and not kept.
        """
        if self.fit.rounds:
            return self.fit.series.observed(self.settings.center)
        return self.fit.series

    @cached_property
    def p_value(self) -> float:
        """The p-value of the test for lagged signal in the observed data, at the fit's h0."""
        return p_value(self.observed(), self.settings.h0, self.settings.center)

    @cached_property
    def cancellation(self) -> Cancellation | None:
        """The check for cancellation at the fit's ranks, or None with fewer than three times."""
        series = self.fit.series
        h0s = tuple(h0 for h0 in _COMPARED_H0 if h0 < series.shape[0])
        if len(h0s) < 2:
            return None
        if series.gaps is not None and not self.fit.rounds:  # the method left the gaps unfilled
            series = series.filled(self.fit.signal(), self.settings.center)
        return compare_strengths(replace(series, gaps=None), self.fit.fixed, h0s)

    @cached_property
    def residuals(self) -> Residuals:
        """The residuals' correlations over time, of which an exact fit has none."""
        if self.fit.variance_explained > 1 - _ROUNDING:
            return Residuals(0.0, np.empty(0))
        y = centred_residuals(self.fit)
        return Residuals(autocorrelation(y), self.further_scores(y))

    def further_scores(self, y: Array) -> Array:
        """Score how clearly these series are correlated at each lag past the fit's h0.

        Parameters
        ----------
        y : array of shape (series, T)
            Centred rows, with the gaps of the fitted data.

        Returns
        -------
        array
            The `lag_scores` of the lags h0 + 1, ..., min(12, T / 4), in standard deviations. It
            is empty if the method uses no lags.
        """
        h0 = self.settings.h0
        furthest = min(_FURTHEST_LAG, y.shape[-1] // 4)  # the paper's theory ends at T / 4
        if not self.settings.estimator.lags or furthest <= h0:
            return np.empty(0)
        return lag_scores(y, self.fit.series.gaps, furthest)[h0:]

    def refit(self, **changes: Any) -> Solution:
        """Fit the observed data again, with these settings changed.

        What the fit chose from the data, such as its ranks, stays as it was unless it is among
        the changes. Another method gets none of this one's options, and has the gaps imputed.
        """
        settings = replace(self.fit.fixed, **changes)
        if "method" in changes:
            settings = replace(settings, options={}, impute=True)
        return solve(self.observed(), settings)


def centred_residuals(fit: Solution) -> Array:
    """Return a fit's residuals with shape (series, T), less their means, and 0 in the gaps."""
    return centred_rows(fit.residuals(), fit.series, in_place=True)


def centred_rows(values: Array, like: Series | None = None, in_place: bool = False) -> Array:
    """Lay out the series in rows, and take each one's mean off.

    Parameters
    ----------
    values : array of shape (..., T)
    like : Series, optional
        A series of that shape. Its gaps are left out of the means, and are 0 in the result.
    in_place : bool
        Allow ``values`` to be overwritten, which saves a copy.

    Returns
    -------
    array of shape (series, T)

    Examples
    --------
    >>> centred_rows(np.array([[[1.0, 2.0, 6.0]]]))
    array([[-2., -1.,  3.]])
    """
    y = values.reshape(-1, values.shape[-1])
    gaps = None if like is None else like.gaps
    seen = np.True_ if gaps is None else ~gaps.reshape(y.shape)
    counts = np.broadcast_to(seen, y.shape).sum(axis=1)
    means = y.sum(axis=1, where=seen) / np.maximum(counts, 1)
    y = np.subtract(y, means[:, None], out=y if in_place else None)
    y *= seen
    return np.asarray(y)


def slopes(y: Array) -> Array:
    """Regress each centred row of y on its own previous value, and return the slopes.

    A 0 counts as missing, and a row with no two values in succession has slope 0.

    Examples
    --------
    >>> slopes(np.array([[4.0, -2.0, 1.0, 0.0], [3.0, 0.0, -3.0, 0.0]]))
    array([-0.5,  0. ])
    """
    sums = _lag_one_sums(y)
    return np.asarray(sums.products / np.where(sums.before > 0, sums.before, 1))


def autocorrelation(y: Array) -> float:
    """Return the autocorrelation at lag 1 of all centred rows of y together.

    A 0 counts as missing. If no row has two values in succession, the result is 0.

    Examples
    --------
    >>> autocorrelation(np.array([[1.0, -1.0, 0.0, 0.0], [2.0, 2.0, 0.0, -4.0]]))
    0.6
    """
    sums = _lag_one_sums(y)
    size = math.sqrt(float(sums.before.sum()) * float(sums.after.sum()))
    if size == 0:
        return 0.0
    return float(sums.products.sum()) / size


class _LagOneSums(NamedTuple):
    """The sums behind a regression on the previous value, each with an entry for every series."""

    before: Array  # Σ y_{t−1}²
    products: Array  # Σ y_{t−1} y_t
    after: Array  # Σ y_t²


def _lag_one_sums(y: Array) -> _LagOneSums:
    """Sum each row's squares and products over its successive pairs in which neither value is 0."""
    before = y[:, :-1]
    after = y[:, 1:]
    return _LagOneSums(
        before=np.einsum("it,it,it->i", before, before, after != 0),
        products=np.einsum("it,it->i", before, after),
        after=np.einsum("it,it,it->i", after, after, before != 0),
    )
