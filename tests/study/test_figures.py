import numpy as np
import pytest
from matplotlib.text import Text

from project import ERRORS, study
from tfm.plots import style
from tfm.plots.study import build_figure
from tfm.tables import Table

NAME = r"=_a $\x{$ 5%"
MINE = "def f(x, ranks, h0):\n    assert x[0, 0, 0] > 0\n    return [x[0, :, :1], x[0, :2].T]\n"


def draw(plan, name):
    with style.styled():
        figure = build_figure(ERRORS, "small", plan.figures[f"small_{name}"][1].model_dump())
        figure.draw_without_rendering()
    return figure


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def test_boxes_show_the_medians_of_their_own_cell(compute, project):
    figure = draw(compute(study(T=[40, 80], methods=["UP", "iTOPUP"]), 5), "errors")
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == [f"$h_0$ = {h0},  $T$ = {T}" for h0 in (1, 2) for T in (40, 80)]
    rows = project.errors().query("T == 80 and h0 == 1 and mode == 1")
    medians = [segment[0, 1] for segment in figure.axes[1].collections[2].get_segments()]
    np.testing.assert_allclose(medians, np.log(rows.groupby("method", sort=False).error.median()))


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
def test_names_stay_text_and_failures_are_counted(compute, project, entry):
    project.write(MINE, "mine.py")
    content = study(
        T=[40, 80], lam=[1, 3], methods=["iTOPUP", "own"], figures={"f": {"title": NAME, **entry}}
    )
    shown = texts(draw(compute({**content, "estimators": {NAME: "mine.py:f"}}, 6), "f"))
    assert shown.count(NAME.replace("$", r"\$")) >= 2
    assert " failed" in shown


def test_strengths_trajectories_and_sweeps(compute):
    figures = {
        "strengths": {"filter": {"max_iter": 2}},
        "trajectories": {"filter": {"max_iter": 2, "h0": 1}},
        "curve": {"x": "max_iter", "filter": {"h0": 1}, "methods": ["TIPUP", "iTIPUP"]},
    }
    plan = compute(study(max_iter=[1, 2], figures=figures), 3)
    assert "population" in texts(draw(plan, "strengths"))
    assert len(draw(plan, "trajectories").axes) == 5
    assert [list(line.get_xdata()) for line in draw(plan, "curve").axes[0].lines] == [[0, 1, 2]]


def test_names_stay_text_in_tables():
    table = Table(["name", "x"], [["=1+1", -1.5], ["-2", None], ["$a_b% <i>|", 2.0]])
    assert table.csv() == "name,x\n'=1+1,-1.5\n-2,\n$a_b% <i>|,2.0\n"
    assert r"\$a\_b\% \textless{}i\textgreater{}\textbar{} & 2 \\" in table.latex()
    assert r"| \$a\_b% \<i>\| | 2 |" in table.markdown()
    assert "&lt;i&gt;" in table.html()
