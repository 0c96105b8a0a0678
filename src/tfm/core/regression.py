"""Regressions on the loadings, ⊗U_k, whose product is never formed.

With weights of 0 and 1 they use the observed cells alone. Time is last.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tfm.core.tensor import (
    WORKSPACE,
    Array,
    Numbers,
    expand,
    project,
    time_blocks,
    time_first,
    time_last,
)

_SINGULAR = 1e-12  # an eigenvalue of the normal equations that is only rounding


class Regressors:
    """D, a Kronecker product of orthonormal matrices, of which matrix j is n_j × p_j.

    For m regressions the responses y have shape (m, n_1, ..., n_J), and the coefficients
    (m, p_1 ⋯ p_J).
    """

    def __init__(self, matrices: Sequence[Array]) -> None:
        self._matrices = matrices
        self._pairs = [(u[:, :, None] * u[:, None]).reshape(len(u), -1) for u in matrices]
        self._widths = [u.shape[1] for u in matrices]
        self.width = math.prod(self._widths)

    def coefficients(self, y: Array) -> Array:
        """Dᵀy, which is least squares."""
        return _contract(y, self._matrices).reshape(len(y), -1)

    def fitted(self, coefficients: Array) -> Array:
        """Dβ, with a row for each regression."""
        y = coefficients.reshape(-1, *self._widths)
        for u in self._matrices:
            y = np.moveaxis(y, 1, -1) @ u.T
        return y.reshape(len(y), -1)

    def normal_matrices(self, weights: Array) -> Array:
        """Dᵀ diag(w) D for each regression."""
        split = _contract(weights, self._pairs).reshape(-1, *np.repeat(self._widths, 2))
        rows, columns = range(1, split.ndim, 2), range(2, split.ndim, 2)
        return split.transpose(0, *rows, *columns).reshape(-1, self.width, self.width)


def _contract(y: Array, matrices: Sequence[Array]) -> Array:
    y = y.reshape(len(y), *map(len, matrices))
    for u in reversed(matrices):
        y = np.moveaxis(y @ u, -1, 1)
    return y


def observed_factors(
    x: Array,
    loadings: Sequence[Array],
    weights: Numbers,
    ridge: Array | None = None,
    start: Array | None = None,
    level: Array | float = 0.0,
) -> Array:
    """For each t, the F_t that minimises Σ weights · (X_t − level − F_t ×_k U_k)² + Σ ridge · F_t².

    The ridge has the shape of F_t. Each time is solved exactly and by itself, and where the cells
    do not determine F_t the smallest is taken. Given a ``start`` near the answer, conjugate
    gradients instead solve all times together to four digits, with no matrix of the core's size.
    """

    def weighted(values: Callable[[slice], Array]) -> Array:
        blocks = (project(values(t) * weights[..., t], loadings) for t in time_blocks(x))
        return np.concatenate(list(blocks), axis=-1)

    target = weighted(lambda t: np.where(weights[..., t], x[..., t] - level, 0))
    ridge = np.zeros(target.shape[:-1]) if ridge is None else ridge
    if start is None:
        factors = time_first(target).reshape(-1, ridge.size).copy()
        for times, matrices in _normal_matrices(loadings, weights):
            inverse = np.linalg.pinv(matrices + np.diag(ridge.ravel()), _SINGULAR, hermitian=True)
            factors[times] = (inverse @ factors[times, :, None])[..., 0]
        return time_last(factors.reshape(-1, *ridge.shape))
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and seldom needed

    penalty = ridge[..., None]

    def normal(flat: Array) -> Array:
        core = flat.reshape(target.shape)
        return (weighted(lambda t: expand(core[..., t], loadings)) + penalty * core).ravel()

    shape = target.size, target.size
    diagonal = np.broadcast_to(weights.mean() + penalty, target.shape).ravel()
    solution, _ = cg(
        LinearOperator(shape, normal, dtype=float),
        target.ravel(),
        start.ravel(),
        M=LinearOperator(shape, lambda flat: flat / diagonal, dtype=float),
        rtol=1e-4,
        maxiter=50,
    )
    return np.asarray(solution).reshape(target.shape)


def undetermined(loadings: Sequence[Array], seen: Numbers) -> list[int]:
    """The times whose observed cells do not determine their factors."""
    least = [np.linalg.eigvalsh(each)[:, 0] for _, each in _normal_matrices(loadings, seen)]
    return list(np.flatnonzero(np.concatenate(least) < _SINGULAR).tolist())


def _normal_matrices(loadings: Sequence[Array], weights: Numbers) -> Iterator[tuple[slice, Array]]:
    """For some of the times at a time."""
    regressors = Regressors(loadings)
    size = max(1, WORKSPACE // 8 // max(regressors.width**2, weights[..., 0].size))
    for first in range(0, weights.shape[-1], size):
        times = slice(first, first + size)
        yield times, regressors.normal_matrices(time_first(weights[..., times].astype(float)))


def observed_loadings(
    x: Array, weights: Numbers, regressors: Array, k: int, center: bool, noise: float
) -> tuple[Array, Array]:
    """Each row of U_k by regression, and the least share of a direction's information it keeps.

    ``regressors`` are the factors times the loadings of the other modes. With ``center`` every
    series has an intercept, and x must have weighted mean zero over time. The ridge is that of
    a prior variance 1 / d_k for each loading.
    """
    (d, r), T = (x.shape[k], regressors.shape[k]), x.shape[-1]
    b = np.moveaxis(regressors, k, 0).reshape(r, -1, T)
    b = b - b.mean(axis=-1, keepdims=True) if center else b
    normal, moments, sums = np.zeros((d, r, r)), np.zeros((d, r)), np.zeros((d, b.shape[1], r))
    for t in time_blocks(x):
        w = np.moveaxis(weights[..., t], k, 0).astype(float, order="C").reshape(d, b.shape[1], -1)
        y, flat = np.moveaxis(x[..., t], k, 0).reshape(w.shape), b[..., t].reshape(r, -1)
        normal += np.stack([w.reshape(d, -1) @ (flat * row).T for row in flat], axis=1)
        moments += (w * y).reshape(d, -1) @ flat.T
        sums += (w.swapaxes(0, 1) @ b[..., t].transpose(1, 2, 0)).swapaxes(0, 1)
    if center:
        counts = np.moveaxis(weights.sum(axis=-1), k, 0).reshape(d, -1, 1)
        normal -= (sums / np.maximum(counts, 1e-300)).mT @ sums
    whole = b.reshape(r, -1) @ b.reshape(r, -1).T
    floor = (1e-12 * np.trace(whole) + 1e-300) * np.eye(r)
    found = np.linalg.solve(normal + noise * d * np.eye(r) + floor, moments[..., None])
    root = np.linalg.inv(np.linalg.cholesky(whole + floor))
    return found[..., 0], np.linalg.eigvalsh(root @ (normal + floor) @ root.T)[:, 0]
