"""What the benchmarks share. Import this before NumPy: it pins BLAS to one thread."""

import os
import platform
import re
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import tfm
from tfm.report.tables import Table

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

KEPT = Path(__file__).resolve().parents[1] / "results/bench"


def matrix_model(d=16, rank=1, T=1024, lam=2):
    return tfm.Model((d, d), (rank, rank), tfm.ARMA(0.8), T=T, lam=lam, psi=0.2)


def configuration_3(T=1024, dims=(16, 16, 16), lam=4):
    factors = [tfm.ARMA(ar) for ar in (0.7, (), (), (), 0.6, (), (0.5, 0.3), 0.8)]
    return tfm.Model(dims, (2, 2, 2), factors, T=T, lam=lam, psi=0.2)


def data(model):
    """C-ordered with time first, as users have it."""
    return tfm.simulate(model, 0).x.copy(order="C")


def name(model):
    return "×".join(map(str, (model.T, *model.dims)))


def best_times(*functions, rounds=3, seconds=2.0):
    """The least time of each, taking turns so that a busy spell does not favour one."""
    best, start, done = [float("inf")] * len(functions), time.perf_counter(), 0
    while done < rounds or time.perf_counter() - start < seconds:
        for i, function in enumerate(functions):
            before = time.perf_counter()
            function()
            best[i] = min(best[i], time.perf_counter() - before)
        done += 1
    return best


def apart(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def show(key, title, columns, rows):
    """Print a table, and keep it for `make docs`."""
    rows = [[round(c) if isinstance(c, float) and c >= 100 else c for c in row] for row in rows]
    table = Table(columns, rows, ".3g")
    table.write(KEPT / f"{key}.md")
    print(f"\n{title}\n\n{table.markdown()}", flush=True)


def show_machine():
    from tfm.study.run.machine import software

    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    print(model[1] if model else platform.processor(), f"with {os.cpu_count()} cores;", software())
