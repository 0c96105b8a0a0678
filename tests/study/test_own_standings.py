"""Users' estimators and metrics on the leaderboard, and in figures and tables."""

import colorsys
import subprocess

import numpy as np
import pandas as pd
import pytest

import tfm
from project import ERRORS, study
from tfm.errors import InputError
from tfm.study.plots.leaderboard import build_leaderboard, draw_leaderboard
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

CODE = """
import numpy as np
import tfm

def wrapped(x, ranks, h0):
    return tfm.fit(x, ranks, "iTOPUP", h0=h0).loadings

def cut(x, ranks, h0, columns):
    return tfm.fit(x, (columns, columns), "iUP").loadings

def frail(x, ranks, h0):
    assert len(x) == 80 or x[0, 0, 0] > 99
    return tfm.fit(x, ranks, "iUP").loadings

def log_error(fit, truth):
    return np.log(tfm.subspace_distance(fit.loadings[0], truth.loadings[0]))

def odd(fit, truth):
    return np.nan if fit.method == "UP" or truth.x[0, 0, 0] > 1 else 1.0

def five(fit, truth):
    return 5 + truth.x[0, 0, 0] / 10

def bound(fit, truth):
    return fit.bootstrap(19).error_bounds

def draw(rng):
    assert rng.random() < 0.7
    return rng.normal(size=(20, 3, 2)), [np.ones((3, 1)), np.ones((2, 1))]
"""


@pytest.fixture
def own(project):
    project.write(CODE, "m.py")

    def own(estimators=None, declared=None, board=None, **experiment):
        metrics = {name: f"m.py:{function}" for name, function in (declared or {}).items()}
        content = study(**{"h0": 1, "metrics": [*metrics] or "error", **experiment})
        return content | {"estimators": estimators or {}, "metrics": metrics, "leaderboard": board}

    return own


def troubles():
    return read_metadata(Metadata, ERRORS).troubles()


@pytest.mark.slow
def test_a_metric_with_negative_values_ranks_by_differences(own, compute, table, project):
    methods = ["TIPUP", "iUP", "UP"]
    plan = compute(own(None, {"m": "log_error"}, {"metric": "m"}, methods=methods, T=[40, 80]), 12)
    board, rows = table(plan, "leaderboard"), project.errors().query("mode == 1")
    for T, found in zip((40, 80), (board[:3], board[3:]), strict=True):
        logs = rows.query(f"T == {T}").pivot(index="replicate", columns="method", values="m")
        best = logs.median().idxmin()
        np.testing.assert_allclose(found.relative, logs.sub(logs[best], axis=0).median()[methods])
        assert list(found.method[found.standing == "best"]) == [best]
    np.testing.assert_allclose(
        board.typical[:3], (board.relative[:3] + board.relative[3:].array) / 2
    )
    assert (board.place[0], board.standing[0], set(board.scale)) == (3, "behind", {"difference"})
    assert build_leaderboard(board).axes[-1].get_xticklabels()[-1].get_text() == "TIPUP"
    assert "its m minus the best method's" in (project / "results/leaderboard.md").read_text()


def test_one_zero_is_enough_for_differences(own, plant, table):
    def score(row):
        return row.replicate + 2 * (row.method == "UP")

    content = own(None, {"m": "five"}, {"metric": "m"}, methods=["UP", "iUP"])
    board = table(plant(content, 8, score, "m"), "leaderboard")
    assert (list(board.relative), list(board.standing)) == ([2, 0], ["behind", "best"])


