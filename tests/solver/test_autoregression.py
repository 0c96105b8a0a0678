"""The separate and the joint autoregressions, against slow loops over each series and time."""

import math

import numpy as np
import pytest

from autoregressions import burg, draw, levinson, longest
from tfm.solver.serial.autoregression import Autoregression, jointly, separately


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


def test_a_factor_that_repeats_another_is_forecast_as_that_one():
    y = draw([[0.8]], 100).T
    np.testing.assert_allclose(jointly(y * [1, 2]).next(y * [1, 2]), jointly(y).next(y) * [1, 2])


def test_an_explosive_vector_autoregression_is_passed_over():
    rng, y = np.random.default_rng(0), np.zeros((80, 2))
    for t in range(1, 80):
        y[t] = 1.08 * np.array([y[t - 1, 1], -y[t - 1, 0]]) + rng.normal(size=2)
    model = jointly(y)
    path = model.responses(np.eye(2), 2000)
    assert np.abs(path[-100:]).max() < np.abs(path[:100]).max() * 100


@pytest.mark.parametrize("diagonal", [False, True])
def test_forecasts_and_responses_follow_the_recursion(diagonal):
    rng = np.random.default_rng(0)
    a, mean, y = rng.normal(size=(2, 3, 3)), rng.normal(size=3), rng.normal(size=(6, 3))
    if diagonal:
        a *= np.eye(3)
    model = Autoregression(mean, np.diagonal(a, axis1=1, axis2=2) if diagonal else a)
    one, two = model.ahead(y, first=4, steps=2)
    for i, t in enumerate((4, 5, 6)):
        expected = mean + (y[t - 1] - mean) @ a[0] + (y[t - 2] - mean) @ a[1]
        np.testing.assert_allclose([one[i], model.next(y[:t])], [expected, expected])
        np.testing.assert_allclose(two[i], model.next(np.vstack([y[:t], expected])))
    np.testing.assert_allclose(model.responses(np.eye(3), 3), [np.eye(3), a[0], a[0] @ a[0] + a[1]])
