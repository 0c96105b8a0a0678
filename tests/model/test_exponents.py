"""The corollaries against a transcription of the paper's conditions, on models chosen so that
every term is the largest somewhere."""

import math
from itertools import cycle, islice, product

import numpy as np
import pytest

from tfm import ARMA, Model
from tfm.model import bounds
from tfm.model.population import theta_norms


def conditions(dims, ranks, k, d0, d1, d2):
    """The terms of the three corollaries for diverging ranks, multiplied out."""
    d, r, dk, rk = math.prod(dims), math.prod(ranks), dims[k], ranks[k]
    d_, r_ = d / dk, r / rk
    star = sum(dims[j] * ranks[j] for j in range(len(dims)) if j != k)
    below = d ** (1 + 3 * d0 - 4 * d1) * min(ranks) ** (2 * d2)
    sweep = star * rk * r_ ** (2 * d2) / d ** (1 + d0 - 2 * d1)
    return {
        "itopup": [d ** (2 * d1 - d0) * rk * r_**2, d ** (2 * d1) * rk**2 * r_ / dk],
        "itipup": [
            dk * rk * r_ ** (2 * d2) * r ** (2 * d2) / below,
            d**d0 * rk**2 * r_ ** (2 * d2) * r ** (2 * d2) / below,
            sweep,
            sweep * r / d ** (1 - d0),
        ],
        "tipup_itopup": [
            d ** (2 * d1 - d0) * rk * r_ ** (2 * d2) / d_,
            d ** (2 * d1 - d0) * rk * r_**3 / d_,
            d ** (2 * d1) * rk**2 / dk * r_ ** (2 * d2) / d_,
            d ** (2 * d1) * rk**2 / dk * r_**3 / d_**2,
            star * (r * rk) ** 0.5 / d ** (1 - d1),
        ],
    }


def model_of(dims, ranks, phis, lam):
    """The AR coefficients repeat along the factors."""
    factors = [ARMA(phi) for phi in islice(cycle(phis), math.prod(ranks))]
    return Model(dims, ranks, factors, T=9, lam=lam)


MODELS = [
    model_of((4, 30), (4, 3), (0.9, -0.89), 0.5),
    model_of((30, 2), (4, 2), (0.5, -0.4), 2),
    model_of((200, 10), (3, 4), (0.9,), 5),
    model_of((2, 10), (2, 4), (0.9,), 0.3),
    model_of((10, 30), (3, 2), (0.9, -0.89), 0.3),
    model_of((6, 200), (4, 3), (0.9, 0.1), 1),
    model_of((3, 30), (2, 4), (0.9, -0.8), 0.3),
    model_of((2, 200), (1, 3), (0.9, -0.89), 5),
    model_of((12,), (3,), (0.9, 0.5), 0.5),
    model_of((5, 9, 7), (2, 3, 2), (0.8, -0.5), 1),
]


def rates(dims, ranks, T, k, d0, d1, d2):
    """The rates of iTOPUP and iTIPUP for diverging ranks, as printed."""
    d, r, dk, rk = math.prod(dims), math.prod(ranks), dims[k], ranks[k]
    below = T**0.5 * d ** (1 / 2 + d0 / 2 - d1)
    with_r, with_rk = (1 + n**0.5 / d ** ((1 - d0) / 2) for n in (r, rk))
    return (
        (dk**0.5 * rk**0.5 * with_r + r**1.5 * rk**-0.5 * with_rk) / below
        + (dk**0.5 * r**1.5 * with_rk / (below * rk)) ** 2,
        dk**0.5 * rk**0.5 * (r / rk) ** d2 * with_r / below,
    )


def test_every_exponent_of_the_rates_for_diverging_ranks():
    for model in MODELS:
        deltas = bounds.strength_exponents(model)
        modes = range(len(model.dims))
        expected = np.max([rates(model.dims, model.ranks, model.T, k, *deltas) for k in modes], 0)
        found = bounds.itopup_diverging_rate(model), bounds.itipup_diverging_rate(model)
        assert found == pytest.approx(expected)


