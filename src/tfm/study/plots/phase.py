"""How often the space is recovered, or the mean of another metric, over two settings."""

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from tfm.core.tensor import Array
from tfm.model import bounds
from tfm.report import style
from tfm.study.analysis.statistics import RECOVERED
from tfm.study.design.columns import Value
from tfm.study.plots import lettering
from tfm.study.plots.panels import Drawing, Panel, grid, label_axes, legend, note_failures

_THRESHOLDS = {  # by the start: the λ² that it needs, and the dashes of its line
    "TIPUP": (bounds.itipup_threshold, "-"),
    "TOPUP": (bounds.itopup_threshold, "--"),
}

_FAR = 1000  # rows beyond the panel's edges; any number far outside the picture would do


def phase(drawing: Drawing) -> Figure:
    """Draw a heat map over two settings of the share recovered, or of another metric's mean."""
    entry, view = drawing.entry, drawing.view
    x = entry.x or "d"
    y = entry.y or "lam"
    xs = view.levels(x)
    ys = view.levels(y)
    if entry.metric == "error":
        shown = view.statistics["share_recovered"]
        label = f"share with {drawing.metric_label()} < {RECOVERED}"
        scale = {"vmin": 0, "vmax": 1, "cmap": "Greys_r"}
    else:
        shown = view.statistics["mean"]
        label = f"mean of {drawing.metric_label()}"
        scale = {"vmin": shown.min(), "vmax": shown.max(), "cmap": "viridis"}

    figure, panels = grid(drawing, (3.3, 3.0), margin=0.5, sharey=True)
    keys: dict[str, Artist] = {}
    for panel in panels:
        cells = np.full((len(ys), len(xs)), np.nan)
        for place, arm in panel.arms.items():
            cells[ys.index(arm.columns[y]), xs.index(arm.columns[x])] = shown[place]
        sns.heatmap(cells, ax=panel.axes, cbar=False, xticklabels=False, yticklabels=False, **scale)
        if entry.theory and y == "lam" and len(ys) > 1 and panel.arms:
            keys |= _draw_thresholds(panel, x, xs, ys)
        note_failures(drawing, panel)

    x_labels = [drawing.value_label(x, value) for value in xs]
    y_labels = [drawing.value_label(y, value) for value in ys]
    for panel in panels:
        panel.axes.xaxis.set_ticks(_cell_centres(len(xs)), x_labels)
        panel.axes.yaxis.set_ticks(_cell_centres(len(ys)), y_labels)
        panel.axes.set(xlim=(0, len(xs)), ylim=(0, len(ys)))  # seaborn puts the first row on top
        panel.axes.grid(False)
        panel.axes.spines[:].set_visible(True)
    label_axes(panels, lettering.symbol(x), lettering.symbol(y))
    mesh = panels[0].axes.collections[0]  # every panel has the same scale
    figure.colorbar(mesh, ax=[panel.axes for panel in panels], label=label, aspect=30)
    if keys:
        legend(drawing, figure, keys)
    return figure


def _draw_thresholds(
    panel: Panel, x: str, xs: list[Value], lambdas: list[Value]
) -> dict[str, Artist]:
    """Draw across a heat map the λ that each start needs in theory; return the lines by label.

    The map's columns are the values ``xs`` of the setting ``x``, and its rows the ``lambdas``.
    """
    models = {}  # one in each column, by the column's centre; a threshold does not depend on λ
    for arm in panel.arms.values():
        if arm.scenario.model:
            models[xs.index(arm.columns[x]) + 0.5] = arm.scenario.model
    centres = sorted(models)
    lines: dict[str, Artist] = {}
    for start, (threshold, dashes) in _THRESHOLDS.items():
        log_lambda = np.log([threshold(models[centre]) for centre in centres]) / 2  # it is of λ²
        (line,) = panel.axes.plot(
            centres,
            _heights_among_rows(log_lambda, lambdas),
            dashes,
            color=style.colour(start, []),
            linewidth=2,
            path_effects=[withStroke(linewidth=3.5, foreground="white")],
        )
        lines[f"threshold of the {start} start"] = line
    return lines


def _heights_among_rows(log_values: Array, row_values: list[Value]) -> Array:
    """Convert logarithms to heights in a heat map whose rows have these ascending values.

    It interpolates in the logarithm, and carries the first and the last step on past the edges.
    """
    logs = np.log(np.array(row_values, dtype=float))
    heights = _cell_centres(len(row_values))
    far_below = logs[0] - _FAR * (logs[1] - logs[0])
    far_above = logs[-1] + _FAR * (logs[-1] - logs[-2])
    return np.interp(
        log_values,
        np.r_[far_below, logs, far_above],
        np.r_[heights[0] - _FAR, heights, heights[-1] + _FAR],
    )


def _cell_centres(count: int) -> Array:
    """Return 0.5, 1.5, …: the middles of a heat map's rows or columns."""
    return np.arange(0.5, count, dtype=np.float64)
