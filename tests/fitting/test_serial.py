"""The model of the residuals, and the gaps that it fills."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import tfm
from samples import gap
from tfm.solver.serial.autoregression import Autoregression
from tfm.solver.serial.bridging import _interpolated, bridge
from tfm.solver.serial.pooled import pooled


def rows(coefficients, T, seed=0):
    rng = np.random.default_rng(seed)
    return np.array(
        [lfilter([1], np.r_[1, -np.ravel(a)], rng.normal(size=T + 99))[99:] for a in coefficients]
    )


def test_white_noise_seldom_gets_a_lag_even_if_its_series_are_correlated_or_heavy_tailed():
    rng = np.random.default_rng(0)
    draws = (rng.standard_t(3, (60, 100)) + rng.normal(size=100) for _ in range(100))
    assert sum(pooled(y).order > 0 for y in draws) <= 10


@pytest.mark.parametrize("missing", [0, 0.3])
def test_like_series_share_their_coefficients(missing):
    y = 2 * rows([[0.5, -0.3]] * 300, 100) + 7
    gaps = np.random.default_rng(1).random(y.shape) < missing
    gaps[0, 1::2] = gaps[1] = bool(missing)
    model = pooled(np.where(gaps, 1e6, y), gaps)
    np.testing.assert_allclose(model.coefficients[:2].T, [[0.5, -0.3]] * 300, atol=0.06)
    assert model.variances.mean() == pytest.approx(4, rel=0.04)
    assert model.variances[1] == pytest.approx(4, rel=0.3)


def test_unlike_series_keep_their_own_and_are_estimated_better_than_alone():
    true = np.linspace(0.2, 0.6, 400)
    y = rows(true, 100)
    alone = [np.corrcoef(row[1:], row[:-1])[0, 1] for row in y]
    found = pooled(y).coefficients[0]
    assert np.corrcoef(found, true)[0, 1] > 0.7
    least = np.std(alone - true) * np.corrcoef(alone, true)[0, 1]  # of any linear shrinkage
    assert np.std(found - true) < 1.1 * least < np.std(alone - true)


def test_one_seasonal_series_among_white_ones():
    found = pooled(rows([[0, 0, 0, 0.9]] + [[0]] * 400, 200)).coefficients
    assert found[3, 0] == pytest.approx(0.9, abs=0.08)
    assert np.abs(found[:, 1:]).mean() < 0.01


def test_few_runs_of_observed_times_give_no_wild_coefficient():
    for seed in range(20):
        y = rows([0.6] * 48, 400, seed)
        found = pooled(y, np.random.default_rng(seed).random(y.shape) < 0.2).coefficients
        assert np.abs(found[1:]).max(initial=0) < 0.5


def test_a_bridge_is_the_conditional_mean():
    a, T = np.array([[0.5, -0.3, 0.4], [0.9, 0, 0], [-0.2, 0.6, 0.1]]), 14
    y, gaps = rows(a, T) + 3, np.random.default_rng(0).random((3, T)) < 0.5
    gaps[0, :2] = gaps[0, -1] = gaps[1, 0] = gaps[2, -3:] = True
    found = bridge(np.where(gaps, np.nan, y), gaps, Autoregression(np.full(3, 3), a.T), slice(3))
    for own, row, z, result in zip(a, y, gaps, found, strict=True):
        psi = lfilter([1], np.r_[1, -own], np.eye(1, 2000)[0])
        cov = toeplitz([psi[h:] @ psi[: 2000 - h] for h in range(T)])
        expected = 3 + cov[:, ~z] @ np.linalg.solve(cov[np.ix_(~z, ~z)], row[~z] - 3)
        np.testing.assert_allclose(result, expected, atol=1e-8)


def test_the_line_across_a_gap_is_that_of_pandas():
    y = rows([0.5] * 20, 30)
    y[np.random.default_rng(0).random(y.shape) < 0.5] = np.nan
    line, _ = _interpolated(np.nan_to_num(y), np.isnan(y))
    np.testing.assert_allclose(line, pd.DataFrame(y.T).interpolate(limit_direction="both").T)
    gaps = np.array([[1, 1, 0, 1, 1, 1, 0, 1]], bool)
    assert _interpolated(np.zeros((1, 8)), gaps)[1].tolist() == [[2, 1, 0, 1, 2, 1, 0, 1]]


def holed(rho, hide=0.15, T=400):
    x = tfm.simulate(tfm.Model((8, 6), (2, 1), tfm.ARMA(0.6), T=T, lam=12, noise_ar=rho), 0).x
    return x, np.random.default_rng(0).random(x.shape) < hide


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_the_filling_comes_near_that_of_an_oracle(rho):
    model = tfm.Model((10, 8), (1, 1), tfm.ARMA(0.6), T=400, lam=20, noise_ar=rho)
    data, hidden = tfm.simulate(model, 0), np.zeros((400, 10, 8), bool)
    hidden[1:-1:3] = np.random.default_rng(0).random((133, 10, 8)) < 0.3
    noise = data.x - data.signal
    oracle = data.signal + rho / (1 + rho**2) * (np.roll(noise, 1, 0) + np.roll(noise, -1, 0))
    result = tfm.impute(np.where(hidden, np.nan, data.x), (1, 1), center=True)
    ours, best = (np.linalg.norm((each - data.x)[hidden]) for each in (result.x, oracle))
    assert ours < 1.05 * best
    assert gap(result.fit.loadings, tfm.fit(result.x, (1, 1), center=True).loadings) < 1e-10
    np.testing.assert_allclose(result.fit.signal + result.fit.residuals, result.x)


@pytest.mark.parametrize("share", [0.003, 0.15])
def test_where_the_model_is_of_no_use_the_filling_is_as_good_as_interpolation(share):
    x = np.random.default_rng(0).normal(size=(600, 6)).cumsum(axis=0)
    hidden = np.random.default_rng(1).random(x.shape) < share
    y = np.where(hidden, np.nan, x)
    guesses = tfm.impute(y, 3, center=True).x, pd.DataFrame(y).interpolate().bfill().to_numpy()
    ours, line = (np.linalg.norm((each - x)[hidden]) for each in guesses)
    assert ours < 1.02 * line


@pytest.mark.parametrize("gaps", [np.s_[-27:], np.s_[:27], np.s_[-27:, 0]])
@pytest.mark.parametrize("noise", [0, 1e-6, 1e-3])
def test_exactly_predictable_series_are_filled_within_their_range(gaps, noise):
    t, rng = np.arange(80.0)[:, None], np.random.default_rng(0)
    for whole in (
        np.sin(t * np.pi / 6 + np.arange(4)),
        t * [1, -2, 3, 0.5] + [5, 1, 0, 2],
        t**2 * [1, 2],
    ):
        x = whole + noise * rng.normal(size=whole.shape)
        x[gaps] = np.nan
        found = tfm.impute(x, 1, center=True)
        assert np.abs([*found.x, *found.fit.forecast(5)]).max() < 1.5 * np.abs(whole).max()


def test_no_result_depends_on_a_hidden_value():
    x, hidden = holed(0.6, T=80)

    def results(under):
        found = tfm.impute(np.ma.array(np.where(hidden, under, x), mask=hidden), (2, 1))
        fit = found.fit
        return np.r_[found.x.flat, np.ravel(fit.forecast_interval(2)), fit.bootstrap(19)[0]]

    np.testing.assert_array_equal(results(x), results(1e6))
