"""The pooled model of the residuals: what it finds, and its formulas as slow loops."""

import math

import numpy as np
import pytest

from autoregressions import burg, draw, levinson, longest, rows
from tfm.solver.serial.pooled import Signal, pooled, shrunk


def test_white_noise_seldom_gets_a_lag_even_if_its_series_are_correlated_or_heavy_tailed():
    rng = np.random.default_rng(0)
    draws = (rng.standard_t(3, (60, 100)) + rng.normal(size=100) for _ in range(100))
    assert sum(pooled(y).order > 0 for y in draws) <= 10


@pytest.mark.parametrize("missing", [0, 0.3])
def test_like_series_share_their_coefficients(missing):
    y = 2 * rows([[0.5, -0.3]] * 300, 100) + 7
    gaps = np.random.default_rng(1).random(y.shape) < missing
    gaps[0, 1::2] = gaps[1] = bool(missing)
    model = pooled(np.where(gaps, 1e6, y), gaps)
    np.testing.assert_allclose(model.coefficients[:2].T, [[0.5, -0.3]] * 300, atol=0.06)
    assert model.variances.mean() == pytest.approx(4, rel=0.04)
    assert model.variances[1] == pytest.approx(4, rel=0.3)


def test_unlike_series_keep_their_own_and_are_estimated_better_than_alone():
    true = np.linspace(0.2, 0.6, 400)
    y = rows(true, 100)
    alone = [np.corrcoef(row[1:], row[:-1])[0, 1] for row in y]
    found = pooled(y).coefficients[0]
    assert np.corrcoef(found, true)[0, 1] > 0.7
    least = np.std(alone - true) * np.corrcoef(alone, true)[0, 1]  # of any linear shrinkage
    assert np.std(found - true) < 1.1 * least < np.std(alone - true)


def test_one_seasonal_series_among_white_ones():
    found = pooled(rows([[0, 0, 0, 0.9]] + [[0]] * 400, 200)).coefficients
    assert found[3, 0] == pytest.approx(0.9, abs=0.08)
    assert np.abs(found[:, 1:]).mean() < 0.01


def test_few_runs_of_observed_times_give_no_wild_coefficient():
    for seed in range(20):
        y = rows([0.6] * 48, 400, seed)
        found = pooled(y, np.random.default_rng(seed).random(y.shape) < 0.2).coefficients
        assert np.abs(found[1:]).max(initial=0) < 0.5


def estimates(row):
    """For each lag at which a series has an estimate: that, its variance, its count and scores."""
    values = {t: value - np.nanmean(row) for t, value in enumerate(row) if not np.isnan(value)}
    total, found = sum(v * v for v in values.values()), {}
    for p, (phi, products, divisor) in enumerate(burg(values, len(row))):
        if (n := len(products)) >= 8 + 2 * p and divisor > 1e-4 * total:
            doubt = min(1 - phi**2 + 2 * (p + 1) / n, 1)
            scale = math.sqrt(doubt / (1 + 2 * phi**2)) / divisor
            scores = np.array([scale * products.get(t, 0) for t in range(len(row))])
            unbiased = phi + (2 if p % 2 else 1) * (1 - phi**2) / len(values)
            found[p] = unbiased, max(scores @ scores, doubt / n), n, scores
    return found


def pooled_partials(y):
    each, lags = list(map(estimates, y)), []
    for p in range(longest(y.shape[1])):
        if not (have := [i for i, found in enumerate(each) if p in found]):
            break
        phi, variance, n, scores = map(np.array, zip(*(each[i][p] for i in have), strict=True))
        w = n / n.sum()
        centre, error = w @ phi, max(np.square(w @ scores).sum(), w**2 @ variance)
        spread = max(w @ ((phi - centre) ** 2 - variance), 0)
        clear = abs(centre) > 3 * error**0.5 or spread > 3 * (2 * w**2 @ variance**2) ** 0.5
        apart = np.array(have)[abs(phi - centre) > 4 * variance**0.5]
        lags.append((centre - error / centre if centre**2 > error else 0, spread, clear, apart))

    partials = []
    for p, (centre, spread, _, _) in enumerate(lags):
        clear, apart = any(lag[2] for lag in lags[p:]), {i for lag in lags[p:] for i in lag[3]}
        if clear or apart:
            partials.append([centre if clear else 0] * len(y))
        for i, found in enumerate(each):
            if p in found and i in apart:
                partials[p][i] = found[p][0]
            elif p in found and clear:
                partials[p][i] += spread / (spread + found[p][1]) * (found[p][0] - centre)
    return np.reshape(partials, (-1, len(y)))


PANELS = {
    "alike": [[0.5, -0.3]] * 12,
    "faint": [[0.12]] * 12,
    "unlike": [[a] for a in np.linspace(-0.35, 0.35, 12)],
    "one apart": [[0, 0, 0.8]] + [[0]] * 30,
}


@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize("panel", PANELS)
def test_the_pooled_model_is_empirical_bayes_on_burgs_partials(panel, missing):
    for seed in range(4):
        y = 3 * draw(PANELS[panel], 56, seed) + 7
        y[1] = np.sin(np.arange(56) * np.pi / 7) if seed == 3 else y[1]  # which two lags exhaust
        y[np.random.default_rng(seed).random(y.shape) < missing] = np.nan
        model, partials = pooled(np.nan_to_num(y), np.isnan(y)), pooled_partials(y)
        np.testing.assert_allclose(model.coefficients.T, list(map(levinson, partials.T)), atol=1e-8)
        left = np.nanvar(y, axis=1, ddof=1) * np.prod(1 - partials**2, axis=0)
        np.testing.assert_allclose(model.variances, left, rtol=1e-6)
        np.testing.assert_allclose(model.mean, np.nanmean(y, axis=1), atol=1e-12)


def test_what_a_signal_leaves_but_for_rounding_has_no_lags():
    f = draw([[0.9]], 100)
    basis = np.linspace(0.3, 2, 20)[:, None]
    model = pooled(basis * f * (1 + 1e-14) + 1, less=Signal(basis, f, np.ones((20, 1))))
    assert (model.order, model.variances.max()) == (0, 0)


def test_shrinking_is_james_and_steins():
    found = shrunk(np.array([-10.0, 2.9, 4.5]), np.full(3, 2.25), errors=2)
    np.testing.assert_allclose(found, [-10 + 9 / 10, 0, 4.5 - 9 / 4.5])


def test_a_signal_may_have_a_level():
    assert Signal(np.full((1, 1), 2), np.full((1, 1), 3), np.ones((1, 1))).rows(slice(1)) == 7
