"""IHR, or iterative Huber regression, puts a Huber loss on each cell.

It starts from UP. A sweep fits each row of each loading matrix, and then the factors of each time,
by a robust regression. Every regression estimates its own scale, and gives less weight to residuals
beyond κ = 1.345 times that scale. The factors of the fit are those robust ones, in ``transform``
too. The rule for ranks is borrowed from PE, and is not robust.

The package HDMFA stops when the signal settles to a threshold in the data's units. We stop when the
loadings settle. So the two agree when they make the same number of sweeps, which you can ask for
with ``tol=0, max_iter=...``.

The method is that of He, Kong, Liu and Zhao (arXiv:2306.03317), and we follow method E of the R
package HDMFA.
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
_GAMMA = float(chdtr(3, _KAPPA**2) + _KAPPA**2 * chdtrc(1, _KAPPA**2))  # E min(z², κ²), z Gaussian
_MAD = 1.4826  # a Gaussian's standard deviation over its median absolute value

# With these two the fits agree with the outputs recorded from HDMFA.
_REFITS = 20  # the most steps of one regression
_SETTLED = 1e-4  # the relative change of its residuals at which it ends sooner

_RIDGE = 1e-13  # it only damps a step, where the weights round to nothing
_BLOCK = 2**16  # responses refitted together, so that they stay in the cache
_USUAL_SWEEPS = 7  # to size jobs: a strong signal takes three, and a weak one can take thirty


def solve(problem: Problem) -> Stage:
    """Estimate the loadings and the factors by Huber regressions on each other, starting from UP.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), the ranks, ``tol`` and ``max_iter``.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k) with the strongest factor first, and the robust factors.
    """
    x, ranks = problem.series.values, problem.ranks
    loadings = loadings_of(estimate_all(up, x, ranks))
    factors = project(x, loadings)
    n_iter = 0
    converged = False
    while not converged and n_iter < problem.max_iter:
        old = list(loadings)
        for k in range(len(ranks)):
            loadings[k] = _robust_loading(x, factors, loadings, k)
        loadings = [np.linalg.qr(a).Q for a in loadings]  # the signal needs only their spans
        factors = robust_factors(x, loadings)
        n_iter += 1
        converged = all(within(u, v, problem.tol) for u, v in zip(old, loadings, strict=True))

    axes = loadings_of(estimate_all(up, factors, ranks))  # to put the strongest factor first
    estimates = tuple(Estimate(u @ turn) for u, turn in zip(loadings, axes, strict=True))
    return Stage(estimates, n_iter, converged, project(factors, axes), robust_factors)


def robust_factors(x: Array, loadings: Sequence[Array]) -> Array:
    """Estimate each time's factors, by a Huber regression of its cells on the rows of ⊗U_k.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    loadings : sequence of arrays of shape (d_k, r_k)
        With orthonormal columns.

    Returns
    -------
    array of shape (r_1, ..., r_K, T)
    """
    factors = huber_regressions(time_first(x), Regressors(loadings))
    return time_last(factors.reshape(-1, *(u.shape[1] for u in loadings)))


def _robust_loading(x: Array, factors: Array, loadings: Sequence[Array], k: int) -> Array:
    """Estimate each row of A_k, by a Huber regression of its cells on F_t ×_{j≠k} A_j."""
    regressors = multiply(factors, {j: a for j, a in enumerate(loadings) if j != k})
    design = np.moveaxis(regressors, k, 0).reshape(factors.shape[k], -1).T
    q, r = np.linalg.qr(design)  # the regression needs orthonormal columns
    return huber_regressions(np.moveaxis(x, k, 0), Regressors([q])) @ np.linalg.pinv(r).T


def huber_regressions(y: Array, regressors: Regressors) -> Array:
    """Fit many Huber regressions on one design, each with a scale that is estimated jointly.

    Each starts from least squares, with the scale s = 1.4826 · median |u| of its n residuals u.
    With p regressors, a step then sets

        s² = Σ min(u², κ² s²) / ((n − p) γ),   γ = E min(z², κ²) for a standard Gaussian z,

    and refits by least squares with the weights min(1, κ s / |u|).

    Parameters
    ----------
    y : array of shape (m, ...)
        The n responses of each of m regressions, along the other axes.
    regressors : Regressors
        The design, of shape (n, p) and with orthonormal columns.

    Returns
    -------
    array of shape (m, p)
        The coefficients.
    """
    size = max(1, _BLOCK // max(y[0].size, regressors.width**2))
    coefficients = []
    for first in range(0, len(y), size):
        block = np.array(y[first : first + size], order="C")
        coefficients.append(_reweighted_fits(block.reshape(len(block), -1), regressors))
    return np.vstack(coefficients)


def _reweighted_fits(u: Array, regressors: Regressors) -> Array:
    """Return the coefficients of a Huber regression for each row of u, which is overwritten."""
    beta = regressors.coefficients(u)
    freedom = u.shape[1] - regressors.width
    if freedom == 0:
        return beta
    u -= regressors.fitted(beta)  # the residuals, from here on
    scale = _MAD * np.median(np.abs(u), axis=1, overwrite_input=True)
    live = np.arange(len(u))  # the regressions that have not yet settled
    moving = scale > 0
    ridge = _RIDGE * np.eye(regressors.width)
    for _ in range(_REFITS):
        if not moving.all():
            live, u, scale = live[moving], u[moving], scale[moving]
        if len(live) == 0:
            break
        # One buffer holds in turn the clipped sizes, the weights and the weighted residuals.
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
    """Return the rough cost of IHR in floating-point operations, to size a study's jobs."""
    regressions = size.cells * (400 + 10 * max(size.ranks) ** 2) + 1e7
    sweep = (len(size.dims) + 1) * regressions  # for each mode, and for the factors
    return projected.flops(size) + min(size.max_iter, _USUAL_SWEEPS) * sweep


ESTIMATORS = (
    Estimator(
        "IHR", Family.of_one(solve, flops), ROBUST, lags=False, choose_ranks=projected.choose_ranks
    ),
)
