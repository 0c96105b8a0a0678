"""The filling and the autoregressions are the same in any units, and know what is only rounding."""

import numpy as np
import pytest

import tfm
from autoregressions import draw
from tfm.solver.serial.autoregression import jointly
from tfm.solver.serial.pooled import Signal, pooled

# Powers of two add no rounding, and these are too mild for the data to be rescaled on the way in.
units = pytest.mark.parametrize("unit", [2.0**-30, 2.0**30])


@units
def test_imputing_takes_as_many_rounds_to_the_same_values(unit):
    model = tfm.Model((5, 4), (1, 1), tfm.ARMA(0.6), T=40, lam=8, noise_ar=0.6, missing=0.1)
    x = tfm.simulate(model, 0).x + 1
    x[:, 0, 0] = np.nan
    plain, scaled = (tfm.impute(x * size, (1, 1), "UP", center=True) for size in (1, unit))
    assert (scaled.rounds, scaled.converged) == (plain.rounds, True)
    np.testing.assert_allclose(scaled.x / unit, plain.x, atol=1e-8)


@units
def test_a_joint_forecast_scales_with_its_factors_even_if_one_repeats_another(unit):
    y = draw([[0.8], [-0.6]], 60).T + 3
    expected = jointly(y).next(y)
    assert abs(expected - y.mean(axis=0)).min() > 0
    np.testing.assert_allclose(jointly(y * unit).next(y * unit) / unit, expected)
    twice = np.c_[y, y] * unit
    np.testing.assert_allclose(jointly(twice).next(twice) / unit, np.r_[expected, expected])


@units
@pytest.mark.parametrize(("size", "real"), [(1e-11, True), (1e-13, False)])
def test_residuals_are_rounding_below_a_trillionth_of_the_data(unit, size, real):
    signal = Signal(np.ones((200, 1)), np.full((1, 40), unit))
    noise = unit * size * draw([[0.6]] * 200, 40)
    model = pooled(unit + noise, less=signal)
    assert (model.order > 0) == real
    assert model.variances.mean() / (unit * size) ** 2 == pytest.approx(float(real), rel=0.1)