@pytest.mark.slow
@pytest.mark.parametrize("least", [0.0, 1.0])
def test_a_yes_or_no_metric_is_ranked_although_its_medians_tie(own, plant, table, least):
    wrong = {"UP": 15, "1UP": 12, "TIPUP": 3, "TOPUP": 2}

    def score(row):
        if row.method == "iUP":
            return least if row.replicate else None
        return least + (row.replicate < wrong[row.method])

    content = own(None, {"m": "five"}, {"metric": "m"}, methods=[*wrong, "iUP"])
    board = table(plant(content, 32, score, "m"), "leaderboard").set_index("method").loc[[*wrong]]
    assert (list(board.standing), list(board.place)) == (2 * ["behind"] + 2 * ["tie"], [5, 4, 3, 2])
    assert list(board.net_worse) == [(count - 2) / 32 for count in wrong.values()]


@pytest.mark.slow
@pytest.mark.parametrize(("lost", "standing", "relative"), [(8, "unscored", np.nan), (4, "tie", 3)])
def test_a_fit_that_cannot_be_scored_never_flatters(own, plant, table, lost, standing, relative):
    def score(row):
        if row.method == "iUP":
            return 1.0
        return (
            0.9
            if row.T == 80
            else None
            if row.replicate < lost
            else 0.5 + 2.5 * (row.replicate < 8)
        )

    content = own(None, {"m": "five"}, {"metric": "m"}, methods=["UP", "iUP"], T=[40, 80])
    board = table(plant(content, 12, score, "m"), "leaderboard")
    assert (board.standing[0], board.place[0]) == (standing, 2)
    np.testing.assert_allclose(board.relative[0], relative)


@pytest.mark.slow
def test_chosen_ranks_reward_neither_too_few_nor_too_many(own, compute, table, project):
    cut = {"cut": {"function": "m.py:cut", "options": {"columns": [1, 3, 6]}}}
    model = {"dims": [6, 6], "ranks": [3, 3], "factors": {"ar": 0.5}, "working_ranks": "auto"}
    content = own(cut, None, {}, methods="own", tables={"t": {}}, **model)
    sides = {"left": "cut(columns=1)", "right": "cut(columns=3)"}
    small = {"kind": "less", "left": ["cut(columns=1)", "cut(columns=3)"], "right": 0.9}
    plan = compute(
        {**content, "claims": {"c": {"comparisons": [{"kind": "less", **sides}, small]}}}, 12
    )
    assert project.errors().groupby("columns").error.median().idxmax() == 3
    board = table(plan, "leaderboard")
    assert list(board.standing) == ["behind", "best", "behind"]
    assert board["median"][2] == pytest.approx(0.5**0.5)
    assert list(pd.read_csv("results/claims.csv").verdict) == [*["inconclusive"] * 2, "reproduced"]
    assert "**" not in (project / "figures/small_t.md").read_text()


@pytest.mark.slow
def test_failures_are_shown_as_failures(own, compute, table, project):
    plan = compute(own({"frail": "m.py:frail"}, None, {}, methods=["TIPUP", "own"], T=[40, 80]), 8)
    board = table(plan, "leaderboard")
    assert list(board.standing) == ["best", "failed", "behind", "best"]
    assert (list(board.failed), list(board.place[:2])) == ([0, 8, 0, 0], [1, 2])
    assert np.isnan(board.relative[1])
    text = (project / "results/leaderboard.md").read_text()
    assert "| frail | 1 of 2 | 1.00 | failed (small, T = 40) |  | 8 |" in text
    assert "` tfm replay frail d5x4_r1x2_T40" in text
    cells = [[t.get_text() for t in axes.texts] for axes in build_leaderboard(board).axes]
    assert [texts.count("failed") for texts in cells] == [1, 1]


def test_a_metrics_failure_is_blamed_on_the_metric(own, compute, table, project):
    plan = compute(own(None, {"odd": "odd"}, {"metric": "odd"}, methods=["UP", "iUP"]), 12)
    lost = project.errors().query("mode == 1 and method == 'iUP'").odd.isna().sum()
    assert 0 < lost < 6
    (line,) = troubles()
    assert line.startswith(f"Warning: the metric odd failed in {12 + lost} calls, first with Value")
    board = table(plan, "leaderboard")
    assert list(board.standing) == ["unscored", "best"]
    assert (list(board.failed), list(board.unscored)) == ([0, 0], [12, lost])


