"""IHR: iterative Huber regression, with a Huber loss on each cell.

From UP, a sweep fits each row of each loading matrix, and then each time's factors, by a robust
regression with κ = 1.345 and its own estimate of scale. The factors are those robust ones, in
``transform`` too. The rule for ranks is PE's, borrowed, and is not robust.

HDMFA stops when the signal settles to a threshold in the data's units. We stop when the loadings
do, so the two agree when they make the same number of sweeps (``tol=0, max_iter=...``).

He, Kong, Liu and Zhao (arXiv:2306.03317); method E of the R package HDMFA.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtr, chdtrc

from tfm.core.algorithm import Stage
from tfm.core.operators import Estimate, estimate_all, loadings_of, up
from tfm.core.regression import Regressors
from tfm.core.subspace import within
from tfm.core.tensor import Array, multiply, project, time_first, time_last
from tfm.estimators.estimator import Estimator, Family, Problem, Size
from tfm.estimators.field import ROBUST, projected

_KAPPA = 1.345  # Huber's threshold, for 95% efficiency under Gaussian noise
_GAMMA = float(chdtr(3, _KAPPA**2) + _KAPPA**2 * chdtrc(1, _KAPPA**2))  # E min(z², κ²)
_MAD = 1.4826  # a Gaussian's standard deviation over its median absolute value
_REFITS, _SETTLED = 20, 1e-4  # a regression ends after so many steps, or at such a relative change
_BLOCK = 2**16  # responses refitted together, so that they stay in the cache


def robust_factors(x: Array, loadings: Sequence[Array]) -> Array:
    """For each time, the regression of its cells on the rows of ⊗U_k."""
    factors = huber_regressions(time_first(x), Regressors(loadings))
    return time_last(factors.reshape(-1, *(u.shape[1] for u in loadings)))


def _robust_loading(x: Array, factors: Array, loadings: Sequence[Array], k: int) -> Array:
    """For each index of mode k, the regression of its cells on F_t ×_{j≠k} A_j."""
    regressors = multiply(factors, {j: a for j, a in enumerate(loadings) if j != k})
    q, r = np.linalg.qr(np.moveaxis(regressors, k, 0).reshape(factors.shape[k], -1).T)
    return huber_regressions(np.moveaxis(x, k, 0), Regressors([q])) @ np.linalg.pinv(r).T


def solve(problem: Problem) -> Stage:
    x, ranks = problem.series.values, problem.ranks
    loadings = loadings_of(estimate_all(up, x, ranks))
    factors = project(x, loadings)
    n_iter, converged = 0, False
    while not converged and n_iter < problem.max_iter:
        old, n_iter = list(loadings), n_iter + 1
        for k in range(len(ranks)):
            loadings[k] = _robust_loading(x, factors, loadings, k)
        loadings = [np.linalg.qr(a).Q for a in loadings]  # the signal needs only their spans
        factors = robust_factors(x, loadings)
        converged = all(within(u, v, problem.tol) for u, v in zip(old, loadings, strict=True))

    axes = loadings_of(estimate_all(up, factors, ranks))  # to put the strongest factor first
    estimates = tuple(Estimate(u @ turn) for u, turn in zip(loadings, axes, strict=True))
    return Stage(estimates, n_iter, converged, project(factors, axes), robust_factors)


def huber_regressions(y: Array, regressors: Regressors) -> Array:
    """Huber's regression with a jointly estimated scale, by reweighted least squares."""
    size = max(1, _BLOCK // max(y[0].size, regressors.width**2))
    blocks = (y[first : first + size] for first in range(0, len(y), size))
    return np.vstack(
        [_huber(np.array(b, order="C").reshape(len(b), -1), regressors) for b in blocks]
    )


def _huber(u: Array, regressors: Regressors) -> Array:
    """``u`` holds the responses, and is overwritten by the residuals."""
    beta = regressors.coefficients(u)
    freedom = u.shape[1] - regressors.width
    if freedom == 0:
        return beta
    u -= regressors.fitted(beta)
    scale = _MAD * np.median(np.abs(u), axis=1, overwrite_input=True)
    live, moving = np.arange(len(u)), scale > 0
    ridge = 1e-13 * np.eye(regressors.width)  # it only damps a step, where weights round to nothing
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
        normal = regressors.normal_matrices(weights) + ridge
        score = regressors.coefficients(np.multiply(weights, u, out=work))
        change = np.asarray(np.linalg.solve(normal, score[..., None])[..., 0], float)
        beta[live] += change
        # The regressors are orthonormal, so the residuals move as far as the coefficients.
        moving = (np.vecdot(change, change) > _SETTLED**2 * np.vecdot(u, u)) & (scale > 0)
        u -= regressors.fitted(change)
    return beta


def flops(size: Size) -> float:
    """A strong signal takes three sweeps, and a weak one can take thirty."""
    regressions = (len(size.dims) + 1) * (size.cells * (400 + 10 * max(size.ranks) ** 2) + 1e7)
    return projected.flops(size) + min(size.max_iter, 7) * regressions


ESTIMATORS = (
    Estimator(
        "IHR", Family.of_one(solve, flops), ROBUST, lags=False, choose_ranks=projected.choose_ranks
    ),
)
