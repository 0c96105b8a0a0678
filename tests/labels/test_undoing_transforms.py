"""Keeping enough of a series' levels to undo its differences, and adding those up again."""

import numpy as np
import pytest

import tfm
from tfm.labels.intake import take_series
from tfm.labels.levels import filled_levels, last_levels, undo

_ = np.nan


def columns(*series):
    return np.array(series, dtype=float).T


def test_differences_are_added_up_at_the_spacing_of_each_series():
    known = columns([10, 11, 13], [50, 60, _])
    changes = columns([_, 1, 2, 3, 4], [_, _, 5, 6, 7])
    levels = undo(changes, "diff", known, np.array([1, 2]))
    np.testing.assert_array_equal(levels, columns([10, 11, 13, 16, 20], [50, 60, 55, 66, 62]))


@pytest.mark.parametrize("differences", [1, 2, 3])
@pytest.mark.parametrize("silence", [0, 30])
def test_the_levels_reach_back_as_far_as_the_last_difference_of_every_series(silence, differences):
    before = np.full((100, 2), np.nan)
    before[:, 0] = 1
    last = 99 - silence
    before[last::-3, 1] = 1
    after = before - 1  # the differences of a constant
    levels = last_levels(before, after, ["diff"] * differences, least=1)
    assert levels.spacings.tolist() == [1, 3]
    assert np.count_nonzero(levels.values[:, 1] == 1) > differences


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_levels_are_dropped_if_a_value_was_changed_by_more_than_rounding(scale):
    before, after = scale * columns([1, 2, 4, 7]), scale * columns([_, 1, 2, 3])
    assert last_levels(before, after.astype(np.float32), ["diff"]) is not None
    after[2] *= 1.001
    assert last_levels(before, after, ["diff"]) is None


def test_a_series_that_was_read_keeps_its_levels():
    before = columns([1, 2, 4, 7], [5, 3, 8, 9])
    taken = take_series(tfm.read(before, transform="diff"))
    np.testing.assert_array_equal(taken.labels.levels.values, before[1:])


def test_what_imputed_changes_lack_is_spread_evenly_over_the_gap():
    before = columns([10, 11, _, _, 20, 22, 23])
    after = columns([1, 1, _, _, _, 2, 1])
    filled = columns([1, 1, 1, 2, 3, 2, 1])  # these add up to 6 over a gap of 9
    levels = filled_levels(before, after, filled, ["diff"])
    np.testing.assert_allclose(levels, columns([10, 11, 13, 16, 20, 22, 23]))
