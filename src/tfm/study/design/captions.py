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

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")  # all that ASCII has


@dataclass(frozen=True)
class Picture:
    """A figure's file and caption, as the results page shows them."""

    experiment: str
    file: str  # in the folder of the figures
    caption: str

    @property
    def rst(self) -> str:
        """The caption with every mark escaped, so that reStructuredText takes it for text."""
        one_line = " ".join(self.caption.split())
        # The escaped space prints nothing, and keeps the first word from being read as markup.
        return "\\ " + _PUNCTUATION.sub(r"\\\g<0>", one_line)


def picture(name: str, experiment: str, figure: FigureEntry) -> Picture:
    """Choose the file and the caption with which to show the figure whose file stem is ``name``.

    The file is in the format that a page shows best. The caption is the study file's, or else one
    that tells the figure's kind and layout.
    """
    caption = figure.caption or _default_caption(figure)
    return Picture(experiment, f"{name}.{best_shown(figure.formats)}", caption)


def best_shown(formats: Iterable[str]) -> str:
    """Pick the format that a web page shows best: png, or else svg, or else pdf."""
    return min(formats, key=["png", "svg", "pdf"].index)


def _default_caption(figure: FigureEntry) -> str:
    """Write a caption that says what this kind of figure shows, and what its panels are."""
    sentences = [_KINDS[figure.kind].format(**dict(figure))]
    if figure.rows:
        sentences.append(f"Rows: {', '.join(figure.rows)}.")
    if figure.columns:
        sentences.append(f"Columns: {', '.join(figure.columns)}.")
    return " ".join(sentences)
