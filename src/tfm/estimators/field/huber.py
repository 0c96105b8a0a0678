"""Huber is iUP with less weight on the observations that fit badly.

The observation at time t has the weight min(1, τ/e_t), where e_t is the norm of its residual and τ
is the median of those norms. The weights are computed anew before each mode is updated.

The rule for ranks applies the ratio to the weighted moments of each sweep, and each sweep has the
ranks that the one before it chose. It tries ranks up to ⌈d_k/3⌉, or up to half the columns of the
unfolded series if that is less. This follows the source of ``TFM_FN`` in the package RTFA, which
reports its last sweep but one. We have no recorded output of that function to compare with.

The method is that of He and others (arXiv:2112.04186 and 2303.18163), and we follow the R package
RTFA.
"""

import math

import numpy as np

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import Estimate, compute, estimate, estimate_all, up
from tfm.core.tensor import Array, mode_product, squared_norms
from tfm.estimators.estimator import Choice, Estimator, Family, Problem, Size
from tfm.estimators.field import ROBUST, projected
from tfm.estimators.field.ratio import eigenvalue_ratio

_USUAL_SWEEPS = 6  # a rough figure, which only sizes a study's jobs


def solve(problem: Problem) -> Stage:
    """Estimate the loadings by sweeps of iUP in which time t has the weight min(1, τ / e_t).

    Here e_t is the norm of the residual at the current loadings, and τ is the median of the e_t.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), the ranks, ``tol`` and ``max_iter``.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k), and the factors by plain projection.
    """
    x, ranks = problem.series.values, problem.ranks
    norms = squared_norms(x)
    start = estimate_all(up, x, ranks)
    current = list(start)

    def update(z: Array, k: int) -> Estimate:
        """Estimate mode k from the weighted z, the series projected on the other modes."""
        current[k] = estimate(up, _weighted(z, current[k].loading, k, norms), k, ranks[k])
        return current[k]

    return sweep_from(x, start, update, problem.tol, problem.max_iter)


def _weighted(z: Array, loading: Array, k: int, norms: Array) -> Array:
    """Multiply each time of z by the root of Huber's weight, min(1, τ / e_t).

    z is the series projected on every mode but k, ``loading`` is that of mode k, and ``norms``
    holds ‖X_t‖². The residual's norm is then e_t = √(‖X_t‖² − ‖F_t‖²), and τ is their median.
    """
    factors = mode_product(z, loading.T, k)
    errors = np.sqrt(np.maximum(norms - squared_norms(factors), np.finfo(float).eps * norms))
    tau = float(np.median(errors))
    if tau == 0:  # most observations are zero; as τ falls to 0, the weights are ∝ 1 / e_t
        tau = float(errors[errors > 0].min())
    weights = tau / np.maximum(errors, tau)
    return np.asarray(z * np.sqrt(weights))


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by the eigenvalue ratio of the weighted moments, anew in every sweep.

    The start has as many columns as the caps, the first sweep one more, and each later sweep the
    ranks that the one before it chose.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), ``tol`` and ``max_iter``.
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for ⌈d_k/3⌉, or less in a very short series.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    x = problem.series.values
    dims = x.shape[:-1]
    if not caps:
        cells = x[..., 1:].size  # centring may have cost one time
        caps = tuple(max(1, min(math.ceil(d / 3), cells // d // 2)) for d in dims)
    norms = squared_norms(x)
    start = estimate_all(up, x, caps)
    current = list(start)
    ranks = [min(cap + 1, d) for cap, d in zip(caps, dims, strict=True)]

    def update(z: Array, k: int) -> Estimate:
        """Estimate mode k from the weighted z, and choose its rank for the next sweep."""
        moment = compute(up, _weighted(z, current[k].loading, k, norms), (k,), (0,))[k, 0]
        current[k] = moment.estimate(ranks[k])
        # The eigenvalues end with the projection's columns, which is no end of the signal.
        columns = z.size // z.shape[k]
        ranks[k] = eigenvalue_ratio(moment.spectrum(), min(caps[k], columns // 2))
        return current[k]

    sweep_from(x, start, update, problem.tol, problem.max_iter)
    return Choice(tuple(ranks), caps)


def flops(size: Size) -> float:
    """Return the rough cost of Huber in floating-point operations, to size a study's jobs."""
    return projected.flops(size) + min(size.max_iter, _USUAL_SWEEPS) * projected.step_flops(size)


ESTIMATORS = (
    Estimator(
        "Huber",
        Family.of_one(solve, flops),
        ROBUST,
        lags=False,
        choose_ranks=choose_ranks,
    ),
)