@pytest.mark.slow
def test_a_generators_failure_is_blamed_on_it_once(own, compute, table, project):
    experiment = {"generator": "g", "methods": ["UP", "own"], "h0": [1, 2]}
    content = own({"w": "m.py:wrapped"}, None, {}) | {"experiments": {"small": experiment}}
    plan = compute({**content, "generators": {"g": "m.py:draw"}}, 10)
    lost = project.errors().groupby("replicate").data_hash.count().eq(0).sum()
    (line,) = (line for line in troubles() if "failed" in line)  # w may warn of slow convergence
    assert line.startswith(f"Warning: the generator g failed in {lost} calls")
    board = table(plan, "leaderboard")
    assert (set(board.failed), set(board.unscored)) == ({0}, {lost})


def test_a_metric_with_a_built_in_name_is_not_taken_for_it(own, compute, table, project):
    metrics = {"trace_error": "five", "right_rank": "five"}
    plan = compute(own(None, metrics, {"metric": "right_rank"}, methods="UP"), 6)
    values = project.errors().query("mode == 1").trace_error
    row = table(plan, "metrics").iloc[0]
    assert (row.median_low, row.median_high) == pytest.approx((values.min(), values.max()))
    assert row.median_low > 4


@pytest.mark.slow
def test_a_metrics_bootstrap_repeats_the_fit_that_was_made(own, compute, project):
    estimators = {"PE": "m.py:wrapped", "Huber": "iTIPUP"}
    compute(own(estimators, {"bound": "bound"}, methods=["iTOPUP", "own"], max_iter=1), 1)
    rows = project.errors().query("mode == 1").set_index("method")
    x = tfm.regenerate(rows.scenario.iloc[0], 0).x
    for name, method in (("iTOPUP", "iTOPUP"), ("Huber", "iTIPUP")):
        expected = tfm.fit(x, (1, 2), method, max_iter=1).bootstrap(19).error_bounds[0]
        assert rows.bound[name] == pytest.approx(expected, rel=1e-9)
    assert (
        "metric bound: ValueError: this fit does not hold the functions of PE" in rows.message["PE"]
    )


@pytest.mark.slow
def test_fill_says_what_an_estimator_gets_for_missing_cells(own, compute, plan_of, project):
    estimators = {f: {"function": "m.py:wrapped", "fill": f} for f in ("mean", "impute")}
    estimators |= {"bare": "m.py:wrapped", "iUP+": {"function": "iUP", "fill": "impute"}}
    estimators |= {"pairwise+": {"function": "pairwise", "fill": "mean"}}
    compute(own(estimators, methods=["iTOPUP", "own"], missing=0.2, h0=[1, 2]), 1)
    rows = project.errors().query("mode == 2 and h0 == 2").set_index("method")
    data = tfm.regenerate(rows.scenario.iloc[0], 0)
    means = np.where(np.isnan(data.x), np.nanmean(data.x, axis=0), data.x)
    fits = {
        "mean": tfm.fit(means, (1, 2), "iTOPUP", h0=2),
        "impute": tfm.fit(tfm.impute(data.x, (1, 2), h0=2).x, (1, 2), "iTOPUP", h0=2),
        "iUP+": tfm.impute(data.x, (1, 2), "iUP").fit,
        "pairwise+": tfm.fit(means, (1, 2), "pairwise"),
    }
    for name, fit in (fits | {"iTOPUP": fits["mean"]}).items():
        expected = tfm.subspace_distance(fit.loadings[1], data.loadings[1])
        assert rows.error[name] == pytest.approx(expected, rel=1e-9)
    assert "`fill: mean`" in rows.message["bare"]
    with pytest.raises(InputError, match="fill = none: iUP needs every cell"):
        plan_of(own({"a": {"function": "iUP", "fill": "none"}}))


