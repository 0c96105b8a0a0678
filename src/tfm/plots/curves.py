"""The median error against a setting, with the paper's rates beside it on request."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from tfm.estimators.paper.variants import IDEAL, VARIANTS, last_operator
from tfm.model.bounds import minimax_lower_bound
from tfm.plots import style
from tfm.plots.panels import Drawing, Panel, grid, label_axes, legend, note_failures
from tfm.study.cells import Sample
from tfm.study.columns import Value
from tfm.study.intervals import median_interval
from tfm.study.predictions import upper_rate


def curve(drawing: Drawing) -> Figure:
    entry = drawing.entry
    x = entry.x or "T"
    values = drawing.levels(x)
    by_sweep = x == "max_iter"  # methods without sweeps then stand at 0
    logarithmic = entry.log and not by_sweep
    numeric = all(isinstance(value, int | float) for value in values)
    place = {v: float(v or 0) if numeric else i for i, v in enumerate(values)}
    one = len(entry.rows + entry.columns) == 0
    figure, panels = grid(drawing, (5.2, 3.6) if one else (3.5, 3.0), margin=0.5)
    keys: dict[str, Artist] = {}
    theory: dict[str, Artist] = {}
    for panel in panels:
        curves = defaultdict(list)
        for sample in sorted(panel.samples, key=lambda sample: place[sample.columns[x]]):
            curves[sample.columns[entry.colour]].append(sample)
        for level, samples in curves.items():
            xs = [place[sample.columns[x]] for sample in samples]
            if entry.theory:
                theory |= _draw_theory(panel, xs, samples, drawing)
            if by_sweep and entry.colour == "method":
                if level in _starts(drawing).values():
                    continue
                if start := curves.get(_starts(drawing).get(str(level))):
                    xs, samples = [0.0, *xs], [start[0], *samples]
            label = style.setting_label([entry.colour], [level])
            keys[label] = _draw_errors(panel, xs, samples, _look(drawing, level))
        panel.axes.set(xscale="log" if logarithmic else "linear")
        panel.axes.set(yscale="log" if entry.log else "linear")
        ticks = values[:: -(-len(values) // (10 if one or by_sweep else 6))]
        ticks = [0, *ticks] if by_sweep and _starts(drawing) else ticks
        panel.axes.set_xticks(
            [place.get(v, 0) for v in ticks], [style.value_label(x, v) for v in ticks]
        )
        panel.axes.set_xticks([], minor=True)
        note_failures(panel)
    for panel in panels if entry.log else ():
        _plain_log_ticks(panel)
    label_axes(panels, style.symbol(x), f"median of {style.error_label(entry.mode)}")
    legend(figure, keys | theory)
    return figure


def _plain_log_ticks(panel: Panel) -> None:
    low, high = panel.axes.get_ylim()
    steps = [1.0] if high > 1000 * low else [1, 2, 5] if high > 10 * low else [1, 1.5, 2, 3, 5, 7]
    panel.axes.yaxis.set_major_locator(LogLocator(subs=steps))
    panel.axes.yaxis.set_major_formatter("{x:g}")
    panel.axes.yaxis.set_minor_locator(NullLocator())


def _starts(drawing: Drawing) -> dict[str, str]:
    """For each iterated method drawn, the method that is its start, if that is drawn too."""
    iterated = [m for m in drawing.methods if m in VARIANTS and VARIANTS[m].sweeps is None]
    return {m: VARIANTS[m].initial for m in iterated if VARIANTS[m].initial in drawing.methods}


def _look(drawing: Drawing, level: Value) -> dict[str, Any]:
    if drawing.entry.colour != "method":
        levels = drawing.levels(drawing.entry.colour)
        i = levels.index(level)
        tone = mpl.colormaps["viridis"](0.85 * i / max(len(levels) - 1, 1))
        return {"color": tone, "marker": "os^vDP"[i % 6]}
    method = str(level)
    look: dict[str, Any] = {"color": drawing.colour(method), "marker": "D"}
    if method in IDEAL:
        marker = "x" if IDEAL[method] == "TIPUP" else "+"
        return look | {"marker": marker, "markersize": 9, "linewidth": 0.5, "zorder": 4}
    if method in VARIANTS:
        sweeps = VARIANTS[method].sweeps
        look |= {"marker": "o" if last_operator(method) == "TIPUP" else "s"}
        look |= {0: {"markerfacecolor": "white"}, 1: {"marker": "^"}, None: {}}[sweeps]
    return look


def _draw_errors(
    panel: Panel, xs: Sequence[float], samples: Sequence[Sample], look: dict[str, Any]
) -> Artist:
    """The band is the median's 95% interval, where there are replicates enough for one."""
    points = []
    for sample in samples:
        error = sample.succeeded
        points.append([np.median(error) if len(error) else np.nan, *median_interval(error)])
    median, low, high = np.where(np.isfinite(points), np.maximum(points, 1e-17), np.nan).T
    panel.axes.fill_between(xs, low, high, color=look["color"], alpha=0.15, linewidth=0)
    return panel.axes.plot(xs, median, **({"markersize": 4, "linewidth": 1.2} | look))[0]


def _draw_theory(
    panel: Panel, xs: Sequence[float], samples: Sequence[Sample], drawing: Drawing
) -> dict[str, Artist]:
    lower = [minimax_lower_bound(sample.model, sample.mode) for sample in samples]
    lines = {
        "lower bound (order)": panel.axes.plot(xs, lower, "-.", color=style.INK, linewidth=1)[0]
    }
    method = samples[0].method
    rates = np.array([upper_rate(sample) for sample in samples], dtype=float)
    if np.isfinite(rates).all():
        operator = str(last_operator(method))
        name, dashes = (operator, ":") if method == operator else (f"i{operator}", "--")
        line = panel.axes.plot(
            xs, np.minimum(rates, 1), dashes, color=drawing.colour(operator), linewidth=1
        )
        lines[f"rate of {name}"] = line[0]
    return dict(lines)
