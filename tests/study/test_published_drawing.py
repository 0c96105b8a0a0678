"""Showing published boxes: beside a run's own, at a glance, and on the results page."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tfm.report import style
from tfm.study.plots.page import write_page
from tfm.study.plots.published import build_agreement

HEADER = "experiment,method,h0,q1,median,q3,replicates"
N = 39


def even(row):
    """The errors 0.01 to 0.39, whose quartiles are 0.105, 0.2 and 0.295."""
    return (row.replicate + 1) / 100


@pytest.mark.slow
@pytest.mark.parametrize("log", [True, False])
def test_a_mark_stands_beside_its_own_box(plant, draw, with_rows, log):
    figures = {"errors": {"colour": "h0", "log": log}, "bare": {"published": False}}
    content = with_rows(
        f"{HEADER},mode",
        "small,iUP,1,0.1,0.2,0.4,9,1",
        "small,UP,2,,0.5,,9,1",
        "small,UP,1,,0.7,,9,2",
        figures=figures,
    )
    figure = draw(plan := plant(content, N, even), "errors")
    (axes,), scale = figure.axes, np.log if log else np.array
    (lines,), (dots,) = axes.collections, [line for line in axes.lines if line.get_marker() == "o"]
    order = np.argsort(dots.get_xdata())
    np.testing.assert_allclose(dots.get_ydata()[order], scale([0.5, 0.2]))
    ends = np.array(lines.get_segments())[order]
    np.testing.assert_allclose(ends[..., 1], scale([[0.5, 0.5], [0.1, 0.4]]))
    sides = sorted(tuple(box.get_path().get_extents().intervalx) for box in axes.patches)
    for x, own, following in zip(ends[:, 0, 0], sides[1:], sides[2:], strict=False):
        assert own[1] < x < following[0]
        assert x - own[1] < following[0] - x
    assert figure.legends[0].get_texts()[-1].get_text() == "published median and quartiles"
    bare = draw(plan, "bare")
    assert not bare.legends
    assert not any(axes.collections for axes in bare.axes)


def test_a_figure_of_strengths_takes_the_published_strengths(compute, draw, with_rows):
    lines = ["small,iTOPUP,2,signal_strength,7,9", "small,iTOPUP,1,error,0.1,9"]
    keys = {"methods": "iTOPUP", "figures": {"strengths": {}}}
    content = with_rows("experiment,method,h0,metric,median,replicates", *lines, **keys)
    (axes,) = draw(compute(content, 3), "strengths").axes
    ((x, y),) = next(line for line in axes.lines if line.get_marker() == "o").get_xydata()
    assert (round(x), y) == (1, 7)
    assert axes.figure.legends[0].texts[-1].get_text() == "published median"


def test_the_glance_shows_each_value_by_its_size_and_by_its_p_value(plant, table, with_rows):
    lines = ["small,UP,1,0.05,0.2,,100,Fig. $1", "small,UP,2,,0.5,,100,"]
    rows = table(plant(with_rows(f"{HEADER},figure", *lines), N, even), "published")
    with style.styled():
        sizes, distances = build_agreement(rows.astype({"agrees": str})).axes
    agreeing, different = (line.get_xydata() for line in sizes.lines[:2])
    np.testing.assert_allclose([*agreeing, *different], [[0.05, 0.105], [0.2, 0.2], [0.5, 0.2]])
    heights = [*distances.lines[0].get_ydata(), *distances.lines[1].get_ydata()]
    expected = stats.norm.isf(np.array([rows.p_q1[0], 1, rows.p_median[1]]) / 2) * [1, 1, -1]
    np.testing.assert_allclose(heights, expected)
    across = [*distances.lines[0].get_xdata(), *distances.lines[1].get_xdata()]
    np.testing.assert_allclose(across, [-0.2, 0.2, 1])  # two values share the first strip
    (band,) = distances.patches
    assert (band.get_y(), band.get_height()) == pytest.approx((-1.96, 3.92), abs=1e-3)
    assert (list(sizes.lines[2].get_xdata()), sizes.get_xscale()) == ([0.05, 0.5], "linear")
    keys = [text.get_text() for text in sizes.figure.legends[0].texts]
    assert keys[:2] == ["in a box that agrees (1)", "in a box that differs (1)"]
    assert distances.lines[-1].get_ydata()[0] == pytest.approx(stats.norm.isf(0.05 / 3 / 2))
    assert [label.get_text() for label in distances.get_xticklabels()] == [r"Fig. \$1", "small"]


def test_the_page_opens_with_the_boxes_and_then_the_claims(plant, table, with_rows):
    content = with_rows(HEADER, "small,UP,1,0.1,0.2,0.3,39")
    content["claims"] = {"c": {"comparisons": {"kind": "similar", "left": "UP", "right": "iUP"}}}
    table(plan := plant(content, N, even), "published")
    Path("figures").mkdir()
    for name in ("claims", "published"):
        Path(f"figures/{name}.png").touch()
    write_page(plan.paths, [], {})
    opening = Path(plan.paths.page).read_text().partition("</section>")[0]
    marks = ["agree with this run: 1 of 1.", 'alt="figures/published.png"', "Borne out"]
    assert sorted(marks, key=opening.index) == marks


@pytest.mark.parametrize("letters", [30, 70])
def test_long_names_of_sources_leave_room_for_the_axis_label(letters):
    names = [f"{source} and others (2024), Table 1, ".ljust(letters, "n") for source in "ABC"]
    boxes = pd.DataFrame({"figure": names, "experiment": "e", "agrees": "True", "level": 0.01})
    for name in ("q1", "median", "q3"):
        boxes = boxes.assign(**{name: 0.2, f"published_{name}": 0.3, f"p_{name}": 0.5})
    with style.styled():
        figure = build_agreement(boxes)
        figure.draw_without_rendering()
        assert figure.axes[1].yaxis.label.get_window_extent().y1 <= figure.bbox.y1
