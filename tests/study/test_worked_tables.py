"""Leaderboards, tables and slopes of planted scores, to the digit and the word."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from project import study
from tfm.study.analysis import chapters, statistics
from tfm.study.analysis.claims import verdict
from tfm.study.store.findings import Findings
from tfm.study.store.results import Results

THREE = ["UP", "1UP", "iUP"]


def test_a_leaderboard_in_brief(plant, table):
    def error(row):
        if (row.method, row.T) == ("1UP", 60):
            return None
        worse = {40: 2, 50: 4, 60: 27}[row.T] if row.replicate else 0.5
        return 0.01 * {"UP": 1, "1UP": 1.5, "iUP": worse}[row.method]

    content = study(methods=THREE, h0=1, T=[40, 50, 60]) | {"leaderboard": {"mode": "all"}}
    rows = table(plant(content, 12, error), "leaderboard").query("design == 'small, T = 40'")
    assert list(rows.place) == [1, 3, 2]
    np.testing.assert_allclose(rows.net_worse, [0, 1, 10 / 12])
    assert rows.group_typical.isna().all()
    assert Path("results/leaderboard.md").read_text().splitlines()[:7] == [
        "| method | best or tied | typical | worst | cost | failed fits |",
        "| --- | ---: | ---: | ---: | ---: | ---: |",
        "| UP | 3 of 3 | 1.00 | 1.0 (small, T = 40) |  | 0 |",
        "| iUP | 0 of 3 | 6.00 | 27.0 (small, T = 60) |  | 0 |",
        "| 1UP | 0 of 3 | 1.50 | failed (small, T = 60) |  | 12 |",
        "",
        "In each design, a method's score is its error (the largest over the modes) divided by the "
        "best method's. Typical is the geometric mean over the designs, worst the largest, and "
        "cost the time relative to the fastest method.",
    ]


def test_cost_is_the_median_time_against_the_fastest(plant, table):
    def seconds(row):
        return 100 if (row.method, row.replicate) == ("UP", 0) else 2 + 2 * THREE.index(row.method)

    content = study(methods=THREE, h0=1, metrics="seconds") | {"leaderboard": {}}
    rows = table(plant(content, 3, seconds, "seconds"), "leaderboard")
    np.testing.assert_allclose(rows.cost, [1, 2, 3])


def test_between_equal_medians_the_least_mean_is_the_best(plant, table):
    def error(row):
        return 0.1 if row.replicate < 8 else {"UP": 0.5, "1UP": 0.2, "iUP": 0.3}[row.method]

    rows = table(plant(study(methods=THREE, h0=1) | {"leaderboard": {}}, 12, error), "leaderboard")
    assert (list(rows.standing), rows.place[1]) == (["tie", "best", "tie"], 1)


def test_a_table_marks_the_best_the_failures_and_the_mode(plant, table):
    def error(row):
        if row.method == "iUP" or (row.method, row.replicate) == ("1UP", 0):
            return None
        return 0 if row.method == "UP" else 0.0123 * row.mode

    content = study(methods=THREE, h0=1, tables={"t": {"mode": 2}})
    table(plant(content, 8, error), "summary")
    *_, row, _, caption = Path("figures/small_t.md").read_text().splitlines()
    assert row.endswith("| **0.0000 (0.0000)** | 0.0246 (0.0000)† | failed |")
    assert caption == (
        "Median of error in mode 2 over 8 replicates, with its Monte Carlo standard error. The "
        "best is in bold. † Some replicates failed, and are left out."
    )


def test_no_slope_where_one_setting_mostly_failed_and_no_prediction_without_theory(plant, table):
    def error(row):
        lost = {"UP": 1, "TIPUP": 2, "TOPUP": 0}[row.method]
        return None if row.T == 40 and row.replicate < lost else 1 / row.T

    content = study(methods=["UP", "TIPUP", "TOPUP"], h0=1, T=[40, 80, 160], slope="T")
    rows = table(plant(content, 4, error), "slopes")
    assert (list(rows.slope.notna()), list(rows.failed)) == ([True, False, True], [1, 2, 0])
    assert list(rows.predicted.notna()) == [False, False, True]
    (chapter,) = Findings.read("results/report/findings.json").chapters
    assert re.search(r"TOPUP</td><td[^>]*>-1<", chapter.tables[-1])


def test_a_long_grid_is_shown_at_its_least_h0_or_not_at_all(plant, table, monkeypatch):
    plan = plant(study(methods="UP", T=list(range(40, 53))), 1, lambda row: row.h0 / 10)

    def chapter(most):
        monkeypatch.setattr(chapters, "MAX_ROWS", most)
        table(plan, "summary")
        return Findings.read(plan.paths.findings).chapters[0]

    assert re.findall(r"0\.\d00", chapter(13).tables[0]) == ["0.100"] * 13
    short = chapter(12)
    assert (short.tables, short.settings["T"][-13:]) == ([], "48, 49, …, 52")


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


@pytest.mark.parametrize(("high", "found"), [(0.79, "contradicted"), (0.81, "inconclusive")])
def test_similarity_is_contradicted_from_below_too(high, found):
    assert verdict("similar", 0.5, high, 1.25) == found


def test_shares_and_the_worst_score():
    values = pd.DataFrame({"a": [0.1, 0.6, 0.7, np.nan], "b": [0.2, 0.2, 0.9, 0.3]})
    assert list(statistics.recovered(values)) == [0.25, 0.75]
    worst = [statistics.penalised(values, m).a[3] for m in ("error", "right_rank", "seconds", None)]
    assert worst == [1, 0, 0.9, 0.9]
    highs = [statistics.describe(values, m).median_high["b"] for m in ("error", "seconds", None)]
    assert highs == [1, np.inf, np.inf]


def test_the_summary_has_the_mean_sweeps_and_the_share_at_their_cap(compute, table, project):
    row = table(compute(study(methods="iUP", h0=1, lam=1, max_iter=9), 9), "summary").iloc[0]
    rows = project.errors().query("mode == 1")
    assert 0 < row.share_max_iter < 1
    assert row.share_max_iter == pytest.approx(sum(not done for done in rows.converged) / 9)
    assert row.mean_sweeps == pytest.approx(sum(rows.n_iter) / 9)


@pytest.mark.parametrize(
    ("n", "q", "finite"),
    [(19, 0.1, False), (20, 0.1, True), (19, 0.9, False), (5, 0.5, False), (6, 0.5, True)],
)
def test_a_quantile_needs_two_values_beyond_it_and_six_in_all(n, q, finite):
    _, _, high = statistics.quantile_ratio(np.arange(1.0, n + 1), np.ones(n), q, 0.05)
    assert np.isfinite(high) == finite


def test_the_interval_of_a_median_ratio_is_that_of_the_bootstraps_exact_law():
    """A resample's median is at most the k-th of 41 values if 21 of its draws are."""
    below = stats.binom.sf(20, 41, np.arange(1, 42) / 41)
    expected = 1 + np.searchsorted(below, [0.05, 0.95])
    assert statistics.quantile_ratio(np.arange(1.0, 42), np.ones(41), 0.5, 0.1) == (21, *expected)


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
