"""How often the space is recovered, over two settings."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from tfm.model import bounds
from tfm.plots import style
from tfm.plots.panels import Drawing, Panel, grid, label_axes, legend, note_failures
from tfm.study.columns import Value

RECOVERED = 0.5
"""An error below this, an angle of 30°, counts as recovery."""

_THRESHOLDS = {
    "TIPUP": (bounds.itipup_threshold, "-"),
    "TOPUP": (bounds.itopup_threshold, "--"),
}


def phase(drawing: Drawing) -> Figure:
    entry = drawing.entry
    x, y = entry.x or "d", entry.y or "lam"
    xs, ys = drawing.levels(x), drawing.levels(y)
    figure, panels = grid(drawing, (3.3, 3.0), margin=0.5, sharey=True)
    keys: dict[str, Artist] = {}
    for panel in panels:
        share = np.full((len(ys), len(xs)), np.nan)
        for sample in panel.samples:
            cell = ys.index(sample.columns[y]), xs.index(sample.columns[x])
            share[cell] = (sample.scored < RECOVERED).mean()
        edges = np.arange(len(xs) + 1) - 0.5, np.arange(len(ys) + 1) - 0.5
        mesh = panel.axes.pcolormesh(*edges, share, cmap="Greys_r", vmin=0, vmax=1)
        if entry.theory and y == "lam" and len(ys) > 1 and panel.samples:
            keys |= _draw_thresholds(panel, drawing, x, xs, ys)
        panel.axes.set_xticks(range(len(xs)), [style.value_label(x, value) for value in xs])
        panel.axes.set_yticks(range(len(ys)), [style.value_label(y, value) for value in ys])
        panel.axes.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
        panel.axes.grid(False)
        panel.axes.spines[:].set_visible(True)
        note_failures(panel)
    label_axes(panels, style.symbol(x), style.symbol(y))
    label = f"share with {style.error_label(entry.mode)} < {RECOVERED}"
    figure.colorbar(mesh, ax=[panel.axes for panel in panels], label=label, aspect=30)
    if keys:
        legend(figure, keys)
    return figure


def _draw_thresholds(
    panel: Panel, drawing: Drawing, x: str, xs: list[Value], ys: list[Value]
) -> dict[str, Artist]:
    """The λ of each signal condition, placed between the rows by its logarithm."""
    models = {xs.index(sample.columns[x]): sample.model for sample in panel.samples}
    logs, rows = np.log(np.array(ys, dtype=float)), np.arange(len(ys), dtype=float)
    far = 1000  # carries the first and the last step on, past the edges
    logs = np.r_[logs[0] - far * (logs[1] - logs[0]), logs, logs[-1] + far * (logs[-1] - logs[-2])]
    rows = np.r_[-far, rows, rows[-1] + far]
    lines: dict[str, Artist] = {}
    for name, (threshold, dashes) in _THRESHOLDS.items():
        heights = np.interp([np.log(threshold(models[i])) / 2 for i in sorted(models)], logs, rows)
        (lines[f"threshold of the {name} start"],) = panel.axes.plot(
            sorted(models),
            heights,
            dashes,
            color=drawing.colour(name),
            linewidth=2,
            path_effects=[withStroke(linewidth=3.5, foreground="white")],
        )
    return lines
