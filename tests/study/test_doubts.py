"""When a comparison of a claim can decide nothing, and what its row then says."""

import math

import pytest

from project import ERRORS, study
from tfm.study.analysis.claims import judge

UNEQUAL = "the sides' ranks may mostly differ, which only trace_error counts"
BOTH_MISS = "both sides miss the space"


def claims(**comparisons):
    return {
        "claims": {
            name: {"comparisons": {"kind": "less", "left": "UP", **keys}}
            for name, keys in comparisons.items()
        }
    }


def judged(plan):
    return {row.claim: row for row in judge(ERRORS, plan.questions.claims)}


@pytest.mark.parametrize(("wrong", "doubt"), [(1, ""), (2, UNEQUAL)])
def test_errors_are_not_compared_if_half_of_the_chosen_ranks_differ(plant, wrong, doubt):
    """The true ranks are 1 and 2. UP alone chooses another, and only in the second mode."""

    def rank(row):
        return row.mode + (row.method == "UP" and row.mode == 2 and row.replicate < wrong)

    content = study(methods=["UP", "TIPUP"], h0=1, working_ranks="auto") | claims(
        method={"right": "TIPUP", "mode": 2},
        number={"right": 0.5, "mode": 2},
        other_mode={"right": 0.5},
        other_metric={"right": "TIPUP", "mode": 2, "metric": "rank"},
    )
    rows = judged(plant(content, 4, rank, "rank"))
    assert [row.note for row in rows.values()] == [doubt, doubt, "", ""]


@pytest.mark.parametrize(("divisor", "note"), [(0.1, ""), (0.92, BOTH_MISS)])
def test_a_gain_misses_the_space_only_if_both_of_its_methods_do(plant, divisor, note):
    gain = {"over": "1UP", "left_at": {"T": 80}, "right_at": {"T": 40}}
    content = study(methods=["UP", "1UP"], h0=1, T=[40, 80]) | claims(c=gain)
    row = judged(plant(content, 2, lambda row: 0.95 if row.method == "UP" else divisor))["c"]
    assert (row.note, row.reason) == (note, note or "too few replicates")
    assert (row.estimate, row.low, row.high) == (1, 0, math.inf)


def test_misses_are_counted_between_two_errors_and_then_outweigh_the_doubt(plant):
    def error(row):  # UP finds the space in 7 of 16 data sets, and 1UP never does
        return 0.1 if row.method == "UP" and row.replicate < 7 else 0.96

    content = study(methods=["UP", "1UP"], h0=1) | claims(
        method={"right": "1UP"},
        number={"right": 0.7},
        medians={"right": "1UP", "quantile": 0.01},
    )
    method, number, medians = judged(plant(content, 16, error)).values()
    assert (method.verdict, method.decided_by, method.note) == ("reproduced", "shares", "")
    assert (method.only_left_misses, method.only_right_misses) == (0, 7)
    assert (number.only_left_misses, number.verdict) == (None, "inconclusive")
    assert (medians.only_left_misses, medians.note) == (None, BOTH_MISS)
