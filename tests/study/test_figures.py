"""A study's figures draw the values that they should."""

import re

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.text import Text

import tfm
from project import study
from tfm.model import bounds

NAME = r"=_a $\x{$ 5%"
MINE = "def f(x, ranks, h0):\n    assert x[0, 0, 0] > 0\n    return [x[0, :, :1], x[0, :2].T]\n"


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def strokes(axes):
    """The points of every line and filled shape in a panel."""
    shapes = [line.get_xydata() for line in axes.lines]
    shapes += [patch.get_path().vertices for patch in axes.patches]
    shapes += [path.vertices for group in axes.collections for path in group.get_paths()]
    return [np.asarray(shape, dtype=float) for shape in shapes if len(shape)]


def has(axes, xs, ys):
    wanted = np.column_stack([xs, ys])
    return any(s.shape == wanted.shape and np.allclose(s, wanted) for s in strokes(axes))


def boxes(axes):
    """The centre, the quartiles and the median of each box, from left to right."""
    found = []
    for shape in strokes(axes):
        (left, low), (right, high) = shape.min(axis=0), shape.max(axis=0)
        if len(shape) >= 4 and right > left and len(np.unique(shape[:, 1])) == 2:
            (median,) = (
                s[0, 1]
                for s in strokes(axes)
                if len(s) == 2 and s[0, 1] == s[1, 1] and np.allclose(s[:, 0], [left, right])
            )
            found.append(((left + right) / 2, low, median, high))
    return np.array(sorted(found))


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


SPREAD = [0.9, 0.1, 0.3, 0.2, 0.4]  # quartiles 0.2, 0.3 and 0.4; mean 0.38


@pytest.mark.slow
@pytest.mark.parametrize("log", [True, False])
def test_boxes_show_the_quartiles_of_their_own_setting(plant, draw, log):
    def error(row):
        return SPREAD[row.replicate] * 40 / row.T / row.h0 / row.mode / len(row.method)

    content = study(T=[40, 80], methods=["UP", "iTOPUP"], figures={"errors": {"log": log}})
    figure = draw(plant(content, 5, error), "errors")
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == [f"$h_0$ = {h0},  $T$ = {T}" for h0 in (1, 2) for T in (40, 80)]
    assert ticks(figure.axes[-1].xaxis) == ["UP", "iTOPUP"]
    assert figure.get_size_inches() == pytest.approx([5, 2 * 2.1 + 0.9])  # two rows, and the names
    assert figure.axes[0].get_xlim() == (-0.6, 1.6)
    assert (figure.axes[0].get_ylim() == (-0.03, 1.03)) == (not log)
    assert figure.axes[0].get_ylabel().startswith("log ") == log
    for axes, scale in zip(figure.axes, [1, 2, 2, 4], strict=True):
        expected = np.outer([1 / 2, 1 / 6], [0.2, 0.3, 0.4]) / scale
        np.testing.assert_allclose(boxes(axes)[:, 0], [0, 1], atol=1e-9)
        np.testing.assert_allclose(boxes(axes)[:, 1:], np.log(expected) if log else expected)


def test_shaded_boxes_run_through_the_setting_within_each_method(plant, draw):
    content = study(methods=["UP", "iUP"], figures={"errors": {"colour": "h0", "log": False}})
    plan = plant(content, 5, lambda row: SPREAD[row.replicate] / row.h0 / len(row.method))
    figure = draw(plan, "errors")
    (axes,) = figure.axes
    np.testing.assert_allclose(boxes(axes)[:, 2], [0.15, 0.075, 0.1, 0.05])
    np.testing.assert_allclose(boxes(axes)[:, 0], [-0.2, 0.2, 0.8, 1.2])
    widths = [box.get_path().get_extents().width for box in axes.patches]
    np.testing.assert_allclose(widths, 0.85 * 0.4)  # of the room between two boxes
    depths = [1 - np.array(box.get_facecolor()[:3]) for box in axes.patches]
    np.testing.assert_allclose(depths[0], 0.2 * depths[1])
    assert [text.get_text() for text in figure.legends[0].texts] == ["$h_0$ = 1", "$h_0$ = 2"]
    assert figure.get_figheight() == pytest.approx(2.1 + 0.75 + 0.2)  # with one line of legend


