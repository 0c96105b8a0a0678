"""The median of a metric against a setting, with the paper's rates beside it on request."""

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

from tfm.model import bounds
from tfm.report import style
from tfm.study.analysis.predictions import (
    diverging_rate,
    share_of_sample_size,
    sweep_bound,
    upper_rate,
)
from tfm.study.design.arm import Arm
from tfm.study.design.layout import chains
from tfm.study.plots import lettering
from tfm.study.plots.panels import Drawing, grid, label_axes, legend, note_failures


def curve(drawing: Drawing) -> Figure:
    entry, view = drawing.entry, drawing.view
    x = entry.x or "T"
    values = view.levels(x)
    by_sweep = x == "max_iter"  # methods without sweeps then stand at 0
    starts = _starts(drawing) if by_sweep and entry.colour == "method" else {}
    numeric = all(isinstance(value, int | float) for value in values)
    place = {v: float(v or 0) if numeric else i for i, v in enumerate(values)}
    one = len(entry.rows + entry.columns) == 0
    figure, panels = grid(drawing, (5.2, 3.6) if one else (3.5, 3.0), margin=0.5)
    keys: dict[str, Artist] = {}
    theory: dict[str, Artist] = {}
    for panel in panels:
        curves = defaultdict(list)
        for i in sorted(panel.arms, key=lambda i: place[view.arms[i].columns[x]]):
            curves[view.arms[i].columns[entry.colour]].append(i)
        for level, along in curves.items():
            arms = [view.arms[i] for i in along]
            xs = [place[arm.columns[x]] for arm in arms]
            if entry.theory and entry.metric == "error":
                theory |= _draw_theory(panel.axes, xs, arms, x, entry.mode)
            if level in starts.values():
                continue
            if start := curves.get(starts.get(str(level), "")):
                xs, along = [0.0, *xs], [start[0], *along]
            look = look_of(drawing, arms[0])
            draw_medians(panel.axes, xs, along, drawing, look)
            keys[drawing.setting_label([entry.colour], [level])] = Line2D([], [], **look)
        ticks = values[:: -(-len(values) // (10 if one or by_sweep else 6))]
        ticks = [0, *ticks] if starts else ticks
        note_failures(drawing, panel)
    for panel in panels:
        panel.axes.set(xscale="log" if entry.log and numeric and not by_sweep else "linear")
        panel.axes.set(yscale="log" if drawing.log else "linear")
        panel.axes.set_xticks(
            [place.get(v, 0) for v in ticks], [drawing.value_label(x, v) for v in ticks]
        )
        panel.axes.set_xticks([], minor=True)
    for panel in panels if drawing.log else ():
        plain_log_ticks(panel.axes)
    label_axes(panels, lettering.symbol(x), f"median of {drawing.label()}")
    legend(drawing, figure, keys | theory)
    return figure


def plain_log_ticks(axes: Axes) -> None:
    low, high = axes.get_ylim()
    if low <= 0:  # every call failed
        low, high = axes.set_ylim(0.1, 1)
    steps = [1.0] if high > 1000 * low else [1, 2, 5] if high > 10 * low else [1, 1.5, 2, 3, 5, 7]
    axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())


def _starts(drawing: Drawing) -> dict[str, str]:
    """For each iterated method drawn, the method that is its start, if that is drawn too."""
    methods = {name: arm.method for name, arm in drawing.methods.items()}
    sweeps = {name: m.estimator.sweeps for name, m in methods.items() if m.estimator}
    runs = chains(list(methods.values()))
    return {run[-1]: run[0] for run in runs if (sweeps[run[0]], sweeps[run[-1]]) == (0, None)}


def look_of(drawing: Drawing, arm: Arm) -> dict[str, Any]:
    return {"markersize": 4, "linewidth": 1.2} | _look(drawing, arm)


def _look(drawing: Drawing, arm: Arm) -> dict[str, Any]:
    if (key := drawing.entry.colour) != "method":
        levels = drawing.view.levels(key)
        i = levels.index(arm.columns[key])
        tone = sns.color_palette("viridis", as_cmap=True)(0.85 * i / max(len(levels) - 1, 1))
        return {"color": tone, "marker": "os^vDP"[i % 6]}
    tone, estimator = drawing.colour(arm), arm.method.estimator
    if not estimator or arm.method.declared or not estimator.in_paper:
        alike = [name for name, other in drawing.methods.items() if drawing.colour(other) == tone]
        kin = [name for name in drawing.methods if name in (*alike, *drawing.kin(arm))]
        return {"color": tone, "marker": "DvP*Xh"[kin.index(arm.label) % 6]}
    if estimator.needs_truth:
        marker = "x" if estimator.operator == "TIPUP" else "+"
        return {"color": tone, "marker": marker, "markersize": 9, "linewidth": 0.5, "zorder": 4}
    marker = "^" if estimator.sweeps == 1 else "o" if estimator.operator == "TIPUP" else "s"
    return {"color": tone, "marker": marker, "mfc": "white" if estimator.sweeps == 0 else tone}


def draw_medians(
    axes: Axes, xs: Sequence[float], along: list[int], drawing: Drawing, look: dict[str, Any]
) -> None:
    """The band is the median's 95% interval, where there are replicates enough for one."""
    found = drawing.view.statistics.loc[along]
    ends = found[["median", "median_low", "median_high"]].clip(1e-17 if drawing.log else None)
    enough = found["replicates"] - found["failed"] >= 6
    band = ends["median_low"], ends["median_high"]
    axes.fill_between(xs, *band, where=enough.tolist(), color=look["color"], alpha=0.15, lw=0)
    edge = {"markeredgecolor": look["color"], "markeredgewidth": 1}
    sns.lineplot(x=xs, y=ends["median"].to_numpy(), estimator=None, ax=axes, **edge, **look)


def _draw_theory(
    axes: Axes, xs: Sequence[float], arms: list[Arm], x: str, mode: int
) -> dict[str, Artist]:
    """The lower bound is a theorem for independent Gaussian noise, and is drawn for that alone."""
    lines: dict[str, Artist] = {}
    models = [m for arm in arms if (m := arm.scenario.model) and bounds.minimax_applies(m)]
    if len(models) == len(arms):
        lower = [bounds.minimax_lower_bound(model, mode) for model in models]
        (lines["lower bound (order)"],) = axes.plot(xs, lower, "-.", color=style.INK, linewidth=1)
    word, rate = {"max_iter": ("bound", sweep_bound), "ranks": ("rate", diverging_rate)}.get(
        x, ("rate", upper_rate)
    )
    rates = np.array([rate(arm, mode) for arm in arms])
    if np.isfinite(rates).all() and (estimator := arms[0].method.estimator):
        operator = estimator.operator
        name, dashes = (operator, ":") if estimator.sweeps == 0 else (f"i{operator}", "--")
        tone = style.colour(operator, [])
        (lines[f"{word} of {name}"],) = axes.plot(xs, rates.clip(max=1), dashes, color=tone, lw=1)
    return lines


def sufficiency(drawing: Drawing) -> Figure:
    """The median error against T as a multiple of the T that the paper's theory asks for."""
    entry = drawing.entry
    figure, panels = grid(drawing, (3.5, 3.0), margin=0.5)
    keys: dict[str, Artist] = {}
    for panel in panels:
        curves = defaultdict(list)
        for i, arm in panel.arms.items():
            if (share := share_of_sample_size(arm)) > 0:
                curves[arm.columns[entry.colour]].append((share, i))
        for level, points in curves.items():
            xs, along = zip(*sorted(points), strict=True)
            look = look_of(drawing, panel.arms[along[0]])
            draw_medians(panel.axes, xs, list(along), drawing, look)
            keys[drawing.setting_label([entry.colour], [level])] = Line2D([], [], **look)
        keys["the bound"] = panel.axes.axvline(1, color=style.INK, linestyle="--", linewidth=1)
    for panel in panels:
        panel.axes.set(xscale="log", yscale="log" if drawing.log else "linear")
        panel.axes.xaxis.set_major_formatter("{x:g}")
    for panel in panels if drawing.log else ():
        plain_log_ticks(panel.axes)
    label_axes(panels, "$T$ / sample-size bound", f"median of {drawing.label()}")
    legend(drawing, figure, keys)
    return figure
