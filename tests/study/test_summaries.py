"""summary.csv, against statistics worked by other means."""

import numpy as np
import pytest
from scipy import stats

from project import study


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


def test_the_summary_has_the_mean_sweeps_and_the_share_at_their_cap(compute, table, project):
    row = table(compute(study(methods="iUP", h0=1, lam=1, max_iter=9), 9), "summary").iloc[0]
    rows = project.errors().query("mode == 1")
    assert 0 < row.share_max_iter < 1
    assert row.share_max_iter == pytest.approx(sum(not done for done in rows.converged) / 9)
    assert row.mean_sweeps == pytest.approx(sum(rows.n_iter) / 9)
