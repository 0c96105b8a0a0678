"""The verdicts on claims, against values worked by other means."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from project import study
from tfm.study.analysis.claims import verdict
from tfm.study.store.findings import Findings
from tfm.study.store.results import Results

N = 20
HARDNESS = np.random.default_rng(0).permutation(np.geomspace(0.001, 0.1, N))
RATIOS = np.random.default_rng(1).permutation([*np.linspace(0.5, 0.86, N - 1), 9])


def paired(row):
    """iUP / UP is RATIOS, while either alone ranges over two decades."""
    return HARDNESS[row.replicate] * (RATIOS[row.replicate] if row.method == "iUP" else 1)


def with_claims(claims, **changes):
    return {**study(**{"methods": ["UP", "iUP"], "h0": 1, **changes}), "claims": claims}


def less(left="iUP", right="UP", **more):
    return {"comparisons": {"kind": "less", "left": left, "right": right}, **more}


@pytest.mark.parametrize(
    ("low", "high", "less", "similar"),
    [
        (0.5, 0.7, "reproduced", "contradicted"),
        (0.85, 0.99, "reproduced", "reproduced"),
        (0.99, 0.995, "tie", "reproduced"),
        (1, 1, "tie", "reproduced"),
        (0.9, 1.1, "inconclusive", "reproduced"),
        (1.01, 1.4, "contradicted", "inconclusive"),
        (0, math.inf, "inconclusive", "inconclusive"),
    ],
)
def test_verdicts(low, high, less, similar):
    assert (verdict("less", low, high, 1.02), verdict("similar", low, high, 1.25)) == (
        less,
        similar,
    )


@pytest.mark.parametrize(("high", "found"), [(0.79, "contradicted"), (0.81, "inconclusive")])
def test_similarity_is_contradicted_from_below_too(high, found):
    assert verdict("similar", 0.5, high, 1.25) == found


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "outer"), [(1, 6), (2, 5), (5, 4)])
def test_a_row_is_the_median_of_paired_ratios_with_a_joint_interval(plant, table, settings, outer):
    below = stats.binom(N, 0.5).cdf
    assert below(outer - 1) <= 0.025 / settings < below(outer)
    content = with_claims({"c": less()}, T=list(range(40, 40 + settings)))
    rows = table(plant(content, N, paired), "claims")
    ordered = np.sort(RATIOS)
    expected = [0.69, ordered[outer - 1], ordered[-outer], 1 - 0.05 / settings]
    np.testing.assert_allclose(rows[["estimate", "low", "high", "level"]], [expected] * settings)
    assert set(rows.verdict) == {"reproduced"}


def test_filter_keeps_and_exclude_drops_only_what_matches_in_full(plant, table):
    claims = {"c": less(filter={"T": [40, 50]}, exclude={"T": 40, "lam": 1})}
    rows = table(plant(with_claims(claims, T=[40, 50, 60], lam=[1, 2]), 2, paired), "claims")
    assert rows[["T", "lam"]].to_numpy().tolist() == [[40, 2], [50, 1], [50, 2]]


def test_a_failure_counts_as_the_worst_error(plant, table):
    def error(row):
        failed = row.method == "iUP" and row.replicate < (9 if row.T == 40 else 10)
        return None if failed else 0.5 if row.method == "UP" else 0.01 * row.replicate

    rows = table(plant(with_claims({"c": less()}, T=[40, 50]), N, error), "claims")
    assert list(rows.failed) == [9, 10]
    np.testing.assert_allclose(rows.loc[0, ["estimate", "low", "high"]].tolist(), [0.37, 0.26, 2])
    assert np.isnan(rows.estimate[1])
    assert (rows.only_left_misses[0], rows.decided_by[0]) == (9, "shares")
    assert list(rows.verdict) == ["contradicted", "inconclusive"]


def test_a_failure_counts_as_the_worst_value_of_a_metric_without_bounds(plant, table):
    def value(row):  # 1, 2, ..., and iUP fails in place of its nine least
        return None if row.method == "iUP" and row.replicate < 9 else 1.0 + row.replicate

    content = with_claims({"c": less(metric="signal_error")}, metrics="signal_error")
    row = table(plant(content, N, value, "signal_error"), "claims").iloc[0]
    assert [row.low, row.high] == pytest.approx([1, 20 / 6])


def test_the_population_strength_is_that_at_the_working_rank(compute, table):
    comparison = {"kind": "similar", "left": "iTOPUP", "right": "population", "mode": 2}
    claims = {"c": {"comparisons": {**comparison, "quantity": "signal_strength"}}}
    ranks = [[1, 1], [1, 2], [1, 3]]
    content = with_claims(claims, methods="iTOPUP", T=4000, working_ranks=ranks)
    rows = table(compute(content, 12), "claims")
    assert list(rows.verdict) == ["reproduced", "reproduced", "inconclusive"]


def test_two_methods_that_both_miss_the_space_confirm_nothing(plant, table):
    def error(row):
        return 0.99 if row.method == "UP" else {40: 0.91, 50: 0.89}[row.T]

    rows = table(plant(with_claims({"c": less()}, T=[40, 50]), N, error), "claims")
    assert list(rows.verdict) == ["inconclusive", "reproduced"]
    assert rows.note[0] == "both sides miss the space"


def test_a_gain_is_compared_across_settings(plant, table):
    def error(row):  # iUP gains a factor of 2 at T = 40, and of 1.25 at T = 80
        return (
            HARDNESS[row.replicate]
            / row.T
            * ({40: 2, 80: 1.25}[row.T] if row.method == "UP" else 1)
        )

    gain = {"left": "UP", "over": "iUP", "left_at": {"T": 80}, "right_at": {"T": 40}}
    claims = {kind: {"comparisons": {"kind": kind, **gain}} for kind in ("less", "greater")}
    rows = table(plant(with_claims(claims, T=[40, 80]), N, error), "claims")
    np.testing.assert_allclose(rows.estimate, 0.625)
    assert list(rows.verdict) == ["reproduced", "contradicted"]


def test_quantiles_are_compared_with_a_paired_bootstrap(plant, table):
    comparison = {"kind": "less", "left": "iUP", "right": "UP", "quantile": 0.5}
    row = table(plant(with_claims({"c": {"comparisons": comparison}}), N, paired), "claims").iloc[0]

    def statistic(left, right, axis=-1):
        return np.median(left, axis) / np.median(right, axis)

    sides = HARDNESS * RATIOS, HARDNESS
    theirs = stats.bootstrap(sides, statistic, paired=True, method="percentile", rng=1)
    assert row.estimate == pytest.approx(statistic(*sides))
    assert [row.low, row.high] == pytest.approx(list(theirs.confidence_interval), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("negative", ["UP", "iUP"])
def test_one_negative_score_leaves_no_ratio_and_no_slope(plant, table, negative):
    def score(row):
        return -1 if (row.method, row.replicate, row.T) == (negative, 0, 40) else row.T

    content = study(methods=["UP", "iUP", "TIPUP"], h0=1, T=[40, 80], metrics="signal_error")
    content["experiments"]["small"]["slope"] = {"against": "T", "metric": "signal_error"}
    comparison = {"kind": "similar", "left": "iUP", "right": "UP", "metric": "signal_error"}
    plan = plant(content | {"claims": {"c": {"comparisons": comparison}}}, 8, score, "signal_error")
    assert list(table(plan, "claims").reason.fillna("")) == [
        "a ratio cannot order negative numbers",
        "",
    ]
    rows = pd.read_csv("results/slopes.csv").set_index("method")
    assert (list(rows.index[rows.slope.isna()]), rows.predicted.count()) == ([negative], 0)


def test_repeated_data_at_one_setting_leave_a_slope_and_a_claim_without_an_interval(
    plant, table, monkeypatch
):
    comparison = {"kind": "less", "left": "UP", "left_at": {"T": 80}, "right_at": {"T": 40}}
    content = study(methods="UP", h0=1, T=[40, 80], slope="T", tables={"t": {}})
    plan = plant(content | {"claims": {"c": {"comparisons": comparison}}}, 8, lambda row: 1 / row.T)
    monkeypatch.setattr(Results, "repeats", lambda _, arm: arm.setting["T"] == 40)
    row = table(plan, "slopes").iloc[0]
    assert (row.slope, row[["low", "high"]].count()) == (pytest.approx(-1), 0)
    assert pd.read_csv("results/claims.csv").reason.item() == "replicates have equal data"
    assert "Some settings repeat one data set" in Path("figures/small_t.md").read_text()


def claim(kind):
    return {"comparisons": {"kind": kind, "left": "iUP", "right": "UP"}}


def find_or_miss(only_iup, only_up):
    """Of 100 data sets, iUP alone misses the space in the first few, and UP alone in the last."""

    def error(row):
        misses = row.replicate < only_iup if row.method == "iUP" else row.replicate >= 100 - only_up
        return 0.96 if misses else 0.1

    return error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("only_iup", "only_up", "less", "greater", "similar", "decided_by"),
    [
        (10, 0, "contradicted", "reproduced", "contradicted", "shares"),
        (2, 20, "reproduced", "contradicted", "contradicted", "shares"),
        (9, 0, "tie", "tie", "reproduced", "ratio"),  # McNemar's test rejects, but the gap is small
        (21, 10, "tie", "tie", "reproduced", "ratio"),  # the gap is large, but p = 0.071
        (20, 8, "contradicted", "reproduced", "contradicted", "shares"),  # p = 0.036
    ],
)
def test_where_a_method_finds_or_misses_the_shares_decide(
    plant, table, only_iup, only_up, less, greater, similar, decided_by
):
    claims = {kind: claim(kind) for kind in ("less", "greater", "similar")}
    content = study(methods=["UP", "iUP"], h0=1) | {"claims": claims}
    rows = table(plant(content, 100, find_or_miss(only_iup, only_up)), "claims")
    assert list(rows.verdict) == [less, greater, similar]
    assert set(rows.decided_by) == {decided_by}
    assert (rows.only_left_misses[0], rows.only_right_misses[0]) == (only_iup, only_up)


def test_the_shares_decide_where_both_medians_miss_but_not_a_claim_about_medians(plant, table):
    comparison = {"kind": "less", "left": "UP", "right": "iUP"}
    claims = {
        "paired": {"comparisons": comparison},
        "reversed": {"comparisons": comparison | {"kind": "greater"}},
        "medians": {"comparisons": comparison | {"quantile": 0.5}},
    }
    content = study(methods=["UP", "iUP"], h0=1) | {"claims": claims}
    plan = plant(content, 30, lambda r: 0.1 if r.method == "UP" and r.replicate < 8 else 0.96)
    rows = table(plan, "claims")
    assert list(rows.verdict) == ["reproduced", "contradicted", "inconclusive"]
    assert list(rows.reason.fillna("")) == ["", "", "both sides miss the space"]
    example = Findings.read(plan.paths.findings).tally.claims[1].counterexample
    assert example.endswith(
        "of 30 data sets, only the right side finds the space in 0, and only the left in 8."
    )


def test_the_ledger_sums_up_the_rows_of_each_claim(plant, table):
    def error(row):
        ratio = {40: 0.5, 50: 2, 60: 1, 70: (0.5, 2)[row.replicate % 2]}[row.T]
        return 0.1 * (ratio if row.method == "iUP" else 1)

    outcomes = {
        "reproduced": [40],
        "reproduced in part": [40, 60, 70],
        "contradicted": [50],
        "contradicted in part": [40, 50],
        "tie": [60],
        "inconclusive": [60, 70],
        "not tested": [80],
    }
    claims = {name: less(filter={"T": T}) for name, T in outcomes.items()}
    table(plant(with_claims(claims, T=[40, 50, 60, 70]), N, error), "claims")
    tally = json.loads(Path("results/report/tally.json").read_text())
    assert [entry["outcome"] for entry in tally["claims"]] == list(outcomes)
    text = Path("results/claims.md").read_text()
    assert "Comparisons (4): 1 reproduced, 1 tie, 1 inconclusive, 1 contradicted." in text
    assert "| contradicted in part | contradicted in part | 1 | 0 | 0 | 1 |" in text


def test_a_claim_about_most_settings_takes_a_majority(plant, table):
    grids = {"reproduced": [40, 41, 50], "inconclusive": [40, 50], "contradicted": [40, 50, 51]}
    claims = {name: less(filter={"T": T}, mostly=True) for name, T in grids.items()}
    content = with_claims(claims, T=[40, 41, 50, 51])
    table(
        plant(content, 10, lambda r: 0.2 if r.method == "UP" else 0.1 + 0.2 * (r.T >= 50)), "claims"
    )
    tally = json.loads(Path("results/report/tally.json").read_text())
    assert [entry["outcome"] for entry in tally["claims"]] == list(grids)


def test_the_same_numbers_count_once(plant, table):
    content = with_claims(
        {"c": less(["iUP", "1UP"]), "again": less()}, methods=["UP", "1UP", "iUP"]
    )
    content["experiments"]["twin"] = content["experiments"]["small"]

    def error(row):
        return HARDNESS[row.replicate] * (1 if row.method == "UP" else RATIOS[row.replicate])

    rows = table(plant(content, N, error), "claims")
    assert (list(rows.level), list(rows.counted)) == ([0.95, 0.95], [True, False])
    assert "the same numbers as iUP < UP in twin" in rows.note[0]
    assert "Comparisons (1): 1 reproduced" in Path("results/claims.md").read_text()


def test_the_ledger_lists_its_contradicted_rows_and_a_mirrored_claim_counts_once(plant, table):
    def error(row):  # at T = 60 both medians miss the space, although the means do not
        usual = (
            {40: 0.1, 50: 0.3, 60: 0.95}[row.T]
            if row.method == "iUP"
            else 0.2 + 0.76 * (row.T == 60)
        )
        return usual if row.replicate else 0.01

    less = {"kind": "less", "left": "iUP", "right": "UP"}
    claims = {"a": {"comparisons": less}}
    claims["b"] = {"comparisons": {"kind": "greater", "left": "UP", "right": "iUP"}}
    content = study(methods=["UP", "iUP"], h0=1, T=[40, 50, 60]) | {"claims": claims}
    rows = table(plant(content, 12, error), "claims")
    assert (list(rows.counted), rows.reason[2]) == (
        [True] * 3 + [False] * 3,
        "both sides miss the space",
    )
    listed = Path("results/claims.md").read_text().partition("Contradicted rows")[2]
    assert re.findall(r"\| (\w) \| small \| (\d+)", listed) == [("a", "50"), ("b", "50")]


CLAIMS = {
    "true": {"kind": "less", "left": "iTIPUP", "right": "UP"},
    "false": {"kind": "less", "left": "UP", "right": "iTIPUP"},
    "identical": {"kind": "less", "left": "iTIPUP", "right": "TIPUP-iTOPUP"},
    "unlike": {"kind": "similar", "left": "UP", "right": "iTIPUP"},
    "accurate": {"kind": "less", "left": "iTIPUP", "right": 0.5},
    "lags": {"kind": "similar", "left": "UP", "left_h0": 2, "right_h0": 1},
    "strength": {
        "kind": "similar",
        "left": "iTIPUP",
        "right": "population",
        "quantity": "signal_strength",
    },
}


@pytest.mark.parametrize("replicates", [1, 4, 40])
def test_claims_on_a_study(compute, table, replicates):
    content = study(ranks=[1, 1], factors={"ar": 0.8}, psi=0.6, lam=1.5, T=2000)
    content["claims"] = {name: {"comparisons": comparison} for name, comparison in CLAIMS.items()}
    rows = table(compute(content, replicates), "claims")
    found = rows.groupby("claim", sort=False).verdict.agg(lambda v: "/".join(set(v))).tolist()
    expected = ["reproduced", "contradicted", "tie", "contradicted", *["reproduced"] * 3]
    assert found == (expected if replicates == 40 else ["inconclusive"] * 7)
    assert set(rows[rows.claim == "true"].level) == {0.975}
