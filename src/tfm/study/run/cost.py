"""What a task will cost, estimated from its size alone.

The estimate decides how a task is cut into blocks, and how much time and memory their jobs ask for.
The constants here are judgements. Those of the requests are generous, since a job that asks for too
much only waits longer, and one that asks for too little is killed. `make bench-study` compares the
requests with a real run.
"""

import math

from tfm.estimators.estimator import Size
from tfm.estimators.paper.variants import DEFAULT_METHOD, METHODS
from tfm.estimators.registry import REGISTRY
from tfm.study.design.method import Function
from tfm.study.run.task import Fitting, Task

_FLOPS_PER_SECOND = 15e9  # one core of a modest machine
_DRAWING_FLOPS = 500  # the time that it takes to draw one cell of the data, counted in flops
_CHOOSING_RANKS = 2  # a fit that chooses its own ranks counts as this many fits
_UNKNOWN = Size(500, (30, 30), (2, 2), 100)  # assumed where only the data will show the size

_BLOCK_SECONDS = 100  # of estimated work in a full block, beside which a job's start is small
_BLOCK_CALLS = 100  # of users' functions in a full block, as their cost is not known
_BLOCK_SIZES = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)  # these divide round numbers

_BASE_MINUTES = 10  # that every job gets beyond its work
_TIME_MARGIN = 10  # times the estimate: for a slow node, and for fits that run to max_iter
# Allowed for a user's function that has no timeout. A full block then asks for under half an hour,
# and its second attempt still fits the one-hour partition that many clusters have.
_CALL_SECONDS = 10
_OWN_SECONDS = 4 * 3600  # the most that a first attempt allows for all calls of users' functions

_MB = 10**6  # bytes
_FLOAT_BYTES = 8
_BASE_MB = 800  # for Python and Snakemake
_UNKNOWN_MB = 2000  # the whole request, where only the data will show the size
_DATA_COPIES = 6  # arrays as large as the data set
_MOMENTS = 8  # matrices of shape (d_k, d_k) for each mode
_MOMENTS_PER_H0 = 24  # and this many more for each value of h0
_TABLE_BASE_MB = 600  # for Python and its libraries, in a job that reads the results
_ROW_BYTES = 60  # for each row of the results that such a job holds


def replicate_seconds(task: Task) -> float:
    """Estimate the seconds that one core takes to draw and fit one replicate of a task."""
    model = task.scenario.model
    size = Size(model.T, model.dims, model.ranks, _UNKNOWN.max_iter) if model else _UNKNOWN
    drawing = _DRAWING_FLOPS * size.cells
    fitting = sum(_fitting_flops(each, size) for each in task.fittings)
    return (drawing + fitting) / _FLOPS_PER_SECOND


def _fitting_flops(fitting: Fitting, size: Size) -> float:
    """Estimate the floating-point operations of a fitting, on one data set of this size.

    A user's estimator is taken to cost as much as all thirteen variants.
    """
    estimator = fitting.methods[0].estimator
    if not estimator:
        return REGISTRY[DEFAULT_METHOD].family.flops(size, METHODS, fitting.h0s)
    if size is not _UNKNOWN and isinstance(fitting.ranks, tuple):
        size = size._replace(ranks=fitting.ranks)
    names = [method.function.source for method in fitting.methods]
    uses_lags = any(REGISTRY[name].lags for name in names)
    h0s = fitting.h0s if uses_lags else fitting.h0s[:1]
    flops = estimator.family.flops(size._replace(max_iter=fitting.max_iter), names, h0s)
    return flops * _CHOOSING_RANKS if fitting.ranks == "auto" else flops


def _own_calls(task: Task) -> list[Function]:
    """List the users' functions that one replicate calls, each as often as it is called."""
    calls = [task.scenario.generator]
    for fitting in task.fittings:
        fits = len(fitting.h0s) * len(fitting.methods)
        for _ in range(fits):
            calls += [fitting.methods[0].function, *fitting.metrics]
    return [function for function in calls if function.is_own]


def block_size(task: Task) -> int:
    """Return the number of replicates in a full block of a task.

    It is the largest round number that keeps a block within 100 seconds of estimated work and 100
    calls of users' functions, and at least 1. It depends only on what the task's key covers.
    """
    most = _BLOCK_SECONDS / replicate_seconds(task)
    if calls := _own_calls(task):
        most = min(most, _BLOCK_CALLS / len(calls))
    return max((size for size in _BLOCK_SIZES if size <= most), default=1)


def runtime_minutes(task: Task, replicates: int) -> int:
    """Return the time limit, in minutes, of a first attempt at so many replicates of a task.

    It leaves room for a slow node, for fits that run to ``max_iter``, and for users' code. A job
    that needs more carries on in its next attempt.
    """
    built_in_seconds = _TIME_MARGIN * replicates * replicate_seconds(task)
    allowed = [function.timeout or _CALL_SECONDS for function in _own_calls(task)]
    own_seconds = min(replicates * sum(allowed), _OWN_SECONDS)
    return _BASE_MINUTES + math.ceil((built_in_seconds + own_seconds) / 60)


def memory_mb(task: Task) -> int:
    """Return the memory, in MB, of a first attempt at a block of a task.

    It is for Python and Snakemake, the data with their copies, and the moment matrices.
    """
    model = task.scenario.model
    if not model:
        return _UNKNOWN_MB
    h0_count = max(len(fitting.h0s) for fitting in task.fittings)
    data_entries = _DATA_COPIES * model.T * math.prod(model.dims)
    moment_entries = (_MOMENTS + _MOMENTS_PER_H0 * h0_count) * sum(d * d for d in model.dims)
    return _BASE_MB + _FLOAT_BYTES * (data_entries + moment_entries) // _MB


def table_memory_mb(rows: int) -> int:
    """Return the memory, in MB, of a job that holds this many rows of the results.

    Examples
    --------
    >>> table_memory_mb(10_000_000)
    1200
    """
    return _TABLE_BASE_MB + _ROW_BYTES * rows // _MB
