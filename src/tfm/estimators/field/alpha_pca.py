"""α-PCA: UP with the weight 1 + α on the mean over time.

The leading eigenvectors of S_k + α mat_k(X̄) mat_k(X̄)ᵀ, where X̄ is the mean over time. The option
``alpha`` is at least −1. At 0, the default, this is UP, and at −1 UP on centred data. The rule for
ranks is the ratio for that matrix (``KPCA`` in R).

Chen and Fan (arXiv:2001.01890); the R package HDMFA.
"""

import math
from functools import partial

from tfm.core.algorithm import Stage
from tfm.core.checks import at_least
from tfm.core.operators import estimate_all, up
from tfm.core.series import require_variation
from tfm.core.tensor import Array
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import LEAST_SQUARES
from tfm.estimators.field.ratio import ranks_by_ratio

_LARGEST = 1e100  # past this the moments could overflow


def _reweighted(problem: Problem) -> Array:
    """X_t + (√(1 + α) − 1) X̄, whose lag-0 moment is S_k(X) + α mat_k(X̄) mat_k(X̄)ᵀ."""
    x, alpha = problem.series.values, problem.options["alpha"]
    if alpha == 0:
        return x
    if alpha == -1:
        require_variation(x, "alpha-PCA at alpha = -1")
    mean: Array = x.mean(axis=-1, keepdims=True)
    return x + (math.sqrt(1 + min(alpha, _LARGEST)) - 1) * mean


def solve(problem: Problem) -> Stage:
    return Stage(estimate_all(up, _reweighted(problem), problem.ranks))


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    return ranks_by_ratio(up, _reweighted(problem), caps)


def flops(size: Size) -> float:
    return sum(size.cells * (d + 20) + 4 * d**3 + 1e6 for d in size.sides)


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
