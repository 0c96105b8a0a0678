"""Predicting every cell from the observed ones, in one round of imputing. Time is last.

The factors and the loadings are regressed on the observed cells alone, so that the values filled
in before cannot outvote them. A series is *unseen* if it is never observed. The data's *power* is
the mean square of the observed values.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tfm.core.regression import observed_factors, observed_loadings
from tfm.core.series import Series
from tfm.core.tensor import Array, Mask, Numbers, expand, kronecker, multiply, project, time_blocks
from tfm.solver.serial.pooled import Signal

# These are choices, and no theory stands behind them.
# A regressed row of loadings is free of the filled values, but is no longer the method's own.
_FIRST_ROUNDS = 2  # in which every row of loadings is regressed, so as to forget the start
_SCARCE = 0.2  # a row with less than this share of the usual information is always regressed
# The first fit is to gaps filled by plain means. Its errors overstate the noise, and a ridge of
# their full size would hold the factors near that start.
_FIRST_NOISE = 0.1  # the share of those errors that is taken for noise
_FULL_PULL_AT, _PULL_STEEPNESS = 2, 4  # see `_pull_to_means`

# These only keep the ridge finite and the regressions solvable.
_LEAST_VARIANCE = 1e-12  # of a factor, as a share of the most that it could have
_LEAST_RIDGE = 1e-10


class Guess(NamedTuple):
    """A value for every cell, held as F_t ×_k U_k + level so that it takes little memory."""

    core: Array  # the factors, (r_1, ..., r_K, T)
    loadings: Sequence[Array]  # each (d_k, r_k)
    level: Array | float = 0.0  # of each series, (d_1, ..., d_K, 1)

    def at(self, times: slice = slice(None)) -> Array:
        """Return the values at n times, by default all, in the shape (d_1, ..., d_K, n)."""
        values = expand(self.core[..., times], self.loadings)
        values += self.level
        return values

    def flat(self) -> Signal:
        """Return this guess as a `Signal`, whose matrices have a row for each series."""
        basis = kronecker(self.loadings)
        return Signal(basis, self.core.reshape(basis.shape[1], -1), np.reshape(self.level, (-1, 1)))


class Filler:
    """Predicts every cell from the observed ones, given loadings that may be out of date.

    Parameters
    ----------
    series : Series
        With values of shape (d_1, ..., d_K, T), which are 0 in the gaps.
    center : bool
        Whether the series have means to estimate. If so, they are centred on their observed values.

    Attributes
    ----------
    seen : boolean array of shape (d_1, ..., d_K, T)
        The observed cells.
    start : Guess
        Each series' mean. An unseen series has the mean of all data.
    spread : float
        The root mean square of the observed values about those means, or 1 if that is 0.
    share : float
        The share of the cells that are observed, leaving out the unseen series.
    """

    def __init__(self, series: Series, center: bool) -> None:
        assert series.gaps is not None
        x = series.values
        T, *dims = series.shape
        self._x = x
        self._center = center
        self.seen = ~series.gaps
        counts = self.seen.sum(axis=-1, keepdims=True)
        self._counts = counts
        self._power = series.sum_of_squares / float(counts.sum())
        self.share = float(counts[counts > 0].mean() / T)

        means = np.where(counts, self._observed_means(lambda t: x[..., t]), x.sum() / counts.sum())
        no_factors = np.zeros([1] * len(dims) + [T])
        self.start = Guess(no_factors, [np.zeros((d, 1)) for d in dims], means)
        variance = np.average(self._mean_squared_errors(self.start), weights=counts)
        self.spread = float(np.sqrt(variance)) if variance else 1.0
        self.restart()

    def restart(self) -> None:
        """Forget what earlier rounds have shown, so that the next may have other ranks."""
        self._level = np.zeros(self._counts.shape)  # what the means have moved by
        self._rounds = 0
        self._excess = 0.0  # the largest mean square of the unseen series so far, over the power
        self._variances: Array | None = None  # of each series' last residuals
        self._scarce: list[Mask] = [np.zeros(d, bool) for d in self.seen.shape[:-1]]

    def predict(self, loadings: Sequence[Array], core: Array) -> Guess:
        """Estimate the factors, the scarce rows of loadings and the means from the observed cells.

        Each call is one round, and leaves its residuals' variances to the next.

        Parameters
        ----------
        loadings : sequence of arrays of shape (d_k, r_k)
            Those fitted to the last filling.
        core : array of shape (r_1, ..., r_K, T)
            The factors of the last filling, which give a start and the factors' variances.

        Returns
        -------
        Guess
            The next filling.
        """
        self._rounds += 1
        last = Guess(core, loadings)
        if self._variances is None:
            self._variances = _FIRST_NOISE * self._mean_squared_errors(last)
        noise = float(self._variances.mean())
        pull = _pull_to_means(noise / self._power, self._excess)
        weights = np.where(self._counts, self.seen, pull) if pull else self.seen

        core = self.refit_factors(weights, last).core
        signal = Guess(core, self._refit_loadings(weights, core, loadings, noise))
        self._excess = max(self._excess, self._unseen_size(signal))
        if self._center:  # the observed values have mean 0, so the level offsets their signal
            self._level = -self._observed_means(signal.at)
        guess = signal._replace(level=self._level)
        self._variances = self._mean_squared_errors(guess)
        return guess

    def refit_factors(self, weights: Numbers, guess: Guess) -> Guess:
        """Estimate each time's factors anew, by a ridge regression of its cells on the loadings.

        F_t minimises Σ weights · (X_t − level − F_t ×_k U_k)² + Σ ridge · (F_t − F̄)², where F̄ is
        the mean of the old factors. A factor's ridge is the noise variance of the series that load
        on it, over its own variance. `predict` must have been called, as it finds that noise.

        Parameters
        ----------
        weights : array of shape (d_1, ..., d_K, T)
            Of the cells. A boolean mask gives the regression on the cells that it marks.
        guess : Guess
            Holds the loadings and the old factors.

        Returns
        -------
        Guess
            With the new factors, and the same loadings and level.
        """
        assert self._variances is not None
        core, loadings = guess.core, guess.loadings
        noise = project(self._variances, [u * u for u in loadings])[..., 0]  # of each factor
        most = self._power * self._counts.size  # the variance of a factor that explained all
        ridge = noise / np.clip(core.var(axis=-1), _LEAST_VARIANCE * most, most) + _LEAST_RIDGE
        mean = core.mean(axis=-1, keepdims=True)
        level = self._level + expand(mean, loadings)
        moves = observed_factors(self._x, loadings, weights, ridge, core - mean, level)
        return guess._replace(core=mean + moves)

    def _refit_loadings(
        self, weights: Numbers, core: Array, old: Sequence[Array], noise: float
    ) -> list[Array]:
        """Return the loadings with each scarcely observed row regressed on the factors ``core``.

        A row that is once found scarce stays so. In the first rounds every row is regressed.
        """
        loadings = list(old)
        least_information = _SCARCE * self._counts.mean() / self._x.shape[-1]
        for k, scarce in enumerate(self._scarce):
            regressors = multiply(core, {j: u for j, u in enumerate(loadings) if j != k})
            rows, information = observed_loadings(
                self._x, weights, regressors, k, self._center, noise
            )
            scarce |= information < least_information
            regressed = scarce[:, None] | (self._rounds <= _FIRST_ROUNDS)
            loadings[k] = np.where(regressed, rows, loadings[k])
        return loadings

    def _unseen_size(self, signal: Guess) -> float:
        """Return the mean square of the unseen series' signal over the power, or 0 without any."""
        unseen = self._counts[..., 0] == 0
        if not unseen.any():
            return 0.0
        squares = sum(np.square(signal.at(t)[unseen]).sum() for t in time_blocks(self._x))
        return float(squares / (unseen.sum() * self._x.shape[-1] * self._power))

    def distance(self, one: Guess, other: Guess) -> float:
        """Return the root mean square of the difference between two guesses, over the gaps."""
        total = 0.0
        for t in time_blocks(self._x):
            total += np.square((one.at(t) - other.at(t))[~self.seen[..., t]]).sum()
        return float(np.sqrt(total / (self._x.size - self._counts.sum())))

    def _observed_means(self, values: Callable[[slice], Array]) -> Array:
        """Average ``values(times)`` over each series' observed times, to (d_1, ..., d_K, 1).

        An unseen series gets 0.
        """
        sums = (np.einsum("...t,...t", values(t), self.seen[..., t]) for t in time_blocks(self._x))
        return np.asarray(np.asarray(sum(sums))[..., None] / np.maximum(self._counts, 1))

    def _mean_squared_errors(self, guess: Guess) -> Array:
        """Return each series' mean squared residual, in the shape (d_1, ..., d_K, 1).

        An unseen series gets that of all observed cells.
        """
        errors = self._observed_means(lambda t: np.square(self._x[..., t] - guess.at(t)))
        return np.where(self._counts, errors, np.average(errors, weights=self._counts))


def _pull_to_means(unexplained: float, excess: float) -> float:
    """Return the weight, from 0 to 1, with which an unseen series counts as observed at its mean.

    Nothing else holds such a series, so a poor fit can make it grow without bound. The weight is

        min(unexplained, 1) · min(excess / 2, 1)⁴,

    where ``unexplained`` is the noise variance over the power, and ``excess`` is the largest mean
    square that the unseen series have had, over the power. So the pull grows the worse the model
    fits, and the further they outgrow the others. The 2 and the 4 are choices: series of the usual
    size get a sixteenth of the pull, and so little bias, and those of twice the power get it all.
    """
    return min(unexplained, 1.0) * min(excess / _FULL_PULL_AT, 1.0) ** _PULL_STEEPNESS
