"""What an estimator found in a series, and what follows from that by algebra.

All is as the estimator saw it: time is last, and the units are those of ``series.values``, unless
a method says otherwise. `tfm.Fit` turns it into the user's terms.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import OPERATORS, Estimate, estimate
from tfm.core.series import Series
from tfm.core.subspace import column_signs, varimax
from tfm.core.tensor import Array, expand, project, time_blocks, time_first
from tfm.solver.settings import Settings


@dataclass(frozen=True, eq=False)
class Solution:
    """One method's fit of one series, with its loadings, factors, signal and residuals.

    Attributes
    ----------
    settings : Settings
        As they were given, so the ranks may be "auto".
    series : Series
        What was fitted, with its gaps filled if they were imputed.
    stage : Stage
        The estimator's answer.
    caps : sequence of ints
        If the ranks were chosen, the largest that the rule tried in each mode. Otherwise empty.
    rounds : int
        The rounds of imputing, or 0 if nothing was imputed.
    settled : bool
        False if the filled cells were still moving at the last round.
    """

    settings: Settings
    series: Series
    stage: Stage
    caps: Sequence[int] = ()
    rounds: int = 0
    settled: bool = True

    @property
    def ranks(self) -> tuple[int, ...]:
        """The ranks (r_1, ..., r_K), whether given or chosen."""
        return tuple(each.loading.shape[1] for each in self.stage.estimates)

    @property
    def fixed(self) -> Settings:
        """The settings for a refit, in which all that was chosen from the data is held fixed.

        That is the ranks, the tuned options and the scales. So these settings do not standardize,
        and are for data like ``series.in_units(series.values)``.
        """
        options = {**self.settings.options, **dict(self.stage.tuned)}
        return replace(self.settings, ranks=self.ranks, options=options, standardize=False)

    @cached_property
    def loadings(self) -> tuple[Array, ...]:
        """The orthonormal Û_k, of shape (d_k, r_k), with each column's largest entry positive."""
        pairs = zip(self.stage.estimates, self._signs, strict=True)
        return tuple(each.loading * signs for each, signs in pairs)

    @cached_property
    def factors(self) -> Array:
        """The factors F̂_t, of shape (r_1, ..., r_K, T)."""
        if self.stage.core is not None:
            return self.stage.core * reduce(np.multiply.outer, self._signs)[..., None]
        values = self.series.values
        was_imputed = self.rounds > 0
        return self.factors_of(values if was_imputed else self.series.with_gaps(values))

    def factors_in_units(self) -> Array:
        """Return a copy of the factors as users get them: time first, and in the data's units.

        Returns
        -------
        array of shape (T, r_1, ..., r_K)
            The factors of (X_t − mean) / scale. So under ``standardize`` the unit is each series'
            standard deviation.
        """
        return time_first(self.series.in_units(self.factors))

    def factors_of(self, values: Array) -> Array:
        """Compute the factors of any observations, by the estimator's rule or else by projection.

        Parameters
        ----------
        values : array of shape (d_1, ..., d_K, n)
            Centred and scaled like ``series.values``. It may hold NaN if the method takes gaps.

        Returns
        -------
        array of shape (r_1, ..., r_K, n)
            X_t ×_k Û_kᵀ, unless the estimator has a rule of its own.
        """
        rule = self.stage.factor_rule or project
        return rule(values, self.loadings)

    def signal(self) -> Array:
        """Return the signal F̂_t ×_k Û_k, without the means, in the shape (d_1, ..., d_K, T)."""
        return expand(self.factors, self.loadings)

    def signal_sizes(self) -> Array:
        """Return how much each series' signal m_t varies over time: √(Σ_t (m_t − m̄)²).

        Returns
        -------
        array of shape (d_1, ..., d_K)
            It is 0 for a series that is never observed.
        """
        centred = self.factors - self.factors.mean(axis=-1, keepdims=True)
        blocks = (expand(centred[..., t], self.loadings) for t in time_blocks(self.series.values))
        sizes: Array = np.sqrt(sum(np.vecdot(block, block) for block in blocks))
        if self.series.gaps is not None:
            sizes[self.series.gaps.all(axis=-1)] = 0
        return sizes

    def residuals(self) -> Array:
        """Return the series less its signal, in the shape (d_1, ..., d_K, T) and 0 in the gaps."""
        residuals = self.signal()
        np.subtract(self.series.values, residuals, out=residuals)
        if self.series.gaps is not None:
            residuals[self.series.gaps] = 0
        return residuals

    @cached_property
    def variance_explained(self) -> float:
        """The share 1 − Σ residuals² / Σ values², over the observed cells."""
        whole = self.series.sum_of_squares
        if self.stage.factor_rule is None and self.series.gaps is None:  # by Pythagoras
            return min(float(np.square(self.factors).sum()) / whole, 1.0)
        residuals = self.residuals()
        return 1 - float(np.vdot(residuals, residuals)) / whole

    @cached_property
    def decomposed(self) -> tuple[Estimate, ...]:
        """Each mode's last matrix M_k that was decomposed, with its leading eigenvalues.

        Where the loadings came from no such matrix, it is that of the estimator's operator on
        the series projected on the other modes.
        """
        moments = OPERATORS[self.settings.estimator.operator]

        def from_projection(k: int) -> Estimate:
            """Apply the operator to mode k of the series projected on the other modes."""
            z = project(self.series.values, self.loadings, but=k)
            return estimate(moments, z, k, self.ranks[k], self.settings.h0)

        estimates = enumerate(self.stage.estimates)
        return tuple(each if each.gram.size else from_projection(k) for k, each in estimates)

    @property
    def signal_strengths(self) -> Array:
        """Each mode's estimate of λ_k², of shape (K,), in the squared units of the data.

        Under ``standardize`` those are the standardized data.
        """
        operator = self.settings.estimator.operator
        strengths = [each.signal_strength(operator, self.settings.h0) for each in self.decomposed]
        return self.series.in_units(strengths, 2)

    def varimax(self) -> "Solution":
        """Return this solution with each mode's loadings rotated by varimax."""
        rotated = tuple(replace(e, loading=varimax(e.loading)) for e in self.stage.estimates)
        return replace(self, stage=self.stage._replace(estimates=rotated, core=None))

    @cached_property
    def _signs(self) -> list[Array]:
        """Each mode's r_k signs that make the largest entry of every loading positive."""
        return [column_signs(each.loading) for each in self.stage.estimates]
