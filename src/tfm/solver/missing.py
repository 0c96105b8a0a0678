"""Imputing missing cells: an extension of ours, not part of the paper. Time is last.

A *round* fits the filled series as if it were complete, and then fills the gaps anew from the
observed cells, which is the job of `tfm.solver.filler`. After the last round, the neighbours in
time may improve the filling, which is the job of `tfm.solver.serial.bridging`.

The filled series is the only array of the data's size that is made, unless there are more factors
than times. All else goes by blocks.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from tfm.core.series import Series
from tfm.core.tensor import Mask, project, time_blocks
from tfm.estimators.estimator import Choice
from tfm.solver.filler import Filler
from tfm.solver.serial.bridging import Bridges
from tfm.solver.serial.pooled import Signal
from tfm.solver.solution import Solution

Progress = Callable[[int], object]
"""Is told the number of each round of imputing that another will follow."""

# Both are choices, which trade time against the precision of the filling.
_SETTLED = 1e-3  # a change of the filled cells, relative to the data's spread, that ends the rounds
_TRIAL_ROUNDS = 20  # the most for each set of ranks that is tried


class Rounds:
    """Fits a series with gaps, by fitting and filling in turn. Each call goes on from the last.

    Parameters
    ----------
    series : Series
        With values of shape (d_1, ..., d_K, T), which are 0 in the gaps.
    center : bool
        Whether the series have means to estimate. If so, they are centred on their observed values.
    solve : callable
        ``solve(filled, ranks)`` fits a filled series.
    """

    def __init__(
        self, series: Series, center: bool, solve: Callable[[Series, Sequence[int]], Solution]
    ) -> None:
        self._series = series
        self._center = center
        self._solve = solve
        self._filler = Filler(series, center)
        self._guess = self._filler.start

    def run(
        self, ranks: Sequence[int], max_rounds: int, progress: Progress | None = None
    ) -> Solution:
        """Make rounds until the filling settles, and refit if the neighbours in time add to it.

        Parameters
        ----------
        ranks : (r_1, ..., r_K)
        max_rounds : int
            The rounds end here, even if the filled cells still move.
        progress : callable, optional
            Is told the number of each round that another will follow.

        Returns
        -------
        Solution
            The last fit. Its series holds the filled values.
        """
        solution = self._settle(ranks, max_rounds, progress)

        def signal_given(seen: Mask) -> Signal:
            """Return the last signal, with its factors estimated from these cells alone."""
            return self._filler.refit_factors(seen, self._guess).flat()

        bridges = Bridges(self._series, self._guess.flat(), signal_given)
        if not bridges.matter:
            return solution
        rounds, settled = solution.rounds, solution.settled
        del solution  # which holds a copy of the data
        solution = self._solve(self._series.filled(bridges.values(), self._center), ranks)
        return replace(solution, rounds=rounds, settled=settled)

    def _settle(
        self, ranks: Sequence[int], max_rounds: int, progress: Progress | None = None
    ) -> Solution:
        """Make rounds until the filling stops moving, or ``max_rounds``; return the last fit."""
        self._filler.restart()
        count = 1
        while True:
            solution, settled = self._fit_and_refill(ranks)
            if settled or count == max_rounds:
                return replace(solution, rounds=count, settled=settled)
            del solution  # which holds a copy of the data
            if progress:
                progress(count)
            count += 1

    def _fit_and_refill(self, ranks: Sequence[int]) -> tuple[Solution, bool]:
        """Make one round, and return its fit and whether the filled cells have stopped moving."""
        before = self._guess
        filled = self._series.filled(before.at(), self._center)
        solution = self._solve(filled, ranks)
        factors = project(filled.values, solution.loadings)
        self._guess = self._filler.predict(solution.loadings, factors)
        change = self._filler.distance(before, self._guess)
        return solution, change <= _SETTLED * self._filler.spread

    def choose_ranks(self, rule: Callable[[Series], Choice]) -> Choice:
        """Raise the ranks from 1, by one at a time, until the rule asks for no more.

        Parameters
        ----------
        rule : callable
            Chooses the ranks of a complete series. It is called after the rounds at each set of
            ranks.

        Returns
        -------
        Choice
            The rule's last answer, which in some modes may lie below the ranks last fitted.
        """
        ranks = (1,) * self._series.mean.ndim
        while True:
            self._settle(ranks, _TRIAL_ROUNDS)
            choice = rule(self._series_for_the_rule())
            pairs = zip(ranks, choice.ranks, strict=True)
            raised = tuple(rank + 1 if asked > rank else rank for rank, asked in pairs)
            if raised == ranks:
                return choice
            ranks = raised

    def _series_for_the_rule(self) -> Series:
        """Return a complete series: the fitted signal + observed residuals / share observed.

        The pattern of the gaps then adds no factor, and a factor not yet fitted has its full size.
        """
        shown = self._guess.at()
        for t in time_blocks(shown):
            residuals = (self._series.values[..., t] - shown[..., t]) * self._filler.seen[..., t]
            shown[..., t] += residuals / self._filler.share
        return replace(self._series, gaps=None).with_values(shown, self._center)
