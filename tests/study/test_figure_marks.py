"""The scales, lines, marks and words of a study's figures mean what their reader takes them to."""

import numpy as np
import pytest

import tfm
from project import ERRORS, study
from tfm.model import bounds
from tfm.report import style
from tfm.study.plots import lettering, trajectories
from tfm.study.plots.study import build_figure
from tfm.study.store.results import Results


def panels(plan, name):
    """The axes of a figure. It is not laid out, which is slow."""
    name = f"small_{name}"
    with style.styled():
        results = Results.of(ERRORS, "small")
        return build_figure(results, plan.figures[name][1], plan.design.marks(name)).axes


def keys(axes):
    """The lines of a figure's legend, by their labels."""
    (legend,) = axes.figure.legends
    labels = [text.get_text() for text in legend.texts]
    return dict(zip(labels, legend.legend_handles, strict=True))


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def test_a_method_with_a_panel_of_its_own_stands_in_the_middle_with_its_failures(plant):
    def error(row):
        return None if row.method == "iUP" and row.replicate < 2 else 0.1 * (1 + row.replicate)

    content = study(h0=1, methods=["UP", "iUP"], figures={"errors": {"columns": "method"}})
    left, right = panels(plant(content, 4, error), "errors")
    for axes in (left, right):
        assert (ticks(axes.xaxis), axes.get_xlim()) == ([""], (-0.6, 0.6))
        assert axes.patches[0].get_path().get_extents().intervalx.mean() == pytest.approx(0)
        assert not any(line.get_rasterized() for line in axes.lines)  # so few stay sharp in a PDF
    assert not left.texts
    assert [(text.get_text(), text.get_position()[0]) for text in right.texts] == [("2 failed", 0)]


def test_a_box_gives_way_to_its_mark_and_a_lone_quartile_is_a_dash(plant, with_rows):
    content = with_rows(
        "experiment,method,h0,q1,median,q3,replicates",
        "small,UP,1,0.1,,,9",
        "small,UP,2,0.2,0.3,0.4,9",
        methods="UP",
        figures={"errors": {"colour": "h0", "log": False}},
    )
    (axes,) = panels(plant(content, 3, lambda row: 0.1 * (1 + row.replicate)), "errors")
    ((x, y),) = next(line for line in axes.lines if line.get_marker() == "_").get_xydata()
    assert y == 0.1
    # The first of two boxes has the room from -0.4 to 0, which it shares with its mark.
    left, right = axes.patches[0].get_path().get_extents().intervalx
    assert -0.4 < left < right < x - 0.05 < x < 0


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (0.2, 0.7, [0.2, 0.3, 0.5, 0.7]),
        (0.0001, 0.5, [0.0001, 0.001, 0.01, 0.1]),
    ],
)
def test_a_logarithmic_axis_has_denser_ticks_the_shorter_it_is(plant, low, high, expected):
    content = study(T=[40, 80], h0=1, methods="UP", figures={"curve": {}})
    (axes,) = panels(plant(content, 1, lambda row: high if row.T == 40 else low), "curve")
    bottom, top = axes.get_ylim()
    assert [y for y in axes.get_yticks() if bottom < y < top] == pytest.approx(expected)


def test_an_exact_zero_stays_on_a_logarithmic_curve_and_failures_can_cost_it_its_band(plant):
    def error(row):
        if row.method == "iUP" and row.replicate < 2:  # five are too few for an interval
            return None
        return 0.1 * (1 + row.replicate) if row.T == 40 else 0

    content = study(T=[40, 80], h0=1, methods=["UP", "iUP"], figures={"curve": {}})
    (axes,) = panels(plant(content, 7, error), "curve")
    np.testing.assert_allclose(axes.lines[0].get_ydata(), [0.4, 1e-17])
    assert [len(band.get_paths()) for band in axes.collections] == [1, 0]
    assert axes.get_title() == "iUP: 4 failed"


def test_values_that_are_not_all_numbers_stand_evenly_on_a_linear_axis(compute):
    content = study(df=[5, None], h0=1, methods="UP", figures={"curve": {"x": "df", "log": False}})
    (axes,) = panels(compute(content, 1), "curve")
    assert (list(axes.get_xticks()), ticks(axes.xaxis)) == ([0, 1], ["5", "∞"])
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "linear")


def test_against_the_sweeps_only_a_start_becomes_the_point_at_zero(compute):
    methods = ["TIPUP", "iTIPUP", "1TOPUP", "iTOPUP"]
    content = study(h0=1, max_iter=[1, 2], methods=methods, figures={"curve": {"x": "max_iter"}})
    (axes,) = panels(compute(content, 1), "curve")
    assert list(keys(axes)) == methods[1:]
    assert [line.get_xdata()[0] for line in axes.lines] == [0, 1, 1]


