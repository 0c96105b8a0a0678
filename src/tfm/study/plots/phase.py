"""How often the space is recovered, or the mean of another metric, over two settings."""

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from tfm.model import bounds
from tfm.report import style
from tfm.study.analysis.statistics import RECOVERED
from tfm.study.design.columns import Value
from tfm.study.plots import lettering
from tfm.study.plots.panels import Drawing, Panel, grid, label_axes, legend, note_failures

_THRESHOLDS = {
    "TIPUP": (bounds.itipup_threshold, "-"),
    "TOPUP": (bounds.itopup_threshold, "--"),
}


def phase(drawing: Drawing) -> Figure:
    entry, view = drawing.entry, drawing.view
    x, y = entry.x or "d", entry.y or "lam"
    xs, ys = view.levels(x), view.levels(y)
    shown, label = view.statistics["mean"], f"mean of {drawing.label()}"
    scale = {"vmin": shown.min(), "vmax": shown.max(), "cmap": "viridis"}
    if entry.metric == "error":
        shown = view.statistics["share_recovered"]
        label = f"share with {drawing.label()} < {RECOVERED}"
        scale = {"vmin": 0, "vmax": 1, "cmap": "Greys_r"}
    figure, panels = grid(drawing, (3.3, 3.0), margin=0.5, sharey=True)
    keys: dict[str, Artist] = {}
    for panel in panels:
        field = np.full((len(ys), len(xs)), np.nan)
        for i, arm in panel.arms.items():
            field[ys.index(arm.columns[y]), xs.index(arm.columns[x])] = shown[i]
        sns.heatmap(field, ax=panel.axes, cbar=False, xticklabels=False, yticklabels=False, **scale)
        if entry.theory and y == "lam" and len(ys) > 1 and panel.arms:
            keys |= _draw_thresholds(panel, x, xs, ys)
        note_failures(drawing, panel)
    for panel in panels:
        for axis, key, values in ((panel.axes.xaxis, x, xs), (panel.axes.yaxis, y, ys)):
            axis.set_ticks(
                np.arange(len(values)) + 0.5, [drawing.value_label(key, v) for v in values]
            )
        panel.axes.set(xlim=(0, len(xs)), ylim=(0, len(ys)))
        panel.axes.grid(False)
        panel.axes.spines[:].set_visible(True)
    label_axes(panels, lettering.symbol(x), lettering.symbol(y))
    mesh = panels[0].axes.collections[0]
    figure.colorbar(mesh, ax=[panel.axes for panel in panels], label=label, aspect=30)
    if keys:
        legend(drawing, figure, keys)
    return figure


def _draw_thresholds(panel: Panel, x: str, xs: list[Value], ys: list[Value]) -> dict[str, Artist]:
    """The λ of each signal condition, placed between the rows by its logarithm."""
    arms = panel.arms.values()
    models = {xs.index(a.columns[x]) + 0.5: a.scenario.model for a in arms if a.scenario.model}
    logs, rows = np.log(np.array(ys, dtype=float)), np.arange(len(ys)) + 0.5
    far = 1000  # carries the first and the last step on, past the edges
    logs = np.r_[logs[0] - far * (logs[1] - logs[0]), logs, logs[-1] + far * (logs[-1] - logs[-2])]
    rows = np.r_[rows[0] - far, rows, rows[-1] + far]
    lines: dict[str, Artist] = {}
    for name, (threshold, dashes) in _THRESHOLDS.items():
        heights = np.interp([np.log(threshold(models[i])) / 2 for i in sorted(models)], logs, rows)
        (lines[f"threshold of the {name} start"],) = panel.axes.plot(
            sorted(models),
            heights,
            dashes,
            color=style.colour(name, []),
            linewidth=2,
            path_effects=[withStroke(linewidth=3.5, foreground="white")],
        )
    return lines
