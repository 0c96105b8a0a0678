"""What a task will cost, from its size alone. `make bench-study` compares this with a real run."""

import math

from tfm.estimators.estimator import Size
from tfm.estimators.paper.variants import DEFAULT_METHOD, METHODS
from tfm.estimators.registry import REGISTRY
from tfm.study.run.task import Task

_FLOPS_PER_SECOND = 15e9  # one core of a modest machine
_UNKNOWN = Size(500, (30, 30), (2, 2), 100)  # where only the data will show it
_CALL_SECONDS = 30  # allowed for a user's function that has no timeout


def seconds(task: Task) -> float:
    """For one replicate. A user's estimator is taken to cost as much as all thirteen variants."""
    size = _UNKNOWN
    if model := task.scenario.model:
        ranks = task.ranks if isinstance(task.ranks, tuple) else model.ranks
        size = Size(model.T, model.dims, ranks, task.max_iter or 100)
    estimator, names = task.methods[0].estimator, [m.function.source for m in task.methods]
    if estimator:
        h0s = task.h0s if any(REGISTRY[name].lags for name in names) else task.h0s[:1]
        work = estimator.family.flops(size, names, h0s) * (2 if task.ranks == "auto" else 1)
    else:
        work = REGISTRY[DEFAULT_METHOD].family.flops(size, METHODS, task.h0s)
    return (work + 500 * size.T * math.prod(size.dims)) / _FLOPS_PER_SECOND  # with the drawing


def own_calls(task: Task) -> list[float]:
    """The seconds allowed for each call of a user's function in one replicate."""
    fits = len(task.h0s) * len(task.methods)
    return [
        function.timeout or _CALL_SECONDS
        for function in task.own_functions
        for _ in range(1 if function is task.scenario.generator else fits)
    ]


def memory_mb(task: Task) -> int:
    """A job's memory: Python and Snakemake, the data with its copies, and the moment matrices."""
    if not (model := task.scenario.model):
        return 2000
    moments = (8 + 24 * len(task.h0s)) * sum(d * d for d in model.dims)
    return 800 + 8 * (6 * model.T * math.prod(model.dims) + moments) // 10**6


def table_memory_mb(rows: int) -> int:
    """The memory of a job that holds this many rows of the results."""
    return 600 + 60 * rows // 10**6
