"""Which of a user's labels go on an axis, and how long ones are shortened."""

import numpy as np
import pytest

from tfm.cli.fit.ticks import shortened, shown_rows

UP = [f"age {n}" for n in range(50)]


@pytest.mark.parametrize(
    ("labels", "whole"),
    [
        (UP, True),
        (UP[::-1], True),
        (UP[25:] + UP[:25], False),
        (["total", *UP[1:]], False),
    ],
)
def test_a_mode_is_whole_only_if_all_its_labels_count_one_way(labels, whole):
    rows = shown_rows(np.arange(50.0)[:, None], labels)
    assert list(rows.shown) == list(range(0 if whole else 10, 50))
    assert list(rows.ticks.values()) == (labels[::2] if whole else labels[10:])


def test_the_longest_label_is_measured_once_it_is_cut():
    assert shown_rows(np.ones((2, 1)), ["a", "b" * 30]).longest_label == 24


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["a" * 24, "b" * 25], ["a" * 24, "b" * 23 + "…"]),
        (["a", "b", "a", "a"], ["a (1)", "b", "a (2)", "a (3)"]),
        (["a" * 60 + "b", "a" * 60 + "c"], ["a" * 47 + "… (1)", "a" * 47 + "… (2)"]),
    ],
)
def test_labels_are_cut_and_those_still_alike_are_numbered(labels, expected):
    assert shortened(labels) == expected
