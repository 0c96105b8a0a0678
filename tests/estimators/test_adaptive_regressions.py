"""adaptive's regressions for the loadings and the factors, against dense ones. Time is last."""

from dataclasses import replace

import numpy as np
import pytest

import tfm
from noises import DIMS, T, some_loadings
from tfm.estimators.ours.adaptive import regressions
from tfm.estimators.ours.adaptive.noise import Correlation, Noise
from tfm.estimators.ours.adaptive.regressions import corrected_by_lags, robust_factors, sweep
from tfm.estimators.ours.adaptive.scales import Prior, Student, Tame


def some_noise(rng, T):
    """And the dense covariance of its cells."""
    z = rng.normal(size=(*DIMS, 30)) + rng.normal(size=30)
    correlations = Correlation.of(z, 0), Correlation.of(z, 1)
    cells = np.exp(rng.normal(size=(20, 1)))
    dense = np.kron(*(c.times(np.eye(d), 0, 1) for c, d in zip(correlations, DIMS, strict=True)))
    return Noise(correlations, cells, np.ones(T)), dense * np.sqrt(cells * cells.T)


def test_the_sweeps_end_at_a_solution_of_generalised_least_squares():
    rng = np.random.default_rng(0)
    noise, covariance = some_noise(rng, 40)
    loadings = [np.linalg.qr(rng.normal(size=(d, 2))).Q for d in DIMS]
    y = np.kron(*loadings) @ rng.normal(0, 5, size=(4, 40)) + rng.normal(size=(20, 40))
    precision = np.linalg.inv(covariance)
    for _ in range(150):
        a = np.kron(*loadings)
        f = np.linalg.solve(a.T @ precision @ a, a.T @ precision @ y)
        loadings = sweep(y, f, loadings, noise)
    gradient = (precision @ (y - a @ f) @ f.T).reshape(*DIMS, 2, 2)
    np.testing.assert_allclose(np.einsum("ijab,jb->ia", gradient, loadings[1]), 0, atol=1e-6)
    np.testing.assert_allclose(np.einsum("ijab,ia->jb", gradient, loadings[0]), 0, atol=1e-6)
    found = robust_factors(noise, Tame.of(y, y == y), y.reshape(*DIMS, 40), loadings)
    np.testing.assert_allclose(np.kron(*loadings) @ found.reshape(4, 40), a @ f, atol=1e-6)


def dense_sweep(y, f, loadings, precision):
    """Each mode's generalised least squares, with the entries of its loadings as coefficients."""
    loadings, root = list(loadings), np.linalg.cholesky(precision).T
    for k, u in enumerate(loadings):
        units = np.eye(u.size).reshape(-1, *u.shape)
        design = [(root @ np.kron(*loadings[:k], v, *loadings[k + 1 :]) @ f).ravel() for v in units]
        loadings[k] = np.linalg.lstsq(np.transpose(design), (root @ y).ravel())[0].reshape(u.shape)
    return loadings


@pytest.mark.parametrize(("uneven_cells", "tolerance"), [(0, 1e-9), (0.3, 0.1)])
def test_a_sweep_is_exact_for_scales_that_are_products_and_else_near(uneven_cells, tolerance):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(*DIMS, 30)) + rng.normal(size=30)
    logs = rng.normal(size=(5, 1)) + rng.normal(size=4) + uneven_cells * rng.normal(size=DIMS)
    noise = Noise((Correlation.of(z, 0), Correlation.of(z, 1)), np.exp(logs).reshape(-1, 1), 1)
    precision = noise.precision(np.eye(20).reshape(*DIMS, 20)).reshape(20, 20)
    f, start = rng.normal(0, 5, (4, T)), some_loadings()
    y = np.kron(*start) @ f + 9 * rng.normal(size=(20, T))
    both = zip(sweep(y, f, start, noise), dense_sweep(y, f, start, precision), start, strict=True)
    for found, best, before in both:
        assert tfm.subspace_distance(found, best) < tolerance * tfm.subspace_distance(before, best)


def test_the_factors_of_a_time_solve_the_t_laws_weighted_regression(monkeypatch):
    monkeypatch.setattr(regressions, "_SETTLED", 1e-9)  # to the fixed point
    rng, loadings = np.random.default_rng(0), some_loadings((2, 1))
    a, cells = np.kron(*loadings), np.exp(rng.normal(size=(20, 1)))
    y = a @ rng.normal(0, 9, (2, T)) + 2 * cells**0.5 * rng.standard_t(4, (20, T))
    y[rng.random(y.shape) < 0.2] = np.nan
    prior, tails = Prior(1.0, 0.3, 2.0), Student(4, 0.8, 0, heavy=True)
    noise = replace(Noise.white((*DIMS, T)), cells=cells, prior=prior, tails=tails)
    tame = Tame.of(np.nan_to_num(y), ~np.isnan(y))
    found = robust_factors(noise, tame, y.reshape(*DIMS, T), loadings).reshape(2, T)
    for x, f in zip(y.T, found.T, strict=True):
        seen = ~np.isnan(x)
        b, z, w = (a / cells**0.5)[seen], (x / cells[:, 0] ** 0.5)[seen], np.ones(seen.sum())
        for _ in range(200):
            best = np.linalg.solve(b.T * w @ b, b.T * w @ z)
            squares = (z - b @ best) ** 2
            w = 3.2 / (3.2 + squares / prior.variances(w @ squares, len(w)))
        np.testing.assert_allclose(f, best, atol=1e-6)


@pytest.mark.parametrize(("psi", "moves"), [(0, False), (0.5, True)])
def test_a_single_mode_moves_towards_topup_by_what_chance_leaves_unexplained(psi, moves):
    model = tfm.Model((10,), (2,), [tfm.ARMA(0.8), tfm.ARMA(0.7)], T=1500, lam=1.5, psi=psi)
    z, sigma = tfm.simulate(model, 0).x, np.linspace(1, 3, 10)[:, None]
    u, lagged = (tfm.fit(z, 2, method).loadings[0] for method in ("UP", "TOPUP"))
    f = z @ lagged
    predicted = f[:-1] @ np.linalg.lstsq(f[:-1], f[1:])[0]
    excess = np.trace(np.linalg.inv(predicted.T @ predicted) - np.linalg.inv(f.T @ f))
    error = np.square(z - f @ lagged.T).sum() / len(z) * excess
    apart = (np.eye(10) - u @ u.T) @ lagged
    share = error / np.square(apart).sum()
    assert (share < 0.5) == moves
    noise = replace(Noise.white(z.T.shape), cells=sigma**2)
    found = corrected_by_lags(sigma * z.T, sigma * u, noise)
    assert tfm.subspace_distance(found, sigma * (lagged - share * apart if moves else u)) < 1e-9


def test_the_factors_resist_outliers_and_keep_a_shock_that_goes_beyond_the_clipping():
    rng, loadings = np.random.default_rng(0), some_loadings((1, 1))
    a, factors = np.kron(*loadings), np.array([0, 1e4])
    y = a * factors + rng.normal(size=(20, 2))
    y[np.abs(a).argmax(), 0] = 1e9
    noise = replace(Noise.white((*DIMS, 2)), tails=Student(4, 1, 0, heavy=True))
    tame = Tame(np.zeros((20, 1)), np.full((20, 1), 4.0))
    found = robust_factors(noise, tame, y.reshape(*DIMS, 2), loadings)
    np.testing.assert_allclose(found.ravel(), factors, atol=3)
