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
    """Draw one figure of an experiment, of the kind that its entry names.

    Parameters
    ----------
    results : Results
        The experiment.
    entry : FigureEntry
        The figure's entry in the study file, once `tfm.study.design.layout` has resolved it.
    published : sequence of PublishedBox
        The published boxes of the figure's metric and mode, to mark beside its own.
    """
    view = View.of(results, entry, (entry.x, entry.y, entry.colour), entry.measure)
    by_key = {box.arm: box.entry for box in published}
    marks = {place: by_key[arm.key] for place, arm in enumerate(view.arms) if arm.key in by_key}
    return _KINDS[entry.kind](Drawing(entry, view, marks))


def draw_figure(
    results: Results, entry: FigureEntry, paths: Sequence[str], published: Sequence[PublishedBox]
) -> None:
    """Draw one figure of an experiment in tfm's style, and write it to each path."""
    with style.styled(entry.font_size):
        style.save(build_figure(results, entry, published), paths)
