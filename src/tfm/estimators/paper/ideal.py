"""The ideal estimators of the paper's introduction, which are given the other modes' loadings."""

from collections.abc import Sequence

from tfm.core.algorithm import Stage
from tfm.core.operators import OPERATORS, Operator, estimate
from tfm.core.tensor import project
from tfm.estimators.estimator import Estimator, Family, Problem, Size, Stages
from tfm.estimators.paper import family
from tfm.estimators.paper.variants import COLOURS

_OPERATORS: dict[str, Operator] = {"ideal-TIPUP": "TIPUP", "ideal-TOPUP": "TOPUP"}


def solve(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
    """For each k, the operator on Z_t = X_t ×_{j≠k} U_jᵀ with the true U_j (``eq:ideal``)."""
    projected = [
        project(problem.series.values, problem.truth, but=k) for k in range(len(problem.ranks))
    ]
    return {
        (method, h0): Stage(
            tuple(
                estimate(OPERATORS[_OPERATORS[method]], z, k, problem.ranks[k], h0)
                for k, z in enumerate(projected)
            )
        )
        for method in methods
        for h0 in h0s
    }


def flops(size: Size, methods: Sequence[str], h0s: Sequence[int]) -> float:
    return len(methods) * family.flops(size._replace(max_iter=1), ["1UP"], h0s)


_FAMILY = Family(__name__, solve, flops)

ESTIMATORS = tuple(
    Estimator(name, _FAMILY, COLOURS[op, op], lags=True, operator=op, needs_truth=True)
    for name, op in _OPERATORS.items()
)
