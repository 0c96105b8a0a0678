"""Leaderboards over all modes, in groups, at each method's best lag, and by means."""

import numpy as np
import pytest
from scipy import stats

import tfm
from project import study
from tfm.study.plots.leaderboard import build_leaderboard

METHODS = ["UP", "TIPUP"]


def test_all_modes_the_best_lag_and_groups(plant, table, project):
    def error(row):
        by_mode = {"UP": (1, 4), "TIPUP": (2, 1) if row.h0 == 2 else (3, 1)}[row.method]
        slower = 8 if (row.method, row.experiment) == ("TIPUP", "other") else 1
        return 0.001 * (1 + row.replicate) * by_mode[row.mode - 1] * slower

    content = study(h0=[1, 2], methods=METHODS)
    content["experiments"]["other"] = content["experiments"]["small"] | {"T": 50}
    board = {"mode": "all", "best_of": "h0", "groups": {"$a$": "small", "b": "other"}}
    plan = plant(content | {"leaderboard": board, "leaderboards": {"first": {}}}, 8, error)
    found = table(plan, "leaderboard")
    assert list(found.design) == ["small", "small", "other", "other"]
    assert list(found.chosen) == ["h0 = 1", "h0 = 2"] * 2
    np.testing.assert_allclose(found.relative, [2, 1, 1, 4])
    np.testing.assert_allclose(found.group_typical, [2, 1, 1, 4])
    assert (
        "| UP | 1 of 2 | 1.41 | 2.00 | 1.00 |" in (project / "results/leaderboard.md").read_text()
    )
    texts = [text.get_text() for text in build_leaderboard(found).axes[1].texts]
    assert texts[4:] == ["2.0", "1.00", "1.00", "4.0"]
    np.testing.assert_allclose(
        table(plan, "leaderboard_first").relative, [1, 3, 1, 2, 1, 24, 1, 16]
    )


def test_rules_for_ranks_are_ranked_by_how_often_any_mode_is_wrong(plant, table):
    def wrong(row):
        return float(row.replicate < {"UP": (1, 9), "TIPUP": (2, 0)}[row.method][row.mode - 1])

    content = study(h0=1, methods=METHODS, working_ranks="auto", metrics="wrong_rank")
    board = {"metric": "wrong_rank", "mode": "all", "statistic": "mean"}
    found = table(plant(content | {"leaderboard": board}, 20, wrong, "wrong_rank"), "leaderboard")
    np.testing.assert_allclose(found[["median", "relative"]], [[0.45, 0.35], [0.1, 0]])
    ends = stats.ttest_1samp(np.arange(20) < 7, 0).confidence_interval()
    np.testing.assert_allclose([found.low[0], found.high[0]], ends)
    assert list(found.standing) == ["behind", "best"]


def test_failures_at_both_lags_leave_the_better_mean_to_be_chosen(plant, table, project):
    project.write("def loss(fit, truth):\n    return 1\n", "m.py")
    content = study(h0=[1, 2], methods="TIPUP", metrics="m") | {"metrics": {"m": "m.py:loss"}}
    content["experiments"]["small"]["methods"] = METHODS
    board = {"metric": "m", "statistic": "mean", "best_of": "h0"}

    def loss(row):
        return 1.0 if row.method == "UP" else 1 / row.h0 if row.replicate else None

    found = table(plant(content | {"leaderboard": board}, 8, loss, "m"), "leaderboard")
    assert list(found.chosen) == ["h0 = 1", "h0 = 2"]


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ({"metric": "wrong_rank"}, "statistic: mean"),
        ({"groups": {"a": "nowhere"}}, "nowhere must be among"),
        ({"groups": {"a": "small", "b": "small"}}, "in one group"),
        ({"best_of": "T"}, "best_of"),
    ],
)
def test_a_board_that_cannot_be_made_is_refused(plan_of, board, message):
    with pytest.raises(ValueError, match=f"leaderboards.*{message}"):
        plan_of(study(metrics="wrong_rank") | {"leaderboards": {"b": board}})


def test_an_experiment_can_centre_and_a_method_without_lags_is_fitted_once(compute, project):
    project.write("import tfm\nfit = lambda x, r, h0: tfm.fit(x, r, 'UP').loadings\n", "m.py")
    keys = {"cell_means": 3, "center": True, "metrics": ["seconds", "wrong_rank"]}
    content = study(h0=[1, 2], methods=["UP", "own"], **keys)
    compute(content | {"estimators": {"mine": "m.py:fit"}}, 1)
    rows = project.errors().query("mode == 1")
    data = tfm.regenerate(rows.scenario.iloc[0], 0)
    fit = tfm.fit(data.x, data.model.ranks, "UP", center=True)
    np.testing.assert_allclose(rows.error, tfm.subspace_distance(fit.loadings[0], data.loadings[0]))
    assert (rows.query("method == 'UP'").seconds.nunique(), rows.wrong_rank.sum()) == (1, 0)
