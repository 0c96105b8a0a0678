"""Claims, summaries and slopes of planted errors, against values worked by other means."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import tfm
from project import study
from tfm.model import bounds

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


def test_the_summary_leaves_failures_out(plant, table):
    values = [0.95, 0.1, None, 0.3, 0.2, 0.4, 0.5, 0.6, 0.7, 0.8]
    plan = plant(study(methods="UP", h0=1), 10, lambda row: values[row.replicate])
    row = table(plan, "summary").iloc[0]
    kept = [value for value in values if value]
    low, high = stats.ttest_1samp(kept, 0).confidence_interval()
    expected = {"replicates": 10, "failed": 1, "mean": 4.55 / 9, "mean_se": stats.sem(kept)}
    expected |= {"mean_low": low, "mean_high": high, "q25": 0.3, "median": 0.5, "q75": 0.7}
    expected |= {"median_low": 0.2, "median_high": 0.8, "share_missed": 1 / 9}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_a_slope_is_the_mean_of_the_slopes_of_the_replicates(plant, table):
    powers = np.array([-0.2, -0.4, -0.5, -1.3])
    content = study(methods="iTIPUP", T=[40, 80, 320], slope="T")
    rows = table(plant(content, 4, lambda row: row.T ** (powers[row.replicate] * row.h0)), "slopes")
    expected = np.array([-0.6, *stats.ttest_1samp(powers, 0).confidence_interval()])
    assert list(rows.setting) == ["h0 = 1", "h0 = 2"]
    np.testing.assert_allclose(rows[["slope", "low", "high"]], [expected, 2 * expected])
    np.testing.assert_allclose(rows.predicted, -0.5)


RANDOM = """
import numpy as np

def f(x, ranks, h0):
    return [np.random.normal(size=shape) for shape in zip(x.shape[1:], ranks)]
"""


def test_a_random_estimator_is_seeded_by_its_replicate(compute, project):
    project.write(RANDOM, "mine.py")
    content = {**study(methods="own", loadings="fixed"), "estimators": {"mine": "mine.py:f"}}
    compute(content, 3)
    first = project.errors().error
    for block in project.blocks():
        block.unlink()
    compute(content, 3)
    assert list(project.errors().error) == list(first)
    assert first.is_unique


def test_a_slope_against_one_size_holds_the_other_fixed(plant, table):
    content = study(dims=[[4, 4], [4, 8], [6, 4], [6, 8]], methods="UP", h0=1, slope="d2")
    rows = table(plant(content, 2, lambda row: row.d2 ** (-row.d1 / 10)), "slopes")
    assert list(rows.setting) == ["d1 = 4", "d1 = 6"]
    np.testing.assert_allclose(rows.slope, [-0.4, -0.6])


def test_the_population_strength_is_that_at_the_working_rank(compute, table):
    comparison = {"kind": "similar", "left": "iTOPUP", "right": "population", "mode": 2}
    claims = {"c": {"comparisons": {**comparison, "quantity": "signal_strength"}}}
    ranks = [[1, 1], [1, 2], [1, 3]]
    content = with_claims(claims, methods="iTOPUP", T=4000, working_ranks=ranks)
    rows = table(compute(content, 12), "claims")
    assert list(rows.verdict) == ["reproduced", "reproduced", "inconclusive"]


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


def test_a_slope_is_that_of_its_mode(plant, table):
    content = study(methods="UP", h0=1, T=[40, 80], slope={"against": "T", "mode": 2})
    rows = table(plant(content, 2, lambda row: row.T ** (-row.mode / 4)), "slopes")
    assert rows.slope.item() == pytest.approx(-0.5)


def test_each_start_is_set_against_its_own_rate(plant, table):
    content = study(methods=["TIPUP", "TOPUP"], h0=1, lam=[1, 2], slope="lam")
    rows = table(plant(content, 2, lambda row: 0.1), "slopes").set_index("method")
    factors = [tfm.ARMA(0.8), tfm.ARMA(-0.5)]
    weak, strong = (tfm.Model((5, 4), (1, 2), factors, T=40, psi=0.2, lam=lam) for lam in (1, 2))
    for method, rate in (("TIPUP", bounds.tipup_rate), ("TOPUP", bounds.topup_rate)):
        assert rows.predicted[method] == pytest.approx(np.log2(rate(strong) / rate(weak)))


def test_a_failure_counts_as_the_worst_value_of_a_metric_without_bounds(plant, table):
    def value(row):  # 1, 2, ..., and iUP fails in place of its nine least
        return None if row.method == "iUP" and row.replicate < 9 else 1.0 + row.replicate

    content = with_claims({"c": less(metric="signal_error")}, metrics="signal_error")
    row = table(plant(content, N, value, "signal_error"), "claims").iloc[0]
    assert [row.low, row.high] == pytest.approx([1, 20 / 6])


def test_a_leaderboard_reads_its_mode_and_scores_a_failure_as_the_worst(plant, table):
    def error(row):
        if row.method == "iUP" and row.replicate < 9:
            return None
        return 0.1 * (row.mode if row.method == "UP" else 1.5)

    content = {**study(methods=["UP", "iUP"], h0=1), "leaderboard": {"mode": 2}}
    up, iup = (row for _, row in table(plant(content, N, error), "leaderboard").iterrows())
    assert (iup.standing, iup["median"], iup.failed) == ("best", pytest.approx(0.15), 9)
    assert [up.low, up.high] == pytest.approx([0.2, 0.2 / 0.15])


@pytest.mark.parametrize(("others", "outer"), [(1, 6), (5, 4)])
def test_the_intervals_of_a_leaderboard_hold_together(plant, table, others, outer):
    def error(row):
        return HARDNESS[row.replicate] * (1 if row.method == "UP" else 1 + RATIOS[row.replicate])

    methods = list(tfm.METHODS[: others + 1])
    rows = table(
        plant({**study(methods=methods, h0=1), "leaderboard": {}}, N, error), "leaderboard"
    )
    ends = 1 + np.sort(RATIOS)[[outer - 1, -outer]]
    np.testing.assert_allclose(rows.query("method != 'UP'")[["low", "high"]], [ends] * others)
