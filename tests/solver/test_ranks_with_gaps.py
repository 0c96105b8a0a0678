"""Gaps and rarely observed slices do not pass for factors."""

import numpy as np
import pytest

import tfm
from samples import gap, series
from tfm.core.series import prepare
from tfm.estimators.estimator import Choice
from tfm.solver import estimation
from tfm.solver.settings import Settings
from tfm.solver.slices import caps_below, frequent_slices


@pytest.mark.parametrize("ranks", [(1, 1), (2, 3)])
@pytest.mark.parametrize(
    "hole",
    [np.s_[:, np.eye(12, dtype=bool)], np.s_[:, :5, :6], np.s_[:60, :3], np.s_[::3, 1::2, ::2]],
)
def test_the_pattern_of_the_gaps_adds_no_factor(ranks, hole):
    data = series((12, 12), ranks, T=80, lam=30, psi=0)
    x = np.array(data.x)
    x[hole] = np.nan
    fit = tfm.impute(x, "auto").fit
    assert fit.ranks == ranks
    assert gap(fit.loadings, data.loadings) < 0.05


def test_frequent_slices_are_observed_often_and_at_consecutive_times():
    gaps = np.zeros((7, 2, 120), bool)
    gaps[0, :, np.arange(120) % 3 > 0] = gaps[1, :, 20:] = gaps[2, :, 40:] = gaps[3, 0] = True
    varies = np.ones((7, 2), bool)
    assert frequent_slices(gaps, varies) == [5, 2]
    gaps[:], gaps[0] = np.arange(120) % 2 != np.arange(7)[:, None, None] % 2, False
    assert frequent_slices(gaps, varies)[0] == 4  # as many as at a typical time


@pytest.mark.parametrize(("first", "caps"), [((6, 4), None), ((7, 4), (4, 5)), ((6, 5), (6, 3))])
def test_a_rank_near_the_count_of_frequent_slices_is_chosen_again(first, caps):
    x = np.random.default_rng(0).normal(size=(40, 12, 10))
    x[3:, 8:] = x[3:, :, 6:] = np.nan
    data, asked = prepare(x, False, gaps=True), []

    def rule(problem, limits):
        asked.append(limits)
        return Choice(first, (6, 5) if first[0] < 7 else (7, 5))

    estimation.choose_ranks(data, Settings(), rule, shown=data)
    assert asked == ([None, caps] if caps else [None])


@pytest.mark.parametrize(
    ("rank", "count", "cap"),
    [(6, 8, None), (7, 8, 4), (4, 4, 3), (3, 3, 2), (2, 2, 1), (2, 1, 1), (1, 1, None)],
)
def test_the_cap_lies_well_below_the_count_unless_that_is_small(rank, count, cap):
    expected = None if cap is None else (cap, 5)
    assert caps_below(Choice((rank, 2), (9, 5)), (count, 10)) == expected
