"""IHR: iterative Huber regression, with a Huber loss on each cell.

He, Kong, Liu and Zhao (arXiv:2306.03317); method E of the R package HDMFA.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import Estimate, estimate_all, loadings_of, up
from tfm.core.subspace import within
from tfm.core.tensor import Array, multiply, project, time_first, time_last
from tfm.estimators.estimator import Estimator, Family, Problem, Size
from tfm.estimators.field import projected
from tfm.estimators.field.colours import ROBUST
from tfm.estimators.field.regression import Design, huber_regressions


def robust_factors(x: Array, loadings: Sequence[Array]) -> Array:
    """For each time, the regression of its cells on the rows of ⊗U_k."""
    factors = huber_regressions(time_first(x), Design(loadings))
    return time_last(factors.reshape(-1, *(u.shape[1] for u in loadings)))


def _robust_loading(x: Array, factors: Array, loadings: Sequence[Array], k: int) -> Array:
    """For each index of mode k, the regression of its cells on F_t ×_{j≠k} A_j."""
    regressors = multiply(factors, {j: a for j, a in enumerate(loadings) if j != k})
    q, r = np.linalg.qr(np.moveaxis(regressors, k, 0).reshape(factors.shape[k], -1).T)
    return huber_regressions(np.moveaxis(x, k, 0), Design([q])) @ np.linalg.pinv(r).T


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


def flops(size: Size) -> float:
    """A strong signal takes three sweeps, and a weak one can take thirty."""
    regressions = (len(size.dims) + 1) * (size.cells * (400 + 10 * max(size.ranks) ** 2) + 1e7)
    return projected.flops(size) + min(size.max_iter, 7) * regressions


ESTIMATORS = (
    Estimator(
        "IHR", Family.of_one(solve, flops), ROBUST, lags=False, choose_ranks=projected.choose_ranks
    ),
)
