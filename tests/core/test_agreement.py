"""The fast code against the paper's formulas, and against the authors' R package."""

import json

import numpy as np
import pytest
from scipy.io import loadmat

import paper
import tfm
from project import ROOT
from samples import gap, series
from tfm.core import lags, projection, tensor, topup

SHAPES = [
    ((7,), (2,)),
    ((6, 4), (1, 1)),
    ((4, 6), (2, 3)),
    ((5, 3, 4), (2, 1, 2)),
    ((3, 4, 2, 3), (1, 2, 2, 1)),
]
ROUTES = {"autocovariances": (0, 1), "inner products": (1, 0)}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("dims", "ranks"), SHAPES)
def test_all_variants_agree_with_the_transcription(dims, ranks, route, monkeypatch):
    monkeypatch.setattr(topup, "flops", lambda *_: ROUTES[route])
    x = series(dims, ranks, T=30).x
    fits = tfm.fit_all(x, ranks, h0=(1, 3))
    assert len(fits) == 26
    for (method, h0), fit in fits.items():
        loadings, values, sweeps = paper.algorithm_1(x, ranks, method, h0)
        alone = tfm.fit(x, ranks, method, h0=h0)
        for result in (fit, alone):
            assert gap(result.loadings, loadings) < 1e-8, (method, h0)
            assert result.n_iter == sweeps, (method, h0)
        lagless = method in ("UP", "1UP", "iUP")
        for k, (rank, s) in enumerate(zip(ranks, values, strict=True)):
            expected = s**2 / len(x) if lagless else s
            assert fit.singular_values[k][:rank] == pytest.approx(expected[:rank], rel=1e-8)
            strength = expected[rank - 1] / (1 if lagless else np.sqrt(h0))
            assert fit.signal_strengths[k] == pytest.approx(strength, rel=1e-8)


@pytest.mark.parametrize("route", [topup.through_autocovariances, topup.through_inner_products])
@pytest.mark.parametrize(
    ("T", "h0s"), [(2, (1,)), (6, (2, 5)), (129, (1, 4)), (130, (3,)), (300, (1, 2))]
)
def test_topup_in_blocks(route, T, h0s, monkeypatch):
    monkeypatch.setattr(topup, "WORKSPACE", 60)
    monkeypatch.setattr(tensor, "WORKSPACE", 60)
    x = np.random.default_rng(T).standard_normal((T, 3, 2, 4))
    for (k, h0), gram in route(tensor.time_last(x), range(3), h0s).items():
        unfolding = paper.topup(x, k, h0)
        np.testing.assert_allclose(gram, unfolding @ unfolding.T, atol=1e-11)


@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize(
    ("T", "h0s"), [(4, (1, 2, 3)), (24, (1, 3, 6)), (121, (2, 3, 4)), (250, (1, 2, 3, 4, 5))]
)
def test_topup_with_products_shared_among_lags(T, h0s, diagonal, monkeypatch):
    x = tensor.time_last(np.random.default_rng(T).standard_normal((T, 5, 2, 4)) + 1)
    expected = topup.through_inner_products(x, range(3), h0s, diagonal)
    monkeypatch.setattr(topup, "_LEAST_SIDE", 1)
    monkeypatch.setattr(topup, "dtrmm", None)  # so that the other way cannot run
    found = topup.through_inner_products(x, range(3), h0s, diagonal)
    assert found.keys() == expected.keys()
    for key, gram in expected.items():
        np.testing.assert_allclose(found[key], gram, rtol=0, atol=1e-12 * np.abs(gram).max())


def test_lagged_products_keep_twelve_digits_at_the_most_lags():
    a, b = np.random.default_rng(0).standard_normal((2, 200, 100))
    for i, product in enumerate(lags.LaggedProducts(a, lags.MAX_LAGS)(b.T)):
        expected = a[:, : 100 - i] @ b[:, i:].T
        assert np.linalg.norm(product - expected) < 1e-12 * np.linalg.norm(expected)


def test_the_route_follows_the_cost():
    by_lags, by_times = topup.flops((16, 16), 1024, [1])
    assert by_lags < by_times
    by_lags, by_times = topup.flops((16, 16, 16), 1024, range(1, 6))
    assert by_times == pytest.approx(6 * 1024**2 * 4096, rel=0.02)
    assert by_times < by_lags
    by_lags, by_times = topup.flops((16, 2, 2), 256, [5])  # where forming W outweighs the products
    assert by_lags < by_times


@pytest.mark.parametrize(
    ("shape", "avoided"),
    [((2, 2, 200), "through_inner_products"), ((20, 20, 5), "through_autocovariances")],
)
def test_topup_avoids_the_route_that_forms_the_larger_matrix(shape, avoided, monkeypatch):
    monkeypatch.setattr(topup, avoided, None)
    assert topup.topup(np.ones(shape), [0], [1])[0, 1].shape == (shape[0], shape[0])


@pytest.mark.parametrize(("dims", "ranks"), SHAPES[3:])
def test_projecting_slice_by_slice_changes_nothing(dims, ranks, monkeypatch):
    x = series(dims, ranks).x
    expected = tfm.fit_all(x, ranks, h0=(1, 2))
    monkeypatch.setattr(projection, "_LEAST_SLICE", 1)
    for key, fit in tfm.fit_all(x, ranks, h0=(1, 2)).items():
        assert gap(fit.loadings, expected[key].loadings) < 1e-10
        assert fit.n_iter == expected[key].n_iter
        np.testing.assert_allclose(fit.factors, paper.project(x, fit.loadings), atol=1e-10)


def test_batches_of_chains_do_not_matter(monkeypatch):
    x = series((5, 4, 3), (2, 2, 2)).x
    together = tfm.fit_all(x, (2, 2, 2), h0=(1, 2))
    monkeypatch.setattr(projection, "WORKSPACE", 0)
    for key, fit in tfm.fit_all(x, (2, 2, 2), h0=(1, 2)).items():
        assert gap(fit.loadings, together[key].loadings) < 1e-10


def agrees_with_tensorts(x, case):
    for expected in case["fits"]:
        fit = tfm.fit(
            x, case["ranks"], expected["method"], h0=expected["h0"], tol=1e-12, max_iter=1000
        )
        assert fit.converged
        assert gap(fit.loadings, expected["loadings"]) < 1e-8


@pytest.mark.parametrize("order", [1, 2, 3])
def test_tensorts_on_synthetic_series(order):
    case = json.loads((ROOT / "tests/fixtures/tensorts_small.json").read_text())[order - 1]
    agrees_with_tensorts(np.array(case["x"]), case)


@pytest.mark.slow
def test_tensorts_on_the_taxi_data(external):
    x = np.moveaxis(loadmat(external("data/nyc_taxi.mat"))["tensor"], -1, 0)
    case = json.loads(external("reference/tensorts_nyc_taxi.json").read_text())
    agrees_with_tensorts(x - x.mean(axis=0), case)
