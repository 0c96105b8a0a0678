"""Huber: iUP with less weight on the observations that fit badly.

Observation t has the weight min(1, τ/e_t), where e_t is the norm of its residual and τ the median
of those norms. The weights are renewed before each mode.

The rule for ranks is the ratio for the weighted moments of each sweep, up to ⌈d_k/3⌉ and half the
columns of the unfolding. A sweep has the ranks that the one before it chose. This follows the
source of ``TFM_FN`` in RTFA, which reports its last sweep but one; we have no recorded output of
it.

He and others (arXiv:2112.04186 and 2303.18163); the R package RTFA.
"""

import math

import numpy as np

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import Estimate, compute, estimate, estimate_all, up
from tfm.core.tensor import Array, mode_product, squared_norms
from tfm.estimators.estimator import Choice, Estimator, Family, Problem, Size
from tfm.estimators.field import ROBUST, projected
from tfm.estimators.field.ratio import eigenvalue_ratio


def _weights(norms: Array, factors: Array) -> Array:
    """min(1, τ / e_t), with e_t the norm of the residual and τ their median."""
    errors = np.sqrt(np.maximum(norms - squared_norms(factors), np.finfo(float).eps * norms))
    # Where most observations are zero, so is the median; as τ falls to 0, w_t ∝ 1 / e_t.
    tau = float(np.median(errors) or errors[errors > 0].min())
    return np.asarray(tau / np.maximum(errors, tau))


def solve(problem: Problem) -> Stage:
    x, ranks = problem.series.values, problem.ranks
    norms, start = squared_norms(x), estimate_all(up, x, ranks)
    current = list(start)

    def update(z: Array, k: int) -> Estimate:
        weights = _weights(norms, mode_product(z, current[k].loading.T, k))
        current[k] = estimate(up, z * np.sqrt(weights), k, ranks[k])
        return current[k]

    return sweep_from(x, start, update, problem.tol, problem.max_iter)


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """The ratio for each sweep's weighted moments. The start has as many columns as the caps, the
    first sweep one more, and each later sweep the ranks that the one before it chose."""
    x = problem.series.values
    columns = x[..., 1:].size
    caps = caps or tuple(max(1, min(math.ceil(d / 3), columns // d // 2)) for d in x.shape[:-1])
    norms, start = squared_norms(x), estimate_all(up, x, caps)
    current, ranks = list(start), [min(cap + 1, d) for cap, d in zip(caps, x.shape, strict=False)]

    def update(z: Array, k: int) -> Estimate:
        weights = _weights(norms, mode_product(z, current[k].loading.T, k))
        moment = compute(up, z * np.sqrt(weights), (k,), (0,))[k, 0]
        current[k] = moment.estimate(ranks[k])
        # The eigenvalues end with the projection's columns, which is no end of the signal.
        ranks[k] = eigenvalue_ratio(moment.spectrum(), min(caps[k], z.size // z.shape[k] // 2))
        return current[k]

    sweep_from(x, start, update, problem.tol, problem.max_iter)
    return Choice(tuple(ranks), caps)


def flops(size: Size) -> float:
    return projected.flops(size) + min(size.max_iter, 6) * projected.step_flops(size)


ESTIMATORS = (
    Estimator(
        "Huber",
        Family.of_one(solve, flops),
        ROBUST,
        lags=False,
        choose_ranks=choose_ranks,
    ),
)
