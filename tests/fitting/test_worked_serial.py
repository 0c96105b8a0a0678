"""The autoregressions and the bridges against slow loops over each series and time."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tfm.core.series import prepare
from tfm.solver.serial.autoregression import jointly, separately
from tfm.solver.serial.bridging import Bridges, bridge
from tfm.solver.serial.pooled import Signal, pooled, shrunk


def draw(coefficients, T, seed=0):
    rng = np.random.default_rng(seed)
    return np.array(
        [lfilter([1], np.r_[1, -np.ravel(a)], rng.normal(size=T)) for a in coefficients]
    )


def longest(T):
    return min(int(10 * math.log10(T)), T // 4)


def burg(values, T):
    """From {time: value}, for each lag: the partial, its products by time, and their divisor."""
    forward = backward = values
    for _ in range(longest(T)):
        pairs = {t: (f, backward[t - 1]) for t, f in forward.items() if t - 1 in backward}
        divisor = sum(f * f + b * b for f, b in pairs.values()) / 2
        phi = sum(f * b for f, b in pairs.values()) / divisor if divisor else 0
        forward = {t: f - phi * b for t, (f, b) in pairs.items()}
        backward = {t: b - phi * f for t, (f, b) in pairs.items()}
        yield phi, {t: f * b for t, (f, b) in pairs.items()}, divisor


def levinson(partials):
    a = []
    for phi in partials:
        a = [*(x - phi * y for x, y in zip(a, reversed(a), strict=True)), phi]
    return a


def penalty(T):
    return max(2 * math.log(math.log(T)), 2)


def hannan_quinn(y):
    partials = [phi for phi, _, _ in burg(dict(enumerate(y - y.mean())), len(y))]
    scores = np.cumsum([0, *(len(y) * math.log(1 - phi**2) + penalty(len(y)) for phi in partials)])
    return levinson(partials[: scores.argmin()])


@pytest.mark.parametrize("T", [12, 60, 150])
def test_each_series_alone_has_burgs_coefficients_at_hannan_and_quinns_order(T):
    y = draw([[0], [0.3], [0.5, -0.3], [0.2, 0, 0.3]] * 6, T) + 5
    model = separately(y.T)
    expected = list(map(hannan_quinn, y))
    assert model.order == max(map(len, expected))
    for found, own in zip(model.coefficients.T, expected, strict=True):
        np.testing.assert_allclose(found, [*own, *[0] * (model.order - len(own))], atol=1e-12)
    np.testing.assert_allclose(model.mean, y.mean(axis=1))


def joint_forecast(y):
    """And the order of the vector autoregression, or 0 if the principal components win."""
    (T, n), mean, skip = y.shape, y.mean(axis=0), longest(len(y))
    z, sizes, axes = np.linalg.svd(y - mean, full_matrices=False)

    def score(errors, count):
        return len(errors) * math.log(np.linalg.det(errors.T @ errors)) + count * penalty(T - skip)

    def past(t, p):
        return z[t - p : t][::-1]

    own, times = list(map(hannan_quinn, z.T)), range(skip, T + 1)
    guesses = np.array([[a @ past(t, len(a))[:, i] for i, a in enumerate(own)] for t in times])
    rivals = [(score(z[skip:] - guesses[:-1], sum(map(len, own))), 0, guesses[-1])]
    for p in range(1, min(skip, (T - skip) // 4 // n) + 1):
        design = np.array([past(t, p).ravel() for t in times])
        guesses = design @ np.linalg.lstsq(design[:-1], z[skip:])[0]
        rivals.append((score(z[skip:] - guesses[:-1], p * n * n), p, guesses[-1]))
    _, order, guess = min(rivals)
    return mean + guess * sizes @ axes, order


def test_the_factors_get_the_likelier_of_a_vector_autoregression_and_separate_ones():
    orders = set()
    for seed in range(36):
        y = draw([[0.5], [0.2]], (24, 40, 90)[seed % 3], seed).T
        y[:, 1] += seed / 20 * np.roll(y[:, 0], 1 + seed % 4) + 3
        expected, order = joint_forecast(y)
        np.testing.assert_allclose(jointly(y).next(y), expected, atol=1e-8)
        orders.add(order)
    assert {0, 1, 2, 3} <= orders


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


def guesses(x, gaps, signal, noise):
    """The model's and the line's, and the class of each cell's distance from a value."""
    basis, f, everything = signal.basis, signal.factors, slice(None)
    if (empty := np.tile(gaps.all(axis=0), (len(f), 1))).any():
        f = bridge(f, empty, pooled(f, empty), everything)
    if noise.order:
        f = f + np.linalg.pinv(basis) @ (gaps * bridge(x - basis @ f, gaps, noise, everything))
    modelled = basis @ f + bridge(x - basis @ f, gaps, noise, everything)
    line = pd.DataFrame(np.where(gaps, np.nan, x).T).interpolate(limit_direction="both").T
    times = np.arange(x.shape[1])
    distances = np.array([abs(times[:, None] - times[~row]).min(axis=1) for row in gaps])
    return modelled, line.to_numpy(), np.ceil(np.log2(distances.clip(1, 32))).astype(int)


