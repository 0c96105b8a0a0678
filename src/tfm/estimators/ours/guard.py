"""The guard keeps weighting from trading real factors for quiet directions.

If the ranks are too small, the factors left over pass for noise. A method that weights by the noise
then moves away from all of them, while iUP, which does not weight, stays. So the factors of wTOPUP,
wUP and adaptive are compared with iUP's. The thresholds were chosen after seeing simulations.

The comparison uses the factors' *lagged sum*, which is the sum of their squared autocovariances and
lagged cross-covariances. Factors are *dependent* if their correlation over time is clearly beyond
chance. They are *small* if their mean square is below twice that of an average cell.

- If iUP's factors are dependent, the method's must keep 80% of iUP's lagged sum. If iUP's are not,
  the method's must keep 2% of it, but only if they are small. When they fail, wUP and adaptive
  return iUP's fit, and wTOPUP returns its unwhitened pilot.
- If the method's factors have under half the variance of iUP's, and are small or not dependent,
  the fit stands, but a note says that it may be noise.

adaptive makes these comparisons on clipped data, and adds two. It also gives way to iUP if what its
signal leaves of iUP's factors is dependent, as they are, and has over a quarter of their lagged
sum. And if iUP's factors are dependent, a note tells when adaptive explains under 85% as much of
the unclipped variance.

Each of these outcomes gives a `tfm.FitWarning`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import Estimate, estimate, estimate_all, up
from tfm.core.tensor import Array, project
from tfm.spelling import option

# These were chosen after seeing simulations.
_CHANCE = 6  # standard deviations of a χ², beyond which serial dependence is real
_KEPT = 0.8  # the least share of iUP's lagged sum that a fit must keep, if that is real
_KEPT_OF_CHANCE = 0.02  # and if it could be chance, as that of strongly correlated noise is
_SMALL = 2  # times the variance of an average cell, below which a factor is no larger than noise
_LEFT_OUT = 0.25  # the most of iUP's lagged sum that may be left, which is half the covariance
_FAR_SMALLER = 0.5  # of the variance of iUP's factors, below which a fit may be noise

_NEGLIGIBLE = 1e-10  # of the largest singular value, below which a factor is taken for rounding


def iup(x: Array, ranks: Sequence[int], tol: float, max_iter: int) -> Stage:
    """Fit iUP, the unweighted method that the guard compares with: UP, and then sweeps of UP.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    ranks : (r_1, ..., r_K)
    tol, max_iter
        The sweeps end when no projection moves by more than ``tol``, or after ``max_iter``.

    Returns
    -------
    Stage
        With loadings of shape (d_k, r_k), and factors of shape (r_1, ..., r_K, T).
    """

    def update(z: Array, k: int) -> Estimate:
        """Estimate mode k by UP from z, the series projected on the other modes."""
        return estimate(up, z, k, ranks[k])

    return sweep_from(x, estimate_all(up, x, ranks), update, tol, max_iter)


class Factors(NamedTuple):
    """What the guard needs to know of a fit's factors, f_t = vec(X_t ×_k U_kᵀ)."""

    variance: float  # Σ_t ‖f_t‖²
    lagged: float  # Σ_h ‖Σ_t f_{t−h} f_tᵀ‖_F²
    dependent: bool  # over time, beyond chance
    small: bool  # no larger than noise could be

    @classmethod
    def of(cls, x: Array, loadings: Sequence[Array], h0: int) -> "Factors":
        """Measure the size and the serial dependence of the factors X_t ×_k U_kᵀ.

        For an orthonormal basis of r white factors, T times the lagged sum is about a χ² with
        n = h0 r² degrees of freedom (Box and Pierce's test). They are dependent if it exceeds
        n + 6 √(2n).

        Parameters
        ----------
        x : array of shape (d_1, ..., d_K, T)
        loadings : sequence of arrays of shape (d_k, r_k)
            With orthonormal columns.
        h0 : int
            The lags from 1 to h0 are summed.

        Returns
        -------
        Factors
        """
        f = project(x, loadings).reshape(-1, x.shape[-1]).T
        T, r = f.shape
        degrees = h0 * r**2
        statistic = T * _lagged_sum(orth(f, rcond=_NEGLIGIBLE), h0)
        dependent = statistic > degrees + _CHANCE * math.sqrt(2 * degrees)
        variance = float(np.vdot(f, f))
        small = bool(variance / f.size < _SMALL * np.vdot(x, x) / x.size)
        return cls(variance, _lagged_sum(f, h0), dependent, small)

    def went_astray(self, plain: "Factors") -> bool:
        """Tell whether these factors keep too little of the lagged sum of iUP's, ``plain``.

        That is under 80% if iUP's are dependent. Otherwise it is under 2%, if these are small.
        """
        if plain.dependent:
            return self.lagged < _KEPT * plain.lagged
        return self.small and self.lagged < _KEPT_OF_CHANCE * plain.lagged

    def left_out(self, plain: "Factors") -> bool:
        """Tell whether these, what a fitted signal leaves of iUP's factors ``plain``, hold signal.

        They do if they have over a quarter of the lagged sum. Both must be dependent too, since
        strong noise among the factors could give that much by chance.
        """
        return plain.dependent and self.dependent and self.lagged > _LEFT_OUT * plain.lagged

    def in_doubt(self, plain: "Factors") -> bool:
        """Tell whether these factors may be noise, being far smaller than iUP's, ``plain``.

        Serial dependence speaks for them. But a search can find some in noise, so it does not
        clear small ones.
        """
        far_smaller = self.variance < _FAR_SMALLER * plain.variance
        return far_smaller and (self.small or not self.dependent)


def _lagged_sum(f: Array, h0: int) -> float:
    """Return Σ_{h≤h0} ‖Σ_t f_{t−h} f_tᵀ‖_F², for a matrix with a row f_t for each time."""
    return sum(float(np.square(f[:-h].T @ f[h:]).sum()) for h in range(1, h0 + 1))


def astray_note(name: str, fallback: str) -> str:
    """Word the warning that the guard replaced the fit of method ``name`` by ``fallback``'s."""
    return (
        f"The guard acted: {name} kept too little of the lagged covariance of iUP's "
        f"factors, so this fit is that of {fallback}. Factors were probably taken for noise: try "
        f"larger {option('ranks')}."
    )


def doubt_note(name: str) -> str:
    """Word the warning that the factors of method ``name`` are far smaller than iUP's."""
    return (
        f"The factors of {name} are far smaller than iUP's. Either they are noise, or iUP's are: "
        f"compare the two fits, and try larger {option('ranks')}."
    )
