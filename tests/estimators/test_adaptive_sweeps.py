"""Where adaptive starts, how it cleans the series, and when it learns the noise. Time is last."""

import numpy as np
import pytest

import tfm
from noises import DIMS, T, some_loadings, t_weights, uneven
from samples import gap
from tfm.core.operators import loadings_of
from tfm.core.series import prepare
from tfm.estimators.estimator import Problem
from tfm.estimators.ours.adaptive.noise import Noise, learn
from tfm.estimators.ours.adaptive.start import factors_stand_out, rough_iup, start_run
from tfm.estimators.ours.adaptive.sweeps import Data, Pace, Run
from tfm.estimators.ours.guard import iup


@pytest.mark.parametrize(
    ("lam", "psi", "clear"), [(3, 0, True), (1.5, 0, False), (30, 0.3, False), (30, (0.5, 0), True)]
)
def test_factors_stand_out_if_they_far_exceed_weakly_correlated_noise(lam, psi, clear):
    model = tfm.Model((12, 24), (2, 2), tfm.ARMA(), T=300, lam=lam, psi=psi)
    x = np.moveaxis(tfm.simulate(model, 0).x, 0, -1)
    assert factors_stand_out(x, iup(x, (2, 2), 1e-3, 20)) == clear


def test_the_weakest_factor_of_any_mode_must_stand_out():
    sizes = [tfm.ARMA(0.99), tfm.ARMA()]
    x = np.moveaxis(tfm.simulate(tfm.Model((12, 24), (2, 1), sizes, T=300, lam=1.5), 0).x, 0, -1)
    assert not factors_stand_out(x, iup(x, (2, 1), 1e-3, 20))
    assert factors_stand_out(x, iup(x, (1, 1), 1e-3, 20))


@pytest.mark.parametrize(("missing", "refilled"), [(0.3, False), (0.5, True)])
def test_the_start_fills_its_gaps_anew_if_they_are_many(missing, refilled):
    data = tfm.simulate(tfm.Model(DIMS, (1, 1), tfm.ARMA(0.8), T=T, lam=40, missing=missing), 0)
    found = Data(prepare(data.x, False, gaps=True))
    rough_iup(found, (1, 1))
    signal = np.moveaxis(data.signal, 0, -1)
    assert (np.corrcoef(found.clipped.ravel(), signal.ravel())[0, 1] > 0.97) == refilled


def starts(model):
    """The run that adaptive starts, and the loadings of iUP and of wUP on the clipped data."""
    problem = Problem(prepare(tfm.simulate(model, 0).x), model.ranks, tol=0)
    data = Data(problem.series)
    plain = rough_iup(data, model.ranks)
    whitened = tfm.fit(np.moveaxis(data.clipped, -1, 0), model.ranks, "wUP", max_iter=20)
    return start_run(problem, data, plain), loadings_of(plain.estimates), whitened.loadings


def test_the_start_is_iups_if_its_factors_stand_out():
    run, plain, whitened = starts(tfm.Model((12, 24), (1, 1), tfm.ARMA(0.8), T=100, lam=6))
    assert run.n_iter == 0
    assert gap(run.loadings, plain) < 1e-12 < 1e-4 < gap(run.loadings, whitened)


def test_in_correlated_noise_the_start_is_wups_if_iup_is_near():
    run, plain, whitened = starts(tfm.Model((12, 10), (1, 1), tfm.ARMA(0.8), T=100, lam=9, psi=0.3))
    assert run.n_iter == 0
    assert gap(run.loadings, whitened) < 1e-12 < 1e-4 < gap(run.loadings, plain)


def test_starts_that_are_far_apart_get_four_sweeps_and_the_likelier_is_kept():
    model = tfm.Model((12, 10), (1, 1), tfm.ARMA(0.8), T=200, lam=1.5, psi=0.3)
    run, plain, whitened = starts(model)
    data = Data(prepare(tfm.simulate(model, 0).x))
    trials = [Run(data, start).until(0, 4).noise.likelihood for start in (plain, whitened)]
    assert (run.n_iter, gap(plain, whitened) > 0.5) == (4, True)
    assert min(trials) + 1e-6 < run.noise.likelihood == pytest.approx(max(trials), abs=1e-9)


