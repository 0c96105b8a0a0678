"""The leaderboard, the check against the reference run, and the progress bar's arithmetic."""

import numpy as np
import pandas as pd
import pytest

from project import ERRORS, study
from tfm import bundle
from tfm.model import bounds
from tfm.study.analysis.reference import agreement
from tfm.study.analysis.summary import summarise
from tfm.study.plots.leaderboard import build_leaderboard
from tfm.study.run.workflow.progress import Begun, seconds_of_work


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


def test_errors_stand_against_their_share_of_the_sample_size(plant, draw):
    content = study(T=[40, 80], h0=1, methods="iTOPUP", figures={"sufficiency": None})
    plan = plant(content, 1, lambda row: 4 / row.T)
    needed = bounds.itopup_sample_size(plan.design.settings["small"][0].scenario.model)
    line = draw(plan, "sufficiency").axes[0].lines[0]
    np.testing.assert_allclose(line.get_xydata(), [[40 / needed, 0.1], [80 / needed, 0.05]])


@pytest.mark.parametrize(("psi", "drawn"), [(0, True), (0.2, False)])
def test_the_lower_bound_is_drawn_for_independent_noise_alone(compute, draw, psi, drawn):
    content = study(
        T=[40, 80], psi=psi, h0=1, methods="iTIPUP", figures={"curve": {"theory": True}}
    )
    (legend,) = draw(compute(content, 1), "curve").legends
    assert any("lower bound" in text.get_text() for text in legend.texts) == drawn


def test_a_part_of_the_paper_agrees_with_the_reference_run(compute, project, monkeypatch):
    setting = {
        "dims": [16, 16],
        "ranks": [1, 1],
        "factors": {"ar": 0.9},
        "psi": 0.4,
        "T": 16,
        "lam": 8,
    }
    setting |= {"loadings": "fixed", "cosines": [0.2585, 0.1772]}
    project.write({"experiments": {"I-3": setting}}, "paper.yaml")
    compute(None, 100, study="paper.yaml")
    summary = summarise(ERRORS)[0]
    assert "agrees with the reference run: all 13 median errors" in agreement(ERRORS, summary)

    moved = pd.read_csv(bundle.reference())
    moved.loc[moved.method == "iUP", "median"] *= 1.02
    moved.to_csv("moved.csv")
    monkeypatch.setattr(bundle, "reference", lambda: "moved.csv")
    assert "NOT agree with the reference run: 1 of 13" in agreement(ERRORS, summary)
    compute(None, 2, study="paper.yaml")
    assert agreement(ERRORS, summarise(ERRORS)[0]) is None


def test_the_time_left_follows_what_the_logs_have_told(plan_of, project):
    plan = plan_of(study(T=[40, 400], figures={}), replicates=10)
    first, second = map(plan.job, plan.blocks)
    begun = Begun(first, project / "log")
    text = "replicate 0 took 1.000 s\nchatter\nreplicate 1 took 3.000 s\nreplicate 2 took 2."
    for more in (text, text + "000 s\nreplicate 3 took 2.000 s\n"):
        project.write(more, "log")
        begun.follow()
    expected = pytest.approx((8, 12 + 20 * second.seconds / first.seconds))
    assert seconds_of_work([begun], second.seconds) == expected
    assert seconds_of_work([begun, Begun(second, "")], 0) == expected


def test_nothing_ties_by_missing_the_space_or_for_want_of_replicates(plant, table):
    content = {**study(T=[40, 80], h0=1, methods=["UP", "iUP"]), "leaderboard": {}}
    plan = plant(content, 3, lambda row: 0.95 if row.T == 40 else 0.1 * len(row.method))
    assert list(table(plan, "leaderboard").standing) == ["missed", "missed", "best", "open"]
