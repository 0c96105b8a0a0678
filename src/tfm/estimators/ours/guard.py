"""The guard against weighting that trades real factors for quiet directions.

With too few ranks, the factors left over pass for noise. A method that weights by the noise then
moves away from all of them, while iUP stays. Its thresholds were chosen after seeing simulations.

The factors of wTOPUP, wUP and adaptive are compared with iUP's, by the sum of their squared lagged
covariances. They are *small* below twice the variance of an average cell.

- If iUP's are clearly dependent over time, they must keep 80% of that sum; if not, small ones
  must keep 2%. Otherwise wUP and adaptive return iUP's fit, and wTOPUP its pilot.
- With under half the variance of iUP's, and small or not clearly dependent, the fit stands but
  may be noise.

adaptive compares on clipped data. It also gives way where its signal clearly leaves a quarter of
that sum in the residuals. And where iUP's factors are dependent, a note tells if it explains under
85% as much of the unclipped variance. Each outcome is a `tfm.FitWarning`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import Estimate, estimate, estimate_all, up
from tfm.core.tensor import Array, project
from tfm.spelling import either, option

_CHANCE = 6  # standard deviations of a χ², beyond which serial dependence is real
_KEPT = 0.8  # the least share of iUP's lagged covariance that a fit must keep, if that is real
_KEPT_OF_CHANCE = 0.02  # and if it could be chance, as that of strongly correlated noise is
_SMALL = 2  # times the variance of an average cell, below which a factor is no larger than noise


def iup(x: Array, ranks: Sequence[int], tol: float, max_iter: int) -> Stage:
    def update(z: Array, k: int) -> Estimate:
        return estimate(up, z, k, ranks[k])

    return sweep_from(x, estimate_all(up, x, ranks), update, tol, max_iter)


class Factors(NamedTuple):
    """What the guard needs to know of the factors X_t ×_k U_kᵀ."""

    variance: float
    lagged: float  # Σ_h ‖Σ_t f_{t−h} f_tᵀ‖_F²
    dependent: bool  # beyond chance
    small: bool

    @classmethod
    def of(cls, x: Array, loadings: Sequence[Array], h0: int) -> "Factors":
        f = project(x, loadings).reshape(-1, x.shape[-1]).T
        # For an orthonormal basis of white factors, T times that sum is a χ²_n.
        n, statistic = h0 * f.shape[1] ** 2, len(f) * _lagged(orth(f, rcond=1e-10), h0)
        variance, dependent = float(np.vdot(f, f)), statistic > n + _CHANCE * math.sqrt(2 * n)
        small = bool(variance / f.size < _SMALL * np.vdot(x, x) / x.size)
        return cls(variance, _lagged(f, h0), dependent, small)

    def went_astray(self, plain: "Factors") -> bool:
        """``plain`` are iUP's."""
        if plain.dependent:
            return self.lagged < _KEPT * plain.lagged
        return self.small and self.lagged < _KEPT_OF_CHANCE * plain.lagged

    def left_out(self, plain: "Factors") -> bool:
        """For what a fitted signal leaves of iUP's factors: over half their lagged covariance,
        and not by chance, as strong noise among them would."""
        return plain.dependent and self.dependent and self.lagged > plain.lagged / 2**2

    def in_doubt(self, plain: "Factors") -> bool:
        """Far smaller than iUP's. Serial dependence speaks for them, but a search can find some."""
        return self.variance < plain.variance / 2 and (self.small or not self.dependent)


def _lagged(f: Array, h0: int) -> float:
    return sum(float(np.square(f[:-h].T @ f[h:]).sum()) for h in range(1, h0 + 1))


def astray_note(name: str, fallback: str) -> str:
    return (
        f"The guard acted: {name} kept too little of the lagged covariance of iUP's "
        f"factors, so this fit is that of {fallback}. Factors were probably taken for noise: try "
        f"larger {_ranks_option()}."
    )


def doubt_note(name: str) -> str:
    return (
        f"The factors of {name} are far smaller than iUP's. Either they are noise, or iUP's are: "
        f"compare the two fits, and try larger {_ranks_option()}."
    )


def _ranks_option() -> str:
    return either(command=option("ranks"), python="ranks")
