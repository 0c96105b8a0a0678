"""Boxplots of errors, and of estimated signal strengths."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tfm.model.population import signal_strengths
from tfm.plots import style
from tfm.plots.panels import Drawing, Panel, grid, label_axes, legend
from tfm.study.analysis.predictions import population_strength
from tfm.study.design.arm import Arm

_WIDTH = 0.8  # of all the boxes at one place on the axis


def errors(drawing: Drawing) -> Figure:
    """A box for each method; with a ``colour`` setting, a box for each of its values, in shades."""
    entry, methods, log = drawing.entry, list(drawing.methods), drawing.log
    shades = drawing.view.levels(entry.colour) if entry.colour != "method" else []
    depths = np.linspace(1, 0.2, len(shades) or 1)[::-1].tolist()
    slots = [""] if "method" in entry.rows + entry.columns else methods
    width = max(2.0 + entry.theory, 0.3 + len(slots) * max(0.3, 0.11 * len(shades)))
    longest = max(len(drawing.name(method)) for method in methods)
    figure, panels = grid(drawing, (width, 2.1), margin=0.6 + 0.05 * longest)
    for panel in panels:
        places, fills = {}, {}
        for i, arm in panel.arms.items():
            shade = shades.index(arm.columns[entry.colour]) if shades else 0
            places[i] = (slots == methods) * methods.index(arm.label) + _offset(shade, len(depths))
            fills[i] = style.tint(drawing.colour(arm), depths[shade] if shades else _depth(arm))
            if failed := drawing.view.statistics["failed"][i]:
                _count_failures(panel.axes, places[i], failed)
        _boxes(panel.axes, drawing.replicates(panel.arms, log), places, fills, len(depths))
        names = [drawing.name(slot) for slot in slots]
        panel.axes.set_xticks(
            range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor"
        )
        panel.axes.set_xlim(-0.6, len(slots) - 0.4)
        if not log and entry.metric == "error":
            panel.axes.set_ylim(-0.03, 1.03)
        if entry.theory:
            _state_strengths(panel, entry.mode)
    label_axes(panels, "", drawing.label(log))
    if shades:
        labels = [drawing.setting_label([entry.colour], [shade]) for shade in shades]
        swatches = [_swatch(style.tint((0.3, 0.3, 0.3), depth)) for depth in depths]
        legend(drawing, figure, dict(zip(labels, swatches, strict=True)))
    return figure


def strengths(drawing: Drawing) -> Figure:
    """Estimated strengths against a setting, with a diamond at each population value."""
    entry, methods = drawing.entry, list(drawing.methods)
    fills = {name: style.tint(drawing.colour(a), _depth(a)) for name, a in drawing.methods.items()}
    x = entry.x or "h0"
    values = drawing.view.levels(x)
    figure, panels = grid(drawing, (max(3.0, 0.35 * len(values) * len(methods)), 2.6), margin=0.6)
    diamond: dict[str, Any] = {"marker": "D", "ms": 5, "color": style.RED, "mec": "white", "ls": ""}
    for panel in panels:
        places = {
            i: values.index(arm.columns[x]) + _offset(methods.index(arm.label), len(methods))
            for i, arm in panel.arms.items()
        }
        rows, colours = (
            drawing.replicates(panel.arms, False),
            {i: fills[a.label] for i, a in panel.arms.items()},
        )
        _boxes(panel.axes, rows, places, colours, len(methods))
        truths = [population_strength(arm, entry.mode) for arm in panel.arms.values()]
        panel.axes.plot(list(places.values()), truths, zorder=5, **diamond)
        panel.axes.set_xticks(
            range(len(values)), [drawing.value_label(x, value) for value in values]
        )
        panel.axes.set_xlim(-0.6, len(values) - 0.4)
    label_axes(panels, style.symbol(x), "signal strength")
    keys: dict[str, Artist] = {}
    for name, arm in drawing.methods.items():
        operator = arm.method.estimator and arm.method.estimator.operator
        keys[f"{drawing.name(name)}: {style.strength_symbol(operator, entry.mode)}"] = _swatch(
            fills[name]
        )
    legend(drawing, figure, keys | {"population": Line2D([], [], **diamond)})
    return figure


def _boxes(
    axes: Axes,
    rows: pd.DataFrame,
    places: dict[int, float],
    fills: dict[int, style.Colour],
    group: int,
) -> None:
    """Tukey's box for each arm. They are filled afterwards, as a hue for each is far slower."""
    if drawn := sorted(rows["arm"].unique(), key=places.__getitem__):
        spacing = min(np.diff([places[arm] for arm in drawn]), default=1)
        sns.boxplot(
            x=rows["arm"].map(places),
            y=rows["value"],
            native_scale=True,
            width=0.85 * _WIDTH / group / spacing,
            showcaps=False,
            linecolor=style.INK,
            linewidth=0.6,
            medianprops={"color": "black", "linewidth": 1.2},
            flierprops={"marker": ".", "ms": 3, "mfc": style.INK, "mew": 0, "alpha": 0.6}
            | {"rasterized": len(rows) > 20_000},
            ax=axes,
        )
        for box, arm in zip(axes.patches, drawn, strict=True):
            box.set_facecolor(fills[arm])


def _offset(index: int, count: int) -> float:
    """From the middle of a group of boxes to one of them."""
    return _WIDTH * ((index + 0.5) / count - 0.5)


def _depth(arm: Arm) -> float:
    """Within a family the colour deepens with the sweeps."""
    estimator = arm.method.estimator
    if not estimator or arm.method.declared:
        return 0.9
    return 0.08 if estimator.needs_truth else {0: 0.3, 1: 0.6}.get(estimator.sweeps, 0.9)  # type: ignore[arg-type]


def _swatch(fill: style.Colour) -> Artist:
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
        fontsize="small",
        color=style.RED,
        zorder=6,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
    )


def _state_strengths(panel: Panel, mode: int) -> None:
    """The population strengths, above a panel in which they are the same for every box."""
    (model, h0), *others = {(a.scenario.model, a.h0) for a in panel.arms.values()} or [(None, 0)]
    if model and not others:
        topup, tipup = (signal_strengths(model, o, h0)[mode - 1] for o in ("TOPUP", "TIPUP"))
        panel.axes.set_title(
            f"{panel.axes.get_title()}\n{style.strength_symbol('TOPUP', mode)} = {topup:.2f},  "
            f"{style.strength_symbol('TIPUP', mode)} = {tipup:.2f}".strip()
        )
