"""Drawing the figures of a study file."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from tfm.plots import boxes, curves, phase, style, sufficiency, trajectories
from tfm.plots.panels import Drawing
from tfm.study.analysis.view import View
from tfm.study.spec.figure import Figure as Entry
from tfm.study.store.results import Results

_KINDS = {
    "errors": boxes.errors,
    "strengths": boxes.strengths,
    "trajectories": trajectories.trajectories,
    "curve": curves.curve,
    "phase": phase.phase,
    "sufficiency": sufficiency.sufficiency,
}


def build_figure(results: Results, entry: Entry) -> Figure:
    """``entry`` is one that `tfm.study.design.layout` has resolved."""
    measure = "signal_strength" if entry.kind == "strengths" else entry.metric
    view = View.of(results, entry, (entry.x, entry.y, entry.colour), measure)
    return _KINDS[entry.kind](Drawing(entry, view))


def draw_figures(errors: str | Path, figures: Mapping[str, tuple[str, Entry]]) -> None:
    """``figures`` has the experiment and the entry for each path, which lacks its suffix."""
    for stem, (experiment, entry) in figures.items():
        with style.styled(entry.font_size):
            figure = build_figure(Results.of(errors, experiment), entry)
            style.save(figure, [f"{stem}.{kind}" for kind in entry.formats])
