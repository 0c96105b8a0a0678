"""Each replicate's error from the start, through one sweep, to convergence."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tfm.plots import style
from tfm.plots.panels import Drawing, grid, label_axes, legend
from tfm.study.layout import chains

MAX_LINES = 200


def trajectories(drawing: Drawing) -> Figure:
    """A panel for each run of Algorithm 1, side by side."""
    entry, runs = drawing.entry, chains(drawing.methods)
    figure, panels = grid(drawing, (3.1, 2.4), parts=len(runs), margin=0.4)
    for panel in panels:
        stages = runs[panel.part]
        found = {sample.method: sample.error for sample in panel.samples}
        if not found:
            continue
        errors = np.array([found[stage] for stage in stages]).T
        errors = np.log(np.maximum(errors, 1e-17)) if entry.log else errors
        steps = np.arange(len(stages))
        lines = [np.column_stack([steps, row]) for row in errors[:MAX_LINES]]
        tone = drawing.colour(stages[-1])
        panel.axes.add_collection(LineCollection(lines, colors=[tone], linewidths=0.6, alpha=0.4))
        panel.axes.plot(steps, np.median(errors, axis=0), "o-", color=style.INK, markersize=4)
        panel.axes.set_xticks(steps, stages)
        panel.axes.set_xlim(-0.3, len(stages) - 0.7)
    label_axes(panels, None, style.error_label(entry.mode, entry.log))
    cut = len(drawing.samples[0].error) > MAX_LINES
    legend(
        figure,
        {
            f"one of the first {MAX_LINES} replicates" if cut else "one replicate": Line2D(
                [], [], color="grey", linewidth=0.6
            ),
            "median": Line2D([], [], color=style.INK, marker="o", markersize=4),
        },
    )
    return figure
