"""The rounds of filling, against dense formulas."""

import numpy as np
import pytest

import tfm
from samples import series
from tfm.core.regression import observed_loadings
from tfm.core.series import prepare
from tfm.estimators.estimator import Choice
from tfm.solver.filler import Filler
from tfm.solver.missing import Rounds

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
    filler, x = Filler(data, center), data.with_gaps(data.values).reshape(20, T)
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
    assert scarce[0].tolist() == [False] * 4 + [True]
    apart = np.sqrt(np.mean((found - means)[~seen] ** 2))
    assert filler.distance(filler.start, guess) == pytest.approx(apart)


def test_the_rule_for_ranks_sees_the_signal_plus_the_residuals_over_the_share_observed():
    data, shown = prepare(holed(), False, gaps=True), []

    def solve(filled, ranks):
        return tfm.fit(np.moveaxis(filled.values, -1, 0), ranks, "UP")._solution

    def rule(complete):
        shown.append(complete.values)
        return Choice((1, 1), (2, 2))

    rounds = Rounds(data, False, solve)
    rounds.choose_ranks(rule)
    (values,), seen = shown, ~data.gaps
    share = seen.sum() / (seen.size - T)  # one series is never observed
    signal = np.where(seen, (data.values - share * values) / (1 - share), values)
    # Only the right formula, undone, leaves a signal of rank 1.
    sizes = np.linalg.svdvals(signal.reshape(20, T))
    assert sizes[1] < 1e-10 * sizes[0]


def test_ranks_rise_until_no_mode_asks_for_more():
    data, tried = prepare(holed(), False, gaps=True), []

    def solve(filled, ranks):
        tried.append(ranks)
        return tfm.fit(np.moveaxis(filled.values, -1, 0), ranks, "UP")._solution

    choice = Rounds(data, False, solve).choose_ranks(lambda _: Choice((3, 1), (3, 2)))
    assert (choice.ranks, list(dict.fromkeys(tried))) == ((3, 1), [(1, 1), (2, 1), (3, 1)])