LABEL = r"Mine & $\hat\tau_2 < λ$ \$5"


def labelled(own):
    tuned = {"function": "truncated", "options": {"tau": [1, 2, 4]}, "label": LABEL}
    figures = {"errors": {}, "curve": {}, "panels": {"rows": "method"}}
    keys = {"methods": ["UP", "own"], "T": [40, 80], "figures": figures, "tables": {"t": {}}}
    return own({"tuned": tuned, "a $b$": "PE"}, None, {}, **keys)


@pytest.mark.slow
def test_a_label_names_a_method_and_a_grid_gets_shades(own, compute, draw, table, project):
    plan = compute(labelled(own), 6)
    names = ["UP", *(f"{LABEL} (tau={tau})" for tau in (1, 2, 4)), r"a \$b\$"]
    boxes, curves = draw(plan, "errors").axes[0], draw(plan, "curve")
    assert [text.get_text() for text in boxes.get_xticklabels()] == names
    assert [text.get_text() for text in curves.legends[0].texts] == names
    assert draw(plan, "panels").axes[2].get_title().startswith(names[1])
    lines = curves.axes[0].lines[1:4]
    for colours in (
        [p.get_facecolor() for p in boxes.patches[1:4]],
        [c.get_color() for c in lines],
    ):
        hues, lights, _ = np.transpose([colorsys.rgb_to_hls(*colour[:3]) for colour in colours])
        assert np.ptp(hues) < 1e-9
        assert (np.diff(lights) < -0.1).all()
    assert len({line.get_marker() for line in lines}) == 3

    board = table(plan, "leaderboard").fillna({"label": ""})
    assert {t.get_text() for t in build_leaderboard(board).axes[-1].get_xticklabels()} == set(names)
    draw_leaderboard("results/leaderboard.csv", ["board.png"])
    for file in ("figures/small_t.tex", "results/leaderboard.tex"):
        text = (project / file).read_text()
        assert r"Mine \& $\hat\tau_2 < {\lambda}$ \$5 (tau=2)" in text
        assert r"a \$b\$" in text
    assert "tuned(tau=2)" in pd.read_csv("figures/small_t.csv")


def test_metrics_and_generators_take_labels(own, compute, draw, table, project):
    keys = {"metric": "five", "rows": "generator"}
    experiment = {"generator": "g", "methods": "UP", "metrics": "five"}
    content = own() | {"generators": {"g": {"function": "m.py:draw", "label": "$G$"}}}
    content["metrics"] = {"five": {"function": "m.py:five", "label": "$L_5$"}}
    content["experiments"]["small"] = {**experiment, "figures": {"f": keys}, "tables": {"t": keys}}
    plan = compute(content, 3)
    axes = draw(plan, "f").axes[0]
    assert (axes.get_title(), axes.get_ylabel()) == ("generator = $G$", "log $L_5$")
    table(plan, "summary")
    text = (project / "figures/small_t.tex").read_text()
    assert "Median of $L_5$ over 3" in text
    assert "\n$G$ & " in text


@pytest.mark.parametrize(
    ("label", "message"),
    [("$5", "without its partner"), (r"$\input{a}$", "cannot typeset"), ("iUP", "called that too")],
)
def test_a_label_that_cannot_serve_is_refused_before_any_job(own, plan_of, label, message):
    with pytest.raises(InputError, match=rf"estimators\.a\.label = .*{message}"):
        plan_of(own({"a": {"function": "PE", "label": label}}))


@pytest.mark.latex
def test_labels_compile(own, compute, table, project):
    table(compute(labelled(own), 6), "summary")
    body = r"\input{figures/small_t}\input{results/leaderboard}\end{document}"
    project.write(r"\documentclass{article}\usepackage{booktabs}\begin{document}" + body, "p.tex")
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "p.tex"], check=True)
    assert (project / "p.pdf").stat().st_size > 10_000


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
