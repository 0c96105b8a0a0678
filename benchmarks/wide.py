"""Many series and few times: time against a thin SVD, and memory against the data."""

from common import best_times, show, show_machine

# isort: split
import tracemalloc
from functools import partial

import numpy as np

import tfm

CASES = [((200, 5000), (3,)), ((100, 3000, 10), (3, 2))]


def data(shape, ranks):
    """Strong AR(1) factors in white noise."""
    rng = np.random.default_rng(0)
    x = rng.standard_normal((shape[0], *ranks))
    for t in range(1, len(x)):
        x[t] += 0.8 * x[t - 1]
    for d, r in zip(shape[1:], ranks, strict=True):
        x = np.tensordot(x, rng.standard_normal((r, d)), (1, 0))
    return 0.3 * x + rng.standard_normal(shape)


def fit(x, ranks, method="TIPUP-iTOPUP"):
    result = tfm.fit(x, ranks, method)
    return result.ranks, result.factors, result.singular_values


def memory(function, x):
    """The peak of all arrays, the data included, over the size of the data."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1 + peak / x.nbytes


def label(x):
    return "×".join(map(str, x.shape))


def against_the_svd():
    rows = []
    for shape, ranks in CASES:
        x = data(shape, ranks)
        assert fit(x, "auto")[0] == ranks
        unfolding = np.moveaxis(x, 1, 0).reshape(shape[1], -1)
        calls = {
            "fit, ranks given": partial(fit, x, ranks),
            "fit, auto": partial(fit, x, "auto"),
            "check_cancellation": partial(tfm.check_cancellation, x, ranks),
        }
        svd = partial(np.linalg.svd, unfolding, full_matrices=False)
        base, *seconds = best_times(svd, *calls.values(), rounds=2, seconds=1)
        for (what, call), own in zip(calls.items(), seconds, strict=True):
            rows.append([label(x), what, own, base, own / base, memory(call, x)])
    columns = ["data", "call", "tfm, s", "thin SVD, s", "time / SVD", "memory / data"]
    show("wide", "The default method (aim, with auto: at most 5 and 8)", columns, rows)


def growth():
    small, large, rows = data((20, 6000), (2,)), data((20, 60000), (2,)), []
    for method in ("TIPUP-iTOPUP", *tfm.ESTIMATORS[len(tfm.METHODS) :]):
        ranks = (2,) if method == "truncated" else "auto"  # to choose τ once only
        calls = [partial(fit, x, ranks, method) for x in (small, large)]
        a, b = best_times(*calls, rounds=1, seconds=0.5)
        rows.append([method, a, b, b / a, memory(calls[0], small)])
    columns = ["method", f"{label(small)}, s", f"{label(large)}, s", "ratio", "memory / data"]
    show("wide-growth", "Ten times the series (aim: at most 15 times the time)", columns, rows)


if __name__ == "__main__":
    show_machine()
    against_the_svd()
    growth()
