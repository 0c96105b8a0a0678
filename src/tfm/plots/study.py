"""Drawing one figure of a study file."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from tfm.plots import boxes, curves, phase, style, trajectories
from tfm.plots.panels import Drawing
from tfm.study import cells, columns
from tfm.study.formats import read_metadata
from tfm.study.schema import Figure as Entry

_KINDS = {
    "errors": boxes.errors,
    "strengths": boxes.strengths,
    "trajectories": trajectories.trajectories,
    "curve": curves.curve,
    "phase": phase.phase,
}


def build_figure(errors: str, experiment: str, record: dict[str, Any]) -> Figure:
    """``record`` is an entry that `tfm.study.layout` has resolved."""
    entry = Entry.model_construct(**record)
    methods = entry.methods or []
    samples = [
        sample
        for sample in cells.samples(errors, experiment)
        if sample.mode == entry.mode
        and sample.method in methods
        and columns.matches(sample.columns, entry.filter)
    ]
    samples.sort(key=lambda sample: methods.index(sample.method))
    own = list(read_metadata(errors)["settings"]["estimators"])
    return _KINDS[entry.kind](Drawing(entry, samples, own))


def draw_figure(
    errors: str, experiment: str, record: dict[str, Any], outputs: Sequence[str]
) -> None:
    with style.styled():
        style.save(build_figure(errors, experiment, record), outputs)
