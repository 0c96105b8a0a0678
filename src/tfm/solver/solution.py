"""What an estimator found in a series, and what follows from that by algebra.

All is as the estimator saw it: time is last, and the units are those of ``series.values``.
`tfm.Fit` turns it into the user's terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import OPERATORS, Estimate, estimate
from tfm.core.series import Series
from tfm.core.subspace import column_signs, varimax
from tfm.core.tensor import Array, expand, project, time_blocks
from tfm.solver.settings import Settings


@dataclass(frozen=True, eq=False)
class Solution:
    settings: Settings
    series: Series  # with its gaps filled, if they were imputed
    stage: Stage
    caps: Sequence[int] = ()  # for chosen ranks, the largest that the rule tried
    rounds: int = 0  # of imputing
    settled: bool = True  # false if the filled cells were still moving at the last round

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(each.loading.shape[1] for each in self.stage.estimates)

    @property
    def fixed(self) -> Settings:
        """The settings, with all that was chosen from the data held fixed: the ranks, the tuned
        options and the scales. They are for data like ``series.in_units(series.values)``."""
        options = {**self.settings.options, **dict(self.stage.tuned)}
        return replace(self.settings, ranks=self.ranks, options=options, standardize=False)

    @cached_property
    def loadings(self) -> tuple[Array, ...]:
        """The largest entry of each column is positive."""
        return tuple(e.loading * s for e, s in zip(self.stage.estimates, self._signs, strict=True))

    @cached_property
    def factors(self) -> Array:
        if self.stage.core is not None:
            return self.stage.core * reduce(np.multiply.outer, self._signs)[..., None]
        values = self.series.values
        return self.factors_of(values if self.rounds else self.series.with_gaps(values))

    def factors_of(self, values: Array) -> Array:
        return (self.stage.factor_rule or project)(values, self.loadings)

    def signal(self) -> Array:
        return expand(self.factors, self.loadings)

    def signal_sizes(self) -> Array:
        """How much each series' signal varies, which is 0 if it is never observed."""
        moves, gaps = self.factors - self.factors.mean(axis=-1, keepdims=True), self.series.gaps
        blocks = (expand(moves[..., t], self.loadings) for t in time_blocks(self.series.values))
        sizes = np.sqrt(sum(np.vecdot(block, block) for block in blocks))
        return np.asarray(sizes if gaps is None else sizes * ~gaps.all(axis=-1))

    def residuals(self) -> Array:
        """Zero in the gaps."""
        residuals = self.signal()
        np.subtract(self.series.values, residuals, out=residuals)
        if self.series.gaps is not None:
            residuals[self.series.gaps] = 0
        return residuals

    @cached_property
    def variance_explained(self) -> float:
        """Over the observed cells."""
        whole = self.series.sum_of_squares
        if self.stage.factor_rule is None and self.series.gaps is None:  # by Pythagoras
            return min(float(np.square(self.factors).sum()) / whole, 1.0)
        residuals = self.residuals()
        return 1 - float(np.vdot(residuals, residuals)) / whole

    @cached_property
    def decomposed(self) -> tuple[Estimate, ...]:
        """For each mode, the last matrix decomposed. For loadings that came from no matrix, that
        of the estimator's operator on the series projected on the other modes."""
        moments = OPERATORS[self.settings.estimator.operator]

        def decompose(k: int) -> Estimate:
            z = project(self.series.values, self.loadings, but=k)
            return estimate(moments, z, k, self.ranks[k], self.settings.h0)

        return tuple(e if e.gram.size else decompose(k) for k, e in enumerate(self.stage.estimates))

    @property
    def signal_strengths(self) -> Array:
        """In the units of the series before it was rescaled."""
        operator, h0 = self.settings.estimator.operator, self.settings.h0
        return self.series.in_units([e.signal_strength(operator, h0) for e in self.decomposed], 2)

    def varimax(self) -> "Solution":
        rotated = tuple(replace(e, loading=varimax(e.loading)) for e in self.stage.estimates)
        return replace(self, stage=self.stage._replace(estimates=rotated, core=None))

    @cached_property
    def _signs(self) -> list[Array]:
        return [column_signs(each.loading) for each in self.stage.estimates]
