"""The ideal estimators of the paper's introduction, which are given the other modes' loadings.

They show what the sweeps could reach if they projected on the truth. Only a simulation runs them.
"""

from collections.abc import Sequence

from tfm.core.algorithm import Stage
from tfm.core.operators import OPERATORS, Operator, estimate
from tfm.core.tensor import project
from tfm.estimators.estimator import Estimator, Family, Problem, Size, Stages
from tfm.estimators.paper import family
from tfm.estimators.paper.variants import COLOURS

_OPERATORS: dict[str, Operator] = {"ideal-TIPUP": "TIPUP", "ideal-TOPUP": "TOPUP"}


def solve(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
    """Estimate each mode from the series projected on the true loadings of the other modes.

    That series is Z_t = X_t ×_{j≠k} U_jᵀ, the paper's ``eq:ideal``.

    Parameters
    ----------
    problem : Problem
        Its ``truth`` holds the U_j.
    methods : sequence of str
        "ideal-TIPUP", "ideal-TOPUP" or both.
    h0s : sequence of int
        The numbers of lags.

    Returns
    -------
    dict from (method, h0) to a Stage
    """
    x, ranks = problem.series.values, problem.ranks
    modes = range(len(ranks))
    z = [project(x, problem.truth, but=k) for k in modes]
    stages = {}
    for method in methods:
        moments = OPERATORS[_OPERATORS[method]]
        for h0 in h0s:
            estimates = tuple(estimate(moments, z[k], k, ranks[k], h0) for k in modes)
            stages[method, h0] = Stage(estimates)
    return stages


def flops(size: Size, methods: Sequence[str], h0s: Sequence[int]) -> float:
    """Estimate the cost in flops of these ideal estimators, taking each to cost as much as 1UP."""
    return len(methods) * family.flops(size._replace(max_iter=1), ["1UP"], h0s)


_FAMILY = Family(__name__, solve, flops)

ESTIMATORS = tuple(
    Estimator(name, _FAMILY, COLOURS[op, op], lags=True, operator=op, needs_truth=True)
    for name, op in _OPERATORS.items()
)