@pytest.mark.parametrize("name", ["itopup", "itipup", "tipup_itopup"])
def test_every_term_of_a_sample_size(name):
    largest = set()
    for model in MODELS:
        deltas = bounds.strength_exponents(model)
        modes = range(len(model.dims))
        terms = np.max([conditions(model.dims, model.ranks, k, *deltas)[name] for k in modes], 0)
        assert getattr(bounds, f"{name}_sample_size")(model) == pytest.approx(terms.max())
        if np.sort(terms)[-2] < 0.99 * terms.max():
            largest.add(terms.argmax())
    assert len(largest) == len(terms)


def test_the_strength_exponents_of_a_model_worked_by_hand():
    """γ(0) is 4/3 and 16/15, and γ(1) is 2/3 and −4/15, so that TIPUP keeps 2/5 in mode 1."""
    model = Model((10, 10), (1, 2), [ARMA(0.5), ARMA(-0.25)], T=9, lam=3)
    lagged = 9 * 4 / 15 * 2  # the least of λ_k² √(r r_k), which is that of mode 2
    expected = (
        1 - math.log(9 * 4 / 3 * 2, 100),
        1 - math.log(lagged, 100),
        math.log2(lagged / 3.6),
    )
    assert bounds.strength_exponents(model) == pytest.approx(expected)


def test_the_population_norms_are_those_of_the_second_moments():
    phis = np.array([[0.9, 0.0, 0.5], [0.3, 0.8, 0.85]])
    model = Model((4, 5), (2, 3), [ARMA(phi) for phi in phis.flat], T=9, lam=2)
    theta = np.zeros((2, 3, 2, 3))
    for i, j in product(range(2), range(3)):
        theta[i, j, i, j] = 4 / (1 - phis[i, j] ** 2)
    for k, traced in enumerate([np.einsum("ijkj->ik", theta), np.einsum("ijil->jl", theta)]):
        expected = np.linalg.norm(theta.reshape(6, 6), 2), np.linalg.norm(traced, 2)
        assert theta_norms(model, k) == pytest.approx(expected)


FROM_TOPUP = [bounds.itopup_sample_size, bounds.itopup_diverging_rate]
FROM_TIPUP = [
    bounds.itipup_sample_size,
    bounds.tipup_itopup_sample_size,
    bounds.itipup_diverging_rate,
]


@pytest.mark.parametrize("ranks", [(1, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize(
    "process",
    [ARMA(), ARMA(ma=[0, 0.7]), ARMA([0, 0.6]), ARMA([0, 0.1] * 6), ARMA(0.3, -0.3)],
    ids=str,
)
def test_no_sample_size_suffices_without_a_lagged_signal(process, ranks):
    model = Model((16, 16), ranks, process, T=100, lam=4)
    assert [f(model) for f in FROM_TOPUP + FROM_TIPUP] == [math.inf] * 5


@pytest.mark.parametrize("phis", [(0.8, -0.8), (0.8, 0.3, -0.8, -0.3)])
def test_cancellation_stops_only_the_tipup_start(phis):
    model = Model((16, 16), (1, len(phis)), [ARMA(phi) for phi in phis], T=100, lam=4)
    assert [f(model) for f in FROM_TIPUP] == [math.inf] * 3
    assert all(math.isfinite(f(model)) for f in FROM_TOPUP)
    assert all(math.isfinite(f(model, h0=2)) for f in FROM_TIPUP)


@pytest.mark.parametrize(("lam", "positive"), [(0.1, True), (3, True), (12, True), (100, False)])
def test_delta_2_is_the_least_that_meets_the_assumption_at_delta_1(lam, positive):
    model = Model((16, 16), (1, 2), [ARMA(0.8), ARMA(-0.7)], T=100, lam=lam)
    _, d1, d2 = bounds.strength_exponents(model)
    strength, needed = lam**2 * (0.8 / 0.36 - 0.7 / 0.51), 256 ** (1 - d1) / 2**d2
    if positive:
        assert strength == pytest.approx(needed)
    else:
        assert (d1, d2, strength > needed) == (0, 0, True)
