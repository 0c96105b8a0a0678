"""Leaderboards: standings and places, by mode, in groups, at the best lag, and by means."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tfm
from project import study
from tfm.study.plots.leaderboard import build_leaderboard

METHODS = ["UP", "TIPUP"]
THREE = ["UP", "1UP", "iUP"]
N = 20
HARDNESS = np.random.default_rng(0).permutation(np.geomspace(0.001, 0.1, N))
RATIOS = np.random.default_rng(1).permutation([*np.linspace(0.5, 0.86, N - 1), 9])


def test_the_leaderboard_sets_each_method_against_the_best_of_its_design(plant, table):
    def error(row):
        either = (0.5, 2.2)[row.replicate % 2]
        factors = {40: {"UP": 1, "iUP": 1.01, "PE": 4}, 80: {"UP": 9, "iUP": 1, "PE": either}}
        return 0.001 * (1 + row.replicate) * factors[row.T][row.method]

    content = study(T=[40, 80], h0=1, methods=["PE", "UP", "iUP"], metrics="seconds")
    board = table(plant({**content, "leaderboard": {}}, 12, error), "leaderboard")
    assert list(board.design) == ["small, T = 40"] * 3 + ["small, T = 80"] * 3
    assert list(board.standing) == ["behind", "best", "tie", "best", "behind", "tie"]
    np.testing.assert_allclose(board.relative[:3], [4, 1, 1.01])
    np.testing.assert_allclose(board.relative[3:], [1, 4.5 * (2 + 1 / 2.2), (2 + 1 / 2.2) / 2])
    np.testing.assert_allclose(
        board.typical[:3], np.sqrt(board.relative[:3] * board.relative[3:].array)
    )
    assert (board.worst[0], board.worst_design[1]) == (pytest.approx(4), "small, T = 80")
    assert list(board.groupby("design").relative_seconds.min()) == [1, 1]

    axes = build_leaderboard(board).axes
    assert [label.get_text() for label in axes[-1].get_xticklabels()] == ["iUP", "PE", "UP"]
    assert [text.get_text() for text in axes[0].texts] == [
        "1.01",
        "4.0",
        "1.00",
        "1.23",
        "1.00",
        "11",
    ]
    framed = {(int(patch.get_y()), int(patch.get_x())) for patch in axes[0].patches}
    assert framed == {(0, 0), (0, 2), (1, 0), (1, 1)}


def test_nothing_ties_by_missing_the_space_or_for_want_of_replicates(plant, table):
    content = {**study(T=[40, 80], h0=1, methods=["UP", "iUP"]), "leaderboard": {}}
    plan = plant(content, 3, lambda row: 0.95 if row.T == 40 else 0.1 * len(row.method))
    assert list(table(plan, "leaderboard").standing) == ["missed", "missed", "best", "open"]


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


@pytest.mark.slow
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


@pytest.mark.slow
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


def test_the_picture_of_differences_marks_failures_and_frames_the_best():
    board = pd.DataFrame(
        {
            "design": ["first", "first", "second", "second"],
            "method": ["b", "a", "b", "a"],
            "relative": [0.256, 0, np.nan, 12.3],
            "standing": ["behind", "best", "failed", "tie"],
            "failed": [1, 0, 9, 0],
            "typical": [0.00123, 6.15] * 2,
            "worst": [0.256, 12.3] * 2,
            "cost": [25.4, 1] * 2,
            "place": [2, 1] * 2,
        }
    ).assign(scale="difference", metric="loss", label="", group="", group_typical=np.nan)
    designs, summary, cost = build_leaderboard(board).axes

    def cells(axes):
        return {text.get_position(): text.get_text() for text in axes.texts}

    corners = [(0.5, 0.5), (1.5, 0.5), (0.5, 1.5), (1.5, 1.5)]
    assert cells(designs) == dict(zip(corners, ["0", "0.26†", "12", "failed"], strict=True))
    assert cells(summary) == dict(zip(corners, ["6.2", "0.0012", "12", "failed"], strict=True))
    assert cells(cost) == {(0.5, 0.5): "1.00", (1.5, 0.5): "25"}
    assert list(cost.get_xticks()) == [0.5, 1.5]
    assert designs.collections[0].get_clim() == (0, 12.3)
    frames = [patch.get_center() for patch in designs.patches if not patch.get_fill()]
    np.testing.assert_allclose(frames, [(0.5, 0.5), (0.5, 1.5)])
    assert summary.get_yticklabels()[0].get_text() == "typical (mean)"
    assert designs.get_title().splitlines() == [
        "loss minus that of the best method of each design",
        "(framed: the best, and ties)",
        "† Some fits failed, and count as the worst",
    ]