@pytest.mark.parametrize(("rho", "share"), [(0, 0.1), (0.9, 0.1), (0.9, 0.004)])
def test_a_gap_gets_the_mixture_that_does_best_on_hidden_values(rho, share):
    T, rng = 300, np.random.default_rng(0)
    basis, f = rng.normal(size=(8, 1)), 3 * draw([[0.98]], T, seed=1)
    whole, gaps = basis @ f + draw([[rho]] * 8, T), rng.random((8, T)) < share
    gaps[:, 50] = gaps[2, 100:108] = True
    series = prepare(np.where(gaps, np.nan, whole).T, False, gaps=True)
    x, signal, hidden = series.values, Signal(basis, series.in_units(f, -1)), []

    def rough(seen):  # so that the line has something to gain
        hidden.append(~seen)
        return Signal(basis, signal.factors + x.std() * np.random.default_rng(2).normal(size=T) / 4)

    bridges, noise = Bridges(series, signal, rough), pooled(x, gaps, less=signal)
    copies = range(max(int(0.05 / gaps.mean()), 1) + 1)
    fewer = np.any([np.roll(gaps, round(k * 0.618034 * T), axis=1) for k in copies], axis=0)
    np.testing.assert_array_equal(hidden[0], fewer)

    (modelled, line, classes), weights = guesses(x, fewer, rough(~fewer), noise), np.zeros(6)
    for k in range(5):
        if (change := (line - modelled) * (fewer & ~gaps & (classes == k))).any():
            by_time = (change * (x - modelled)).sum(axis=0) / np.square(change).sum()
            slope, variance = by_time.sum(), T * by_time.var()
            weights[k] = np.clip(shrunk(slope, variance, 0 if rho else 3), 0, 1)
    assert (0 < weights[0] < 1, bool(noise.order), bridges.matter) == (True, bool(rho), True)
    modelled, line, classes = guesses(x, gaps, signal, noise)
    expected = (1 - weights[classes]) * modelled + weights[classes] * line
    np.testing.assert_allclose(bridges.values()[gaps], expected[gaps], atol=1e-9)


def test_a_factor_that_repeats_another_is_forecast_as_that_one():
    y = draw([[0.8]], 100).T
    np.testing.assert_allclose(jointly(y * [1, 2]).next(y * [1, 2]), jointly(y).next(y) * [1, 2])


def test_under_white_noise_bridges_matter_only_if_the_line_gains():
    rng = np.random.default_rng(0)
    basis, f = rng.normal(size=(8, 1)), 3 * draw([[0.98]], 300)
    x = np.where(rng.random((8, 300)) < 0.1, np.nan, basis @ f + rng.normal(size=(8, 300)))
    series = prepare(x.T, False, gaps=True)
    signal = Signal(basis, series.in_units(f, -1))
    for factors, matter in ((signal.factors, False), (0 * f, True)):
        assert Bridges(series, signal, lambda _, f=factors: Signal(basis, f)).matter == matter
