"""What must hold for each estimator beyond the paper's thirteen."""

import pickle

import numpy as np
import pytest

import paper
import tfm
from samples import gap, series
from tfm.bundle import PACKAGE
from tfm.estimators.estimator import Size
from tfm.estimators.registry import REGISTRY
from tfm.study.run.syntax import with_imports

OTHERS = tfm.ESTIMATORS[13:]


BY_CELL = ("IHR", "truncated", "pre-averaged", "adaptive")  # they depend on the coordinates


BLIND_TO_MEANS = ("Kendall", "pre-averaged")


every = pytest.mark.parametrize("method", OTHERS)


orders = pytest.mark.parametrize(
    ("dims", "ranks"), [((7,), (2,)), ((6, 5), (2, 2)), ((5, 4, 6), (2, 1, 2))]
)


def test_the_names_and_their_order():
    assert tfm.ESTIMATORS[:13] == tfm.METHODS
    assert " ".join(OTHERS) == (
        "dTOPUP wTOPUP wUP PE alpha-PCA Huber IHR Kendall truncated pre-averaged pairwise adaptive"
    )


@every
def test_what_a_study_needs(method):
    estimator = REGISTRY[method]
    assert estimator.colour not in {REGISTRY[name].colour for name in tfm.METHODS}
    small, large = (Size(T, (30, 20), (2, 2), 100) for T in (100, 1000))
    assert (
        0
        < estimator.family.flops(small, [method], [1])
        < estimator.family.flops(large, [method], [1])
    )
    module = PACKAGE.parent / (estimator.family.module.replace(".", "/") + ".py")
    assert PACKAGE / "estimators/registry.py" not in with_imports(
        [module], PACKAGE.parent, but=PACKAGE / "__init__.py"
    )


@orders
@pytest.mark.parametrize("method", [name for name in OTHERS if name not in BY_CELL])
def test_rotating_the_modes_rotates_the_loadings(method, dims, ranks):
    x, rng = series(dims, ranks).x, np.random.default_rng(1)
    turns = [np.linalg.qr(rng.standard_normal((d, d))).Q for d in dims]
    expected = [q.T @ u for q, u in zip(turns, tfm.fit(x, ranks, method).loadings, strict=True)]
    assert gap(tfm.fit(paper.project(x, turns), ranks, method).loadings, expected) < 1e-8


@every
@pytest.mark.parametrize("scale", [1e-200, -3, 1e14, 1e200])
def test_the_units_do_not_matter(method, scale):
    x = series((6, 5), (2, 2)).x
    plain, scaled = (tfm.fit(x * s, (2, 2), method) for s in (1, scale))
    assert gap(plain.loadings, scaled.loadings) < 1e-8
    np.testing.assert_allclose(scaled.signal / scale, plain.signal, atol=1e-8)
    np.testing.assert_allclose(scaled.transform(x * scale) / scale, plain.factors, atol=1e-8)


@every
@orders
def test_noiseless_data_are_recovered(method, dims, ranks):
    data = series(dims, ranks, T=200)
    fit = tfm.fit(data.signal, ranks, method)
    assert gap(fit.loadings, data.loadings) < 1e-9
    np.testing.assert_allclose(fit.signal, data.signal, atol=1e-8)
    assert (fit.converged, fit.notes) == (True, ())


@every
@pytest.mark.parametrize(
    ("dims", "ranks"), [((12,), (2,)), ((12, 10), (3, 2)), ((8, 6, 7), (2, 2, 1))]
)
def test_clear_ranks_are_found(method, dims, ranks):
    x = series(dims, ranks, T=150, lam=25, psi=0).x
    assert tfm.fit(x, "auto", method).ranks == ranks
    assert tfm.select_ranks(x, method, max_ranks=[1] * len(dims)) == (1,) * len(dims)


