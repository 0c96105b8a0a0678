"""Captions for the HTML report."""

import re

from tfm.study.spec.figure import Figure

_KINDS = {
    "errors": "Boxplots of the {metric} of mode {mode}, over the replicates.",
    "trajectories": "The {metric} in mode {mode} of each replicate, along the stages of a method.",
    "strengths": "Estimated signal strengths of mode {mode}; diamonds mark the population values.",
    "curve": "The median {metric} in mode {mode} against {x}, with its 95% interval.",
    "phase": "The share of replicates that recover the space of mode {mode}, over {x} and {y}.",
}


def caption(figure: Figure) -> str:
    """The study file's caption, or one from the layout, as reStructuredText that is only text."""
    text = figure.caption
    if not text:
        places = {"Rows": figure.rows, "Columns": figure.columns}
        layout = [f"{place}: {', '.join(keys)}." for place, keys in places.items() if keys]
        text = " ".join([_KINDS[figure.kind].format(**dict(figure)), *layout])
    return "\\ " + re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(text.split()))
