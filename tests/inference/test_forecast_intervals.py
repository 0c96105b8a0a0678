"""Forecasts against the best possible, their intervals, and the gaps before them."""

import numpy as np
import pytest
from scipy import stats

import tfm

PHI = 0.8


def simulated(rho, T=3000, dims=(6, 5), lam=6, seed=0):
    return tfm.simulate(tfm.Model(dims, (1, 1), tfm.ARMA(PHI), T=T, lam=lam, noise_ar=rho), seed)


def best(data, rho, steps, origin=-1):
    """The forecasts that know the signal and the noise, and the deviations of their errors."""
    h, noise = np.reshape(steps, (-1, 1, 1)), data.x - data.signal
    variance = data.signal.var(axis=0) * (1 - PHI ** (2 * h)) + noise.var() * (1 - rho ** (2 * h))
    return PHI**h * data.signal[origin] + rho**h * noise[origin], np.sqrt(variance)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("rho", [0, 0.6])
@pytest.mark.parametrize("standardize", [False, True])
def test_forecasts_and_intervals_are_near_those_of_the_true_model(rho, standardize):
    data = simulated(rho, dims=(10, 8), lam=10)
    fit = tfm.fit(5 * data.x + 100, (1, 1), center=True, standardize=standardize)
    expected, deviation = best(data, rho, range(1, 7))
    assert rms((fit.forecast(6) - 100) / 5 - expected) < 0.15 * rms(deviation)
    for level in (0.5, 0.95):
        lower, upper = fit.forecast_interval(6, level)
        ratios = (upper - lower) / 10 / stats.norm.isf((1 - level) / 2) / deviation
        np.testing.assert_allclose(ratios.mean(axis=(1, 2)), 1, atol=0.03)
        np.testing.assert_allclose(ratios, 1, atol=0.13)
        np.testing.assert_allclose((lower + upper) / 2, fit.forecast(6))


@pytest.mark.slow
def test_intervals_cover_in_short_series():
    covered = []
    for seed in range(150):
        x = simulated(0.3, T=64, lam=3, seed=seed).x
        lower, upper = tfm.fit(x[:60], (1, 1), center=True).forecast_interval(4)
        covered.append((lower < x[60:]) & (x[60:] < upper))
    np.testing.assert_allclose(np.mean(covered, axis=(0, 2, 3)), 0.95, atol=0.02)


def test_the_model_gets_the_weight_where_no_series_can_be_forecast_alone():
    rng = np.random.default_rng(0)
    lead = rng.normal(size=501)
    x = 5 * np.repeat(np.c_[lead[1:], lead[:-1]], 6, axis=1) + rng.normal(size=(500, 12))
    errors = tfm.validate(x, 2, "iUP", windows=1).forecast_error
    assert errors[0] == pytest.approx(np.sqrt(25 / 2 + 1), rel=0.07)


def test_the_factors_part_alone_lies_in_the_loading_spaces():
    data = simulated(0.6)
    fit = tfm.fit(data.x, (1, 1))
    part = fit.forecast(2, residuals=False)
    np.testing.assert_allclose(fit.projections[0] @ part @ fit.projections[1], part)
    np.testing.assert_allclose(part, [PHI * fit.signal[-1], PHI**2 * fit.signal[-1]], atol=0.2)


@pytest.mark.parametrize("empty", [1, 3, 70])
def test_empty_times_at_the_end_are_steps_ahead(empty):
    x = simulated(0.6, T=300).x + 9
    whole = tfm.fit(x, (1, 1), center=True)
    fit = tfm.impute(np.r_[x, np.full((empty, 6, 5), np.nan)], (1, 1), center=True).fit
    np.testing.assert_allclose(fit.forecast(2), whole.forecast(empty + 2)[empty:], atol=0.02)
    expected = np.array(whole.forecast_interval(empty + 2))[:, empty:]
    np.testing.assert_allclose(fit.forecast_interval(2), expected, atol=0.05)
    expected = whole.forecast(empty + 1, residuals=False)[empty:]
    np.testing.assert_allclose(fit.forecast(1, residuals=False), expected, atol=0.05)


def test_a_ragged_end_is_used_for_what_it_tells():
    data = simulated(0.6, T=600, lam=30)
    x, whole = np.array(data.x), tfm.fit(data.x, (1, 1), center=True)
    weakest = np.unravel_index(data.signal.std(axis=0).argmin(), (6, 5))
    x[-2:, *weakest] = np.nan
    fit = tfm.impute(x, (1, 1), center=True).fit
    assert np.median(np.abs(fit.forecast(1) - whole.forecast(1))) < 0.03
    widths = [np.diff(f.forecast_interval(1), axis=0)[0, 0][weakest] for f in (fit, whole)]
    assert widths[0] / widths[1] == pytest.approx(np.sqrt(1 + 0.6**2 + 0.6**4), rel=0.08)

    x = np.array(data.x)
    x[:, 0] -= data.signal[:, 0]  # so this row says nothing of the factor
    expected = tfm.fit(x[:-1], (1, 1), center=True).forecast(2)[1]
    x[-1, 1:] = np.nan
    found = tfm.impute(x, (1, 1), center=True).fit.forecast(1)[0]
    assert rms(found - expected) < 0.1 * rms(expected)


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 2])
def test_with_gaps_too_validation_scores_the_forecast_that_users_get(steps):
    x, errors = np.array(simulated(0.6, T=30).x), []
    x[np.random.default_rng(0).random(x.shape) < 0.15] = x[20:23] = np.nan
    for t in range(15, 31 - steps):
        errors.append(x[t + steps - 1] - tfm.impute(x[:t], (1, 1)).fit.forecast(steps)[-1])
    found = tfm.validate(x, (1, 1), steps=steps, windows=99).forecast_error[0]
    assert found == pytest.approx(np.sqrt(np.nanmean(np.square(errors))))


def test_constant_and_unseen_series():
    x = np.array(simulated(0.5, T=200).x)
    x[:, 0], x[:, 1, 0] = 4, np.nan
    lower, upper = tfm.impute(x, (1, 1), standardize=True).fit.forecast_interval(2)
    np.testing.assert_allclose([lower[:, 0], upper[:, 0]], 4)
    assert 2 < (upper - lower)[0, 1, 0] < 20


@pytest.mark.parametrize("level", [0, 1, 95, np.nan, "0.9"])
def test_a_level_must_be_a_share(level):
    with pytest.raises(ValueError, match="level"):
        tfm.fit(simulated(0, T=20).x, (1, 1)).forecast_interval(1, level)
