"""Boxplots of errors, and of estimated signal strengths."""

from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tfm.model.population import signal_strengths
from tfm.report import style
from tfm.study.analysis.predictions import population_strength
from tfm.study.design.arm import Arm
from tfm.study.plots import lettering
from tfm.study.plots.panels import Drawing, Panel, grid, label_axes, legend, logged
from tfm.study.spec.published import PublishedEntry

_WIDTH = 0.8  # of all the boxes at one place on the axis

# These are shares of the room that one box has. A published mark takes the right of that room.
_BOX, _BOX_BESIDE_MARK, _BOX_SHIFT, _MARK_SHIFT = 0.85, 0.55, -0.16, 0.3
_MARK: dict[str, Any] = {"color": "black", "linewidth": 0.9, "markersize": 2.6, "zorder": 4}


def errors(drawing: Drawing) -> Figure:
    """A box for each method; with a ``colour`` setting, a box for each of its values, in shades."""
    entry, methods, log = drawing.entry, list(drawing.methods), drawing.log
    shades = drawing.view.levels(entry.colour) if entry.colour != "method" else []
    depths = np.linspace(1, 0.2, len(shades) or 1)[::-1].tolist()
    slots = [""] if "method" in entry.rows + entry.columns else methods
    inches = 0.15 if drawing.published else 0.11  # for one of several shades
    width = max(2.0 + entry.theory, 0.3 + len(slots) * max(0.3, inches * len(shades)))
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
        _boxes(drawing, panel, places, fills, _WIDTH / len(depths), log)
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
    keys = {
        drawing.setting_label([entry.colour], [shade]): _swatch(style.tint((0.3, 0.3, 0.3), depth))
        for shade, depth in zip(shades, depths, strict=False)
    }
    if keys := keys | _published_key(drawing):
        legend(drawing, figure, keys)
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
        colours = {i: fills[arm.label] for i, arm in panel.arms.items()}
        centres = _boxes(drawing, panel, places, colours, _WIDTH / len(methods), log=False)
        truths = [population_strength(arm, entry.mode) for arm in panel.arms.values()]
        panel.axes.plot(list(centres.values()), truths, zorder=5, **diamond)
        panel.axes.set_xticks(
            range(len(values)), [drawing.value_label(x, value) for value in values]
        )
        panel.axes.set_xlim(-0.6, len(values) - 0.4)
    label_axes(panels, lettering.symbol(x), "signal strength")
    keys: dict[str, Artist] = {}
    for name, arm in drawing.methods.items():
        operator = arm.method.estimator and arm.method.estimator.operator
        keys[f"{drawing.name(name)}: {style.strength_symbol(operator, entry.mode)}"] = _swatch(
            fills[name]
        )
    legend(
        drawing, figure, keys | {"population": Line2D([], [], **diamond)} | _published_key(drawing)
    )
    return figure


def _boxes(
    drawing: Drawing,
    panel: Panel,
    places: dict[int, float],
    fills: dict[int, style.Colour],
    room: float,
    log: bool,
) -> dict[int, float]:
    """Draw Tukey's box for each arm, with any published one beside it, and return their centres.

    Each arm has ``room`` around its place. The boxes are filled afterwards, as a hue for each is
    far slower.
    """
    axes, rows = panel.axes, drawing.replicates(panel.arms, log)
    width, shift = (_BOX_BESIDE_MARK, _BOX_SHIFT) if drawing.published else (_BOX, 0)
    centres = {arm: place + shift * room for arm, place in places.items()}
    if drawn := sorted(rows["arm"].unique(), key=places.__getitem__):
        spacing = min(np.diff([places[arm] for arm in drawn]), default=1)
        sns.boxplot(
            x=rows["arm"].map(centres),
            y=rows["value"],
            native_scale=True,
            width=width * room / spacing,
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
    if marked := [arm for arm in places if arm in drawing.published]:
        entries = [drawing.published[arm] for arm in marked]
        _mark(axes, [places[arm] + _MARK_SHIFT * room for arm in marked], entries, log)
    return centres


def _mark(axes: Axes, places: list[float], entries: list[PublishedEntry], log: bool) -> None:
    """Draw each published box as a line between its quartiles, with a dot at its median."""
    heights = np.array([[entry.q1, entry.median, entry.q3] for entry in entries], dtype=float)
    heights = logged(heights) if log else heights
    lows, highs = np.nanmin(heights, axis=1), np.nanmax(heights, axis=1)
    axes.vlines(places, lows, highs, color=_MARK["color"], linewidth=_MARK["linewidth"], zorder=4)
    axes.plot(places, heights[:, 1], "o", markeredgewidth=0, **_MARK)
    if (alone := np.isnan(heights[:, 1]) & (lows == highs)).any():  # one quartile makes no line
        axes.plot(np.array(places)[alone], lows[alone], "_", **_MARK)


def _published_key(drawing: Drawing) -> dict[str, Artist]:
    if not drawing.published:
        return {}
    if all(list(entry.quartiles) == ["median"] for entry in drawing.published.values()):
        return {"published median": Line2D([], [], marker="o", linestyle="", **_MARK)}
    return {"published median and quartiles": Line2D([], [], marker="o", **_MARK)}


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
