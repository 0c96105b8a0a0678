"""The median of a metric against a setting, with the paper's rates beside it on request.

A curve is the list of its arms' places in the view, from left to right. Its *look* is the keywords
that set its colour and its marker in Matplotlib.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from tfm.estimators.estimator import Estimator
from tfm.model import bounds
from tfm.report import style
from tfm.study.analysis.predictions import (
    diverging_rate,
    share_of_sample_size,
    sweep_bound,
    upper_rate,
)
from tfm.study.analysis.statistics import FEWEST_FOR_INTERVAL
from tfm.study.design.arm import Arm
from tfm.study.design.columns import Value
from tfm.study.design.layout import chains
from tfm.study.plots import lettering
from tfm.study.plots.panels import (
    LOG_FLOOR,
    Drawing,
    Panel,
    grid,
    label_axes,
    legend,
    note_failures,
)

_Look = dict[str, Any]

_PANEL = (3.5, 3.0)  # inches
_ONLY_PANEL = (5.2, 3.6)

_MARKERS_OF_SETTING = "os^vDP"
_MARKERS_OF_OTHER_METHODS = "DvP*Xh"  # none of which the paper's methods have
_VIRIDIS_USED = 0.85  # the share of that colour map; its yellow end is hard to see on white


def curve(drawing: Drawing) -> Figure:
    """Draw the median of a metric against a setting, with a curve for each method or colour."""
    entry = drawing.entry
    x = entry.x or "T"
    values = drawing.view.levels(x)
    numeric = all(isinstance(value, int | float) for value in values)
    position: dict[Value, float] = {
        value: float(value or 0) if numeric else index for index, value in enumerate(values)
    }
    # Against the number of sweeps, a method's start is no curve, but its point at 0.
    by_sweep = x == "max_iter"
    starts = _starts_of_iterated(drawing) if by_sweep and entry.colour == "method" else {}

    one_panel = not entry.rows and not entry.columns
    figure, panels = grid(drawing, _ONLY_PANEL if one_panel else _PANEL, margin=0.5)
    keys: dict[str, Artist] = {}
    theory_keys: dict[str, Artist] = {}
    for panel in panels:
        curves = _curves_in(panel, x, entry.colour, position)
        for level, places in curves.items():
            arms = [panel.arms[place] for place in places]
            xs = [position[arm.columns[x]] for arm in arms]
            if entry.theory and entry.metric == "error":
                theory_keys |= _draw_theory(panel.axes, xs, arms, x, entry.mode)
            if level in starts.values():
                continue
            if level in starts and starts[level] in curves:
                start, *_ = curves[starts[level]]  # it is the same whatever the cap on sweeps
                xs = [0.0, *xs]
                places = [start, *places]
            look = _look(drawing, arms[0])
            _draw_medians(panel.axes, xs, places, drawing, look)
            keys[drawing.setting_label([entry.colour], [level])] = Line2D([], [], **look)
        note_failures(drawing, panel)

    most_ticks = 10 if one_panel or by_sweep else 6
    ticks = values[:: math.ceil(len(values) / most_ticks)]
    if starts:
        ticks = [0, *ticks]
    tick_positions = [position.get(value, 0) for value in ticks]
    tick_labels = [drawing.value_label(x, value) for value in ticks]
    for panel in panels:
        panel.axes.set(xscale="log" if entry.log and numeric and not by_sweep else "linear")
        panel.axes.set(yscale="log" if drawing.log else "linear")
        panel.axes.set_xticks(tick_positions, tick_labels)
        panel.axes.set_xticks([], minor=True)
    _finish_axes(drawing, panels, lettering.symbol(x))
    legend(drawing, figure, keys | theory_keys)
    return figure


def sufficiency(drawing: Drawing) -> Figure:
    """Draw the median error against T, as a multiple of the T that the paper's theory asks for."""
    entry = drawing.entry
    figure, panels = grid(drawing, _PANEL, margin=0.5)
    keys: dict[str, Artist] = {}
    for panel in panels:
        shares = {place: share_of_sample_size(arm) for place, arm in panel.arms.items()}
        curves = defaultdict(list)
        for place, arm in panel.arms.items():
            if shares[place] > 0:  # where no T suffices, there is no point on a logarithmic axis
                curves[arm.columns[entry.colour]].append(place)
        for level, places in curves.items():
            places.sort(key=lambda place: shares[place])
            look = _look(drawing, panel.arms[places[0]])
            _draw_medians(panel.axes, [shares[place] for place in places], places, drawing, look)
            keys[drawing.setting_label([entry.colour], [level])] = Line2D([], [], **look)
        keys["the bound"] = panel.axes.axvline(1, color=style.INK, linestyle="--", linewidth=1)
    for panel in panels:
        panel.axes.set(xscale="log", yscale="log" if drawing.log else "linear")
        panel.axes.xaxis.set_major_formatter("{x:g}")
    _finish_axes(drawing, panels, "$T$ / sample-size bound")
    legend(drawing, figure, keys)
    return figure