def test_theory_is_drawn_only_along_a_curve_for_all_of_which_it_holds(compute):
    entries = {"curve": {"x": "psi", "log": False, "theory": True}}
    content = study(psi=[[0], [0.2]], h0=1, methods=["UP", "TIPUP", "iTIPUP"], figures=entries)
    (axes,) = panels(compute(content, 1), "curve")
    assert ticks(axes.xaxis) == ["0", "0.2"]
    theory = {label: line.get_linestyle() for label, line in list(keys(axes).items())[3:]}
    assert theory == {"rate of TIPUP": ":", "rate of iTIPUP": "--"}


def test_an_oracle_has_a_cross_and_other_methods_of_different_colours_a_diamond(compute):
    markers = {"ideal-TIPUP": "x", "ideal-TOPUP": "+", "PE": "D", "mine": "D"}
    content = study(h0=1, methods=list(markers), figures={"curve": {}})
    (axes,) = panels(compute(content | {"estimators": {"mine": "iUP"}}, 1), "curve")
    assert {label: line.get_marker() for label, line in keys(axes).items()} == markers


def test_no_rate_is_drawn_along_working_ranks_of_which_some_are_wrong(compute):
    entries = {"curve": {"x": "working_ranks", "theory": True}}
    content = study(working_ranks=[[1, 2], [2, 2]], h0=1, methods="iTIPUP", figures=entries)
    (axes,) = panels(compute(content, 1), "curve")
    assert list(keys(axes)) == ["iTIPUP"]
    assert (ticks(axes.xaxis), axes.get_xscale()) == (["1 × 2", "2 × 2"], "linear")


def test_a_figure_of_sufficiency_is_logarithmic_in_both_axes(compute):
    content = study(T=[40, 80], h0=1, methods="iTOPUP", figures={"sufficiency": {}})
    (axes,) = panels(compute(content, 1), "sufficiency")
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")


@pytest.mark.parametrize(
    ("lams", "row", "step"), [([0.01, 0.02, 0.08], 2, 4), ([100, 200, 800], 0, 2)]
)
def test_a_threshold_beyond_the_rows_carries_on_at_the_nearest_step(compute, lams, row, step):
    content = study(lam=lams, h0=1, methods="UP", figures={"phase": {"x": "T", "theory": True}})
    line = panels(compute(content, 1), "phase")[0].lines[0]
    model = tfm.Model((5, 4), (1, 2), [tfm.ARMA(0.8), tfm.ARMA(-0.5)], T=40, psi=0.2)
    steps = line.get_ydata()[0] - (row + 0.5)  # from the middle of the nearest row
    assert lams[row] * step**steps == pytest.approx(bounds.itipup_threshold(model) ** 0.5)


def test_a_phase_diagram_over_another_setting_than_lambda_has_no_thresholds(compute):
    content = study(methods="UP", figures={"phase": {"x": "T", "y": "h0", "theory": True}})
    axes, _ = panels(compute(content, 1), "phase")
    assert (axes.get_ylabel(), ticks(axes.yaxis)) == ("$h_0$", ["1", "2"])
    assert not axes.lines


def test_trajectories_say_if_they_leave_replicates_out_of_all_but_the_median(plant, monkeypatch):
    monkeypatch.setattr(trajectories, "MAX_LINES", 2)
    content = study(h0=1, methods=["UP", "iUP"], figures={"trajectories": {}})
    (axes,) = panels(plant(content, 3, lambda row: 0.1 * (1 + row.replicate)), "trajectories")
    assert list(keys(axes)) == ["one of the first 2 replicates", "median"]
    heights = np.exp([line.get_ydata() for line in axes.lines])
    np.testing.assert_allclose(heights, [[0.1, 0.1], [0.2, 0.2], [0.2, 0.2]])


@pytest.mark.parametrize(
    ("column", "value", "expected"),
    [
        ("d2", 8, "$d_{2}$ = 8"),
        ("df", None, "df = ∞"),
        ("T", 123456, "$T$ = 123456"),
        ("x1", None, "x1 = none"),
        ("lam", 1 / 3, r"$\lambda$ = 0.3333"),
        ("method", "US$", r"US\$"),
    ],
)
def test_a_setting_is_written_in_the_papers_notation(column, value, expected):
    assert lettering.setting_label([column], [value]) == expected
