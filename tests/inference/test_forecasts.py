"""Forecasts of series whose future is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

import tfm
from samples import series
from tfm.solver.serial.autoregression import separately

X = np.array(series((6, 5), (2, 2), T=80, lam=6).x) + 5


def test_each_series_gets_its_own_order():
    noise = np.random.default_rng(0).normal(size=(3, 5000))
    wanted = np.array([[0.8, 0, 0], [0.5, -0.3, 0.4], [0, 0, 0]])
    y = np.stack([lfilter([1], [1, *-a], e) for a, e in zip(wanted, noise, strict=True)], axis=1)
    found = separately(y + 7).coefficients
    np.testing.assert_allclose(found[:3].T, wanted, atol=0.04)
    assert not found[5:].any()


def test_one_factor_that_leads_another_is_forecast_jointly():
    rng, a = np.random.default_rng(0), np.array([[0.5, 0.9], [0, -0.3]])
    f = rng.normal(size=(4000, 2))
    for t in range(1, len(f)):
        f[t] += f[t - 1] @ a
    f[-1], u = [3, -2], rng.normal(size=(2, 5))
    fit = tfm.fit(f @ u + 9, 2, center=True)
    expected = np.array([f[-1] @ np.linalg.matrix_power(a, h) for h in (1, 2, 3)]) @ u + 9
    np.testing.assert_allclose(fit.forecast(3), expected, atol=0.25)
    np.testing.assert_allclose(fit.varimax().forecast(3), fit.forecast(3))


def test_a_season_is_carried_on():
    rng = np.random.default_rng(0)
    whole = np.tile([3.0, -1, 0, 5, 2, -4], 22)[:, None, None] * np.outer([1, 2, 3], [1, -1])
    fit = tfm.fit(whole[:120] + 0.01 * rng.normal(size=(120, 3, 2)), (1, 1), "iUP")
    np.testing.assert_allclose(fit.forecast(12), whole[120:], atol=0.2)


@pytest.mark.parametrize("T", [2, 5, 12])
def test_short_series_with_many_factors(T):
    forecast = tfm.fit(X[:T], (4, 4)).forecast(50)
    assert forecast.shape == (50, 6, 5)
    assert np.abs(forecast).max() < 3 * np.abs(X[:T]).max()
    with pytest.raises(ValueError, match="steps = 0"):
        tfm.fit(X[:T], (1, 1)).forecast(0)


def test_an_explosive_vector_autoregression_is_not_used():
    rng, turn = np.random.default_rng(0), np.array([[0.8, 0.7], [-0.7, 0.8]])  # roots of size 1.06
    f = rng.normal(size=(80, 2))
    for t in range(1, 80):
        f[t] += f[t - 1] @ turn
    assert np.abs(tfm.fit(f, 2).forecast(300)[-50:]).max() < 2 * np.abs(f).max()
