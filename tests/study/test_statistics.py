"""Intervals, verdicts, summaries and slopes."""

import math

import numpy as np
import pandas as pd
import pytest

from project import study
from tfm.study.analysis.claims import verdict
from tfm.study.analysis.statistics import mean_interval, median_interval

TRIALS = 2000
SLACK = 3 * math.sqrt(0.05 * 0.95 / TRIALS)


def coverage(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


@pytest.mark.parametrize("n", [10, 30, 100])
def test_intervals_cover_at_their_rate(n):
    rng = np.random.default_rng(n)
    skewed, normal = (
        pd.DataFrame(draw(size=(TRIALS, n)).T) for draw in (rng.lognormal, rng.normal)
    )
    assert 0.95 - SLACK <= coverage(zip(*median_interval(skewed), strict=True), 1) <= 0.99
    assert coverage(zip(*mean_interval(normal), strict=True), 0) == pytest.approx(0.95, abs=SLACK)


def test_the_intervals_of_a_claim_cover_together():
    ratios = 0.7 * np.random.default_rng(0).lognormal(sigma=0.4, size=(100, TRIALS * 8))
    low, high = median_interval(pd.DataFrame(ratios), 0.05 / 8)
    covered = ((low <= 0.7) & (high >= 0.7)).to_numpy().reshape(TRIALS, 8).all(axis=1)
    assert 0.95 - SLACK <= covered.mean() <= 0.99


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


def test_the_summary_is_that_of_the_rows(compute, table, project):
    plan = compute(study(lam=0.3, max_iter=3), 12)
    keys = ["h0", "method", "mode"]
    summary, groups = (
        table(plan, "summary").set_index(keys).sort_index(),
        project.errors().groupby(keys),
    )
    expected = {
        "mean": groups.error.mean(),
        "mean_se": groups.error.sem(),
        "median": groups.error.median(),
        "q25": groups.error.quantile(0.25),
        "q75": groups.error.quantile(0.75),
        "share_missed": groups.error.agg(lambda e: (e > 0.9).mean()),
        "share_max_iter": 1 - groups.converged.mean(),
        "mean_sweeps": groups.n_iter.mean(),
    }
    for column, values in expected.items():
        assert values.max() > 0
        np.testing.assert_allclose(summary[column], values, err_msg=column)


def test_slopes_are_the_regression_of_the_rows(compute, table, project):
    content = study(T=[200, 800, 3200], h0=1, lam=8, methods=["UP", "iTIPUP"], slope="T")
    slopes = table(compute(content, 30), "slopes").set_index("method")
    rows = project.errors().query("method == 'iTIPUP' and mode == 1")
    found = slopes.loc["iTIPUP"]
    assert found.slope == pytest.approx(np.polyfit(np.log(rows["T"]), np.log(rows.error), 1)[0])
    assert found.predicted == pytest.approx(-0.5)
    assert -0.75 < found.low < found.slope < found.high < -0.25
    assert math.isnan(slopes.predicted["UP"])
