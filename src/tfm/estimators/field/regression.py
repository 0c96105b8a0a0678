"""Many regressions on one design, which is a Kronecker product of orthonormal matrices.

The responses y have shape (m, n_1, ..., n_J), for m regressions, and matrix j of the design is
n_j × p_j. The product itself is never formed. Coefficients have shape (m, p_1 ⋯ p_J).
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtr, chdtrc

from tfm.core.tensor import Array

_KAPPA = 1.345
_GAMMA = float(chdtr(3, _KAPPA**2) + _KAPPA**2 * chdtrc(1, _KAPPA**2))  # E min(z², κ²)
_MAD = 1.4826
_REFITS, _SETTLED = 20, 1e-4
_BLOCK = 2**16  # responses refitted together, so that they stay in the cache


class Design:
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


def huber_regressions(y: Array, design: Design) -> Array:
    """Huber's regression with a jointly estimated scale, by reweighted least squares."""
    size = max(1, _BLOCK // max(y[0].size, design.width**2))
    blocks = (y[first : first + size] for first in range(0, len(y), size))
    return np.vstack([_huber(np.array(b, order="C").reshape(len(b), -1), design) for b in blocks])


def _huber(u: Array, design: Design) -> Array:
    """``u`` holds the responses, and is overwritten by the residuals."""
    beta = design.coefficients(u)
    freedom = u.shape[1] - design.width
    if freedom == 0:
        return beta
    u -= design.fitted(beta)
    scale = _MAD * np.median(np.abs(u), axis=1, overwrite_input=True)
    live, moving = np.arange(len(u)), scale > 0
    ridge = 1e-13 * np.eye(design.width)  # it only damps a step, where weights round to nothing
    for _ in range(_REFITS):
        if not moving.all():
            live, u, scale = live[moving], u[moving], scale[moving]
        if not len(live):
            break
        sizes = np.abs(u)
        work = np.minimum(sizes, _KAPPA * scale[:, None])
        scale = np.sqrt(np.vecdot(work, work) / (freedom * _GAMMA))
        bound = np.maximum(_KAPPA * scale[:, None], np.finfo(float).tiny)
        weights = np.divide(bound, np.maximum(sizes, bound, out=work), out=work)
        normal = design.normal_matrices(weights) + ridge
        score = design.coefficients(np.multiply(weights, u, out=work))
        change = np.asarray(np.linalg.solve(normal, score[..., None])[..., 0], float)
        beta[live] += change
        # The design is orthonormal, so the residuals move as far as the coefficients.
        moving = (np.vecdot(change, change) > _SETTLED**2 * np.vecdot(u, u)) & (scale > 0)
        u -= design.fitted(change)
    return beta
