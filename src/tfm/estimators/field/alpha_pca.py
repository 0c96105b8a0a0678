"""α-PCA is UP with the weight 1 + α on the mean over time.

Its loadings are the leading eigenvectors of S_k + α mat_k(X̄) mat_k(X̄)ᵀ, where X̄ is the mean of the
observations. The option ``alpha`` is at least −1. At 0, the default, the method is UP, and at −1 it
is UP on centred data. With ``center`` or ``standardize`` the mean is 0, so ``alpha`` has no effect.

The rule for ranks is the ratio for that same matrix (``KPCA`` in R).

The method is Chen and Fan's (arXiv:2001.01890), and we follow the R package HDMFA.
"""

import math
from functools import partial

from tfm.core.algorithm import Stage
from tfm.core.checks import at_least, require_variation
from tfm.core.operators import estimate_all, up
from tfm.core.tensor import Array
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import LEAST_SQUARES, costs
from tfm.estimators.field.ratio import ranks_by_ratio

_LARGEST_ALPHA = 1e100  # past this the moments could overflow


def solve(problem: Problem) -> Stage:
    """Estimate the loadings as the leading eigenvectors of S_k + α mat_k(X̄) mat_k(X̄)ᵀ.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), the ranks, and the option ``alpha``.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k), after no sweep.
    """
    return Stage(estimate_all(up, _with_weighted_mean(problem), problem.ranks))


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by the eigenvalue ratio of S_k + α mat_k(X̄) mat_k(X̄)ᵀ.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), and the option ``alpha``.
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for those of `ratio.caps_for`.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    return ranks_by_ratio(up, _with_weighted_mean(problem), caps)


def _with_weighted_mean(problem: Problem) -> Array:
    """Return X_t + (√(1 + α) − 1) X̄, a series whose moment is S_k + α mat_k(X̄) mat_k(X̄)ᵀ."""
    x = problem.series.values
    alpha = problem.options["alpha"]
    if alpha == 0:
        return x
    if alpha == -1:
        require_variation(x, "alpha-PCA at alpha = -1")
    mean: Array = x.mean(axis=-1, keepdims=True)
    return x + (math.sqrt(1 + min(alpha, _LARGEST_ALPHA)) - 1) * mean


def flops(size: Size) -> float:
    """Return the rough cost of α-PCA in floating-point operations, to size a study's jobs."""
    return sum(costs.moment(size, d) + costs.eigenvectors(d) + costs.CALLS for d in size.sides)


ESTIMATORS = (
    Estimator(
        "alpha-PCA",
        Family.of_one(solve, flops),
        LEAST_SQUARES,
        lags=False,
        choose_ranks=choose_ranks,
        options={"alpha": Option(0.0, partial(at_least, least=-1))},
        sweeps=0,
    ),
)
