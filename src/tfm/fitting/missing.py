"""Imputing missing cells: an extension of ours, not part of the paper. Time is last."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tfm.core.regression import observed_factors, observed_loadings
from tfm.core.series import Mask, Series
from tfm.core.tensor import Array, expand, multiply, project
from tfm.estimators.estimator import Choice
from tfm.fitting.solution import Solution

_SETTLED = 1e-3  # a change of the filled cells, relative to the data's spread, that ends the rounds
_TRIAL_ROUNDS = 20  # for each set of ranks that is tried
_FIRST_ROUNDS = 2  # in which every row of loadings is regressed, so as to forget the start
_SCARCE = 0.2  # a row with less than this share of the usual information is always regressed


class Rounds:
    """Each round fits the filled series by ``solve``, and fills it anew from that fit."""

    def __init__(
        self, series: Series, center: bool, solve: Callable[[Series, Sequence[int]], Solution]
    ) -> None:
        self._series, self._center, self._solve = series, center, solve
        self._filler = _Filler(series, center)
        self._guess = self._filler.means

    def run(
        self, ranks: Sequence[int], max_rounds: int, progress: Callable[[int], object] | None = None
    ) -> Solution:
        filler, count = self._filler, 0
        filler.restart()
        while True:
            filled = self._series.filled(self._guess, self._center)
            solution, count = self._solve(filled, ranks), count + 1
            before = self._guess
            self._guess = filler.predict(
                solution.loadings, project(filled.values, solution.loadings)
            )
            change = np.sqrt(np.mean(np.square(self._guess - before), where=~filler.seen))
            if (settled := bool(change <= _SETTLED * filler.spread)) or count == max_rounds:
                return replace(solution, rounds=count, settled=settled)
            if progress:
                progress(count)

    def choose_ranks(self, rule: Callable[[Series], Choice]) -> Choice:
        """Raise the ranks from 1, by one at a time, until the rule asks for no more.

        The rule sees the fitted signal plus the observed residuals, divided by the share observed.
        The pattern of the gaps then adds no factor, and a factor not yet fitted has its full size.
        """
        series, filler = self._series, self._filler
        ranks = (1,) * (series.values.ndim - 1)
        while True:
            self.run(ranks, _TRIAL_ROUNDS)
            shown = self._guess + (series.values - self._guess) * filler.seen / filler.share
            choice = rule(replace(series, gaps=None).with_values(shown, self._center))
            if all(c <= r for c, r in zip(choice.ranks, ranks, strict=True)):
                return choice
            ranks = tuple(r + (c > r) for c, r in zip(choice.ranks, ranks, strict=True))


class _Filler:
    """Predicts every cell from the observed ones, given loadings that may be out of date."""

    def __init__(self, series: Series, center: bool) -> None:
        assert series.gaps is not None
        self.seen = ~series.gaps
        self._center, self._counts = center, self.seen.sum(axis=-1, keepdims=True)
        x = series.values * self.seen
        self.means = np.where(self._counts, self._mean(x), x.sum() / self._counts.sum())
        self.spread = float(np.sqrt(np.mean(np.square(x - self.means), where=self.seen))) or 1.0
        self._origin = self.means * center
        self._x = (x - self._origin) * self.seen
        self._power = float(np.square(self._x).sum() / self._counts.sum()) or 1.0
        self.share = float(self._counts[self._counts > 0].mean() / x.shape[-1])
        self.restart()

    def restart(self) -> None:
        self._level = np.zeros_like(self.means)  # what the means have moved by
        self._rounds = 0
        self._excess = 0.0  # the most that unobserved series have had of the others' mean square
        self._variances: Array | None = None  # of the last residuals
        self._scarce: list[Mask] = [np.zeros(d, bool) for d in self.seen.shape[:-1]]

    def predict(self, loadings: Sequence[Array], core: Array) -> Array:
        """``core`` holds the factors of the last filling, which give a start and the variances."""
        loadings, self._rounds = list(loadings), self._rounds + 1
        if self._variances is None:  # too little at first, as the start was fitted to plain means
            self._variances = 0.1 * self._by_series(self._x - expand(core, loadings))
        noise = float(self._variances.mean())
        # Nothing else holds the series that are never observed. So they are drawn towards their
        # means, the more the worse the model fits, and the further they outgrow the others.
        pull = min(noise / self._power, 1.0) * min(self._excess / 2, 1.0) ** 4
        weights = np.where(self._counts, self.seen, pull)
        # A factor's ridge is the noise of the series that load on it, over its own variance.
        heard = project(self._variances, [u * u for u in loadings])[..., 0]
        most = self._power * self.means.size
        ridge = heard / np.clip(core.var(axis=-1), 1e-12 * most, most) + 1e-10
        usual = core.mean(axis=-1, keepdims=True)  # the ridge draws the factors towards this
        moves = self._x - self._level - expand(usual, loadings)
        core = usual + observed_factors(moves, loadings, weights, ridge, core - usual)
        for k, scarce in enumerate(self._scarce):
            others = {j: u for j, u in enumerate(loadings) if j != k}
            regressors = multiply(core, others)
            found, kept = observed_loadings(self._x, weights, regressors, k, self._center, noise)
            scarce |= kept < _SCARCE * self.seen.mean()
            regressed = scarce[:, None] | (self._rounds <= _FIRST_ROUNDS)
            loadings[k] = np.where(regressed, found, loadings[k])
        signal = expand(core, loadings)
        if not self._counts.all():
            unseen = np.mean(np.square(signal), where=self._counts == 0)
            self._excess = max(self._excess, float(unseen) / self._power)
        if self._center:
            self._level = -self._mean(signal * self.seen)
            signal += self._level
        self._variances = self._by_series(self._x - signal)
        return np.asarray(signal + self._origin)

    def _mean(self, x: Array) -> Array:
        return np.asarray(x.sum(axis=-1, keepdims=True) / np.maximum(self._counts, 1))

    def _by_series(self, residuals: Array) -> Array:
        """Their mean squares; a series that is never observed gets that of all."""
        squares = np.square(residuals) * self.seen
        return np.where(self._counts, self._mean(squares), squares.sum() / self._counts.sum())
