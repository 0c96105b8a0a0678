"""Boxplots of errors, and of estimated signal strengths.

The horizontal axis has a *slot* for each method, or for each value of a setting. A slot holds one
box, or a group of them side by side. A published box is drawn beside its own, as a thin *mark*.
"""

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
from tfm.study.analysis.published import medians_alone
from tfm.study.design.arm import Arm
from tfm.study.plots import lettering
from tfm.study.plots.panels import Drawing, Panel, grid, label_axes, legend, logged
from tfm.study.spec.published import PublishedEntry

_GROUP_WIDTH = 0.8  # of all the boxes in one slot; the slots are 1 apart

# These are shares of the room that one box has. A published mark takes the right of that room.
_BOX_WIDTH = 0.85
_BOX_WIDTH_BESIDE_MARK = 0.55
_BOX_SHIFT_BESIDE_MARK = -0.16
_MARK_SHIFT = 0.3

# How deeply a box is tinted, from 0 for white to 1 for its method's colour.
_PALEST_SHADE = 0.2  # of those that show a setting
_DEPTH_OF_ORACLE = 0.08
_DEPTH_BY_SWEEPS: dict[int | None, float] = {0: 0.3, 1: 0.6}
_USUAL_DEPTH = 0.9

_MAX_VECTOR_VALUES = 20_000  # in a panel; with more, its outliers are a bitmap, to keep a PDF small

_GREY = (0.3, 0.3, 0.3)  # whose tints stand for the shades in a legend
_MARK: dict[str, Any] = {"color": "black", "linewidth": 0.9, "markersize": 2.6, "zorder": 4}
_DIAMOND: dict[str, Any] = {"marker": "D", "ms": 5, "color": style.RED, "mec": "white", "ls": ""}


def errors(drawing: Drawing) -> Figure:
    """Draw boxplots of a metric, with a box for each method.

    If the entry's ``colour`` is a setting, each method has a box for each of its values, in shades.
    """
    entry = drawing.entry
    methods = list(drawing.methods)
    one_method_in_panel = "method" in entry.rows + entry.columns
    slots = [""] if one_method_in_panel else methods
    shaded = drawing.view.levels(entry.colour) if entry.colour != "method" else []
    in_slot = max(len(shaded), 1)  # boxes
    depths = np.linspace(1, _PALEST_SHADE, in_slot)[::-1].tolist()

    figure, panels = _grid_for_errors(drawing, len(slots), len(shaded))
    for panel in panels:
        positions, fills = {}, {}
        for place, arm in panel.arms.items():
            slot = 0 if one_method_in_panel else methods.index(arm.label)
            shade = shaded.index(arm.columns[entry.colour]) if shaded else 0
            positions[place] = slot + _offset_in_slot(shade, in_slot)
            depth = depths[shade] if shaded else _tint_depth(arm)
            fills[place] = style.tint(drawing.colour(arm), depth)
            if failed := drawing.view.statistics["failed"][place]:
                _write_failures(panel.axes, positions[place], failed)
        _draw_boxes(drawing, panel, positions, fills, _GROUP_WIDTH / in_slot, drawing.log)
        names = [drawing.method_label(slot) for slot in slots]
        panel.axes.set_xticks(
            range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor"
        )
        panel.axes.set_xlim(-0.6, len(slots) - 0.4)
        if not drawing.log and entry.metric == "error":
            panel.axes.set_ylim(-0.03, 1.03)
        if entry.theory:
            _add_strengths_to_title(panel, entry.mode)
    label_axes(panels, "", drawing.metric_label(drawing.log))

    keys: dict[str, Artist] = {}
    for value, depth in zip(shaded, depths, strict=False):
        keys[drawing.setting_label([entry.colour], [value])] = _swatch(style.tint(_GREY, depth))
    keys |= _published_key(drawing)
    if keys:
        legend(drawing, figure, keys)
    return figure


def _grid_for_errors(drawing: Drawing, slots: int, shades: int) -> tuple[Figure, list[Panel]]:
    """Make the panels of a figure of errors, with room for its boxes and the methods' names."""
    # All in inches.
    shade_width = 0.15 if drawing.published else 0.11
    slot_width = max(0.3, shade_width * shades)
    least_width = 3.0 if drawing.entry.theory else 2.0  # the strengths make the title long
    width = max(least_width, 0.3 + slots * slot_width)
    longest_name = max(len(drawing.method_label(method)) for method in drawing.methods)
    return grid(drawing, (width, 2.1), margin=0.6 + 0.05 * longest_name)


def strengths(drawing: Drawing) -> Figure:
    """Draw boxplots of estimated signal strengths against a setting, with the population values."""
    entry = drawing.entry
    methods = list(drawing.methods)
    fill_of = {
        label: style.tint(drawing.colour(arm), _tint_depth(arm))
        for label, arm in drawing.methods.items()
    }
    x = entry.x or "h0"
    slots = drawing.view.levels(x)
    width = max(3.0, 0.35 * len(slots) * len(methods))
    figure, panels = grid(drawing, (width, 2.6), margin=0.6)
    for panel in panels:
        positions, fills = {}, {}
        for place, arm in panel.arms.items():
            offset = _offset_in_slot(methods.index(arm.label), len(methods))
            positions[place] = slots.index(arm.columns[x]) + offset
            fills[place] = fill_of[arm.label]
        room = _GROUP_WIDTH / len(methods)
        centres = _draw_boxes(drawing, panel, positions, fills, room, log=False)
        truths = [population_strength(arm, entry.mode) for arm in panel.arms.values()]
        panel.axes.plot(list(centres.values()), truths, zorder=5, **_DIAMOND)
        panel.axes.set_xticks(range(len(slots)), [drawing.value_label(x, value) for value in slots])
        panel.axes.set_xlim(-0.6, len(slots) - 0.4)
    label_axes(panels, lettering.symbol(x), "signal strength")

    keys: dict[str, Artist] = {}
    for label, arm in drawing.methods.items():
        estimator = arm.method.estimator
        symbol = style.strength_symbol(estimator.operator if estimator else None, entry.mode)
        keys[f"{drawing.method_label(label)}: {symbol}"] = _swatch(fill_of[label])
    keys["population"] = Line2D([], [], **_DIAMOND)
    legend(drawing, figure, keys | _published_key(drawing))
    return figure


