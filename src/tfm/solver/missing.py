"""Imputing missing cells: an extension of ours, not part of the paper. Time is last.

The filled series is the only array of the data's size that is made, unless there are more factors
than times. All else goes by blocks.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tfm.core.regression import observed_factors, observed_loadings
from tfm.core.series import Mask, Series
from tfm.core.tensor import Array, Numbers, expand, kronecker, multiply, project, time_blocks
from tfm.estimators.estimator import Choice
from tfm.solver.serial.bridging import Bridges
from tfm.solver.serial.pooled import Signal
from tfm.solver.solution import Solution

_SETTLED = 1e-3  # a change of the filled cells, relative to the data's spread, that ends the rounds
_TRIAL_ROUNDS = 20  # for each set of ranks that is tried
_FIRST_ROUNDS = 2  # in which every row of loadings is regressed, so as to forget the start
_SCARCE = 0.2  # a row with less than this share of the usual information is always regressed


class _Guess(NamedTuple):
    """A value for every cell: a signal, and a level for each series."""

    core: Array
    loadings: Sequence[Array]
    level: Array | float = 0.0

    def at(self, times: slice = slice(None)) -> Array:
        values = expand(self.core[..., times], self.loadings)
        values += self.level
        return values

    def flat(self) -> Signal:
        basis = kronecker(self.loadings)
        return Signal(basis, self.core.reshape(basis.shape[1], -1), np.reshape(self.level, (-1, 1)))


class Rounds:
    """Each round fits the filled series by ``solve``, and fills it anew from that fit.

    The series is zero in its gaps, and with ``center`` it is centred on its observed values.
    """

    def __init__(
        self, series: Series, center: bool, solve: Callable[[Series, Sequence[int]], Solution]
    ) -> None:
        self._series, self._center, self._solve = series, center, solve
        self._filler = _Filler(series, center)
        self._guess = self._filler.start

    def run(
        self, ranks: Sequence[int], max_rounds: int, progress: Callable[[int], object] | None = None
    ) -> Solution:
        """The rounds, and a last fit if the neighbours in time tell more about the gaps."""
        solution = self._settle(ranks, max_rounds, progress)
        series, guess = self._series, self._guess
        bridges = Bridges(series, guess.flat(), lambda seen: self._filler.given(seen, guess).flat())
        if not bridges.matter:
            return solution
        rounds, settled = solution.rounds, solution.settled
        del solution  # which holds a copy of the data
        solution = self._solve(series.filled(bridges.values(), self._center), ranks)
        return replace(solution, rounds=rounds, settled=settled)

    def _settle(
        self, ranks: Sequence[int], max_rounds: int, progress: Callable[[int], object] | None = None
    ) -> Solution:
        self._filler.restart()
        count = 1
        while not (solution := self._round(ranks, count, last=count == max_rounds)):
            if progress:
                progress(count)
            count += 1
        return solution

    def _round(self, ranks: Sequence[int], count: int, last: bool) -> Solution | None:
        """None if another round must follow."""
        filler, before = self._filler, self._guess
        filled = self._series.filled(before.at(), self._center)
        solution = self._solve(filled, ranks)
        self._guess = filler.predict(solution.loadings, project(filled.values, solution.loadings))
        settled = filler.distance(before, self._guess) <= _SETTLED * filler.spread
        return replace(solution, rounds=count, settled=settled) if settled or last else None

    def choose_ranks(self, rule: Callable[[Series], Choice]) -> Choice:
        """Raise the ranks from 1, by one at a time, until the rule asks for no more."""
        ranks = (1,) * self._series.mean.ndim
        while True:
            self._settle(ranks, _TRIAL_ROUNDS)
            choice = rule(self._for_the_rule())
            if all(c <= r for c, r in zip(choice.ranks, ranks, strict=True)):
                return choice
            ranks = tuple(r + (c > r) for c, r in zip(choice.ranks, ranks, strict=True))

    def _for_the_rule(self) -> Series:
        """The fitted signal plus the observed residuals, divided by the share observed. The pattern
        of the gaps then adds no factor, and a factor not yet fitted has its full size."""
        series, filler, shown = self._series, self._filler, self._guess.at()
        for t in time_blocks(shown):
            residuals = (series.values[..., t] - shown[..., t]) * filler.seen[..., t]
            shown[..., t] += residuals / filler.share
        return replace(series, gaps=None).with_values(shown, self._center)


class _Filler:
    """Predicts every cell from the observed ones, given loadings that may be out of date."""

    def __init__(self, series: Series, center: bool) -> None:
        assert series.gaps is not None
        x = self._x = series.values
        self.seen, self._center = ~series.gaps, center
        counts = self._counts = self.seen.sum(axis=-1, keepdims=True)
        means = np.where(counts, self._mean(lambda t: x[..., t]), x.sum() / counts.sum())
        nothing = [np.zeros((d, 1)) for d in series.mean.shape]
        self.start = _Guess(np.zeros((*[1] * len(nothing), x.shape[-1])), nothing, means)
        self.spread = float(np.sqrt(np.average(self._errors(self.start), weights=counts))) or 1.0
        self.share = float(counts[counts > 0].mean() / x.shape[-1])
        self._power = series.sum_of_squares / float(counts.sum())
        self.restart()

    def restart(self) -> None:
        self._level = np.zeros(self._counts.shape)  # what the means have moved by
        self._rounds = 0
        self._excess = 0.0  # the most that unobserved series have had of the others' mean square
        self._variances: Array | None = None  # of the last residuals
        self._scarce: list[Mask] = [np.zeros(d, bool) for d in self.seen.shape[:-1]]

    def predict(self, loadings: Sequence[Array], core: Array) -> _Guess:
        """``core`` holds the factors of the last filling, which give a start and the variances."""
        x, loadings, self._rounds = self._x, list(loadings), self._rounds + 1
        if self._variances is None:  # too little at first, as the start was fitted to plain means
            self._variances = 0.1 * self._errors(_Guess(core, loadings))
        noise = float(self._variances.mean())
        # Nothing else holds the series that are never observed. So they are drawn towards their
        # means, the more the worse the model fits, and the further they outgrow the others.
        pull = min(noise / self._power, 1.0) * min(self._excess / 2, 1.0) ** 4
        weights = np.where(self._counts, self.seen, pull) if pull else self.seen
        core = self.given(weights, _Guess(core, loadings)).core
        for k, scarce in enumerate(self._scarce):
            regressors = multiply(core, {j: u for j, u in enumerate(loadings) if j != k})
            found, kept = observed_loadings(x, weights, regressors, k, self._center, noise)
            scarce |= kept < _SCARCE * self._counts.mean() / x.shape[-1]
            regressed = scarce[:, None] | (self._rounds <= _FIRST_ROUNDS)
            loadings[k] = np.where(regressed, found, loadings[k])

        signal = _Guess(core, loadings)
        if (unseen := self._counts[..., 0] == 0).any():
            squares = sum(np.square(signal.at(t)[unseen]).sum() for t in time_blocks(x))
            self._excess = max(self._excess, squares / (unseen.sum() * x.shape[-1] * self._power))
        if self._center:
            self._level = -self._mean(signal.at)
        guess = signal._replace(level=self._level)
        self._variances = self._errors(guess)
        return guess

    def given(self, weights: Numbers, guess: _Guess) -> _Guess:
        """With the factors that these cells tell of."""
        assert self._variances is not None
        core, loadings = guess.core, guess.loadings
        # A factor's ridge is the noise of the series that load on it, over its own variance.
        heard = project(self._variances, [u * u for u in loadings])[..., 0]
        most = self._power * self._counts.size
        ridge = heard / np.clip(core.var(axis=-1), 1e-12 * most, most) + 1e-10
        usual = core.mean(axis=-1, keepdims=True)  # the ridge draws the factors towards this
        level = self._level + expand(usual, loadings)
        moves = observed_factors(self._x, loadings, weights, ridge, core - usual, level)
        return guess._replace(core=usual + moves)

    def distance(self, one: _Guess, other: _Guess) -> float:
        """The root mean square of their difference in the gaps."""
        blocks = time_blocks(self._x)
        total = sum(np.square((one.at(t) - other.at(t))[~self.seen[..., t]]).sum() for t in blocks)
        return float(np.sqrt(total / (self._x.size - self._counts.sum())))

    def _mean(self, values: Callable[[slice], Array]) -> Array:
        """Of each series, over its observed times."""
        sums = (np.einsum("...t,...t", values(t), self.seen[..., t]) for t in time_blocks(self._x))
        return np.asarray(np.asarray(sum(sums))[..., None] / np.maximum(self._counts, 1))

    def _errors(self, guess: _Guess) -> Array:
        """Each series' mean squared residual. One that is never observed gets that of all."""
        errors = self._mean(lambda t: np.square(self._x[..., t] - guess.at(t)))
        return np.where(self._counts, errors, np.average(errors, weights=self._counts))