@every
@orders
def test_the_outputs_agree_with_each_other(method, dims, ranks):
    x = series(dims, ranks).x + np.random.default_rng(0).standard_t(2, (40, *dims)) + 5
    before = x.copy()
    fit = pickle.loads(pickle.dumps(tfm.fit(x, ranks, method, center=True)))
    np.testing.assert_array_equal(x, before)
    for each in (fit, fit.varimax()):
        rebuilt = paper.project(each.factors, [u.T for u in each.loadings]) + x.mean(axis=0)
        np.testing.assert_allclose(rebuilt, fit.signal, atol=1e-8)
        np.testing.assert_allclose(each.residuals, x - fit.signal, atol=1e-8)
        np.testing.assert_allclose(each.transform(x[3:9]), each.factors[3:9], atol=1e-8)
        share = 1 - np.sum(fit.residuals**2) / np.sum((x - fit.mean) ** 2)
        assert each.variance_explained == pytest.approx(share)
    assert tuple(map(len, fit.singular_values)) == dims
    assert min(fit.signal_strengths) >= 0


def awkward_series():
    rng = np.random.default_rng(0)
    for shape in [(3, 1), (3, 1, 1), (4, 2, 1, 3), (3, 9), (5, 3, 3), (3, 40, 2)]:
        yield rng.standard_normal(shape)
    x = rng.standard_normal((12, 4, 3))
    yield x * (np.arange(12) == 7)[:, None, None]  # one observation
    yield x * (np.arange(4) > 1)[:, None]  # rows of zeros
    yield np.round(x / 3)  # nearly all zero, with ties
    yield x[np.arange(12) % 2]  # two observations, repeated
    yield np.where(x > 2, 1e12, x)


@every
def test_tiny_and_degenerate_series_give_orthonormal_loadings(method):
    for x in awkward_series():
        for ranks in ("auto", x.shape[1:], [min(2, d) for d in x.shape[1:]]):
            fit = tfm.fit(x, ranks, method, max_iter=5)
            for u in fit.loadings:
                np.testing.assert_allclose(u.T @ u, np.eye(u.shape[1]), atol=1e-12)
            assert np.isfinite([*fit.signal.flat, *fit.signal_strengths]).all()


@every
def test_constant_series(method):
    x = np.tile(np.outer([1, 2, 3], [1, -1]), (6, 1, 1))
    if method in BLIND_TO_MEANS:
        with pytest.raises(ValueError, match=f"constant, and {method} uses only their variation"):
            tfm.fit(x, (1, 1), method)
    else:
        np.testing.assert_allclose(tfm.fit(x, (1, 1), method).signal, x, atol=1e-12)


@every
def test_bad_input_is_refused(method):
    x = series((6, 5), (2, 2)).x
    for arguments, message in [
        ({"ranks": (2, 6)}, "exceeds the size of mode 2"),
        ({"x": x * 0}, "all zero"),
        ({"x": np.where(x == x[3, 2, 1], np.inf, x)}, r"infinite.*\(3, 2, 1\)"),
        ({"max_iter": 0}, "max_iter = 0"),
        ({"beta": 1}, f"{method} has no option 'beta'"),
    ]:
        with pytest.raises(ValueError, match=message):
            tfm.fit(**{"x": x, "ranks": (2, 2), "method": method, **arguments})
    with pytest.raises(ValueError, match="a rule of its own"):
        tfm.select_ranks(x, method, criterion="ic")


@pytest.mark.parametrize("method", ["IHR", "Huber", "adaptive"])
def test_a_fit_has_converged_only_when_every_mode_has(method):
    x = series((9, 2, 7), (2, 2, 2), T=30, lam=1.5).x  # the second mode never moves
    fit = tfm.fit(x, (2, 2, 2), method, tol=1e-3)
    before = tfm.fit(x, (2, 2, 2), method, tol=0, max_iter=max(fit.n_iter - 1, 1))
    assert fit.n_iter > 1
    assert max(map(tfm.subspace_distance, fit.loadings, before.loadings)) <= 1e-3


def test_each_variant_carries_on_from_the_stage_before_it():
    found = [REGISTRY[name].after for name in ("TIPUP", "TIPUP-1TOPUP", "TIPUP-iTOPUP")]
    assert found == [None, "TIPUP", "TIPUP-1TOPUP"]


@every
def test_the_cost_of_a_fit_is_of_the_order_of_its_products(method):
    """Each forms a 100 × 100 moment of the data, and none does a thousand times that work."""
    size = Size(1000, (100, 80), (3, 3), 100)
    cost = REGISTRY[method].family.flops(size, [method], [1])
    assert 100 * size.cells < cost < 1000 * 100 * size.cells
