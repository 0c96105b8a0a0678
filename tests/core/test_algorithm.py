"""Algorithm 1 in its plain form, and the interleaved form that must agree with it."""

import numpy as np
import pytest

import paper
import tfm
from samples import gap, series
from tfm.core.algorithm import algorithm_1, sweep_from
from tfm.core.interleaved import Chain, interleave
from tfm.core.operators import OPERATORS, estimate, estimate_all, loadings_of, tipup, up
from tfm.core.projection import chains_in_step
from tfm.core.subspace import within
from tfm.core.tensor import multiply, project, time_last
from tfm.estimators.estimator import Size
from tfm.estimators.paper import sharing, single
from tfm.estimators.registry import REGISTRY

SHAPES = [((7,), (2,)), ((6, 4), (2, 1)), ((5, 3, 4), (2, 1, 2))]


def chain(x, ranks, initial, iterated, h0, max_iter):
    def u_init(k):
        return estimate(OPERATORS[initial], x, k, ranks[k], h0)

    def u_iter(z, k):
        return estimate(OPERATORS[iterated], z, k, ranks[k], h0)

    return Chain(u_init, u_iter, max_iter, keeps_start=True)


def assert_same_stage(found, expected, x):
    loadings = loadings_of(found.estimates)
    assert gap(loadings, loadings_of(expected.estimates)) < 1e-10
    assert (found.n_iter, found.converged) == (expected.n_iter, expected.converged)
    np.testing.assert_allclose(found.core, project(x, loadings), atol=1e-10)


@pytest.mark.parametrize(("dims", "ranks"), SHAPES)
def test_interleaved_chains_end_as_each_does_alone(dims, ranks):
    x = time_last(series(dims, ranks, lam=2).x)
    chains = [
        chain(x, ranks, "UP", "TIPUP", h0=1, max_iter=2),
        chain(x, ranks, "TIPUP", "TOPUP", h0=2, max_iter=100),
        chain(x, ranks, "TOPUP", "TIPUP", h0=3, max_iter=1),
        chain(x, ranks, "UP", "UP", h0=0, max_iter=100),
    ]
    together = interleave(x, chains, tol=1e-6)
    assert len({found.last.n_iter for found in together}) > 1  # so some drop out before others
    for each, found in zip(chains, together, strict=True):
        for stage, max_iter in ((found.first, 1), (found.last, each.max_iter)):
            assert_same_stage(stage, algorithm_1(x, each.u_init, each.u_iter, 1e-6, max_iter), x)
        start = loadings_of(found.start.estimates)
        assert gap(start, [each.u_init(k).loading for k in range(len(dims))]) < 1e-10
        np.testing.assert_allclose(found.start.core, project(x, start), atol=1e-10)


@pytest.mark.parametrize(
    ("method", "n_iter", "converged"),
    [("TOPUP", 0, True), ("1TOPUP", 1, True), ("iTOPUP", 2, False)],
)
def test_a_single_fit_takes_the_plain_form(method, n_iter, converged, monkeypatch):
    monkeypatch.setattr(sharing, "interleave", None)
    x = series((6, 5), (2, 2)).x
    fit = tfm.fit(x, (2, 2), method, tol=0, max_iter=2)
    loadings, _, _ = paper.algorithm_1(x, (2, 2), method, 1, tol=0, max_iter=2)
    assert gap(fit.loadings, loadings) < 1e-10
    assert (fit.n_iter, fit.converged) == (n_iter, converged)


def test_starts_that_no_chain_sweeps_from_are_fitted_too():
    x = series((6, 5), (2, 2)).x
    fits = tfm.fit_all(x, (2, 2), h0=(1, 2), methods=["UP", "TOPUP", "1TIPUP"])
    for (method, h0), fit in fits.items():
        loadings, _, sweeps = paper.algorithm_1(x, (2, 2), method, h0)
        assert gap(fit.loadings, loadings) < 1e-10
        assert fit.n_iter == sweeps


