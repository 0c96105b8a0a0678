"""The theorems' bounds after m sweeps, and when the theorems apply."""

import math
from dataclasses import replace

import pytest

from tfm import ARMA, Model
from tfm.model import bounds

TOPUP = bounds.itopup_ideal_rate, bounds.itopup_additional_rate
TIPUP = bounds.itipup_ideal_rate, bounds.itipup_additional_rate
THEOREMS = {
    "iTOPUP": (bounds.topup_rate, *TOPUP),
    "iTIPUP": (bounds.tipup_rate, *TIPUP),
    "TIPUP-iTOPUP": (bounds.tipup_rate, *TOPUP),
}
MODEL = Model((9, 25), (2, 1), [ARMA(0.8), ARMA(0.5)], T=400, lam=8, psi=0.05)


def worst(rate, model):
    return max(rate(model, mode, h0=2) for mode in (1, 2))


@pytest.mark.parametrize("method", THEOREMS)
def test_each_sweep_contracts_the_error_and_adds_the_ideal_rate(method):
    error, ideal, additional = (worst(rate, MODEL) for rate in THEOREMS[method])
    rho = ideal + additional
    assert bounds.contraction_factor(MODEL, method, h0=2) == pytest.approx(rho)
    for m in range(6):
        assert bounds.sweep_bound(MODEL, method, m, h0=2) == pytest.approx(error)
        error = rho * error + 2 * ideal


def test_a_bound_worked_by_hand():
    """λ²γ(0) = 4 and λ²γ(1) = 2 give R(0) = 8/100, R(ideal) = 6/100 and R(add) = 6/100."""
    model = Model((4, 4), (1, 1), ARMA(0.5), T=2500, lam=math.sqrt(3))
    assert bounds.sweep_bound(model, "iTIPUP", 2) == pytest.approx(0.12 * 1.12 + 0.12**2 * 0.08)


@pytest.mark.parametrize("method", THEOREMS)
def test_there_is_no_bound_without_contraction(method):
    for model in (replace(MODEL, lam=0.5), replace(MODEL, factors=ARMA())):
        assert bounds.sweep_bound(model, method, 3) == math.inf
        assert not bounds.sweep_bound_applies(model, method)


@pytest.mark.slow
@pytest.mark.parametrize("method", THEOREMS)
def test_the_theorem_applies_once_the_start_is_good_enough(method):
    initial = bounds.topup_initial_rate if method == "iTOPUP" else bounds.tipup_rate
    # For iTIPUP mode 1 decides: AR(0.5) gives λ*², and AR(0.8) gives the largest variance.
    margin = math.sqrt((4 / 9 + 1 / 9) / 2) / (8 / 0.36) if method == "iTIPUP" else 0.25
    seen = set()
    for step in range(100):
        model = replace(MODEL, lam=3 * 1.05**step)
        rho = sum(worst(rate, model) for rate in THEOREMS[method][1:])
        expected = worst(initial, model) <= (1 - rho) * margin
        assert bounds.sweep_bound_applies(model, method, h0=2) == expected
        seen.add(expected)
    assert seen == {False, True}
    assert not bounds.sweep_bound_applies(replace(model, df=5), method)
    assert not bounds.sweep_bound_applies(replace(model, noise_ar=0.3), method)
    short = replace(model, T=8, lam=1e6)
    assert [bounds.sweep_bound_applies(short, method, h0) for h0 in (2, 3)] == [True, False]


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="choose from iTOPUP"):
        bounds.sweep_bound(MODEL, "iUP", 1)
    with pytest.raises(ValueError, match="sweeps = -1"):
        bounds.sweep_bound(MODEL, "iTOPUP", -1)


def test_the_minimax_theorem_needs_independent_gaussian_noise():
    white = replace(MODEL, psi=0)
    assert bounds.minimax_applies(white)
    assert bounds.minimax_applies(Model((9, 1), (1, 1), ARMA(0.5), T=9, psi=(0, 0.5)))
    for change in ({"psi": (0, 0.1)}, {"df": 5}, {"psi_times_d": 1}):
        assert not bounds.minimax_applies(replace(white, **change))
        assert 0 < bounds.minimax_lower_bound(replace(white, **change)) < 1
    assert not bounds.minimax_applies(replace(white, noise_ar=0.3))
