"""The test for lagged signal in series with gaps, against its dense formulas."""

from itertools import permutations

import numpy as np
import pytest

import tfm
from tfm.core.series import prepare
from tfm.inference import lagged


def products(x):
    """The inner products of centred times, with each series' shifts where both are observed."""
    gram = np.zeros((len(x), len(x)))
    for column in x.T:
        if (n := np.isfinite(column).sum()) >= 10:
            y = column - np.nanmean(column)
            shifts = (y**2 - np.nansum(y**2) / (2 * n - 2)) / (n - 2)
            gram += np.nan_to_num(np.outer(y, y) + shifts[:, None] + shifts)
    return gram


def some_gaps():
    x = np.random.default_rng(3).normal(size=(24, 5))
    x[:13, :2] = x[4:, 2] = np.nan
    return x


def terms(gram, h):
    return {(s, t): gram[s, t] * gram[s + h, t + h] for s, t in permutations(range(24 - h), 2)}


def test_a_lags_score_is_its_statistic_over_its_deviation_under_random_signs():
    x = some_gaps()
    data, each = prepare(x, True, gaps=True), [[*terms(products(x), h).values()] for h in (1, 2, 3)]
    expected = [sum(found) / np.sqrt(2 * np.square(found).sum()) for found in each]
    np.testing.assert_allclose(lagged.lag_scores(data.values, data.gaps, 3), expected)
    assert lagged.can_be_tested(data)


def test_with_gaps_the_statistic_is_shrunk_for_the_products_that_are_not_free():
    x = some_gaps()
    x[1:, 3:] += 0.6 * x[:-1, 3:]
    signs = np.random.default_rng(0).integers(2, size=(24, 4000), dtype=np.int8) * 2.0 - 1
    pairs, found = signs[:-1] * signs[1:], terms(products(x), 1)
    others = sum(value * pairs[s] * pairs[t] for (s, t), value in found.items())[1:]
    observed = sum(found.values()) * np.sqrt(np.mean([8 / 10, 8 / 10, 21 / 23, 21 / 23]))
    expected = (1 + np.sum(others >= observed)) / 4000
    assert tfm.lagged_signal(x, center=True, n=3999).p_value == pytest.approx(expected)
