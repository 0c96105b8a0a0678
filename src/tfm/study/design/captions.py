"""Captions for the results page and for Snakemake's report."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from tfm.study.spec.outputs import FigureEntry

_KINDS = {
    "errors": "Boxplots of the {metric} of mode {mode}, over the replicates.",
    "trajectories": "The {metric} in mode {mode} of each replicate, along the stages of a method.",
    "strengths": "Estimated signal strengths of mode {mode}; diamonds mark the population values.",
    "curve": "The median {metric} in mode {mode} against {x}, with its 95% interval.",
    "phase": "The share of replicates that recover the space of mode {mode}, over {x} and {y}.",
    "sufficiency": "The median {metric} against T, as a multiple of its sample-size bound.",
}


@dataclass(frozen=True)
class Picture:
    experiment: str
    file: str  # in the folder of the figures
    caption: str

    @property
    def rst(self) -> str:
        """The caption with every mark escaped, so that reStructuredText takes it for text."""
        return "\\ " + re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(self.caption.split()))


def picture(name: str, experiment: str, figure: FigureEntry) -> Picture:
    """The format that a page shows best, with the study file's caption or one from the layout."""
    places = {"Rows": figure.rows, "Columns": figure.columns}
    layout = [f"{place}: {', '.join(keys)}." for place, keys in places.items() if keys]
    caption = figure.caption or " ".join([_KINDS[figure.kind].format(**dict(figure)), *layout])
    return Picture(experiment, f"{name}.{best_shown(figure.formats)}", caption)


def best_shown(formats: Iterable[str]) -> str:
    return min(formats, key=["png", "svg", "pdf"].index)
