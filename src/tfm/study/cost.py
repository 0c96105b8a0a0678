"""What a task will cost, from its size alone. `make bench-study` compares this with a real run."""

import math
from collections.abc import Sequence

from tfm.core.topup import flops
from tfm.estimators.paper.variants import METHODS, VARIANTS
from tfm.study.task import Task

_FLOPS_PER_SECOND = 15e9  # one core of a modest machine
_BLOCK_SECONDS = 40
_BLOCK_SIZES = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)


def seconds(task: Task) -> float:
    """For one replicate. A user's estimator is taken to cost as much as all thirteen variants."""
    model = task.scenario.model
    T, dims, size = model.T, model.dims, model.T * math.prod(model.dims)
    methods = METHODS if task.estimator else task.methods
    variants = [VARIANTS[method] for method in methods if method in VARIANTS]
    lags, values = max(task.h0s), len(task.h0s)

    starts = {variant.initial for variant in variants}
    work = 500.0 * size  # drawing the data
    work += 2 * size * sum(dims) * (("UP" in starts) + lags * ("TIPUP" in starts))
    if "TOPUP" in starts:
        work += min(flops(dims, T, task.h0s)) + 2 * size * sum(dims) * values

    sweep = 0.0
    for d_k, r_k in zip(dims, task.ranks, strict=True):
        projected = (d_k, math.prod(task.ranks) // r_k)
        moments = min(flops(projected, T, [lags])) + 2 * T * d_k * math.prod(projected) * lags
        sweep += size * (2 * r_k + 8) / 2 + moments / 3 + 8 * d_k**3 + 2e6
    chains = len({variant[:2] for variant in variants}) + len(methods) - len(variants)
    work += chains * values * min(task.max_iter or 8, 8) * sweep
    return work / _FLOPS_PER_SECOND


def block_size(task: Task) -> int:
    """Tens of seconds of work. It does not depend on the number of replicates asked for."""
    return max(size for size in _BLOCK_SIZES if size == 1 or size * seconds(task) <= _BLOCK_SECONDS)


def runtime_minutes(task: Task, replicates: int) -> int:
    """A time limit: room for a slow node, and for chains that run to ``max_iter``."""
    return 10 + math.ceil(10 * seconds(task) * replicates / 60)


def memory_mb(dims: Sequence[int], T: int, h0_values: int) -> int:
    """A job's memory: Python and Snakemake, the data with its copies, and the moment matrices."""
    arrays = 6 * T * math.prod(dims) + (8 + 24 * h0_values) * sum(d * d for d in dims)
    return 800 + 8 * arrays // 10**6


def table_memory_mb(rows: int) -> int:
    """The memory of a job that holds this many rows of the results."""
    return 600 + 60 * rows // 10**6
