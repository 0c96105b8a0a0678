"""Intervals and other statistics over the replicates."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tfm.study.analysis import statistics
from tfm.study.analysis.statistics import mean_interval, median_interval

TRIALS = 2000
SLACK = 3 * math.sqrt(0.05 * 0.95 / TRIALS)


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


@pytest.mark.parametrize("n", [10, 30, 100])
def test_intervals_cover_at_their_rate(n):
    rng = np.random.default_rng(n)
    skewed, normal = (
        pd.DataFrame(draw(size=(TRIALS, n)).T) for draw in (rng.lognormal, rng.normal)
    )
    assert 0.95 - SLACK <= coverage(zip(*median_interval(skewed), strict=True), 1) <= 0.99
    assert coverage(zip(*mean_interval(normal), strict=True), 0) == pytest.approx(0.95, abs=SLACK)


def test_the_intervals_of_a_claim_cover_together():
    ratios = 0.7 * np.random.default_rng(0).lognormal(sigma=0.4, size=(100, TRIALS * 8))
    low, high = median_interval(pd.DataFrame(ratios), 0.05 / 8)
    covered = ((low <= 0.7) & (high >= 0.7)).to_numpy().reshape(TRIALS, 8).all(axis=1)
    assert 0.95 - SLACK <= covered.mean() <= 0.99


def test_shares_and_the_worst_score():
    values = pd.DataFrame({"a": [0.1, 0.6, 0.7, np.nan], "b": [0.2, 0.2, 0.9, 0.3]})
    assert list(statistics.recovered(values)) == [0.25, 0.75]
    worst = [statistics.penalised(values, m).a[3] for m in ("error", "right_rank", "seconds", None)]
    assert worst == [1, 0, 0.9, 0.9]
    highs = [statistics.describe(values, m).median_high["b"] for m in ("error", "seconds", None)]
    assert highs == [1, np.inf, np.inf]


@pytest.mark.parametrize(
    ("n", "q", "finite"),
    [(19, 0.1, False), (20, 0.1, True), (19, 0.9, False), (5, 0.5, False), (6, 0.5, True)],
)
def test_a_quantile_needs_two_values_beyond_it_and_six_in_all(n, q, finite):
    _, _, high = statistics.quantile_ratio(np.arange(1.0, n + 1), np.ones(n), q, 0.05)
    assert np.isfinite(high) == finite


def test_the_interval_of_a_median_ratio_is_that_of_the_bootstraps_exact_law():
    """A resample's median is at most the k-th of 41 values if 21 of its draws are."""
    below = stats.binom.sf(20, 41, np.arange(1, 42) / 41)
    expected = 1 + np.searchsorted(below, [0.05, 0.95])
    assert statistics.quantile_ratio(np.arange(1.0, 42), np.ones(41), 0.5, 0.1) == (21, *expected)
