"""Warnings of odd series, large means and dominant series, on either side of each threshold."""

import re

import numpy as np
import pandas as pd
import pytest

import tfm
from exact_series import uncorrelated, wave
from samples import series


def dominance(fit):
    """Return the start of each warning that some series dominate."""
    return re.findall(r"Warning: (.*) of the variance, so the fit describes", fit.summary())


@pytest.mark.parametrize(
    ("variances", "expected"),
    [
        ([60, 1, 1, 1, 10], ["mode 1 '1' holds 82%"]),
        ([60, 1, 1, 1, 13], []),
        ([49, 1, 1], []),
        ([51, 1, 1], ["mode 1 '1' holds 96%"]),
    ],
)
@pytest.mark.parametrize("absent", [0, 160])
def test_one_series_dominates_with_four_fifths_and_fifty_times_the_median(
    variances, expected, absent
):
    x = uncorrelated(variances, 40 + absent)
    x[:, :1] = np.r_[uncorrelated(variances[:1], 40), np.full((absent, 1), np.nan)]
    assert dominance(tfm.fit(x, 1, "pairwise")) == expected


def test_a_slice_dominates_where_no_series_does_alone():
    x = uncorrelated([1, 100, 1] * 2, 40).reshape(40, 2, 3)
    assert dominance(tfm.fit(x, (1, 1), "UP")) == ["mode 2 '2' holds 98%"]
    assert dominance(tfm.fit(x, (1, 1), "UP", standardize=True)) == []


@pytest.mark.parametrize(
    ("variances", "ranks", "expected"),
    [
        ([401, 400, *[1] * 6], "auto", ["mode 1 '1' and 1 more hold 99%"]),
        ([251, 250, *[1] * 6], "auto", []),  # 98.8%
        ([301, 300, 55, *[1] * 5], "auto", ["mode 1 '1' and 2 more hold 99%"]),
        ([301, 300, 45, *[1] * 5], "auto", []),  # the third is below 50 times the median
        ([401, 400, *[1] * 6], 2, []),
    ],
)
def test_as_many_series_as_a_chosen_rank_dominate_with_99_percent(variances, ranks, expected):
    fit = tfm.fit(uncorrelated(variances, 40), ranks, "UP")
    assert fit.ranks == (sum(variance > 1 for variance in variances),)
    assert dominance(fit) == expected


def with_means(x, share):
    """Centre the columns of x, and add a constant that has this share of the sum of squares."""
    x = x - x.mean(axis=0)
    return x + np.sqrt(np.mean(x**2) * share / (1 - share))


@pytest.mark.parametrize(("share", "warned"), [(0.52, True), (0.48, False)])
def test_means_dominate_with_half_of_the_sum_of_squares(share, warned):
    x = with_means(uncorrelated([1] * 5, 40), share)
    assert (f"means make up {share:.0%}" in tfm.fit(x, 1, "UP").summary()) == warned


@pytest.mark.parametrize(
    ("share", "method", "warned"),
    [(0.11, "TIPUP", True), (0.09, "TIPUP", False), (0.11, "UP", False)],  # 2 / T is 0.1
)
def test_means_pass_for_lagged_signal_if_they_are_beyond_chance(share, method, warned):
    x = with_means(np.random.default_rng(0).normal(size=(20, 300)), share)
    assert tfm.lagged_signal(x).p_value < 0.05
    assert ("only the series' means" in tfm.fit(x, 1, method).summary()) == warned


def test_means_are_not_blamed_without_lagged_signal_or_if_it_outlasts_them():
    white = with_means(uncorrelated([1] * 2, 80), 0.04)
    assert tfm.lagged_signal(white).p_value > 0.05
    for x in (white, with_means(wave(0.8, 80)[:, None], 0.3)):
        assert "means" not in tfm.fit(x, 1, "TIPUP").summary()


def test_series_that_are_unseen_constant_or_drop_to_zero_are_counted():
    x = series((6, 4), (2, 1), T=80, lam=8).x + 500
    x[:, 0, 0] = np.nan
    x[:, 1, :2] = 7
    x[5, 2:, 3] = np.nan
    x[9:12, 3, 1] = 0
    text = tfm.fit(x, (1, 1), "pairwise", standardize=True).summary()
    for words in ("1 series have no observation", "2 constant series", "0 stands in 3 cells"):
        assert words in text


def test_a_change_of_zero_is_no_outage():
    changes = pd.DataFrame(500 + uncorrelated([1] * 3, 40), range(1981, 2021), list("abc"))
    changes.iloc[9:12, 0] = 0
    assert "0 stands" in tfm.fit(changes, 1, "UP").summary()
    assert "0 stands" not in tfm.fit(tfm.read(changes.cumsum(), transform="diff"), 1).summary()
