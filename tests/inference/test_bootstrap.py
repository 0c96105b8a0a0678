"""Bounds on the error, and standard errors of the loadings."""

import pickle

import numpy as np
import pytest

import tfm
from samples import series
from tfm.inference.bootstrap import Resampler, Spread, lost_spaces

X = np.array(series((6, 5), (2, 1), T=60, lam=6).x)


def test_the_spread_is_that_of_fresh_noise():
    data = series((8, 6), (2, 1), T=300, lam=4, psi=0)
    fit, rng = tfm.fit(data.x, (2, 1), "iTIPUP"), np.random.default_rng(0)
    again = [
        tfm.fit(data.signal + rng.normal(size=data.x.shape), (2, 1), "iTIPUP") for _ in range(200)
    ]
    spread = fit.bootstrap()
    for k, true in enumerate(data.loadings):
        errors = [tfm.subspace_distance(each.loadings[k], true) for each in again]
        assert spread.error_bounds[k] == pytest.approx(np.quantile(errors, 0.95), rel=0.15)
        squares = np.mean([(f.projections[k] @ true - true) ** 2 for f in again], axis=0)
        assert spread.standard_errors[k].shape == true.shape
        rows = np.linalg.norm(spread.standard_errors[k], axis=1)
        np.testing.assert_allclose(rows, np.sqrt(squares.sum(axis=1)), rtol=0.25)


def test_refits_are_rotated_towards_the_loadings():
    model = tfm.Model((8,), (2,), tfm.ARMA(0.7), T=200, lam=8)  # of equal strength, so they swap
    fit = tfm.fit(tfm.simulate(model, 0).x, 2)
    plain, rotated = (f.bootstrap(40).standard_errors[0] for f in (fit, fit.varimax()))
    assert plain.max() < 0.02
    np.testing.assert_allclose((plain**2).sum(axis=1), (rotated**2).sum(axis=1))


@pytest.mark.parametrize("method", tfm.ESTIMATORS[11:])
def test_every_family_is_refitted_with_its_own_settings(method):
    small, large = (
        tfm.fit(scale * X + shift, (2, 1), method, center=True, max_iter=3).bootstrap(19)
        for scale, shift in ((1, 0), (4, 100))
    )
    assert 0.005 < min(small.error_bounds) < 0.3
    assert large.error_bounds == pytest.approx(small.error_bounds, rel=0.02)


@pytest.mark.slow
def test_filled_cells_count_as_missing():
    data, rng = series((8, 6), (1, 1), T=100, lam=6, psi=0), np.random.default_rng(0)
    gaps = np.where(rng.random(data.x.shape) < 0.5, np.nan, 0)
    fresh = (data.signal + gaps + rng.normal(size=gaps.shape) for _ in range(30))
    errors = [
        tfm.subspace_distance(tfm.impute(x, (1, 1)).fit.loadings[0], data.loadings[0])
        for x in fresh
    ]
    found = tfm.impute(data.x + gaps, (1, 1)).fit.bootstrap(30).standard_errors[0]
    assert np.linalg.norm(found) == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=0.2)


def test_seeds_own_operators_and_refusals():
    fit = tfm.fit(X, (2, 1), "iUP")
    assert fit.bootstrap(19, 1).error_bounds != fit.bootstrap(19).error_bounds

    def svd(z, mode, rank):
        return np.linalg.svd(np.moveaxis(z, mode, 0).reshape(z.shape[mode], -1), False)[0][:, :rank]

    own = tfm.iterate(X, (2, 1), svd)
    assert own.bootstrap(19).error_bounds == pytest.approx(fit.bootstrap(19).error_bounds, 1e-3)
    with pytest.raises(ValueError, match="before pickling"):
        pickle.loads(pickle.dumps(own)).bootstrap()
    with pytest.raises(ValueError, match="at least 19"):
        fit.bootstrap(5)


@pytest.mark.parametrize(
    ("method", "settings"),
    [("iTIPUP", {"h0": 3, "center": True}), ("alpha-PCA", {"alpha": 30.0})],
)
def test_the_bound_is_an_order_statistic_of_refits_with_the_same_settings(method, settings):
    x = X[:12] + 1
    fit, rng = tfm.fit(x, (2, 1), method, **settings), np.random.default_rng(5)
    freedom = 12 - settings.get("center", 0) - 2  # two coefficients in a row of U_1
    errors = []
    for _ in range(39):
        noise = rng.choice([-1.0, 1.0], (12, 1, 1)) * fit.residuals * np.sqrt(12 / freedom)
        again = tfm.fit(fit.signal + noise, (2, 1), method, **settings)
        errors.append(list(map(tfm.subspace_distance, fit.loadings, again.loadings)))
    np.testing.assert_allclose(fit.bootstrap(39, 5).error_bounds, np.sort(errors, axis=0)[37])


@pytest.mark.parametrize("missing", [0, 0.2])
def test_new_noise_has_the_autocorrelation_and_the_size_of_the_old(missing):
    model = tfm.Model((8, 6), (1, 1), tfm.ARMA(0.9), T=600, lam=20, noise_ar=0.7, missing=missing)
    data = tfm.simulate(model, 0)
    fit = tfm.impute(data.x, (1, 1)).fit
    signs = np.random.default_rng(0).choice([-1.0, 1.0], 600)
    new = Resampler(fit._solution).draw(signs) - fit.signal
    old = data.x - data.signal
    np.testing.assert_array_equal(np.isnan(new), np.isnan(old))
    for lag in range(4):
        found, true = (np.nanmean(e[lag:] * e[: 600 - lag]) for e in (new, old))
        assert found == pytest.approx(true, rel=0.12)
    assert abs(np.nanmean(new * old)) < 0.15 * np.nanvar(old)


def test_a_bound_above_a_half_is_in_doubt():
    (doubt,) = lost_spaces(Spread((0.49, 0.51), ()), ["rows", "columns"])
    assert "of columns is above" in doubt
