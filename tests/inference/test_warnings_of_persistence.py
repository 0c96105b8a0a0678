"""Warnings of unit roots and of autocorrelated residuals, on either side of each threshold."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cosine

import tfm
from exact_series import uncorrelated, wave


def summary_with_residuals(residuals):
    """Summarise a fit whose factor is a large white series, which leaves about these residuals."""
    factor = uncorrelated([100], len(residuals[0]), beside=residuals[:3])
    return tfm.fit(np.column_stack([factor, *residuals]), 1, "UP", center=True).summary()


def unit_roots(text):
    return re.findall(r"Warning: (.*) seem to have unit roots", text)


@pytest.mark.parametrize(
    ("T", "slopes", "warned"),
    [
        (200, [0.96, 0.97], True),
        (200, [0.96, 0.97, 0.5], False),  # only half of the series, with the factor
        (200, [0.93, 0.94], False),  # 1 − 10 / T is 0.95
        (20, [0.8, 0.8], True),
        (20, [0.6, 0.6], False),  # above 1 − 10 / T, but below 0.7
        (12, [0.85, 0.85], True),
        (11, [0.85, 0.85], False),
    ],
)
def test_most_series_have_unit_roots_if_their_slopes_are_high(T, slopes, warned):
    text = summary_with_residuals([wave(slope, T) for slope in slopes])
    assert unit_roots(text) == (["Most series"] if warned else [])


@pytest.mark.parametrize(("variance", "warned"), [(1.2, True), (1.45, False)])
def test_most_series_have_unit_roots_only_with_autocorrelated_residuals(variance, warned):
    # Together they have the autocorrelation (3 · 0.97 − 0.9 v) / (3 + v), which is 0.44 or 0.36.
    residuals = [wave(0.96, 200), wave(0.98, 200), wave(-0.9, 200, variance), wave(0.97, 200)]
    assert unit_roots(summary_with_residuals(residuals)) == (["Most series"] if warned else [])


@pytest.mark.parametrize(
    ("T", "slope", "variance", "warned"),
    [
        (200, 0.97, 1.2, True),
        (200, 0.97, 0.8, False),  # under half of the fitted variance
        (200, 0.93, 2, False),  # 1 − 10 / T is 0.95
        (40, 0.93, 2, True),
        (40, 0.87, 2, False),  # above 1 − 10 / T, but below 0.9
    ],
)
def test_the_leading_factors_have_unit_roots_with_half_of_the_variance(T, slope, variance, warned):
    x = 5 + np.c_[wave(slope, T, variance), wave(0, T)]
    found = unit_roots(tfm.fit(x, 2, "UP").summary())
    assert found == (["The leading factors"] if warned else [])


@pytest.mark.parametrize(
    ("T", "correlation", "warned"),
    [
        (200, 0.42, True),
        (200, 0.38, False),
        (200, -0.42, True),
        (25, -0.55, True),  # 2.5 / √T is 0.5
        (25, -0.45, False),
        (12, -0.95, True),
        (11, -0.95, False),
    ],
)
def test_residuals_are_autocorrelated_past_two_fifths_and_past_chance(T, correlation, warned):
    y = wave(correlation, T)
    text = summary_with_residuals([y])
    found = re.findall(r"residuals have autocorrelation (\S+) at lag 1", text)
    centred = y - y.mean()
    expected = 1 - cosine(centred[1:], centred[:-1])
    assert found == ([f"{expected:.2f}"] if warned else [])


@pytest.mark.parametrize(
    ("missed", "white", "words"),
    [
        (1, 5, "give ranks=(2,)."),
        (2, 5, "give ranks=(4,)."),
        (2, 1, "give ranks=(3,)."),  # below the size of the mode
        (4, 5, "The noise seems correlated over time"),
        (1, 0, "Either factors are missed, or"),
    ],
)
def test_higher_ranks_are_tried_as_the_cure_of_autocorrelated_residuals(missed, white, words):
    waves = [wave(0.8 - 0.05 * i, 200) for i in range(missed)]
    noise = uncorrelated([0.01] * 6, 200).T[1 : 1 + white]
    assert words in summary_with_residuals([*waves, *noise])


@pytest.mark.parametrize(
    ("noise_ar", "differenced", "advised"),
    [(0.8, False, True), (0.8, True, False), (-0.6, False, False), ((1.4, -0.7), False, False)],
)
def test_differences_are_advised_once_and_where_they_help(noise_ar, differenced, advised):
    model = tfm.Model((12,), (1,), tfm.ARMA(0.5), T=150, lam=10, noise_ar=noise_ar)
    x = pd.DataFrame(tfm.simulate(model, 0).x, range(1871, 2021), list("abcdefghijkl"))
    if differenced:
        x = tfm.read(x.cumsum(), transform="diff")
    text = tfm.fit(x, 1, "UP").summary()
    assert "The noise seems correlated over time" in text
    assert ("Its changes are less so" in text) == advised
