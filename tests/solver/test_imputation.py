"""What `tfm.impute` fills in, and what it reports."""

import numpy as np
import pytest
from scipy.io import loadmat

import tfm
from samples import gap, series
from tfm.core import tensor
from tfm.inference import lagged, validation


def errors_on_hidden_cells(x, ranks):
    hidden = np.random.default_rng(0).random(x.shape) < 0.2
    holed = np.where(hidden, np.nan, x)
    result = tfm.impute(holed, ranks, center=True)
    assert result.converged
    assert np.isnan(holed).sum() == hidden.sum()
    np.testing.assert_array_equal(result.x[~hidden], x[~hidden])
    return [
        np.sqrt(np.mean((guess - x)[hidden] ** 2)) for guess in (np.nanmean(holed, 0), result.x)
    ]


def test_imputation_comes_near_the_noise_level():
    by_means, by_signal = errors_on_hidden_cells(
        series((10, 8), (2, 2), T=200, lam=12, psi=0).x + 5, (2, 2)
    )
    assert by_means > 3
    assert by_signal < 1.1


@pytest.mark.slow
def test_imputation_on_the_taxi_data(external):
    x = np.moveaxis(loadmat(external("data/nyc_taxi.mat"))["tensor"], -1, 0).astype(float)
    by_means, by_signal = errors_on_hidden_cells(x, (4, 4))
    assert by_means == pytest.approx(9.5, abs=0.2)
    assert 4.3 < by_signal < 4.5  # interpolation has 4.6, and the signal alone 6.5


def test_imputation_reports_its_cap_and_survives_an_unseen_series():
    x = np.array(series((6, 5), (1, 1), lam=10).x)
    x[:, 0, 0] = np.nan
    result = tfm.impute(x, (1, 1), max_rounds=1)
    assert (result.rounds, result.converged) == (1, False)
    assert np.isfinite(result.x).all()
    with pytest.raises(ValueError, match="some observed"):
        tfm.impute(x * np.nan, (1, 1))


@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("seen", [np.s_[-5:], np.s_[:5], np.s_[-15:], np.s_[-25:]])
def test_a_series_seen_for_a_spell_loads_like_its_twins(seen, center):
    whole = np.arange(40.0)[:, None] + 0.1 * np.random.default_rng(0).normal(size=(40, 8))
    x = whole.copy()
    x[:, 0] = np.nan
    x[seen, 0] = whole[seen, 0]
    result = tfm.impute(x, "auto", center=center)
    np.testing.assert_allclose(result.fit.loadings[0], np.full((8, 1), 8**-0.5), atol=0.04)
    assert result.fit.mean[0] == pytest.approx(19.5 * center, abs=2)


def test_series_that_are_never_observed_do_not_outgrow_the_others():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(60, 6, 6))
    x[:, 0, 1:] += 3 * rng.normal(size=(60, 1))  # a rank-one fit can match both of these
    x[:, 1:, 0] += x[:, 0, 1:]  # only by an ever larger corner
    x[:, 0, 0] = np.nan
    u, v = tfm.impute(x, (1, 1), "iUP").fit.loadings
    assert (u[0, 0] * v[0, 0]) ** 2 < 0.5


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_variance_explained_counts_observed_cells(scale):
    x = np.array(series((6, 5), (1, 2)).x) + 3
    x[np.random.default_rng(0).random(x.shape) < 0.4] = np.nan
    result = tfm.impute(x * scale, (1, 2), center=True)
    fit = result.fit
    share = np.nansum((x - fit.signal / scale) ** 2) / np.nansum((x - fit.mean / scale) ** 2)
    assert [fit.variance_explained, fit.varimax().variance_explained] == pytest.approx(
        [1 - share] * 2
    )
    assert gap(fit.loadings, tfm.fit(result.x, (1, 2), center=True).loadings) < 1e-10


@pytest.mark.slow
def test_working_by_blocks_changes_nothing(monkeypatch):
    x = np.array(series((6, 5), (2, 1), T=50).x) + 3
    x[np.random.default_rng(0).random(x.shape) < 0.2] = x[:, 0, 0] = np.nan

    def results():
        found = tfm.impute(x, "auto", center=True)
        scores = tfm.validate(x, (2, 1), center=True, windows=1).forecast_error
        p = tfm.lagged_signal(x[::3], center=True).p_value
        return np.r_[found.x.flat, found.fit.bootstrap(19).error_bounds, scores, p]

    whole = results()
    for module in (tensor, validation, lagged):
        monkeypatch.setattr(module, "WORKSPACE", 3000)
    np.testing.assert_allclose(results(), whole, rtol=1e-6)


def holed(rho, hide=0.15, T=400):
    x = tfm.simulate(tfm.Model((8, 6), (2, 1), tfm.ARMA(0.6), T=T, lam=12, noise_ar=rho), 0).x
    return x, np.random.default_rng(0).random(x.shape) < hide


def test_no_result_depends_on_a_hidden_value():
    x, hidden = holed(0.6, T=80)

    def results(under):
        found = tfm.impute(np.ma.array(np.where(hidden, under, x), mask=hidden), (2, 1))
        fit = found.fit
        return np.r_[found.x.flat, np.ravel(fit.forecast_interval(2)), fit.bootstrap(19)[0]]

    np.testing.assert_array_equal(results(x), results(1e6))


def test_progress_is_told_every_round_that_another_follows():
    x, hidden = holed(0, T=40)
    told = []
    result = tfm.impute(np.where(hidden, np.nan, x), (2, 1), progress=told.append)
    assert (result.converged, told) == (True, list(range(1, result.rounds)))
    assert result.rounds > 2


def test_the_scale_of_a_series_seen_in_a_calm_spell_is_that_of_its_filling_and_its_noise():
    x = np.array(series((20,), (1,), T=60, lam=30).x)
    x[20:] *= 4
    x[20:, 1] = np.nan
    observed = np.nanstd(x, axis=0, ddof=1)
    first = tfm.impute((x - np.nanmean(x, axis=0)) / observed, 1, center=True)
    noise = np.var(first.fit.residuals[:20, 1], ddof=1)
    expected = np.ones(20)
    expected[1] = np.sqrt(np.var(first.x[:, 1], ddof=1) + 40 / 60 * noise)
    assert expected[1] > 1.2
    np.testing.assert_allclose(tfm.impute(x, 1, standardize=True).fit.scale, observed * expected)