def _curves_in(
    panel: Panel, x: str, colour: str, position: dict[Value, float]
) -> dict[Value, list[int]]:
    """Group the places of a panel's arms by their value in the column ``colour``.

    Each group runs from left to right, by the ``position`` of its values in the column ``x``.
    """
    curves = defaultdict(list)
    for place in sorted(panel.arms, key=lambda place: position[panel.arms[place].columns[x]]):
        curves[panel.arms[place].columns[colour]].append(place)
    return dict(curves)


def _starts_of_iterated(drawing: Drawing) -> dict[Value, str]:
    """Map each fully iterated method that is drawn to its start, if that is drawn too."""
    methods = {label: arm.method for label, arm in drawing.methods.items()}
    sweeps = {
        label: method.estimator.sweeps for label, method in methods.items() if method.estimator
    }
    starts: dict[Value, str] = {}
    for first, *_, last in chains(list(methods.values())):
        if sweeps[first] == 0 and sweeps[last] is None:
            starts[last] = first
    return starts


def _draw_medians(
    axes: Axes, xs: Sequence[float], places: list[int], drawing: Drawing, look: _Look
) -> None:
    """Draw a curve through some arms' medians, in a band of their 95% intervals where they exist.

    ``places`` are the arms' in the view, and ``xs`` their positions on the horizontal axis.
    """
    statistics = drawing.view.statistics.loc[places]
    floor = LOG_FLOOR if drawing.log else None
    heights = statistics[["median", "median_low", "median_high"]].clip(floor)
    has_interval = statistics["replicates"] - statistics["failed"] >= FEWEST_FOR_INTERVAL
    axes.fill_between(
        xs,
        heights["median_low"],
        heights["median_high"],
        where=has_interval.tolist(),
        color=look["color"],
        alpha=0.15,
        lw=0,
    )
    edge = {"markeredgecolor": look["color"], "markeredgewidth": 1}
    sns.lineplot(x=xs, y=heights["median"].to_numpy(), estimator=None, ax=axes, **edge, **look)


def _draw_theory(
    axes: Axes, xs: Sequence[float], arms: list[Arm], x: str, mode: int
) -> dict[str, Artist]:
    """Draw the paper's lower bound and upper rate along one curve, and return the lines by label.

    Each is drawn only if it holds for all the curve's arms. ``x`` is the column on the axis.
    """
    lines: dict[str, Artist] = {}
    # The lower bound is a theorem for independent Gaussian noise, and is drawn for that alone.
    models = [arm.scenario.model for arm in arms if arm.scenario.model]
    if len(models) == len(arms) and all(map(bounds.minimax_applies, models)):
        lower = [bounds.minimax_lower_bound(model, mode) for model in models]
        (line,) = axes.plot(xs, lower, "-.", color=style.INK, linewidth=1)
        lines["lower bound (order)"] = line

    rate_of = {"max_iter": sweep_bound, "ranks": diverging_rate}.get(x, upper_rate)
    rates = np.array([rate_of(arm, mode) for arm in arms])
    estimator = arms[0].method.estimator
    if estimator and np.isfinite(rates).all():
        is_start = estimator.sweeps == 0
        name = estimator.operator if is_start else f"i{estimator.operator}"
        word = "bound" if x == "max_iter" else "rate"
        colour = style.colour(estimator.operator, [])
        # No error exceeds 1, so a larger rate says no more.
        (line,) = axes.plot(xs, rates.clip(max=1), ":" if is_start else "--", color=colour, lw=1)
        lines[f"{word} of {name}"] = line
    return lines


