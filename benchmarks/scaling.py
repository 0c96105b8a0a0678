"""Peak memory, and how time grows with T and d. Each measurement has a process of its own."""

from common import apart, best_times, configuration_3, data, matrix_model, name, show

# isort: split
import math
from pathlib import Path

import numpy as np

import tfm
from tfm.core.topup import flops
from tfm.model.paper import parameters_of
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Scenario
from tfm.study.run import cost
from tfm.study.run.machine import peak_mb
from tfm.study.run.own.calls import Caller
from tfm.study.run.replicate import Replicate
from tfm.study.run.task import Fitting, Task

LAGS = (1, 2, 3, 4, 5)


def one_fit(model, method, h0):
    """The data are built in pieces, so that the peak is the fit's and not the simulator's."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((model.T, *model.dims))
    pattern = np.ones(model.dims)
    for t, f in enumerate(model.factors[0].sample(model.T, rng)):
        x[t] += f * pattern
    assert tfm.fit(x, model.ranks, method, h0=h0, max_iter=3).factors.size
    return peak_mb()


def memory():
    models = [matrix_model(), matrix_model(100, 3, 500), configuration_3()]
    models += [matrix_model(100, 3, 5000), matrix_model(T=20_000)]
    rows = []
    for model in models:
        size = 8 * model.T * math.prod(model.dims) / 1e6
        peaks = [apart(one_fit, model, method, 3) for method in ("iUP", "iTIPUP", "iTOPUP")]
        rows.append([name(model), round(size), *peaks, round(3 * size + 300)])
    columns = ["data", "input", "iUP", "iTIPUP", "iTOPUP", "3 × input + 300"]
    show(
        "memory",
        "Peak resident memory of a process that makes one fit at h0 = 3, MB",
        columns,
        rows,
    )


def all_variants(model):
    x = data(model)
    (seconds,) = best_times(
        lambda: tfm.fit_all(x, model.ranks, h0=LAGS, tol=0, max_iter=5), rounds=1
    )
    return seconds


def task_of(model):
    methods, error = tuple(map(Method.built_in, tfm.METHODS)), (Function("error", "error"),)
    fitting = Fitting(model.ranks, LAGS, methods, 1e-4, 100, error)
    return Task(Scenario(parameters_of(model)), 0, (fitting,))


def one_replicate(model):
    Replicate(task_of(model), 0, Caller(Path(), 0)).rows()
    return peak_mb()


def flop_count(model):
    """The three starts, then 21 chains of five sweeps."""
    T, dims, ranks = model.T, model.dims, model.ranks
    size, order = T * math.prod(dims), len(dims)
    count = min(flops(dims, T, LAGS)) + 2 * size * sum(dims) * (0.5 + 5 + 5)
    for d, r in zip(dims, ranks, strict=True):
        others = math.prod(ranks) // r
        lags = 3 * (2 * T * d * d * others) * (1 + others) / 2  # half TIPUP, half TOPUP
        count += 21 * 5 * (2 * size * r / (order - 1) + lags)
    return count


def growth():
    families = [
        [matrix_model(rank=2), matrix_model(rank=2, T=10_240), matrix_model(51, rank=2, lam=8)],
        [configuration_3(), configuration_3(10_240), configuration_3(dims=(35, 35, 34), lam=16)],
    ]
    rows = []
    for family in families:
        times = [apart(all_variants, model) for model in family]
        for model, seconds in zip(family, times, strict=True):
            growths = [seconds / times[0], flop_count(model) / flop_count(family[0])]
            memories = [apart(one_replicate, model), cost.memory_mb(task_of(model))]
            rows.append([name(model), seconds, *growths, *memories])
    columns = ["data", "seconds", "time ×", "flops ×", "peak of a job, MB", "asked of SLURM, MB"]
    show(
        "growth",
        "fit_all at h0 = 1...5 with five sweeps, at ten times T and ten times d",
        columns,
        rows,
    )


if __name__ == "__main__":
    memory()
    growth()
