"""wTOPUP and wUP estimate the loadings in coordinates where the noise is white.

Given loadings, the noise covariance C_k of mode k is estimated from what the other modes' loadings
leave unexplained. It is scaled to have the trace d_k, and shrunk towards the identity. Data with a
single mode have no other to show the noise, so there C_k = I. To *whiten* is to multiply each mode
by C_k^(−½). Loadings that are found in the whitened series are multiplied by C_k^½ to go back.

1. A *pilot* starts from dTOPUP, and makes TOPUP sweeps on the series as it is.
2. wTOPUP whitens with the C_k from the pilot's loadings. It starts afresh from dTOPUP on the
   whitened series, and makes TOPUP sweeps there.
3. wUP whitens with the C_k from the loadings of wTOPUP. It starts from those loadings, and makes UP
   sweeps.

The guard checks steps 2 and 3, and may fall back on an unwhitened fit. A fit's ``n_iter`` and
``converged`` describe the last stage that was kept. Both methods borrow iTOPUP's rule for ranks.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import Estimate, Moments, estimate, estimate_all, loadings_of, up
from tfm.core.tensor import Array, inner, multiply, project
from tfm.core.topup import topup
from tfm.estimators.estimator import Problem
from tfm.estimators.ours import guard
from tfm.estimators.ours.debiased import dtopup

_NOTHING_LEFT = 1e-12  # a share of the sum of squares that is only rounding
_PILOT = "the unwhitened pilot (TOPUP sweeps from dTOPUP)"


class _Roots(NamedTuple):
    """C_k^½ and C_k^(−½), for the noise covariance C_k of one mode."""

    root: Array
    inverse_root: Array


class Whitening:
    """Computes wTOPUP and wUP for one series, and shares their work among the values of h0.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        The values of the problem's series, in which a wide mode may have been narrowed.
    problem : Problem
        Gives the ranks, the rule for stopping, and the sizes of the modes before any narrowing.
    """

    def __init__(self, x: Array, problem: Problem) -> None:
        self._x = x
        self._problem = problem

    def stages(self, start: Sequence[Estimate], h0: int) -> Iterator[Stage]:
        """Yield the fit of wTOPUP and then that of wUP, each computed when it is asked for.

        Parameters
        ----------
        start : sequence of K Estimates
            Those of dTOPUP at this h0.
        h0 : int

        Yields
        ------
        Stage
            With loadings of shape (d_k, r_k). If the guard acted, it is the fallback, with a note.
        """
        pilot = self._sweep(self._x, start, topup, h0)
        plain = guard.Factors.of(self._x, loadings_of(self._iup.estimates), h0)

        def guarded(stage: Stage, name: str, fallback: Stage, fallback_name: str) -> Stage:
            """Return the stage with any note of the guard's, or the fallback if it went astray."""
            factors = guard.Factors.of(self._x, loadings_of(stage.estimates), h0)
            if factors.went_astray(plain):
                return fallback._replace(notes=(guard.astray_note(name, fallback_name),))
            if factors.in_doubt(plain):
                return stage._replace(notes=(guard.doubt_note(name),))
            return stage

        wtopup = guarded(self._wtopup(loadings_of(pilot.estimates), h0), "wTOPUP", pilot, _PILOT)
        yield wtopup
        yield guarded(self._wup(loadings_of(wtopup.estimates), h0), "wUP", self._iup, "iUP")

    def _wtopup(self, loadings: Sequence[Array], h0: int) -> Stage:
        """Whiten by the noise that these loadings leave, sweep TOPUP from dTOPUP, and go back."""
        noise = [self._noise_roots(loadings, k) for k in range(len(loadings))]
        white = multiply(self._x, {k: roots.inverse_root for k, roots in enumerate(noise)})
        start = estimate_all(dtopup, white, self._problem.ranks, h0)
        return _unwhitened(self._sweep(white, start, topup, h0), noise)

    def _wup(self, loadings: Sequence[Array], h0: int) -> Stage:
        """Whiten by the noise that these loadings leave, sweep UP from them, and go back."""
        noise = [self._noise_roots(loadings, k) for k in range(len(loadings))]
        whiteners = [roots.inverse_root for roots in noise]
        start = _mapped_bases(whiteners, loadings)
        return _unwhitened(self._sweep(self._x, start, up, h0, whiteners), noise)

    @cached_property
    def _iup(self) -> Stage:
        """The fit of iUP on the unwhitened series, with which the guard compares."""
        problem = self._problem
        return guard.iup(self._x, problem.ranks, problem.tol, problem.max_iter)

    def _sweep(
        self,
        x: Array,
        start: Sequence[Estimate],
        moments: Moments,
        h0: int,
        filters: Sequence[Array] = (),
    ) -> Stage:
        """Run Algorithm 1 from ``start`` with the operator ``moments``, until it stops.

        With ``filters``, the series is X_t ×_k filters[k], which is never formed.
        """

        def update(z: Array, k: int) -> Estimate:
            """Estimate mode k from z, the series projected on the other modes."""
            return estimate(moments, z, k, self._problem.ranks[k], h0)

        return sweep_from(x, start, update, self._problem.tol, self._problem.max_iter, filters)

    def _noise_roots(self, loadings: Sequence[Array], k: int) -> _Roots:
        """Estimate mode k's noise covariance C_k, and return C_k^½ and C_k^(−½).

        Let R be the mode-k moment of what the other modes' loadings do not reach, which is a sum
        over n columns. Then C_k = (1 − a) d_k R / trace(R) + a I, with a = d_k / (d_k + n).
        """
        T, *dims = self._problem.series.shape
        ranks = self._problem.ranks
        z = project(self._x, loadings, but=k)
        left = self._whole_moments[k] - inner(z, z, k)
        if np.trace(left) <= _NOTHING_LEFT * np.trace(self._whole_moments[k]):
            return _Roots(np.eye(len(left)), np.eye(len(left)))
        columns = T * (math.prod(dims) // dims[k] - math.prod(ranks) // ranks[k])
        shrinkage = dims[k] / (dims[k] + columns)
        values, vectors = np.linalg.eigh(left * (dims[k] / np.trace(left)))
        roots = np.sqrt((1 - shrinkage) * np.maximum(values, 0) + shrinkage)
        return _Roots(vectors * roots @ vectors.T, vectors / roots @ vectors.T)

    @cached_property
    def _whole_moments(self) -> list[Array]:
        """The sums Σ_t mat_k(X_t) mat_k(X_t)ᵀ of every mode k."""
        return [inner(self._x, self._x, k) for k in range(self._x.ndim - 1)]


def _unwhitened(white: Stage, noise: Sequence[_Roots]) -> Stage:
    """Take the loadings of a whitened series back to the series' own coordinates, by C_k^½."""
    estimates = _mapped_bases([roots.root for roots in noise], loadings_of(white.estimates))
    return Stage(estimates, white.n_iter, white.converged)


def _mapped_bases(matrices: Sequence[Array], loadings: Sequence[Array]) -> tuple[Estimate, ...]:
    """Return an orthonormal basis of matrices[k] @ loadings[k], for every mode k."""
    return tuple(Estimate(np.linalg.qr(m @ u).Q) for m, u in zip(matrices, loadings, strict=True))
