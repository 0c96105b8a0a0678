"""Series that are constant, rarely observed or calm at first."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import tfm
from project import ROOT
from samples import series

FILES = ROOT / "tests/fixtures/files"


@pytest.mark.parametrize(
    "method", ["TIPUP-iTOPUP", "TOPUP", "iUP", "wUP", "PE", "Kendall", "pairwise"]
)
@pytest.mark.parametrize("center", [False, True])
def test_constant_series_count_for_nothing_in_a_rule_for_ranks(method, center):
    live = series((6, 6), (2, 1), T=100, lam=6, psi=0).x
    x = np.full((100, 16, 14), 3.0)
    x[:, 4:10, :6] = live
    expected = tfm.select_ranks(live, method, center=center)
    assert tfm.select_ranks(x, method, center=center) == expected
    assert tfm.fit(x, "auto", method, center=center).loadings[0].shape == (16, expected[0])
    assert tfm.select_ranks(x, method, center=center, max_ranks=(3, 14))[0] == expected[0]


def test_dead_series_with_and_without_gaps():
    x = tfm.read(FILES / "dead_series.csv")
    assert tfm.fit(x, "auto", center=True).ranks == (1,)
    assert tfm.impute(x.where(x < 2), "auto", standardize=True).fit.ranks == (1,)


@pytest.mark.parametrize("method", ["TIPUP-iTOPUP", "iUP", "pairwise"])
@pytest.mark.parametrize(("often", "every"), [(6, 3), (16, 3), (16, 12)])
def test_rarely_observed_series_raise_no_rank(method, often, every):
    x = np.array(series((50,), (2,), T=240, lam=3, psi=0).x)
    x[np.arange(240) % every > 0, often:] = np.nan
    if method == "pairwise":
        assert tfm.select_ranks(x, method, standardize=True) <= (2,)
    else:
        assert tfm.impute(x, "auto", method, standardize=True).fit.ranks <= (2,)


def noisy(d, rank, T, seed=0):
    rng = np.random.default_rng(seed)
    factors = lfilter([1], [1, -0.8], rng.normal(size=(T, rank)), axis=0)  # equally strong
    return factors @ rng.normal(size=(rank, d)) + 0.5 * rng.normal(size=(T, d))


@pytest.mark.parametrize("method", ["TIPUP-iTOPUP", "iUP"])
def test_series_that_have_just_begun_raise_no_rank(method):
    x = noisy(30, 2, 120)
    x[:-6, 10:] = np.nan
    assert tfm.impute(x, "auto", method, center=True).fit.ranks <= (2,)


def test_a_few_monthly_series_do_not_lower_the_rank_that_quarterly_ones_show():
    x = noisy(40, 2, 300)
    x[np.arange(300) % 3 > 0, 3:] = np.nan
    assert tfm.select_ranks(x, "pairwise", center=True) == (2,)
    assert tfm.impute(x, "auto", "iUP", center=True).fit.ranks == (2,)
    x[np.arange(300) % 3 > 0, 1:] = np.nan
    assert tfm.select_ranks(x, "pairwise", center=True) == (2,)
    assert "stopped at its cap, 1" in tfm.impute(x, "auto", center=True).fit.summary()


def test_one_complete_series_does_not_make_the_others_rare():
    x = noisy(40, 2, 300)
    x[:, 1:][np.random.default_rng(0).random((300, 39)) < 0.8] = np.nan
    assert tfm.select_ranks(x, "pairwise", center=True) == (2,)


@pytest.mark.parametrize("key", ["center", "standardize"])
def test_a_series_that_varies_by_rounding_alone_is_constant(key):
    x = noisy(30, 2, 120)
    x[:, 10:] = np.diff(np.arange(121) * 0.1)[:, None]
    assert tfm.select_ranks(x, **{key: True}) == tfm.select_ranks(x[:, :10], **{key: True})


def test_each_series_is_differenced_at_its_own_spacing():
    frame = pd.read_csv(FILES / "mixed_frequency.csv", index_col=0)
    frame.iloc[[5, 50], [0, 5]] = np.nan
    x = tfm.read(frame, transform="diff")
    late = tfm.read(frame.fillna(frame[-4:].fillna(1)), transform="diff")
    assert not np.isnan(late[-3:]).any()
    np.testing.assert_allclose(x[:, :5], frame.diff().iloc[1:, :5])
    np.testing.assert_allclose(x[:, 5:], frame.diff(3).iloc[1:, 5:])
    assert tfm.impute(x, "auto", standardize=True).fit.ranks == (1,)


def test_months_among_weeks_have_a_spacing_and_random_gaps_have_none():
    weeks = pd.date_range("2020-01-05", periods=150, freq="W")
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 3)), weeks, list("abc"))
    frame.loc[weeks.day > 7, "b"] = frame.loc[frame.a > -0.3, "c"] = np.nan
    x = tfm.read(frame, transform="diff").to_pandas()
    np.testing.assert_allclose(x.b.dropna(), frame.b.dropna().diff()[1:])
    np.testing.assert_allclose(x.c, frame.c.diff()[1:])


def test_the_information_criterion_gives_rank_0_on_white_noise():
    x = np.random.default_rng(0).normal(size=(100, 64, 64))
    assert tfm.select_ranks(x, "iTIPUP", criterion="ic") == (0, 0)


@pytest.mark.parametrize("calm", [0, 1e-4, 0.05])
def test_a_calm_start_neither_inflates_nor_spoils_standardized_forecasts(calm):
    x = np.array(series((8, 3), (1, 1), T=60, lam=6, psi=0).x)
    usual = tfm.validate(x, (1, 1), standardize=True).forecast_error
    x[:30, 0, 0] *= calm
    found = tfm.validate(x, (1, 1), standardize=True).forecast_error
    assert (found**2 - usual**2).abs().max() < 2**2 / 24  # one series off by two deviations


@pytest.mark.parametrize("rows", [6, 8])
def test_a_calm_start_of_most_series_inflates_nothing(rows):
    x = np.array(series((8, 3), (1, 1), T=80, lam=6, psi=0).x)
    x[:45, :rows] *= 1e-3
    # At worst the past's deviation is kept at a ninth of the whole series'.
    assert tfm.validate(x, (1, 1), standardize=True).forecast_error.max() < 9


def test_a_calm_start_of_over_half_of_the_series_spoils_no_factor():
    x = noisy(20, 2, 120)
    x[:75, :11] *= 0.03
    assert tfm.validate(x, 2, standardize=True).variance_explained[0] > 0


def test_a_shock_that_most_series_share_is_no_calm_start():
    x = np.c_[noisy(20, 2, 120), np.random.default_rng(1).normal(size=(120, 3))]
    x[100:105, :20] *= 20
    assert tfm.validate(x, 2, standardize=True).variance_explained[0] > 0.8


def test_the_calm_start_of_one_country():
    x = tfm.read(FILES / "calm_start.csv", time="year", modes="region,item", values="value")
    scaled, centred = (tfm.validate(x, (1, 1), **{key: True}) for key in ("standardize", "center"))
    np.testing.assert_allclose(scaled.relative_error, centred.relative_error, atol=0.06)
    assert scaled.forecast_error.max() < 1
