"""Many variants on one series: thirteen are three initialisations and five chains."""

import math
from collections.abc import Sequence
from functools import partial

from tfm.core.algorithm import Chain, Stage, iterate
from tfm.core.operators import OPERATORS, Estimate, Operator, compute, estimate
from tfm.core.projection import runs_in_step
from tfm.core.tensor import Array
from tfm.estimators.estimator import Problem, Stages
from tfm.estimators.paper.variants import VARIANTS

_ChainKey = tuple[Operator, Operator, int]


def solve_variants(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
    x, ranks, tol, max_iter = problem.series.values, problem.ranks, problem.tol, problem.max_iter
    starts = _Starts(x, ranks, methods, h0s)
    keys = {(m, h0): _chain_key(m, h0, ranks) for h0 in h0s for m in methods}

    chains: dict[_ChainKey, Chain] = {}
    for (method, _), key in keys.items():
        if (sweeps := VARIANTS[method].sweeps) != 0:
            initial, iterated, lag = key
            new = Chain(partial(starts, initial, lag), partial(_update, iterated, lag, ranks), 1)
            chain = chains.setdefault(key, new)
            chain.max_iter = max(chain.max_iter, sweeps or max_iter)
    for (method, _), key in keys.items():
        if VARIANTS[method].sweeps == 0 and key in chains:
            chains[key].keeps_start = True
    queue, size = list(chains.values()), runs_in_step(x, ranks)
    for first in range(0, len(queue), size):
        iterate(x, queue[first : first + size], tol)

    stages = {}
    modes = range(len(ranks))
    for (method, h0), key in keys.items():
        if key in chains:
            chain, sweeps = chains[key], VARIANTS[method].sweeps
            stages[method, h0] = (
                chain.start if sweeps == 0 else chain.first if sweeps else chain.last
            )
        else:
            stages[method, h0] = Stage(tuple(starts(key[0], key[2], k) for k in modes))
    return stages


def _chain_key(method: str, h0: int, ranks: Sequence[int]) -> _ChainKey:
    initial, iterated, _ = VARIANTS[method]
    if initial == "UP":
        return initial, iterated, 0
    # With every rank 1 each Z_t is a vector, whose inner and outer products are the same.
    return initial, "TIPUP" if math.prod(ranks) == 1 else iterated, h0


def _update(operator: Operator, h0: int, ranks: Sequence[int], z: Array, k: int) -> Estimate:
    return estimate(OPERATORS[operator], z, k, ranks[k], h0)


class _Starts:
    """The initial estimates, computed for all values of h0 at once and only when needed."""

    def __init__(
        self, x: Array, ranks: Sequence[int], methods: Sequence[str], h0s: Sequence[int]
    ) -> None:
        self._x, self._ranks, self._h0s = x, ranks, h0s
        self._reported = {VARIANTS[m].initial for m in methods if VARIANTS[m].sweeps == 0}
        self._known: dict[tuple[Operator, int, int], Estimate] = {}

    def __call__(self, operator: Operator, h0: int, k: int) -> Estimate:
        if (operator, h0, k) not in self._known:
            modes = range(len(self._ranks))
            if operator not in self._reported:  # Algorithm 1 seldom asks for the first mode
                modes = modes[1:] if k else modes[:1]
            h0s = (0,) if operator == "UP" else self._h0s
            for (mode, lag), moment in compute(OPERATORS[operator], self._x, modes, h0s).items():
                self._known[operator, lag, mode] = moment.estimate(self._ranks[mode])
        return self._known[operator, h0, k]
