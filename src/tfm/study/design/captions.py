"""Captions for the results page and for Snakemake's report."""

from dataclasses import dataclass

from tfm.study.spec.figure import Figure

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
    path: str
    caption: str


def picture(folder: str, name: str, experiment: str, figure: Figure) -> Picture:
    """The format that a page shows best, with the study file's caption or one from the layout."""
    places = {"Rows": figure.rows, "Columns": figure.columns}
    layout = [f"{place}: {', '.join(keys)}." for place, keys in places.items() if keys]
    caption = figure.caption or " ".join([_KINDS[figure.kind].format(**dict(figure)), *layout])
    kind = min(figure.formats, key=["png", "svg", "pdf"].index)
    return Picture(experiment, f"{folder}/{name}.{kind}", caption)
