"""Regressions on the loadings, against dense solves with the Kronecker product formed."""

import numpy as np
import pytest

from tfm.core.regression import observed_factors, observed_loadings, undetermined

DIMS, RANKS, T = (5, 4), (2, 3), 12


@pytest.fixture
def case():
    rng = np.random.default_rng(0)
    loadings = [np.linalg.qr(rng.standard_normal(s)).Q for s in zip(DIMS, RANKS, strict=True)]
    weights = rng.uniform(0.5, 1, (*DIMS, T)) * (rng.random((*DIMS, T)) > 0.2)
    return rng.standard_normal((*DIMS, T)), loadings, weights


@pytest.mark.parametrize(("start", "atol"), [(None, 1e-10), (np.zeros((*RANKS, T)), 1e-3)])
def test_factors_are_a_weighted_ridge_regression_at_each_time(case, start, atol):
    x, loadings, weights = case
    ridge, level = np.linspace(0.1, 0.6, 6).reshape(RANKS), np.arange(20).reshape(*DIMS, 1) / 20
    found = observed_factors(np.where(weights, x, np.nan), loadings, weights, ridge, start, level)
    design = np.kron(*loadings)
    for t in range(T):
        weighted = design.T * weights[..., t].ravel()
        y = (x - level)[..., t].ravel()
        expected = np.linalg.solve(weighted @ design + np.diag(ridge.ravel()), weighted @ y)
        np.testing.assert_allclose(found[..., t].ravel(), expected, atol=atol)


def test_a_time_with_fewer_cells_than_factors_is_undetermined(case):
    _, loadings, _ = case
    seen = np.ones((*DIMS, T), bool)
    seen[1:, :, 7] = False
    assert undetermined(loadings, seen) == [7]


@pytest.mark.parametrize("center", [False, True])
def test_each_row_of_loadings_is_a_weighted_ridge_regression(case, center):
    x, _, weights = case
    if center:
        x = x - np.average(x, axis=-1, weights=weights, keepdims=True)
    regressors = np.random.default_rng(1).standard_normal((5, 3, T)) + 1
    rows, kept = observed_loadings(x, weights, regressors, 1, center, noise=0.3)

    design = np.moveaxis(regressors, 1, -1).reshape(5 * T, 3)
    intercepts = np.repeat(np.eye(5), T, axis=0)

    def weighted_design(w):
        """Scale by the weights' roots, and with ``center`` regress the intercepts out."""
        scaled, ones = np.sqrt(w)[:, None] * design, np.sqrt(w)[:, None] * intercepts
        return scaled - ones @ np.linalg.pinv(ones) @ scaled if center else scaled

    full = weighted_design(np.ones(5 * T))
    for i in range(4):
        w = weights[:, i].ravel()
        a, y = weighted_design(w), np.sqrt(w) * x[:, i].ravel()
        expected = np.linalg.solve(a.T @ a + 0.3 * 4 * np.eye(3), a.T @ y)
        np.testing.assert_allclose(rows[i], expected, atol=1e-9)
        shares = np.linalg.eigvals(np.linalg.solve(full.T @ full, a.T @ a))
        assert kept[i] == pytest.approx(shares.real.min())
