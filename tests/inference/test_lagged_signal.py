"""The test for lagged signal."""

import tracemalloc
from itertools import permutations, product

import numpy as np
import pytest

import tfm
from tfm.inference import lagged


def literal(x, h0, same_run=lambda s, t: True):
    g = x @ x.T
    return sum(
        g[s, t] * g[s + h, t + h]
        for h in range(1, h0 + 1)
        for s, t in permutations(range(len(x) - h), 2)
        if same_run(s, t)
    )


@pytest.mark.parametrize(("h0", "run"), [(1, 8), (3, 8), (2, 4), (3, 2), (3, 3)])
def test_the_p_value_is_that_of_all_choices_of_signs(h0, run, monkeypatch):
    monkeypatch.setattr(lagged, "_LONGEST_RUN", run)
    x = np.random.default_rng(1).normal(size=(8, 3))
    statistics = np.array(
        [
            literal(x * np.array(signs)[:, None], h0, lambda s, t: s // run == t // run)
            for signs in product([1, -1], repeat=8)
        ]
    )
    exact = np.mean(statistics >= statistics[0] - 1e-9)
    assert tfm.lagged_signal(x, h0, n=50_000).p_value == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("shape", [(60, 4, 3), (15, 600)])
def test_the_level_holds_with_means_heavy_tails_volatility_and_gaps(shape):
    rng, rejected = np.random.default_rng(0), 0
    for seed in range(200):
        x = rng.standard_t(3, shape)
        x = (x.T * np.linspace(1, 2, len(x))).T + 10
        x[rng.random(shape) < 0.1 * (seed % 2)] = np.nan
        rejected += tfm.lagged_signal(x, 2, center=True, seed=seed, n=99).p_value <= 0.05
    assert 2 <= rejected <= 20


def test_signal_is_found_at_its_own_lag_whatever_the_units():
    x = tfm.simulate(tfm.Model((5, 4), (1, 1), tfm.ARMA(ma=[0, 0, 1]), T=300, lam=3), 0).x
    assert tfm.lagged_signal(x, 2).p_value > 0.05
    assert tfm.lagged_signal(x * 1e150, 3).p_value == 1 / 500


def test_a_long_series_makes_no_large_matrix():
    x = np.ones((100_000, 1))
    tracemalloc.start()
    try:
        found = tfm.lagged_signal(x, n=1)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert found.p_value == 1 / 2
    assert peak < 10 * x.nbytes  # one Gram matrix of 2,048 times would take 40 times as much


@pytest.mark.parametrize(("values", "tested"), [(9, False), (10, True)])
def test_a_centred_series_with_gaps_needs_ten_values(values, tested):
    x = np.full((30, 1), np.nan)
    x[:values, 0] = (-1.0) ** np.arange(values)
    assert (tfm.lagged_signal(x, center=True).p_value < 1) == tested


TIMES, HALF = np.arange(50)[:, None], np.arange(300) < 150
STARTS = np.arange(300) % 45
GAPS = {
    "late starters": (TIMES < 35) & HALF,
    "staggered": TIMES < STARTS,
    "short spells": (TIMES < STARTS) | (STARTS + np.where(HALF, 4, 15) <= TIMES),
    "quarterly": (TIMES % 3 > 0) & HALF,
    "two eras": (TIMES < 25) == HALF,
}


@pytest.mark.parametrize("pattern", GAPS)
def test_the_level_holds_under_any_pattern_of_gaps_and_signal_is_still_found(pattern):
    rng, gaps = np.random.default_rng(0), np.where(GAPS[pattern], np.nan, 10)
    draws = (gaps + rng.normal(size=gaps.shape) for _ in range(200))
    found = [tfm.lagged_signal(x, center=True, seed=s, n=99).p_value for s, x in enumerate(draws)]
    assert 2 <= (np.array(found) <= 0.05).sum() <= 20
    x = gaps + tfm.simulate(tfm.Model((300,), (1,), tfm.ARMA(0.8), T=50, lam=10), 0).x
    assert tfm.lagged_signal(x, center=True).p_value < 0.05