@pytest.mark.parametrize("shared", [True, False])
def test_rows_of_panels_share_their_axis_if_asked(plant, draw, shared):
    entry = {"rows": "h0", "log": False, "metric": "signal_error", "shared_axis": shared}
    content = study(methods="UP", metrics="signal_error", figures={"errors": entry})
    plan = plant(content, 5, lambda row: SPREAD[row.replicate] * 10**row.h0, "signal_error")
    upper, lower = draw(plan, "errors").axes
    assert (upper.get_ylim() == lower.get_ylim()) == shared


def test_a_curve_is_the_median_within_its_interval(plant, draw):
    values = [0.9, 0.1, 0.3, 0.2, 0.4, 0.5, 0.35]  # seven: the interval is their range
    content = study(T=[80, 40], h0=1, methods="iTIPUP", figures={"curve": {"theory": True}})
    (axes,) = draw(plant(content, 7, lambda row: values[row.replicate] * 40 / row.T), "curve").axes
    assert has(axes, [40, 80], [0.35, 0.175])
    band = {tuple(point) for point in axes.collections[0].get_paths()[0].vertices.round(9)}
    assert band == {(40, 0.1), (40, 0.9), (80, 0.05), (80, 0.45)}
    factors = [tfm.ARMA(0.8), tfm.ARMA(-0.5)]
    models = [tfm.Model((5, 4), (1, 2), factors, T=T, lam=3, psi=0.2) for T in (40, 80)]
    assert has(axes, [40, 80], [bounds.itipup_ideal_rate(model) for model in models])


def test_a_phase_diagram_is_the_share_recovered(plant, draw):
    def error(row):  # a failure recovers nothing
        recovered = {(40, 1): 0, (80, 1): 1, (40, 3): 2, (80, 3): 4}[row.T, row.lam]
        return 0.49 if row.replicate < recovered else None if row.replicate == 3 else 0.51

    content = study(T=[40, 80], lam=[3, 1], h0=1, methods="UP", figures={"phase": {"x": "T"}})
    axes = draw(plant(content, 4, error), "phase").axes[0]
    mesh = axes.collections[0]
    np.testing.assert_allclose(mesh.get_array().reshape(2, 2), [[0, 0.25], [0.5, 1]])
    assert (ticks(axes.xaxis), ticks(axes.yaxis)) == (["40", "80"], ["1", "3"])
    assert not axes.yaxis_inverted()
    assert mesh.get_clim() == (0, 1)


def test_strengths_stand_beside_their_population_values(compute, project, draw):
    figures = {"strengths": {"methods": ["iTIPUP", "iTOPUP"]}}
    (axes,) = draw(compute(study(figures=figures), 5), "strengths").axes
    rows = project.errors().query("mode == 1 and method in ['iTIPUP', 'iTOPUP']")
    found = boxes(axes)
    np.testing.assert_allclose(found[:, 0], [-0.2, 0.2, 0.8, 1.2])
    assert axes.get_xlim() == (-0.6, 1.6)
    labels = [text.get_text() for text in axes.figure.legends[0].texts]
    assert labels == [r"iTIPUP: $\lambda_{1}^{*2}$", r"iTOPUP: $\lambda_{1}^{2}$", "population"]
    np.testing.assert_allclose(found[:, 2], rows.groupby(["h0", "method"]).signal_strength.median())
    a, b = (9 * phi ** np.array([1, 2]) / (1 - phi**2) for phi in (0.8, -0.5))  # λ²γ(h)
    squares = [(a + b)[:1] ** 2, (a**2 + b**2)[:1], (a + b) ** 2, a**2 + b**2]
    diamonds = [p for line in axes.lines if line.get_marker() == "D" for p in line.get_xydata()]
    np.testing.assert_allclose(
        sorted(map(tuple, diamonds)),
        np.column_stack([found[:, 0], [np.sqrt(s.mean()) for s in squares]]),
    )


