"""Which comparison the ledger quotes against a claim, and which columns it shows."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from project import study
from tfm.study.analysis.claims import Judgement, verdict_by_shares
from tfm.study.analysis.ledger import outcome, sum_up, write_ledger
from tfm.study.design.questions import StatedClaim

CLAIMS = {"c": StatedClaim("Sweeps help.", gist="", place="", mostly=False, contrasts=[])}
AGAINST = Judgement(
    claim="c",
    experiment="small",
    T=40,
    lam=None,
    h0=1,
    comparison="iUP < UP",
    estimate=2.0,
    low=1.5,
    high=2.5,
    verdict="contradicted",
    margin=1.02,
    level=0.95,
    replicates=100,
    failed=0,
    scenario="s",
    setting="",
    note="",
    counted=True,
    reason="",
)


def row(**changes):
    return replace(AGAINST, **changes)


def by_shares(left, right, **changes):
    return row(decided_by="shares", only_left_misses=left, only_right_misses=right, **changes)


@pytest.mark.parametrize(
    ("rows", "quoted"),
    [
        ([row(), row(T=50, estimate=0.4)], "T = 50, h0 = 1: the left side is 0.4 times the right"),
        ([row(estimate=0.6), row(T=50)], "T = 50, h0 = 1: the left side is 2 times the right"),
        ([row(), row(T=50, estimate=math.inf)], "T = 50, h0 = 1: the right side is 0"),
        ([row(T=None, setting="n = 3")], "h0 = 1, n = 3: the left side is 2 times the right"),
        (
            [row(estimate=99), by_shares(50, 30), by_shares(12, 0), by_shares(30, 5, T=50)],
            "T = 50, h0 = 1: of 100 data sets, only the right side finds the space in 30, and only "
            "the left in 5",
        ),
        (
            [by_shares(20, 1), by_shares(2, 40, T=50)],
            "T = 50, h0 = 1: of 100 data sets, only the right side finds the space in 2, and only "
            "the left in 40",
        ),
    ],
)
def test_the_counterexample_is_the_widest_gap_in_misses_or_else_in_ratio(rows, quoted):
    (claim,) = sum_up(CLAIMS, rows)
    assert claim.counterexample == f"“iUP < UP” fails most in small at {quoted}."


@pytest.mark.parametrize(
    ("counts", "found"),
    [
        ({"reproduced": 3, "tie": 2}, "reproduced"),
        ({"reproduced": 3, "tie": 3}, "inconclusive"),
        ({"contradicted": 3, "reproduced": 2}, "contradicted"),
    ],
)
def test_a_majority_is_more_than_half(counts, found):
    assert outcome(Counter(counts), mostly=True) == found


@pytest.mark.parametrize(("replicates", "found"), [(200, "reproduced"), (201, None)])
def test_the_shares_must_differ_by_a_tenth_of_all_replicates(replicates, found):
    assert verdict_by_shares("less", 3, 23, replicates, 0.05) == found


def test_the_contradicted_rows_get_a_column_only_if_some_row_needs_it(compute):
    plan = compute(study(methods="UP", h0=1), 1)

    def document(rows, claims=CLAIMS, left_out=()):
        write_ledger(plan.paths, replace(plan.questions, claims=claims, left_out=left_out), rows)
        return Path("results/claims.md").read_text("utf-8")

    def further_columns(*rows):
        heading = document(rows).partition("Contradicted rows\n\n")[2].splitlines()[0]
        return heading.partition("| high |")[2].replace("\\", "").replace("|", "").split()

    assert further_columns(row()) == []
    assert further_columns(row(), row(setting="n = 3")) == ["setting"]
    assert further_columns(row(), row(failed=1)) == ["failed"]
    shares = ["decided_by", "only_left_misses", "only_right_misses"]
    assert further_columns(row(), by_shares(20, 0)) == shares
    assert further_columns(row(), by_shares(0, 20, verdict="reproduced")) == []

    assert "not judged" not in document([row()])
    assert "not judged" not in document([], claims={}, left_out=["other"])
    assert "not judged: other." in document([row()], left_out=["other"])
