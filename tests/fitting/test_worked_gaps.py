"""Imputing, and the statistics of series with gaps, against dense formulas."""

from itertools import permutations

import numpy as np
import pytest

import tfm
from samples import series
from tfm.core.regression import observed_loadings
from tfm.core.series import prepare
from tfm.estimators.estimator import Choice
from tfm.inference import lagged
from tfm.solver import estimation, missing
from tfm.solver.serial.pooled import Signal
from tfm.solver.settings import Settings

T, DIMS = 60, (5, 4)


def holed(lam=4):
    """With a series that is never observed, and a row that is seen five times."""
    x = np.array(series(DIMS, (2, 1), T=T, lam=lam).x) + 1
    x[np.random.default_rng(0).random(x.shape) < 0.2] = np.nan
    x[:, 0, 0] = x[5:, 4] = np.nan
    return x


@pytest.mark.parametrize("center", [False, True])
def test_four_rounds_of_filling(center):
    data = prepare(holed(), center, gaps=True)
    filler, x = missing._Filler(data, center), data.with_gaps(data.values).reshape(20, T)
    seen, zeros, power = ~np.isnan(x), np.nan_to_num(x), np.nanmean(x**2)
    counts = seen.sum(axis=1, keepdims=True)

    def by_series(values, fallback):
        sums = np.where(seen, values, 0).sum(axis=1, keepdims=True)
        return np.where(counts, sums / counts.clip(1), fallback)

    def errors(guess):
        return by_series((x - guess) ** 2, np.nanmean((x - guess) ** 2))

    means = by_series(x, np.nanmean(x))
    np.testing.assert_allclose(filler.start.at().reshape(20, T)[:, :1], means, atol=1e-12)
    assert filler.spread == pytest.approx(np.sqrt(np.nanmean((x - means) ** 2)))

    start = tfm.fit(np.moveaxis(data.values, -1, 0), (2, 1), "UP")
    core, a = np.moveaxis(start.factors, 0, -1), np.kron(*start.loadings)
    f = core.reshape(2, T)
    variances, level, excess, scarce = 0.1 * errors(a @ f), 0, 0, [False, False]
    for count in (1, 2, 3, 4):
        noise, usual = variances.mean(), f.mean(axis=1, keepdims=True)
        w = np.where(counts, seen, min(noise / power, 1) * min(excess / 2, 1) ** 4)
        ridge, left = np.diag(variances[:, 0] @ a**2 / f.var(axis=1)), zeros - level - a @ usual
        moves = [
            np.linalg.solve(a.T * v @ a + ridge, a.T * v @ y)
            for v, y in zip(w.T, left.T, strict=True)
        ]
        new, loadings = (usual + np.transpose(moves)).reshape(2, 1, T), list(start.loadings)
        for k, spec in enumerate(("abt,jb->ajt", "abt,ia->ibt")):
            regressors = np.einsum(spec, new, loadings[1 - k])
            weights = w.reshape(*DIMS, T)
            rows, kept = observed_loadings(data.values, weights, regressors, k, center, noise)
            scarce[k] |= kept < 0.2 * seen.mean()
            loadings[k] = np.where(scarce[k][:, None] | (count <= 2), rows, loadings[k])
        signal = np.kron(*loadings) @ new.reshape(2, T)
        excess = max(excess, np.mean(signal[counts[:, 0] == 0] ** 2) / power)
        level = -by_series(signal, 0) if center else 0
        variances = errors(signal + level)

        guess = filler.predict(start.loadings, core)
        found = guess.at().reshape(20, T)
        assert np.std(found - signal - level) < 1e-3 * np.std(signal)  # solved to four digits
        assert filler._excess == pytest.approx(excess, rel=1e-2)
    assert scarce[0].tolist() == [False] * 4 + [True]
    apart = np.sqrt(np.mean((found - means)[~seen] ** 2))
    assert filler.distance(filler.start, guess) == pytest.approx(apart)


def test_a_signal_may_have_a_level():
    assert Signal(np.full((1, 1), 2), np.full((1, 1), 3), np.ones((1, 1))).rows(slice(1)) == 7


def test_ranks_rise_until_no_mode_asks_for_more():
    data, tried = prepare(holed(), False, gaps=True), []

    def solve(filled, ranks):
        tried.append(ranks)
        return tfm.fit(np.moveaxis(filled.values, -1, 0), ranks, "UP")._solution

    choice = missing.Rounds(data, False, solve).choose_ranks(lambda _: Choice((3, 1), (3, 2)))
    assert (choice.ranks, list(dict.fromkeys(tried))) == ((3, 1), [(1, 1), (2, 1), (3, 1)])


def test_frequent_slices_are_observed_often_and_at_consecutive_times():
    gaps = np.zeros((7, 2, 120), bool)
    gaps[0, :, np.arange(120) % 3 > 0] = gaps[1, :, 20:] = gaps[2, :, 40:] = gaps[3, 0] = True
    varies = np.ones((7, 2), bool)
    assert list(estimation._frequent_slices(gaps, varies)) == [5, 2]
    gaps[:], gaps[0] = np.arange(120) % 2 != np.arange(7)[:, None, None] % 2, False
    assert next(estimation._frequent_slices(gaps, varies)) == 4  # as many as at a typical time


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


def test_the_scale_of_a_series_seen_in_a_calm_spell_is_that_of_its_filling_and_its_noise():
    x = np.array(series((20,), (1,), T=T, lam=30).x)
    x[20:] *= 4
    x[20:, 1] = np.nan
    settings = Settings(ranks=(1,), standardize=True, impute=True).checked(x.shape)
    solution = estimation.solve(settings.prepare(x), settings)
    values, signal, expected = solution.series.values[1], solution.signal()[1], np.ones(20)
    noise = np.var((values - signal)[:20], ddof=1)
    expected[1] = np.sqrt(np.var(values, ddof=1) + 2 / 3 * noise)
    np.testing.assert_allclose(estimation._better_scales(solution), expected)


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


def test_the_size_of_a_signal_is_its_variation_unless_its_series_is_never_observed():
    solution = tfm.impute(holed(), (2, 1), max_rounds=3).fit._solution
    expected = np.sqrt(T) * solution.signal().std(axis=-1)
    expected[0, 0] = 0
    np.testing.assert_allclose(solution.signal_sizes(), expected)
