"""Filling gaps from the neighbours in time."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import tfm
from autoregressions import draw, rows
from samples import gap
from tfm.core.series import prepare
from tfm.solver.serial.autoregression import Autoregression
from tfm.solver.serial.bridging import Bridges, bridge, straight_lines
from tfm.solver.serial.pooled import Signal, pooled, shrunk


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
    line, _ = straight_lines(np.nan_to_num(y), np.isnan(y))
    np.testing.assert_allclose(line, pd.DataFrame(y.T).interpolate(limit_direction="both").T)
    gaps = np.array([[1, 1, 0, 1, 1, 1, 0, 1]], bool)
    assert straight_lines(np.zeros((1, 8)), gaps)[1].tolist() == [[2, 1, 0, 1, 2, 1, 0, 1]]


def guesses(x, gaps, signal, noise):
    """The model's and the line's, and the class of each cell's distance from a value."""
    basis, f, everything = signal.basis, signal.factors, slice(None)
    if (empty := np.tile(gaps.all(axis=0), (len(f), 1))).any():
        f = bridge(f, empty, pooled(f, empty), everything)
    if noise.order:
        f = f + np.linalg.pinv(basis) @ (gaps * bridge(x - basis @ f, gaps, noise, everything))
    modelled = basis @ f + bridge(x - basis @ f, gaps, noise, everything)
    line = pd.DataFrame(np.where(gaps, np.nan, x).T).interpolate(limit_direction="both").T
    times = np.arange(x.shape[1])
    distances = np.array([abs(times[:, None] - times[~row]).min(axis=1) for row in gaps])
    return modelled, line.to_numpy(), np.ceil(np.log2(distances.clip(1, 32))).astype(int)


@pytest.mark.parametrize(("rho", "share"), [(0, 0.1), (0.9, 0.1), (0.9, 0.004)])
def test_a_gap_gets_the_mixture_that_does_best_on_hidden_values(rho, share):
    T, rng = 300, np.random.default_rng(0)
    basis, f = rng.normal(size=(8, 1)), 3 * draw([[0.98]], T, seed=1)
    whole, gaps = basis @ f + draw([[rho]] * 8, T), rng.random((8, T)) < share
    gaps[:, 50] = gaps[2, 100:108] = True
    series = prepare(np.where(gaps, np.nan, whole).T, False, gaps=True)
    x, signal, hidden = series.values, Signal(basis, series.in_units(f, -1)), []

    def rough(seen):  # so that the line has something to gain
        hidden.append(~seen)
        return Signal(basis, signal.factors + x.std() * np.random.default_rng(2).normal(size=T) / 4)

    bridges, noise = Bridges(series, signal, rough), pooled(x, gaps, less=signal)
    copies = range(max(int(0.05 / gaps.mean()), 1) + 1)
    fewer = np.any([np.roll(gaps, round(k * 0.618034 * T), axis=1) for k in copies], axis=0)
    np.testing.assert_array_equal(hidden[0], fewer)

    (modelled, line, classes), weights = guesses(x, fewer, rough(~fewer), noise), np.zeros(6)
    for k in range(5):
        if (change := (line - modelled) * (fewer & ~gaps & (classes == k))).any():
            by_time = (change * (x - modelled)).sum(axis=0) / np.square(change).sum()
            slope, variance = by_time.sum(), T * by_time.var()
            weights[k] = np.clip(shrunk(slope, variance, 0 if rho else 3), 0, 1)
    assert (0 < weights[0] < 1, bool(noise.order), bridges.matter) == (True, bool(rho), True)
    modelled, line, classes = guesses(x, gaps, signal, noise)
    expected = (1 - weights[classes]) * modelled + weights[classes] * line
    np.testing.assert_allclose(bridges.values()[gaps], expected[gaps], atol=1e-9)


def test_under_white_noise_bridges_matter_only_if_the_line_gains():
    rng = np.random.default_rng(0)
    basis, f = rng.normal(size=(8, 1)), 3 * draw([[0.98]], 300)
    x = np.where(rng.random((8, 300)) < 0.1, np.nan, basis @ f + rng.normal(size=(8, 300)))
    series = prepare(x.T, False, gaps=True)
    signal = Signal(basis, series.in_units(f, -1))
    for factors, matter in ((signal.factors, False), (0 * f, True)):
        assert Bridges(series, signal, lambda _, f=factors: Signal(basis, f)).matter == matter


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


def test_a_time_without_observations_gets_the_factors_between_its_neighbours():
    data = tfm.simulate(tfm.Model((6, 5), (1, 1), tfm.ARMA(0.8), T=2000, lam=60), 0)
    x = data.x + 50
    x[7] = np.nan
    between = 0.8 / (1 + 0.8**2) * (data.signal[6] + data.signal[8])
    error = tfm.impute(x, (1, 1), center=True).x[7] - 50 - between
    assert np.linalg.norm(error) < 0.15 * np.linalg.norm(between)