def test_a_value_is_cleaned_to_its_signal_plus_its_weighted_residual():
    loadings = some_loadings()
    a = np.kron(*loadings)
    y = uneven() + a @ np.random.default_rng(1).normal(0, 5, (4, T))
    y[::3, ::7] += 300
    data = Data(prepare(y.T.reshape(T, *DIMS), False, gaps=True))
    run = Run(data, loadings).until(0, 1)
    x, noise, start = np.where(data.seen, data.x, np.nan), run.noise, data.clipped.reshape(20, T)
    residuals = np.nan_to_num(x - a @ a.T @ start)
    expected = learn(residuals, data.seen, np.diag(a @ a.T), Noise.white(data.shape))
    np.testing.assert_allclose(noise.cells, expected.cells)
    assert noise.tails.heavy

    def cleaned(last, basis, hasten):
        signal = basis @ np.linalg.lstsq(basis / noise.cells**0.5, last / noise.cells**0.5)[0]
        weights = np.nan_to_num(t_weights(x - signal, noise))
        stride = min(1.4, 1 / weights.mean()) if hasten else 1
        return signal + stride * weights * (data.x - signal)

    swept = cleaned(start, a, hasten=True)
    for hasten in (False, True):
        expected = cleaned(swept, np.kron(*run.loadings), hasten)
        np.testing.assert_allclose(run.cleaned(hasten), expected, atol=1e-9)


def lessons(run, sweeps):
    """The sweeps before which the noise was learned anew."""
    found = []
    for count in range(1, sweeps + 1):
        before = run.noise
        if run.until(0, count).noise is not before:
            found.append(count)
    return found


def test_the_noise_is_learned_before_set_sweeps():
    y = uneven() + np.kron(*some_loadings()) @ np.random.default_rng(1).normal(0, 30, (4, T))
    data = Data(prepare(y.T.reshape(T, *DIMS), False, gaps=True))
    assert lessons(Run(data, some_loadings()), 13) == [1, 2, 4, 7, 11]
    assert lessons(Run(data, some_loadings(), learning=False), 3) == []


def test_the_noise_is_learned_again_while_the_residuals_keep_halving():
    rng = np.random.default_rng(1)
    y = np.kron(*some_loadings()) @ rng.normal(size=(4, T)) + 1e-9 * rng.normal(size=(20, T))
    y[rng.random(y.shape) < 0.1] = np.nan
    data = Data(prepare(y.T.reshape(T, *DIMS), False, gaps=True))
    assert set(lessons(Run(data, some_loadings()), 16)) > {1, 2, 4, 7, 11}


def test_the_residuals_have_halved_below_half_of_the_first_since_a_lesson():
    pace, halved = Pace(fullest=1), []
    for squares in (100, 51, 49):
        pace.record(squares)
        halved.append(pace.has_halved)
    pace.restart()
    pace.record(10)
    assert [*halved, pace.has_halved] == [False, False, True, False]


def test_a_long_stride_is_halved_when_the_residuals_grow_but_stays_at_least_the_safe_one():
    pace, strides = Pace(fullest=0.175), []
    for squares in (100, 101, 104.1, 107.3):
        pace.record(squares)
        strides.append(pace.stride)
    assert strides == pytest.approx([4, 4, 2, 1.4])
    assert Pace(fullest=0.9).stride == 1.4


@pytest.mark.parametrize("place", [np.s_[3], np.s_[:, 2], np.s_[:, :, 1]])
def test_the_fullest_share_is_that_of_the_best_time_or_slice(place):
    x = np.full((10, 10, 10), np.nan)
    x[place] = np.random.default_rng(0).normal(size=(10, 10))
    x[3, 2, 1] = np.nan
    assert Data(prepare(x, gaps=True)).fullest == pytest.approx(0.99)
