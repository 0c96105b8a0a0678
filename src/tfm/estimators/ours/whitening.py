"""wTOPUP and wUP: estimate where the noise is white."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import Estimate, Moments, estimate, estimate_all, loadings_of, up
from tfm.core.tensor import Array, inner, multiply, project
from tfm.core.topup import topup
from tfm.estimators.estimator import Problem
from tfm.estimators.ours.debiased import dtopup

_NOTHING_LEFT = 1e-12  # a share of the sum of squares that is only rounding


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
        kept = self._sweep(self._x, start, topup, h0)  # the pilot
        least, stopped = _least_dependence(kept, h0), False
        before = "the unwhitened pilot (TOPUP sweeps from dTOPUP)"
        for name, moments in (("wTOPUP", topup), ("wUP", up)):
            if not stopped:
                loadings = loadings_of(kept.estimates)
                noise = [self._noise(loadings, k) for k in range(len(loadings))]
                white = self._sweep_whitened(noise, loadings, moments, h0)
                if stopped := bool(least and _dependence(white, h0) < least):
                    kept = kept._replace(notes=(_warning(name, before),))
                else:
                    back = _spans([c.root for c in noise], loadings_of(white.estimates))
                    kept, before = Stage(back, white.n_iter, white.converged), name
            # The pilot's matrices are TOPUP's, which a fit of wUP would misread.
            yield kept._replace(estimates=tuple(map(Estimate, loadings_of(kept.estimates))))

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


def _dependence(stage: Stage, h0: int) -> float:
    """Q = T Σ_h ‖Σ_t B_{t−h} B_tᵀ‖_F², with B an orthonormal basis of the factor series."""
    assert stage.core is not None
    T: int = stage.core.shape[-1]
    basis = orth(stage.core.reshape(-1, T).T, rcond=1e-10)
    return T * sum(float(np.square(basis[:-h].T @ basis[h:]).sum()) for h in range(1, h0 + 1))


def _least_dependence(pilot: Stage, h0: int) -> float:
    """The guard: half the pilot's Q, or 0 if that Q, a χ²_n under white noise, could be chance."""
    n = h0 * math.prod(u.shape[1] for u in loadings_of(pilot.estimates)) ** 2
    q = _dependence(pilot, h0)
    return q / 2 if q > n + 6 * math.sqrt(2 * n) else 0.0


def _warning(stage: str, before: str) -> str:
    return (
        f"Whitening for {stage} lost over half of the factors' serial dependence, so this fit is "
        f"that of {before}. Factors were probably taken for noise: try larger ranks."
    )