def _draw_boxes(
    drawing: Drawing,
    panel: Panel,
    positions: dict[int, float],
    fills: dict[int, style.Colour],
    room: float,
    log: bool,
) -> dict[int, float]:
    """Draw Tukey's box for each arm, with any published one beside it, and return their centres.

    The mappings are by the arms' places. Each arm has the width ``room`` around its position.
    """
    axes = panel.axes
    rows = drawing.replicates(panel.arms, log)
    width = _BOX_WIDTH_BESIDE_MARK if drawing.published else _BOX_WIDTH
    shift = _BOX_SHIFT_BESIDE_MARK if drawing.published else 0
    centres = {place: position + shift * room for place, position in positions.items()}

    # An arm whose calls all failed has no rows, and so no box.
    drawn = sorted(rows["arm"].unique(), key=lambda place: positions[place])
    if drawn:
        # Seaborn takes a width as a share of the least distance between two boxes.
        spacing = min(np.diff([positions[place] for place in drawn]), default=1)
        outliers = {"marker": ".", "ms": 3, "mfc": style.INK, "mew": 0, "alpha": 0.6}
        sns.boxplot(
            x=rows["arm"].map(centres),
            y=rows["value"],
            native_scale=True,
            width=width * room / spacing,
            showcaps=False,
            linecolor=style.INK,
            linewidth=0.6,
            medianprops={"color": "black", "linewidth": 1.2},
            flierprops=outliers | {"rasterized": len(rows) > _MAX_VECTOR_VALUES},
            ax=axes,
        )
        # The boxes are filled afterwards, as a hue for each is far slower.
        for box, place in zip(axes.patches, drawn, strict=True):
            box.set_facecolor(fills[place])

    marked = [place for place in positions if place in drawing.published]
    if marked:
        xs = [positions[place] + _MARK_SHIFT * room for place in marked]
        _draw_published(axes, xs, [drawing.published[place] for place in marked], log)
    return centres


def _draw_published(axes: Axes, xs: list[float], entries: list[PublishedEntry], log: bool) -> None:
    """Draw each published box as a line between its quartiles, with a dot at its median."""
    # A row for each box, with NaN for a value that was not published.
    heights = np.array([[entry.q1, entry.median, entry.q3] for entry in entries], dtype=float)
    if log:
        heights = logged(heights)
    _, medians, _ = heights.T
    lows = np.nanmin(heights, axis=1)
    highs = np.nanmax(heights, axis=1)
    axes.vlines(xs, lows, highs, color=_MARK["color"], linewidth=_MARK["linewidth"], zorder=4)
    axes.plot(xs, medians, "o", markeredgewidth=0, **_MARK)
    one_quartile = np.isnan(medians) & (lows == highs)  # which makes no line, so it gets a dash
    if one_quartile.any():
        axes.plot(np.array(xs)[one_quartile], lows[one_quartile], "_", **_MARK)


def _published_key(drawing: Drawing) -> dict[str, Artist]:
    """Return the legend's entry for the published marks, or none if the figure has no marks."""
    if not drawing.published:
        return {}
    if medians_alone(drawing.published.values()):
        return {"published median": Line2D([], [], marker="o", linestyle="", **_MARK)}
    return {"published median and quartiles": Line2D([], [], marker="o", **_MARK)}


def _offset_in_slot(index: int, count: int) -> float:
    """Return the signed distance from the middle of a slot to one of the ``count`` boxes in it."""
    return _GROUP_WIDTH * ((index + 0.5) / count - 0.5)


def _tint_depth(arm: Arm) -> float:
    """Return how deeply to tint an arm's box: least for an oracle, and more with each sweep."""
    estimator = arm.method.estimator
    if not estimator or arm.method.declared:
        return _USUAL_DEPTH
    if estimator.needs_truth:
        return _DEPTH_OF_ORACLE
    return _DEPTH_BY_SWEEPS.get(estimator.sweeps, _USUAL_DEPTH)


def _swatch(fill: style.Colour) -> Artist:
    """Make a legend's symbol for boxes of this colour."""
    return Patch(facecolor=fill, edgecolor=style.INK, linewidth=0.6)


def _write_failures(axes: Axes, position: float, count: int) -> None:
    """Write the number of failed calls upright at the foot of a panel, at a box's position."""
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


def _add_strengths_to_title(panel: Panel, mode: int) -> None:
    """Add the population signal strengths to a panel's title, if it shows one model and h0."""
    settings = {(arm.scenario.model, arm.h0) for arm in panel.arms.values()}
    if len(settings) != 1:
        return
    model, h0 = settings.pop()
    if not model:
        return
    stated = []
    for operator in ("TOPUP", "TIPUP"):
        strength = signal_strengths(model, operator, h0)[mode - 1]
        stated.append(f"{style.strength_symbol(operator, mode)} = {strength:.2f}")
    panel.axes.set_title(f"{panel.axes.get_title()}\n{',  '.join(stated)}".strip())
