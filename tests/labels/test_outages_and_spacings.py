"""Telling zeros that are outages from true ones, and a series' own spacing from its gaps."""

import numpy as np
import pytest

from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.outages import outage_warning
from tfm.labels.transform import spacing, transformed

LEVEL = [100, 102, 99, 101, 98, 103]  # its standard deviation is 1.7

SERIES = {
    "far above zero": ([*LEVEL, 0, 0], 2),
    "far below zero": ([0, *np.negative(LEVEL)], 1),
    "beside a gap": ([*LEVEL, np.nan, 0], 1),
    "huge": ([0, *np.multiply(LEVEL, 1e200)], 1),
    "tiny": ([0, *np.multiply(LEVEL, 1e-200)], 1),
    "mostly zero": ([*LEVEL, *[0] * 7], 0),
    "few distinct values": ([100, 101, 100, 101, 100, 101, 0], 0),
    "counts": ([3, 1, 4, 0, 5, 9, 2, 6], 0),
    "a trend, ten steps from zero": ([*range(10, 60), 0], 1),
    "a trend, five steps from zero": ([*range(5, 60), 0], 0),
    # Most steps are 1, but the jump makes both their root mean square and the deviation over 30.
    "a jump": ([20, 21, 22, 23, 120, 121, 122, 123, 0], 0),
    # The standard deviation is 2.2, and the steps are about twice that.
    "a zigzag": ([0, 15, 19, 16, 20, 17, 21], 1),
}


@pytest.mark.parametrize("mean", [0, 0.3], ids=["as given", "centred"])
@pytest.mark.parametrize(("series", "count"), SERIES.values(), ids=SERIES)
def test_zeros_far_from_the_rest_are_counted(series, count, mean):
    values = np.array([series], dtype=float)
    shift = mean * np.nanmax(np.abs(values))
    warning = outage_warning(values - shift, zero=-shift)
    assert warning.startswith(f"0 stands in {count} cell") if count else warning == ""


def test_outages_are_added_up_over_series_and_leave_out_the_gaps():
    values = np.array([[*LEVEL, 0, 0], [*LEVEL, 0, 100], [*LEVEL, 0, 0]], dtype=float)
    gaps = np.zeros(values.shape, bool)
    gaps[2, 6:] = True
    assert outage_warning(values, gaps=gaps).startswith("0 stands in 3 cells")


def test_a_zero_is_known_despite_the_rounding_of_its_centring():
    values = np.array([[*LEVEL, 0]]) - 1000.0
    assert outage_warning(values, zero=-1000.0 + 1e-10).startswith("0 stands in 1 cell")


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([], 1),
        ([1, 1, 2, 1], 1),
        ([3, 3, 3], 3),
        ([4, 4, 5, 4, 5, 4], 4),  # months among weeks
        ([3, 3, 3, 1, 3], 3),  # regular, but for one step
        ([2, 3, 3, 6, 9], 3),  # irregular, but never at two times in a row
        ([1, 3, 3, 6, 9], 1),
        ([1, 1, 3, 3, 3], 1),  # only three steps in five are alike
    ],
)
def test_spacing_is_the_usual_step_between_observations(steps, expected):
    seen = np.isin(np.arange(30), np.cumsum([0, *steps]))
    assert spacing(seen) == expected


def dataset(*series):
    values = np.array(series, dtype=float).T
    times = [str(2001 + t) for t in range(len(values))]
    return Dataset(values, times, ["shop"], [list("abc")[: len(series)]])


def test_each_series_is_differenced_at_its_own_spacing():
    _ = np.nan
    data = dataset(
        [1, 2, 4, 7, 11, 16, 22, 29, 37],
        [1, 2, 4, _, 11, 16, 22, 29, 37],
        [1, _, 4, _, 11, _, _, _, 37],
    )
    notes = []
    changes = transformed(data, ["diff"], notes)
    expected = [
        [1, 2, 3, 4, 5, 6, 7, 8],
        [1, 2, _, _, 5, 6, 7, 8],
        [_, 3, _, 7, _, _, _, _],
    ]
    np.testing.assert_array_equal(changes.values.T, expected)
    assert [note.split(",")[0] for note in notes] == ["1 series are observed less often"]


def test_series_without_a_spacing_of_their_own_get_no_note():
    notes = []
    transformed(dataset([1, 2, np.nan, 7, 11]), ["diff"], notes)
    assert notes == []


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (["log"], "2 are not: the first is 0, at time 2003, shop 'b'; leave out log"),
        (["diff", "log"], "2 are not: the first is -5, at time 2003, shop 'b'; put log before"),
    ],
)
def test_the_first_value_without_a_logarithm_is_named(steps, message):
    with pytest.raises(InputError, match=message):
        transformed(dataset([1, 2, 3, 4], [4, 5, 0, -1]), steps, [])
