"""Slices and times that are seldom or never observed, at the edges of the rules for them."""

import numpy as np
import pytest

import tfm
from samples import series
from tfm.core.series import prepare
from tfm.solver.serial.bridging import Bridges, straight_lines
from tfm.solver.serial.pooled import Signal, pooled
from tfm.solver.slices import frequent_slices


def gaps_of(*patterns, T=120):
    """A series for each pattern, in which "x" is an observed time and all later times are gaps."""
    return np.array([[mark != "x" for mark in pattern.ljust(T)] for pattern in patterns])


@pytest.mark.parametrize(
    ("best", "other", "counts"),
    [
        ("x" * 100, "x" * 25, True),
        ("x" * 100, "x" * 24, False),
        # Half of the best slice's values follow another, so an eighth of the other's must.
        ("xx." * 24, ("xx." + "x." * 6) * 2, True),
        ("xx." * 24, ("xx." + "x." * 7) * 2, False),
    ],
)
def test_a_slice_needs_a_quarter_of_the_best_ones_values_and_of_their_runs(best, other, counts):
    assert frequent_slices(gaps_of(best, other), np.ones(2, bool)) == [1 + counts]


def test_a_slice_is_present_at_a_time_if_any_of_its_series_is():
    gaps = np.ones((3, 2, 120), bool)
    gaps[0] = gaps[1:, 0, ::2] = gaps[1:, 1, 1::2] = False
    assert frequent_slices(gaps, np.ones((3, 2), bool))[0] == 3


@pytest.mark.parametrize("method", ["TIPUP", "alpha-PCA"])
def test_constant_slices_do_not_pass_for_the_end_of_the_signal(method):
    x = series((6, 6), (2, 1), T=100, lam=20, psi=0).x
    padded = np.pad(x, [(0, 0), (0, 8), (0, 8)])
    assert tfm.select_ranks(padded, method) == tfm.select_ranks(x, method) == (2, 1)


def test_a_series_that_is_never_observed_is_beyond_the_reach_of_any_line():
    _, distances = straight_lines(np.zeros((1, 5)), np.ones((1, 5), bool))
    assert distances.min() > 16


def test_a_series_with_one_value_or_none_gets_the_variance_of_the_others():
    y = np.array([[3.0, -3, 0], [5, 0, 0], [0, 0, 0]])
    gaps = gaps_of("xxx", "x", "", T=3)
    assert pooled(y[[0, 2]], gaps[[0, 2]]).variances == pytest.approx([9, 9])
    found = pooled(y, gaps).variances
    assert 0 < found[1] == found[2] <= found[0] == 9


def bridges_in_white_noise(gaps):
    """Bridges for a known signal, and the cells that they hid to try the line on."""
    rng, hidden = np.random.default_rng(0), []
    signal = Signal(np.ones((len(gaps), 1)), 30 * rng.normal(size=(1, gaps.shape[1])))
    x = signal.rows(slice(None)) + rng.normal(size=gaps.shape)

    def signal_given(seen):
        hidden.append(~seen & ~gaps)
        return signal

    return Bridges(prepare(np.where(gaps, np.nan, x).T, gaps=True), signal, signal_given), hidden[0]


@pytest.mark.parametrize(("missing", "matter"), [(7, False), (8, True)])
def test_in_white_noise_a_time_needs_its_neighbours_only_if_all_of_it_is_missing(missing, matter):
    gaps = np.zeros((8, 200), bool)
    gaps[:missing, 50] = True
    assert bridges_in_white_noise(gaps)[0].matter == matter


def test_a_twentieth_of_the_values_is_hidden_however_many_series_are_never_observed():
    gaps = np.zeros((8, 200), bool)
    gaps[:2] = gaps[2, 10:18] = gaps[3, 90:93] = True
    assert bridges_in_white_noise(gaps)[1][2:].mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("standardize", [False, True])
def test_gaps_are_refused_if_any_of_the_methods_cannot_take_them(standardize):
    x = np.array(series((4, 3), (1, 1)).x)
    x[3, 1, 1] = np.nan
    with pytest.raises(ValueError, match="NaN or infinite"):
        tfm.fit_all(x, (1, 1), methods=["pairwise", "UP"], standardize=standardize)


@pytest.mark.parametrize("method", ["TIPUP", "pairwise"])
def test_the_factors_of_imputed_data_are_those_of_the_filled_values(method):
    x = np.array(series((5, 4), (2, 1), T=30).x)
    x[np.random.default_rng(0).random(x.shape) < 0.2] = np.nan
    found = tfm.impute(x, (2, 1), method, max_rounds=2)
    u, v = found.fit.loadings
    np.testing.assert_allclose(found.fit.factors, u.T @ found.x @ v, atol=1e-10)