def test_a_trajectory_follows_one_replicate(plant, draw):
    stages = {"TIPUP": [0.9, 0.5, 0.1], "1TIPUP": [0.2, 0.6, 0.3], "iTIPUP": [0.1, 0.8, 0.2]}
    content = study(h0=1, methods=list(stages)[::-1], figures={"trajectories": {"log": False}})
    plan = plant(content, 3, lambda row: stages[row.method][row.replicate])
    (axes,) = draw(plan, "trajectories").axes
    assert ticks(axes.xaxis) == list(stages)
    assert axes.get_xlim() == pytest.approx((-0.3, 2.3))
    assert axes.figure.legends[0].texts[0].get_text() == "one replicate"
    for path in (*zip(*stages.values(), strict=True), [0.5, 0.3, 0.2]):  # the last is the median
        assert has(axes, [0, 1, 2], path)


@pytest.mark.parametrize(
    "entry",
    [
        {"kind": "errors", "colour": "T", "filter": {"h0": 1}},
        {"kind": "errors", "columns": "method", "colour": "lam", "mode": 2, "filter": {"T": 40}},
        {"kind": "curve", "theory": True, "filter": {"h0": 1}},
        {"kind": "curve", "x": "lam", "colour": "T", "log": False, "filter": {"h0": 1}},
        {"kind": "phase", "x": "T", "theory": True, "filter": {"h0": 1}},
    ],
)
@pytest.mark.slow
def test_names_stay_text_and_failures_are_counted(compute, project, draw, entry):
    project.write(MINE, "mine.py")
    content = study(
        T=[40, 80], lam=[1, 3], methods=["iTOPUP", "own"], figures={"f": {"title": NAME, **entry}}
    )
    shown = texts(draw(compute({**content, "estimators": {NAME: "mine.py:f"}}, 6), "f"))
    assert shown.count(NAME.replace("$", r"\$")) >= 2
    assert " failed" in shown


@pytest.mark.slow
def test_strengths_trajectories_and_sweeps(compute, draw):
    figures = {
        "strengths": {"filter": {"max_iter": 2}},
        "trajectories": {"filter": {"max_iter": 2, "h0": 1}},
        "curve": {"x": "max_iter", "filter": {"h0": 1}, "methods": ["TIPUP", "iTIPUP"]},
    }
    plan = compute(study(max_iter=[1, 2], figures=figures), 3)
    assert "population" in texts(draw(plan, "strengths"))
    assert len(draw(plan, "trajectories").axes) == 5
    assert [list(line.get_xdata()) for line in draw(plan, "curve").axes[0].lines] == [[0, 1, 2]]


@pytest.mark.parametrize("kind", ["errors", "curve", "phase", "trajectories", "sufficiency"])
def test_a_figure_is_drawn_even_if_every_call_failed(plant, draw, kind):
    entry = {"kind": kind, **({"x": "T"} if kind == "phase" else {})}
    content = study(T=[40, 80], h0=1, methods=["TIPUP", "iTIPUP"], figures={"f": entry})
    assert "iTIPUP" in texts(draw(plant(content, 2, lambda row: None), "f"))


def test_a_threshold_is_drawn_at_its_value_of_lambda(plant, draw):
    figures = {"phase": {"x": "T", "theory": True}}
    content = study(T=[40, 80], lam=[1, 4], h0=1, methods="UP", figures=figures)
    axes = draw(plant(content, 2, lambda row: 0.1), "phase").axes[0]
    factors = [tfm.ARMA(0.8), tfm.ARMA(-0.5)]
    models = [tfm.Model((5, 4), (1, 2), factors, T=T, psi=0.2) for T in (40, 80)]
    for threshold in (bounds.itipup_threshold, bounds.itopup_threshold):
        lam = np.sqrt([threshold(model) for model in models])  # the bound is on λ²
        assert has(axes, [0.5, 1.5], 0.5 + np.log(lam) / np.log(4))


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


