"""PE: projected estimation.

From UP, every mode is updated once, from the series projected on UP's loadings of the others. 1UP
uses each update at once, so the two agree only in mode 1. RTFA's iterated version converges to iUP.

Its rule for ranks, IterER (``KPE`` in R), is the ratio for the series projected on UP's loadings at
the other modes' current ranks, repeated until none changes, for at most ten rounds. A multiple of
the option ``c`` (default 0), in the data's squared units, is added to the denominator.

Yu, He, Kong and Zhang (arXiv:2003.10285), and for tensors arXiv:2206.09800; the R packages HDMFA
and RTFA.
"""

import math
from collections.abc import Sequence
from functools import partial

from tfm.core.algorithm import Stage
from tfm.core.checks import at_least
from tfm.core.operators import Estimate, estimate, estimate_all, loadings_of, spectra, up
from tfm.core.tensor import Array, project
from tfm.estimators.estimator import Choice, Estimator, Family, Option, Problem, Size
from tfm.estimators.field import LEAST_SQUARES
from tfm.estimators.field.ratio import caps_for, eigenvalue_ratio

_ROUNDS = 10  # the most of IterER, whose ranks can cycle


def step(x: Array, old: Sequence[Estimate], ranks: Sequence[int]) -> tuple[Estimate, ...]:
    """A simultaneous step: UP on the series projected on the old loadings of the other modes."""
    loadings = loadings_of(old)
    return tuple(estimate(up, project(x, loadings, but=k), k, r) for k, r in enumerate(ranks))


def projected_estimates(x: Array, ranks: Sequence[int]) -> tuple[Estimate, ...]:
    return step(x, estimate_all(up, x, ranks), ranks)


def solve(problem: Problem) -> Stage:
    return Stage(projected_estimates(problem.series.values, problem.ranks), n_iter=1)


def iterated_ratio(x: Array, caps: Sequence[int] | None, c: float = 0.0) -> Choice:
    """IterER: from the last mode to the first, the ratio on the series projected on as many of
    UP's leading vectors as the other modes' current ranks."""
    *dims, T = x.shape
    caps = caps_for(x, caps)
    others = [math.prod(dims) // d for d in dims]
    ridges = [c * (sum((T * n) ** -0.5 for n in others) + 1 / own) / T for own in others]
    vectors = loadings_of(estimate_all(up, x, caps))
    projected = [project(x, vectors, but=k) for k in range(len(dims))]
    ranks = list(caps)
    for _ in range(_ROUNDS):
        entered = tuple(ranks)
        for k in reversed(range(len(dims))):
            z = projected[k][tuple(slice(None if j == k else r) for j, r in enumerate(ranks))]
            ranks[k] = eigenvalue_ratio(spectra(up, z, [k])[0], caps[k], ridges[k])
        if tuple(ranks) == entered:
            break
    return Choice(entered, caps)


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    c = float(problem.series.in_units(problem.options.get("c", 0.0), -2))
    return iterated_ratio(problem.series.values, caps, c)


def step_flops(size: Size) -> float:
    return sum(size.cells * (2 * r + 6) + 4 * d**3 + 1e6 for d, r in size.swept)


def flops(size: Size) -> float:
    return sum(size.cells * (d + 20) + 4 * d**3 for d in size.sides) + step_flops(size)


ESTIMATORS = (
    Estimator(
        "PE",
        Family.of_one(solve, flops),
        LEAST_SQUARES,
        lags=False,
        choose_ranks=choose_ranks,
        options={"c": Option(0.0, partial(at_least, least=0))},
        sweeps=1,
    ),
)
