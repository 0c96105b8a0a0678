"""What a task will cost, from its size alone, and so how it is cut into blocks and what their jobs
ask for. `make bench-study` compares this with a real run."""

import math

from tfm.estimators.estimator import Size
from tfm.estimators.paper.variants import DEFAULT_METHOD, METHODS
from tfm.estimators.registry import REGISTRY
from tfm.study.design.method import Function
from tfm.study.run.task import Fitting, Task

_FLOPS_PER_SECOND = 15e9  # one core of a modest machine
_UNKNOWN = Size(500, (30, 30), (2, 2), 100)  # where only the data will show it
# Allowed for a user's function that has no timeout. A full block then asks for under half an hour,
# and its second attempt still fits the one-hour partition that many clusters have.
_CALL_SECONDS = 10
_OWN_SECONDS = 4 * 3600  # the most that a first attempt allows for all calls of users' functions

_BLOCK_SECONDS = 100  # of estimated work in a full block, beside which a job's start is small
_BLOCK_CALLS = 100  # of users' functions in a full block, as their cost is not known
_BLOCK_SIZES = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)  # these divide round numbers


def seconds(task: Task) -> float:
    """For one replicate."""
    model = task.scenario.model
    size = Size(model.T, model.dims, model.ranks, _UNKNOWN.max_iter) if model else _UNKNOWN
    drawing = 500 * size.cells
    return (drawing + sum(_flops(fitting, size) for fitting in task.fittings)) / _FLOPS_PER_SECOND


def _flops(fitting: Fitting, size: Size) -> float:
    """A user's estimator is taken to cost as much as all thirteen variants."""
    if not (estimator := fitting.methods[0].estimator):
        return REGISTRY[DEFAULT_METHOD].family.flops(size, METHODS, fitting.h0s)
    if size is not _UNKNOWN and isinstance(fitting.ranks, tuple):
        size = size._replace(ranks=fitting.ranks)
    names = [method.function.source for method in fitting.methods]
    h0s = fitting.h0s if any(REGISTRY[name].lags for name in names) else fitting.h0s[:1]
    flops = estimator.family.flops(size._replace(max_iter=fitting.max_iter), names, h0s)
    return flops * (2 if fitting.ranks == "auto" else 1)


def own_calls(task: Task) -> list[Function]:
    """The user's function of each call in one replicate."""
    calls = [task.scenario.generator]
    for fitting in task.fittings:
        fits = len(fitting.h0s) * len(fitting.methods)
        calls += [fitting.methods[0].function, *fitting.metrics] * fits
    return [function for function in calls if function.is_own]


def block_size(task: Task) -> int:
    """The replicates in a full block. It depends on nothing but what the task's key covers."""
    most = _BLOCK_SECONDS / seconds(task)
    if calls := len(own_calls(task)):
        most = min(most, _BLOCK_CALLS / calls)
    return max(size for size in _BLOCK_SIZES if size == 1 or size <= most)


def runtime_minutes(task: Task, replicates: int) -> int:
    """Room for a slow node, for chains that run to ``max_iter``, and for users' code. A job that
    needs more carries on in its next attempt."""
    own = replicates * sum(function.timeout or _CALL_SECONDS for function in own_calls(task))
    return 10 + math.ceil((10 * replicates * seconds(task) + min(own, _OWN_SECONDS)) / 60)


def memory_mb(task: Task) -> int:
    """A job's memory: Python and Snakemake, the data with its copies, and the moment matrices."""
    if not (model := task.scenario.model):
        return 2000
    lags = max(len(fitting.h0s) for fitting in task.fittings)
    moments = (8 + 24 * lags) * sum(d * d for d in model.dims)
    return 800 + 8 * (6 * model.T * math.prod(model.dims) + moments) // 10**6


def table_memory_mb(rows: int) -> int:
    """The memory of a job that holds this many rows of the results."""
    return 600 + 60 * rows // 10**6
