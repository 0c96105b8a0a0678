"""A mode with more rows than its unfolding has columns gives the same answers, and fits at all."""

import numpy as np
import pytest

import tfm
from samples import gap, series
from tfm.core import operators, wide
from tfm.core.tensor import mode_product
from tfm.estimators.field import truncated

SHAPES = [
    ((80,), (2,)),
    ((100, 3), (2, 1)),
    ((6, 70), (1, 2)),  # wide only once it is projected
    ((2, 120, 2), (1, 3, 2)),
]


@pytest.fixture
def both_ways(monkeypatch):
    def run(function):
        calls, factorise = [], wide.dgeqrt
        with monkeypatch.context() as patch:
            patch.setattr(wide, "dgeqrt", lambda *a, **k: calls.append(1) or factorise(*a, **k))
            narrowed = function()
            assert calls
            for module in (wide, truncated):
                patch.setattr(module, "is_wide", lambda *_: False)
            return narrowed, function()

    return run


@pytest.mark.slow
@pytest.mark.parametrize(("dims", "ranks"), SHAPES)
def test_every_fit_is_the_same(dims, ranks, both_ways):
    x = np.array(series(dims, ranks, T=15, lam=20).x)
    x[9] = x[3]  # Kendall must still see that these are equal
    narrowed, plain = both_ways(lambda: tfm.fit_all(x, ranks, h0=(1, 2), methods=tfm.ESTIMATORS))
    for key, fit in narrowed.items():
        assert gap(fit.loadings, plain[key].loadings) < 1e-8, key
        assert (fit.n_iter, fit.notes) == (plain[key].n_iter, plain[key].notes)
        np.testing.assert_allclose(fit.factors, plain[key].factors, atol=1e-7)
        assert fit.signal_strengths == pytest.approx(plain[key].signal_strengths, rel=1e-8)
        for a, b in zip(fit.singular_values, plain[key].singular_values, strict=True):
            np.testing.assert_allclose(a**2, b**2, atol=1e-12 * b[0] ** 2, strict=True)


@pytest.mark.parametrize(("dims", "ranks"), SHAPES)
def test_ranks_and_diagnostics_are_the_same(dims, ranks, both_ways):
    x = series(dims, ranks, T=15, lam=20).x

    def choices():
        own = [tfm.select_ranks(x, method) for method in tfm.ESTIMATORS if method != "truncated"]
        return own + [
            tfm.select_ranks(x, criterion=criterion, penalty=penalty, max_iter=5)
            for criterion in ("ic", "ratio")
            for penalty in (1, 3, 5)
        ]

    narrowed, plain = both_ways(choices)
    assert narrowed == plain
    narrowed, plain = both_ways(lambda: tfm.check_cancellation(x, ranks))
    np.testing.assert_allclose([narrowed.tipup, narrowed.topup], [plain.tipup, plain.topup], 1e-8)
    assert narrowed.modes == plain.modes


@pytest.mark.parametrize("method", tfm.ESTIMATORS)
def test_no_large_matrix_is_decomposed_even_for_more_ranks_than_times(method, monkeypatch):
    monkeypatch.setattr(wide, "_BAND", 0)  # so that the rows come in three bands
    sizes, decompose = [], operators.leading
    monkeypatch.setattr(operators, "leading", lambda g, r: sizes.append(len(g)) or decompose(g, r))
    x = np.random.default_rng(0).standard_normal((4, 300))
    fit = tfm.fit(x, 6, method, max_iter=2)
    (u,) = fit.loadings
    np.testing.assert_allclose(u.T @ u, np.eye(6), atol=1e-12)
    assert (u.shape, fit.singular_values[0].shape) == ((300, 6), (300,))
    assert max(sizes) <= 6


@pytest.mark.parametrize("k", [0, 1])
def test_narrowing_in_bands_is_a_rotation(k, monkeypatch):
    monkeypatch.setattr(wide, "_BAND", 0)
    x = np.random.default_rng(0).standard_normal((500, 2, 3)).swapaxes(0, k)
    narrowed, frames = wide.narrow(x, (0, 1), least=8)
    q = frames[k].restore(np.eye(8))
    assert len(frames[k].steps) == 3
    np.testing.assert_allclose(q.T @ q, np.eye(8), atol=1e-14)
    np.testing.assert_allclose(mode_product(narrowed, q, k), x, atol=1e-13)
