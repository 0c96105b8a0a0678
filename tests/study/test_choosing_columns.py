"""How settings are spelled, matched and told apart by their columns."""

import math

import pytest

from tfm.errors import InputError
from tfm.study.design import columns


@pytest.mark.parametrize(
    ("value", "spelled"),
    [([2, 3], "2x3"), ([1, 0.5], "1; 0.5"), ([[1, 2], [3]], "1x2; 3"), (False, "false")],
)
def test_only_a_list_of_whole_numbers_is_spelled_as_a_shape(value, spelled):
    assert columns.value_of(value) == spelled


@pytest.mark.parametrize(
    ("value", "wanted", "equal"),
    [(None, "none", True), (None, "0", False), ("1", "1.0", False), (1, "1.0", True)],
)
def test_a_filter_matches_numbers_by_value_and_all_else_by_spelling(value, wanted, equal):
    assert columns.equals(value, wanted) == equal


@pytest.mark.parametrize(
    ("keys", "needed"), [([], ["dims"]), (["d"], ["d1"]), (["d1"], ["d2"]), (["dims"], [])]
)
def test_beside_one_size_the_rest_of_a_shape_is_told_by_sizes(keys, needed):
    settings = [
        {"dims": f"{d1}x{d2}", "d": d1 * d2, "d1": d1, "d2": d2} for d1 in (2, 4) for d2 in (2, 4)
    ]
    assert columns.unexplained(settings, keys) == needed


def test_a_column_need_not_be_in_every_setting():
    settings = [{"T": 40}, {"T": 40, "tau": 2}]
    columns.check_positive("x", "tau", settings)
    with pytest.raises(InputError, match="x = tao: no such column"):
        columns.check_positive("x", "tao", settings)


@pytest.mark.parametrize("value", [0, -1, math.inf, "wide", None])
def test_a_log_axis_takes_only_positive_numbers(value):
    with pytest.raises(InputError, match="a log axis needs"):
        columns.check_positive("x", "tau", [{"tau": 1}, {"tau": value}])
