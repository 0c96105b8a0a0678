"""Boxplots of errors, and of estimated signal strengths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tfm.core.tensor import Array
from tfm.estimators.paper.variants import IDEAL, VARIANTS, last_operator
from tfm.model.population import signal_strengths
from tfm.plots import style
from tfm.plots.panels import Drawing, Panel, grid, label_axes, legend
from tfm.study.predictions import population_strength

Box = tuple[float, Array, style.Colour]
"""A position, the values and the fill."""


def errors(drawing: Drawing) -> Figure:
    """A box for each method; with a ``colour`` setting, a box for each of its values, in shades."""
    entry = drawing.entry
    shades = drawing.levels(entry.colour) if entry.colour != "method" else []
    depths = dict(zip(shades, np.linspace(1, 0.2, len(shades))[::-1].tolist(), strict=True))
    apart = "method" in entry.rows + entry.columns
    slots = 1 if apart else len(drawing.methods)
    width = max(2.0 + entry.theory, 0.3 + slots * max(0.3, 0.11 * len(shades)))
    longest = max(map(len, drawing.methods))
    figure, panels = grid(drawing, (width, 2.1), margin=0.6 + 0.05 * longest)
    for panel in panels:
        boxes, step = [], 0.8 / max(len(shades), 1)
        for sample in panel.samples:
            position = 0.0 if apart else drawing.methods.index(sample.method)
            depth = _depth(sample.method)
            if shades:
                shade = sample.columns[entry.colour]
                position += step * (shades.index(shade) - (len(shades) - 1) / 2)
                depth = depths[shade]
            values = sample.succeeded
            values = np.log(np.maximum(values, 1e-17)) if entry.log else values
            boxes.append((position, values, style.tint(drawing.colour(sample.method), depth)))
            if sample.failed:
                _count_failures(panel.axes, position, sample.failed)
        draw_boxes(panel.axes, boxes, 0.85 * step)
        names = [] if apart else [style.plain(method) for method in drawing.methods]
        panel.axes.set_xticks(
            range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor"
        )
        panel.axes.set_xlim(-0.6, slots - 0.4)
        if not entry.log:
            panel.axes.set_ylim(-0.03, 1.03)
        if entry.theory:
            _state_strengths(panel, entry.mode)
    label_axes(panels, None, style.error_label(entry.mode, entry.log))
    if shades:
        keys: dict[str, Artist] = {
            style.setting_label([entry.colour], [shade]): _swatch(
                style.tint((0.3, 0.3, 0.3), depth)
            )
            for shade, depth in depths.items()
        }
        legend(figure, keys)
    return figure


def strengths(drawing: Drawing) -> Figure:
    """Estimated strengths against a setting, with a diamond at each population value."""
    entry, methods = drawing.entry, drawing.methods
    x = entry.x or "h0"
    values, step = drawing.levels(x), 0.8 / len(methods)
    figure, panels = grid(drawing, (max(3.0, 0.35 * len(values) * len(methods)), 2.6), margin=0.6)
    fills = {m: style.tint(drawing.colour(m), _depth(m)) for m in methods}
    diamond: dict[str, Any] = {
        "marker": "D",
        "markersize": 5,
        "color": style.RED,
        "markeredgecolor": "white",
    }
    for panel in panels:
        boxes = []
        for sample in panel.samples:
            position = values.index(sample.columns[x]) + 0.0
            position += step * (methods.index(sample.method) - (len(methods) - 1) / 2)
            boxes.append((position, sample.signal_strength, fills[sample.method]))
            panel.axes.add_line(
                Line2D([position], [population_strength(sample) or 0.0], zorder=5, **diamond)
            )
        draw_boxes(panel.axes, boxes, 0.8 * step)
        panel.axes.set_xticks(range(len(values)), [style.value_label(x, value) for value in values])
        panel.axes.set_xlim(-0.6, len(values) - 0.4)
    label_axes(panels, style.symbol(x), "signal strength")
    keys: dict[str, Artist] = {
        f"{m}: {style.strength_symbol(last_operator(m), entry.mode)}": _swatch(fills[m])
        for m in methods
    }
    legend(figure, keys | {"population": Line2D([], [], linestyle="", **diamond)})
    return figure


def draw_boxes(axes: Axes, boxes: Sequence[Box], width: float) -> None:
    """Tukey's boxes as four artists in all, where `Axes.boxplot` makes seven for each box."""
    outlines, fills, whiskers, medians, outliers = [], [], [], [], []
    for x, values, fill in boxes:
        if len(values):
            s = boxplot_stats(values)[0]
            left, right = x - width / 2, x + width / 2
            outlines.append([(left, s["q1"]), (right, s["q1"]), (right, s["q3"]), (left, s["q3"])])
            fills.append(fill)
            whiskers.append([(x, s["whislo"]), (x, s["whishi"])])
            medians.append([(left, s["med"]), (right, s["med"])])
            outliers += [(x, y) for y in s["fliers"]]
    axes.add_collection(LineCollection(whiskers, colors=style.INK, linewidths=0.6, zorder=2))
    axes.add_collection(
        PolyCollection(outlines, facecolors=fills, edgecolors=style.INK, linewidths=0.6, zorder=3)
    )
    axes.add_collection(LineCollection(medians, colors="black", linewidths=1.2, zorder=4))
    xs, ys = np.reshape(outliers, (-1, 2)).T
    axes.plot(
        xs, ys, ".", color=style.INK, markersize=2.5, alpha=0.6, mew=0, rasterized=len(xs) > 2000
    )
    axes.autoscale_view()


def _depth(method: str) -> float:
    """Within a family the colour deepens with the sweeps."""
    if method in VARIANTS:
        return {0: 0.3, 1: 0.6, None: 0.9}[VARIANTS[method].sweeps]
    return 0.08 if method in IDEAL else 0.9


def _swatch(fill: style.Colour) -> Patch:
    return Patch(facecolor=fill, edgecolor=style.INK, linewidth=0.6)


def _count_failures(axes: Axes, position: float, count: int) -> None:
    axes.text(
        position,
        0.02,
        f"{count} failed",
        transform=axes.get_xaxis_transform(),
        rotation=90,
        ha="center",
        va="bottom",
        fontsize=7,
        color=style.RED,
        zorder=6,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
    )


def _state_strengths(panel: Panel, mode: int) -> None:
    """The population strengths, above a panel in which they are the same for every box."""
    cells = {(sample.model, sample.h0) for sample in panel.samples}
    if len(cells) == 1:
        model, h0 = cells.pop()
        topup, tipup = (signal_strengths(model, op, h0)[mode - 1] for op in ("TOPUP", "TIPUP"))
        panel.axes.set_title(
            f"{panel.axes.get_title()}\n{style.strength_symbol('TOPUP', mode)} = {topup:.2f},  "
            f"{style.strength_symbol('TIPUP', mode)} = {tipup:.2f}".strip()
        )
