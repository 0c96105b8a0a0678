"""A study's figures grow with what they hold, and their text fits across them."""

import numpy as np
import pytest

from project import ERRORS, study
from tfm.report import style
from tfm.study.plots.study import build_figure
from tfm.study.store.results import Results

SIX = ["UP", "iUP", "TIPUP", "iTIPUP", "TOPUP", "iTOPUP"]


@pytest.fixture
def figures_of(compute):
    """Every figure of a study, in order. They are not laid out, which is slow."""

    def figures_of(content):
        plan = compute(content, 1)
        results, figures = Results.of(ERRORS, "small"), []
        for name, (_, entry) in plan.figures.items():
            with style.styled(entry.font_size):
                figures.append(build_figure(results, entry, plan.design.marks(name)))
        return figures

    return figures_of


def test_a_further_panel_adds_its_width(figures_of):
    entries = {f"of{n}": {"kind": "curve", "filter": {"lam": [1, 2, 3][:n]}} for n in (2, 3)}
    content = study(lam=[1, 2, 3], h0=1, methods="UP", figures=entries)
    two, three = (figure.get_figwidth() for figure in figures_of(content))
    assert two > 2 * (three - two) > 4  # with some room beside the panels, for the axis's label


def test_a_figure_grows_with_its_font_unless_its_size_is_given(figures_of):
    entries = {
        "usual": {"kind": "curve"},
        "doubled": {"kind": "curve", "font_size": 18},
        "fixed": {"kind": "curve", "font_size": 18, "size": [4, 3]},
        "in_a_grid": {"kind": "curve", "rows": "lam"},
    }
    usual, doubled, fixed, in_a_grid = (
        figure.get_size_inches()
        for figure in figures_of(study(h0=1, methods="UP", figures=entries))
    )
    np.testing.assert_allclose(doubled, 2 * usual)
    assert list(fixed) == [4, 3]
    assert (usual > in_a_grid).all()  # a panel that stands alone is larger


def test_a_long_title_and_a_long_legend_are_wrapped_to_fit(figures_of):
    entries = {
        "long": {"kind": "curve", "title": "A title of many words. " * 6},
        "short": {"kind": "curve", "methods": SIX[:2]},
    }
    methods = [*SIX, "TIPUP-iTOPUP"]
    long, short = figures_of(study(h0=1, methods=methods, figures=entries))
    (title,), (legend,) = long.texts, long.legends
    for artist in (title, legend):
        assert 0.5 < artist.get_window_extent().width / long.bbox.width < 1
    assert len(title.get_text().splitlines()) == 2
    # The figure grows by about as much as the legend does.
    taller = legend.get_window_extent().height - short.legends[0].get_window_extent().height
    assert long.bbox.height - short.bbox.height == pytest.approx(taller, rel=0.25)


@pytest.mark.slow
def test_errors_make_room_for_shades_and_for_published_marks(figures_of, with_rows):
    bare = {"colour": "h0", "published": False}
    entries = {"few": bare | {"filter": {"h0": 1}}, "many": bare, "marked": {"colour": "h0"}}
    keys = {"h0": list(range(1, 14)), "methods": SIX[:3], "figures": entries}
    content = with_rows("experiment,method,h0,median,replicates", "small,UP,1,0.5,9", **keys)
    few, many, marked = (figure.get_figwidth() for figure in figures_of(content))
    assert few < many < marked


def test_strengths_make_room_for_their_boxes_along_any_setting(figures_of):
    lengths = list(range(40, 47))
    entries = {
        "all": {"kind": "strengths", "x": "T"},
        "fewer": {"kind": "strengths", "x": "T", "filter": {"T": lengths[:-1]}},
    }
    content = study(T=lengths, h0=1, methods=["TIPUP", "TOPUP"], figures=entries)
    every, fewer = figures_of(content)
    assert every.get_figwidth() > fewer.get_figwidth() + 0.5
    assert [int(label.get_text()) for label in every.axes[0].get_xticklabels()] == lengths


@pytest.mark.parametrize(
    ("x", "entry", "step"),
    [("T", {}, 1), ("T", {"columns": "lam"}, 2), ("max_iter", {"columns": "lam"}, 1)],
)
def test_a_narrow_panel_has_fewer_ticks_unless_they_count_sweeps(figures_of, x, entry, step):
    values = list(range(20, 28))
    entries = {"curve": {"x": x, **entry}}
    (figure,) = figures_of(study(**{x: values}, h0=1, methods="iUP", figures=entries))
    assert list(figure.axes[0].get_xticks()) == values[::step]
