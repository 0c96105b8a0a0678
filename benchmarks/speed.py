"""tfm against MaVaTS, TensorLy and the BLAS limit, on one thread."""

from common import best_times, configuration_3, data, matrix_model, name, show, show_machine

# isort: split
from functools import partial
from itertools import product
from statistics import geometric_mean

import numpy as np
from mavats.tensor import fit_tensor_factor
from tensorly.decomposition import partial_tucker

import tfm

LAGS = range(1, 6)
AGREEMENT = 1e-3  # each side stops within about 1e-4 of the same fixed point


def ours(x, ranks, method, h0=1):
    fit = tfm.fit(x, ranks, method, h0=h0)
    return fit.loadings, fit.factors


def mavats(x, ranks, method, h0):
    fit = fit_tensor_factor(x, ranks, method=method[1:], lags=h0, iterative=True, tol=1e-4)
    return fit.loadings, fit.factors


def tensorly(x, ranks, tol):
    (core, loadings), _ = partial_tucker(x, list(ranks), list(range(1, x.ndim)), tol=tol)
    return loadings, core


def distance(first, second):
    return max(map(tfm.subspace_distance, first, second))


def race(first, second):
    answers = {}
    a, b = best_times(*(lambda f=f: answers.update({f: f()[0]}) for f in (first, second)))
    return [round(1000 * a), round(1000 * b), b / a, distance(*answers.values())]


def race_tensorly(x, ranks):
    """TensorLy stops on the change of the residual, which can be far short of the answer. So it
    runs at the loosest tolerance at which the two agree."""
    answer = ours(x, ranks, "iUP")[0]
    tolerances = (float(f"1e-{digits}") for digits in range(4, 14))
    tol = next(t for t in tolerances if distance(answer, tensorly(x, ranks, t)[0]) < AGREEMENT)
    return [tol, *race(partial(ours, x, ranks, "iUP"), partial(tensorly, x, ranks, tol))]


def single_fits():
    models = [
        matrix_model(),
        matrix_model(100, 3, 500, 30),
        configuration_3(256),
        configuration_3(),
    ]
    lagged, lagless = [], []
    for model in models:
        x, ranks = data(model), model.ranks
        for method, h0 in product(("iTIPUP", "iTOPUP"), (1, 3)):
            sides = (partial(side, x, ranks, method, h0) for side in (ours, mavats))
            lagged.append([name(model), method, h0, *race(*sides)])
            assert lagged[-1][-1] < AGREEMENT, lagged[-1]
        lagless.append([name(model), *race_tensorly(x, ranks)])
    show(
        "mavats",
        "MaVaTS",
        ["data", "method", "h0", "tfm, ms", "MaVaTS, ms", "ratio", "distance"],
        lagged,
    )
    ratios = [row[-2] for row in lagged]
    print(f"Geometric mean {geometric_mean(ratios):.2f}, least {min(ratios):.2f}")
    columns = ["data", "TensorLy's tol", "tfm, ms", "TensorLy, ms", "ratio", "distance"]
    show("tensorly", "iUP", columns, lagless)


def all_variants():
    model = configuration_3()
    x, ranks = data(model), model.ranks
    flat, square = x.reshape(len(x), -1), np.ones((len(x), len(x)))
    fits = tfm.fit_all(x, ranks, h0=LAGS)

    def ten_fits():
        for key in product(("iTIPUP", "iTOPUP"), LAGS):
            assert distance(fits[key].loadings, mavats(x, ranks, *key)[0]) < AGREEMENT

    seconds, product_time = best_times(
        lambda: [fit.factors for fit in tfm.fit_all(x, ranks, h0=LAGS).values()],
        lambda: square @ flat,  # 2·T²·d flops
        rounds=7,
    )
    (peer,) = best_times(ten_fits, rounds=1)
    limit, rate = 3 * product_time, 2 * len(x) * x.size / product_time / 1e9
    columns = ["tfm, s", "MaVaTS's ten, s", "ratio", "DGEMM, Gflop/s", "6·T²·d, s", "tfm / limit"]
    row = [seconds, peer, peer / seconds, rate, limit, seconds / limit]
    show("fit-all", "fit_all: 65 fits with their factors", columns, [row])


if __name__ == "__main__":
    show_machine()
    single_fits()
    all_variants()