def test_a_built_in_metric_has_its_own_label_and_scale(plant, draw):
    """A rank is no loss, so it keeps a linear scale although the entry asks for a log."""
    entry = {"metric": "rank", "mode": 2, "theory": True}
    content = study(h0=1, methods="UP", metrics="rank", figures={"errors": entry})
    (axes,) = draw(plant(content, 5, lambda row: 1 + row.replicate, "rank"), "errors").axes
    assert axes.get_ylabel() == r"$\hat r_{2}$"
    np.testing.assert_allclose(boxes(axes), [[0, 2, 3, 4]], atol=1e-9)
    # Mode 2 has a direction for each factor, so both strengths are the weaker one's λ²|γ(1)|.
    assert re.findall(r"= (\S+?)(?:,|$)", axes.get_title()) == ["6.00", "6.00"]


def test_against_the_sweeps_a_curve_begins_at_its_start(plant, draw):
    def error(row):
        return 0.8 if row.method == "TIPUP" else 0.4 / row.max_iter

    keys = {"ranks": [1, 1], "factors": {"ar": 0.8}, "psi": 0, "T": 4000, "lam": 60, "h0": 1}
    figures = {"curve": {"x": "max_iter", "theory": True}}
    content = study(**keys, max_iter=[1, 4], methods=["TIPUP", "iTIPUP"], figures=figures)
    figure = draw(plant(content, 1, error), "curve")
    (axes,) = figure.axes
    assert has(axes, [0, 1, 4], [0.8, 0.4, 0.1])
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "log")
    assert (list(axes.get_xticks()), ticks(axes.xaxis)) == ([0, 1, 4], ["0", "1", "4"])
    model = tfm.Model((5, 4), (1, 1), tfm.ARMA(0.8), T=4000, lam=60)
    assert has(axes, [1, 4], [bounds.sweep_bound(model, "iTIPUP", m) for m in (1, 4)])
    assert has(axes, [1, 4], [bounds.minimax_lower_bound(model)] * 2)
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["iTIPUP", "lower bound (order)", "bound of iTIPUP"]


def test_a_marker_tells_the_operator_and_the_sweeps(plant, draw):
    methods = ["TIPUP", "1TIPUP", "iTIPUP", "iTOPUP", "PE"]
    content = study(T=[40, 80], h0=1, methods=methods, figures={"curve": {}})
    (axes,) = draw(plant(content, 1, lambda row: 0.5 if row.T == 40 else 0.02), "curve").axes
    assert [line.get_marker() for line in axes.lines] == ["o", "^", "o", "s", "D"]
    assert [line.get_mfc() == "white" for line in axes.lines] == [True] + [False] * 4
    assert (axes.get_xscale(), axes.get_ylabel()[:9]) == ("log", "median of")
    low, high = axes.get_ylim()
    assert [y for y in axes.get_yticks() if low < y < high] == pytest.approx(
        [0.02, 0.05, 0.1, 0.2, 0.5]
    )


def test_a_setting_in_place_of_the_method_gets_colours_from_dark_to_light(plant, draw):
    entry = {"colour": "lam", "log": False}
    content = study(T=[40, 80], lam=[1, 2, 4], h0=1, methods="UP", figures={"curve": entry})
    (axes,) = draw(plant(content, 1, lambda row: 8 / row.T / row.lam), "curve").axes
    heights = [line.get_ydata() for line in axes.lines]
    np.testing.assert_allclose(heights, [[0.2, 0.1], [0.1, 0.05], [0.05, 0.025]])
    viridis = colormaps["viridis"]([0, 0.425, 0.85])
    np.testing.assert_allclose([line.get_color() for line in axes.lines], viridis)
    assert [line.get_marker() for line in axes.lines] == ["o", "s", "^"]


def test_a_phase_diagram_of_another_metric_is_its_mean(plant, draw):
    entry = {"x": "T", "metric": "signal_error"}
    keys = {"methods": "UP", "metrics": "signal_error", "figures": {"phase": entry}}
    plan = plant(
        study(T=[40, 80], lam=[1, 2], h0=1, **keys),
        3,
        lambda row: (0, 0, 3)[row.replicate] * row.T / row.lam,
        "signal_error",
    )
    axes, bar = draw(plan, "phase").axes
    mesh = axes.collections[0]
    np.testing.assert_allclose(mesh.get_array().reshape(2, 2), [[40, 80], [20, 40]])
    assert (mesh.get_clim(), bar.get_ylabel()) == ((20, 80), "mean of signal error")
    assert list(axes.get_xticks()) == [0.5, 1.5]
