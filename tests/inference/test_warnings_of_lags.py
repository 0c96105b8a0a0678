"""Warnings that a method's lags do not suit the data, on either side of each threshold."""

import re

import numpy as np
import pytest

import tfm
from exact_series import uncorrelated, wave
from tfm.inference.advice import advise
from tfm.inference.evidence import Residuals
from tfm.result import summary_of

T = 120  # a whole number of periods of the waves with autocorrelations 0 and ±0.5


def among_noise(*signals):
    """Put these series beside 30 white ones, which bring the total variance to 1."""
    rest = 1 - sum(np.mean(signal**2) for signal in signals)
    noise = uncorrelated([rest / 30 * T / (T - 1)] * 30, T, beside=signals)
    return np.column_stack([*signals, noise])


@pytest.mark.parametrize(
    ("h0", "method", "warned"), [(5, "TIPUP", False), (6, "TIPUP", True), (6, "UP", False)]
)
def test_lags_beyond_a_quarter_of_the_series_are_outside_the_theory(h0, method, warned):
    fit = tfm.fit(uncorrelated([1, 1], 20), 1, method, h0=h0)
    assert ("exceeds T/4" in fit.summary()) == warned


@pytest.mark.parametrize(
    ("found", "missed", "warned"),
    [(0.3, 0.41, True), (0.3, 0.39, False), (0.1, 0.16, True), (0.1, 0.14, False)],
)
def test_a_further_lag_must_explain_ten_points_or_a_half_more(found, missed, warned):
    # The second wave has a period of 4, so it is correlated at lag 2 and not at lag 1.
    text = tfm.fit(among_noise(wave(0.5, T, found), wave(0, T, missed)), 1, "TIPUP").summary()
    assert ("signal at lag" in text) == warned
    cure = f"h0=2: the same ranks then explain {missed:.0%} of the variance, against {found:.0%}"
    assert (cure in text) == warned


@pytest.mark.parametrize(
    ("scores", "named"),
    [([0, 0, 4.9], []), ([0, 0, 5.1], ["4"]), ([6, 0, 10], ["4"]), ([0, 0, 6, 10], ["4"])],
)
def test_the_first_strong_lag_is_tried_and_then_the_strongest(scores, named):
    # These two waves add up to a series that is correlated at lag 4, and at no lower one.
    late = wave(0.5**0.5, T, 0.3) + wave(-(0.5**0.5), T, 0.3)
    case = summary_of(tfm.fit(np.c_[wave(0.5, T, 0.3), late], 1, "TIPUP")).case
    vars(case)["residuals"] = Residuals(0.0, np.array(scores))  # of the lags from 2 on
    assert re.findall(r"signal at lag (\d+)", " ".join(advise(case))) == named


@pytest.mark.parametrize(
    ("lag", "count", "words"),
    [
        (3, 30, "there is some at lag 3."),
        (12, 9, "there is some at lag 12."),
        (12, 8, "No lagged signal was found"),
        (13, 9, "No lagged signal was found"),
    ],
)
def test_without_signal_at_h0_a_clear_lag_up_to_twelve_is_named(lag, count, words):
    # A train of m spikes scores about √((m − 1)(m − 2) / 2) at its own lag: 4.6 for 8, 5.3 for 9.
    x = np.zeros((T, 1))
    x[: lag * count : lag, 0] = (-1) ** np.arange(count)
    assert words in tfm.fit(x, 1, "TIPUP").summary()


@pytest.mark.parametrize(
    ("h0", "method", "times", "count"),
    [(2, "TIPUP", 80, 10), (2, "TIPUP", 20, 3), (1, "UP", 80, 0)],
)
def test_further_lags_reach_a_year_of_months_or_a_quarter_of_the_series(h0, method, times, count):
    case = summary_of(tfm.fit(uncorrelated([1, 1], times), 1, method, h0=h0)).case
    assert len(case.residuals.scores) == count


@pytest.mark.parametrize(("gain", "warned"), [(0.025, True), (0.015, False)])
def test_a_last_factor_without_signal_matters_if_iup_explains_two_points_more(gain, warned):
    # The second wave has no signal at lag 1, so the fit takes noise with a variance of 0.01.
    x = among_noise(wave(0.5, T, 0.69 - gain), wave(0, T, 0.01 + gain))
    assert ("last factor of mode 1 shows no" in tfm.fit(x, 2, "TIPUP").summary()) == warned


def test_a_last_factor_with_signal_is_not_doubted_although_iup_explains_more():
    x = among_noise(wave(0.5, T, 0.7), wave(-0.5, T, 0.1), wave(0, T, 0.15))
    lagged, plain = (tfm.fit(x, 2, method) for method in ("TIPUP", "iUP"))
    assert plain.variance_explained > lagged.variance_explained + 0.04
    assert "last factor" not in lagged.summary()


@pytest.mark.parametrize(
    ("method", "h0", "expected"),
    [
        ("TIPUP-iTOPUP", 1, ["This fit is unharmed"]),
        ("TIPUP", 1, ["Give"]),
        ("TIPUP", 2, []),
        ("iTOPUP", 1, []),
    ],
)
def test_cancellation_counts_for_tipup_at_the_fits_own_lags(method, h0, expected):
    x = np.zeros((T, 3, 2))
    x[:, 0] = np.c_[wave(0.5, T, 15), wave(0.7, T, 15)]  # which every method finds
    x[:, 1] = np.c_[wave(0.92, T), wave(-0.92, T)]  # which cancel at lag 1, and add up at lag 2
    x[:, 2, 0] = wave(-0.5, T, 0.4)  # which TIPUP finds in their place
    text = tfm.fit(x, (2, 2), method, h0=h0).summary()
    found = re.findall(r"In mode 1 the signal seems to cancel.*?\. (.*?):? method='iTOPUP'", text)
    assert found == expected
