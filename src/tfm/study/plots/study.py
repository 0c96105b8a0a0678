"""Drawing the figures of a study file."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from tfm.report import style
from tfm.study.analysis.view import View
from tfm.study.design.published import PublishedBox
from tfm.study.plots import boxes, curves, phase, trajectories
from tfm.study.plots.panels import Drawing
from tfm.study.spec.outputs import FigureEntry
from tfm.study.store.results import Results

_KINDS = {
    "errors": boxes.errors,
    "strengths": boxes.strengths,
    "trajectories": trajectories.trajectories,
    "curve": curves.curve,
    "phase": phase.phase,
    "sufficiency": curves.sufficiency,
}


def build_figure(
    results: Results, entry: FigureEntry, published: Sequence[PublishedBox] = ()
) -> Figure:
    """``entry`` is one that `tfm.study.design.layout` has resolved."""
    view = View.of(results, entry, (entry.x, entry.y, entry.colour), entry.measure)
    by_key = {box.arm: box.entry for box in published}
    marks = {i: by_key[arm.key] for i, arm in enumerate(view.arms) if arm.key in by_key}
    return _KINDS[entry.kind](Drawing(entry, view, marks))


def draw_figure(
    results: Results, entry: FigureEntry, paths: Sequence[str], published: Sequence[PublishedBox]
) -> None:
    with style.styled(entry.font_size):
        style.save(build_figure(results, entry, published), paths)