def _look(drawing: Drawing, arm: Arm) -> _Look:
    """Choose the colour, marker and line of an arm's curve, by its method or its setting."""
    estimator = arm.method.estimator
    if drawing.entry.colour != "method":
        look = _look_of_setting(drawing, arm)
    elif estimator and estimator.in_paper and not arm.method.declared:
        look = _look_of_papers_method(estimator, drawing.colour(arm))
    else:
        look = _look_of_other_method(drawing, arm)
    return {"markersize": 4, "linewidth": 1.2} | look


def _look_of_setting(drawing: Drawing, arm: Arm) -> _Look:
    """Choose a colour and a marker by an arm's value of the setting that the colours show."""
    column = drawing.entry.colour
    levels = drawing.view.levels(column)
    index = levels.index(arm.columns[column])
    viridis = sns.color_palette("viridis", as_cmap=True)
    colour = viridis(_VIRIDIS_USED * index / max(len(levels) - 1, 1))
    return {"color": colour, "marker": _MARKERS_OF_SETTING[index % len(_MARKERS_OF_SETTING)]}


def _look_of_papers_method(estimator: Estimator, colour: style.Colour) -> _Look:
    """Choose the marker of one of the paper's methods, by its operator and its sweeps.

    A start's is hollow, one sweep has a triangle, and an oracle a thin cross.
    """
    by_tipup = estimator.operator == "TIPUP"
    if estimator.needs_truth:
        marker = "x" if by_tipup else "+"
        return {"color": colour, "marker": marker, "markersize": 9, "linewidth": 0.5, "zorder": 4}
    marker = "o" if by_tipup else "s"
    if estimator.sweeps == 1:
        marker = "^"
    return {"color": colour, "marker": marker, "mfc": "white" if estimator.sweeps == 0 else colour}


def _look_of_other_method(drawing: Drawing, arm: Arm) -> _Look:
    """Give a method its colour, and a marker that tells it from others of that colour or kin."""
    colour = drawing.colour(arm)
    kin = drawing.kin(arm)
    alike = [
        label
        for label, other in drawing.methods.items()
        if label in kin or drawing.colour(other) == colour
    ]
    markers = _MARKERS_OF_OTHER_METHODS
    return {"color": colour, "marker": markers[alike.index(arm.label) % len(markers)]}


def _finish_axes(drawing: Drawing, panels: Sequence[Panel], x_label: str) -> None:
    """Label the axes of a figure of medians, and give a logarithmic vertical axis plain ticks."""
    if drawing.log:
        for panel in panels:
            _set_plain_log_ticks(panel.axes)
    label_axes(panels, x_label, f"median of {drawing.metric_label()}")


def _set_plain_log_ticks(axes: Axes) -> None:
    """Tick a logarithmic vertical axis with numbers such as 0.02, more densely if it is short."""
    low, high = axes.get_ylim()
    if low <= 0:  # every call failed
        low, high = axes.set_ylim(0.1, 1)
    if high > 1000 * low:
        in_each_decade = [1.0]
    elif high > 10 * low:
        in_each_decade = [1, 2, 5]
    else:
        in_each_decade = [1, 1.5, 2, 3, 5, 7]
    axes.yaxis.set_major_locator(LogLocator(subs=in_each_decade))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())