@pytest.mark.parametrize(
    ("methods", "part", "expected"),
    [
        (["iTIPUP"], "x", [[1, 2]]),
        (["iTIPUP"], "signal", [[1, 2], [0]]),  # no other mode moves, so the first decides
        (["1TIPUP", "TIPUP-iTOPUP"], "x", [[1, 2]]),
        (["TIPUP", "iTIPUP"], "x", [[0, 1, 2]]),
    ],
)
def test_a_start_is_computed_once_and_only_if_it_is_read(methods, part, expected, monkeypatch):
    computed, compute = [], single.compute

    def watched(moments, x, modes, h0s):
        computed.append(list(modes))
        return compute(moments, x, modes, h0s)

    monkeypatch.setattr(single, "compute", watched)
    x = getattr(series((5, 4, 3), (2, 2, 1)), part)
    tfm.fit_all(x, (2, 2, 1), methods=methods, tol=1e-8, max_iter=2)
    assert computed == expected


@pytest.mark.parametrize(("dims", "ranks"), SHAPES)
def test_filters_act_as_if_the_filtered_series_were_formed(dims, ranks):
    x, rng = time_last(series(dims, ranks).x), np.random.default_rng(0)
    filters = [np.eye(d) + 0.2 * rng.standard_normal((d, d)) for d in dims]
    filtered, start = multiply(x, dict(enumerate(filters))), estimate_all(up, x, ranks)

    def update(z, k):
        return estimate(tipup, z, k, ranks[k], 1)

    found = sweep_from(x, start, update, 1e-6, 20, filters)
    assert_same_stage(found, sweep_from(filtered, start, update, 1e-6, 20), filtered)


@pytest.mark.parametrize("sines", [(0.3, 0.0), (0.3, 0.3), (0.3, 0.2)])
@pytest.mark.parametrize("tol", [0.1, 0.29, 0.31, 0.5])
def test_the_tolerance_is_on_the_largest_angle_alone(sines, tol):
    u = np.eye(4, 2)
    v = np.vstack([np.diag(np.sqrt(1 - np.square(sines))), np.diag(sines)])
    assert within(u, v, tol) == (paper.distance(u, v) <= tol)


@pytest.mark.parametrize(
    ("shape", "ranks", "count"),
    [
        ((16, 16, 1024), (1, 2), 128),  # 32 MB allowed, and each chain stacks 1/8 of 2 MB
        ((16, 16, 16, 4096), (4, 4, 4), 4),  # too few for slices, and each stacks a quarter
        ((16, 16, 16, 4096), (2, 2, 2), 25),  # two Z of 1/64 and a slice of 1/128: 5/128 each
        ((16, 32, 16, 4096), (2, 2, 1), 42),  # two Z of 1/128 and a slice of 1/128: 3/128 each
        ((4, 4, 10**6), (4, 4), 1),
    ],
)
def test_as_many_chains_run_in_step_as_their_projections_leave_room_for(shape, ranks, count):
    assert chains_in_step(np.broadcast_to(0.0, shape), ranks) == count


def test_the_cost_of_a_start_is_that_of_its_matrix_products():
    flops, size = REGISTRY["UP"].family.flops, Size(100, (4, 6), (1, 2), max_iter=0)
    products = 2 * (4 * 600 * 4 + 6 * 400 * 6)  # each unfolding times its transpose
    covariance = 2 * 24 * 100 * 24
    assert flops(size, ["UP"], [1, 3]) == products
    assert flops(size, ["TIPUP", "UP"], [1, 3]) == 4 * products
    assert flops(size, ["TOPUP"], [1, 3]) == 3 * covariance + 2 * products


def test_the_cost_of_sweeps_goes_by_chains_and_by_values_of_h0():
    flops = REGISTRY["UP"].family.flops

    def sweeping(methods, h0s, max_iter):
        size = Size(100, (4, 6), (1, 2), max_iter)
        return flops(size, methods, h0s) - flops(size._replace(max_iter=0), methods, h0s)

    one = sweeping(["iUP"], [2], 1)
    assert one > 0
    assert sweeping(["1UP", "iUP", "iTIPUP"], [1, 2], 3) == pytest.approx(2 * 2 * 3 * one)
    assert sweeping(["iUP"], [2], 1000) == sweeping(["iUP"], [2], 100)
