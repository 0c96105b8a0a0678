"""wTOPUP and wUP: estimate where the noise is white.

Given loadings, the noise covariance C_k of mode k is estimated from what the other modes' loadings
leave unexplained. It is scaled to trace d_k and shrunk towards the identity; a single mode has C_k
= I. To *whiten* is to multiply each mode by C_k^(−½), and loadings found there are multiplied by
C_k^½ to go back.

1. The pilot makes TOPUP sweeps from dTOPUP.
2. wTOPUP whitens with the pilot's C_k, and makes TOPUP sweeps from a fresh dTOPUP.
3. wUP whitens with the C_k of wTOPUP, and makes UP sweeps from its loadings.

``n_iter`` and ``converged`` describe the last stage kept. Both borrow iTOPUP's rule for ranks.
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


class _Noise(NamedTuple):
    """C_k^½ and C_k^(−½), for the noise covariance C_k of one mode."""

    root: Array
    inverse_root: Array


class Whitening:
    """The stages that follow dTOPUP on the series of ``problem``, of which x may be a narrowing."""

    def __init__(self, x: Array, problem: Problem) -> None:
        self._x, self._problem = x, problem

    def stages(self, start: Sequence[Estimate], h0: int) -> Iterator[Stage]:
        """wTOPUP and then wUP, each computed when it is asked for."""
        pilot = self._sweep(self._x, start, topup, h0)
        plain = guard.Factors.of(self._x, loadings_of(self._plain.estimates), h0)
        steps = [("wTOPUP", topup, pilot, _PILOT), ("wUP", up, self._plain, "iUP")]
        kept = pilot
        for name, moments, fallback, its_name in steps:
            loadings = loadings_of(kept.estimates)
            noise = [self._noise(loadings, k) for k in range(len(loadings))]
            white = self._sweep_whitened(noise, loadings, moments, h0)
            back = _spans([c.root for c in noise], loadings_of(white.estimates))
            factors = guard.Factors.of(self._x, loadings_of(back), h0)
            if factors.went_astray(plain):
                kept = fallback._replace(notes=(guard.astray_note(name, its_name),))
            else:
                notes = (guard.doubt_note(name),) if factors.in_doubt(plain) else ()
                kept = Stage(back, white.n_iter, white.converged, notes=notes)
            yield kept

    @cached_property
    def _plain(self) -> Stage:
        problem = self._problem
        return guard.iup(self._x, problem.ranks, problem.tol, problem.max_iter)

    def _sweep_whitened(
        self, noise: Sequence[_Noise], loadings: Sequence[Array], moments: Moments, h0: int
    ) -> Stage:
        whiteners = [c.inverse_root for c in noise]
        if moments is up:
            return self._sweep(self._x, _spans(whiteners, loadings), up, h0, whiteners)
        w = multiply(self._x, dict(enumerate(whiteners)))
        return self._sweep(w, estimate_all(dtopup, w, self._problem.ranks, h0), topup, h0)

    def _sweep(
        self,
        x: Array,
        start: Sequence[Estimate],
        moments: Moments,
        h0: int,
        filters: Sequence[Array] = (),
    ) -> Stage:
        def update(z: Array, k: int) -> Estimate:
            return estimate(moments, z, k, self._problem.ranks[k], h0)

        return sweep_from(x, start, update, self._problem.tol, self._problem.max_iter, filters)

    def _noise(self, loadings: Sequence[Array], k: int) -> _Noise:
        """C_k, from what the other modes' loadings do not reach, shrunk towards the identity."""
        T, *dims = self._problem.series.shape
        ranks, z = self._problem.ranks, project(self._x, loadings, but=k)
        left = self._totals[k] - inner(z, z, k)
        if np.trace(left) <= _NOTHING_LEFT * np.trace(self._totals[k]):
            return _Noise(np.eye(len(left)), np.eye(len(left)))
        spare = T * (math.prod(dims) // dims[k] - math.prod(ranks) // ranks[k])
        shrinkage = dims[k] / (dims[k] + spare)
        values, vectors = np.linalg.eigh(left * (dims[k] / np.trace(left)))
        roots = np.sqrt((1 - shrinkage) * np.maximum(values, 0) + shrinkage)
        return _Noise(vectors * roots @ vectors.T, vectors / roots @ vectors.T)

    @cached_property
    def _totals(self) -> list[Array]:
        return [inner(self._x, self._x, k) for k in range(self._x.ndim - 1)]


def _spans(matrices: Sequence[Array], loadings: Sequence[Array]) -> tuple[Estimate, ...]:
    return tuple(Estimate(np.linalg.qr(m @ u).Q) for m, u in zip(matrices, loadings, strict=True))
