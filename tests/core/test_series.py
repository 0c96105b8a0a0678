"""Centring and scaling the data, and the way back to the user's units."""

import numpy as np
import pytest

from tfm.core.series import prepare


def data(size):
    x = size * (np.random.default_rng(0).standard_normal((9, 3, 2)) + np.arange(2, 8).reshape(3, 2))
    x[0, 0, 0] = x[4, 2, 1] = np.nan
    return x


@pytest.mark.parametrize("size", [1.0, -1e60, 1e-60])
@pytest.mark.parametrize("how", ["center", "standardize"])
def test_means_and_scales_are_over_the_observed_times_and_can_be_put_back(size, how):
    x = data(size)
    series = prepare(x, gaps=True, **{how: True})
    expected = x - np.nanmean(x, axis=0)
    if how == "standardize":
        expected /= np.nanstd(x, axis=0, ddof=1)
    found = series.in_units(series.with_gaps(series.values))
    np.testing.assert_allclose(np.moveaxis(found, -1, 0), expected, rtol=1e-10)
    np.testing.assert_allclose(series.data(), x, rtol=1e-12)
    np.testing.assert_allclose(series.from_data(x), series.with_gaps(series.values), rtol=1e-10)
    assert series.sum_of_squares == pytest.approx(np.square(series.values).sum())


def test_a_series_that_is_never_observed_borrows_from_the_others():
    x = np.array([[0, 0, 0, np.nan], [1, 2, 9, np.nan], [2, 4, 18, np.nan]])
    assert prepare(x, center=True, gaps=True).mean.tolist() == [1, 2, 9, 4]
    standardized = prepare(x, standardize=True, gaps=True)
    assert (standardized.mean[3], standardized.scale[3]) == pytest.approx((2, 2))


def test_variation_within_the_rounding_of_a_level_does_not_count():
    wobble = np.array([[0.0], [1.0], [0.0]])
    x = np.hstack([1e6 + 1e-9 * wobble, 1e-9 * wobble, -5 - wobble])
    assert prepare(x, center=True).varies().tolist() == [False, True, True]
    assert (prepare(x, standardize=True).scale > 0).tolist() == [False, True, True]


def test_a_part_of_a_series_keeps_its_own_gaps_means_and_scales():
    x, kept = data(1.0), [np.array([True, False, True]), np.array([True, True])]
    part = prepare(x, gaps=True, standardize=True).restricted(kept)
    np.testing.assert_allclose(part.data(), x[:, [0, 2]])


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([[np.nan], [np.nan]], "every value of x is missing"),
        ([[np.nan], [np.inf]], r"infinite at index \(1, 0\)"),
        ([[np.nan], [0.0]], "all zero"),
    ],
)
@pytest.mark.parametrize("standardize", [False, True])
def test_gaps_do_not_excuse_unusable_data(x, message, standardize):
    with pytest.raises(ValueError, match=message):
        prepare(np.array(x), gaps=True, standardize=standardize)
