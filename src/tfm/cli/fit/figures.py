"""The figures that ``tfm fit`` draws of every fit. Their sizes are in inches, and set by eye."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tfm.cli.fit.analysis import Analysis
from tfm.cli.fit.ticks import MAX_LABELS, largest, set_time_ticks, shortened, shown_rows
from tfm.estimators.registry import REGISTRY
from tfm.report import style

MAX_ROWS, MAX_COLUMNS = 8, 5  # of the panels of factors, which then fill a page
_MOST_TICKS = 12  # that number the factors below a heat map
_SCREE_POINTS = 20  # the singular values that are shown, unless the rank is nearly as large
_ROUNDING = 1e-7  # the share of the largest singular value below which one may be rounding noise


def loadings(analysis: Analysis) -> Figure:
    """Draw a heat map of each mode's loadings, in the rows that `shown_rows` chooses."""
    labels, fit = analysis.labels, analysis.fit
    rows = list(map(shown_rows, fit.loadings, labels.entries))
    widths = [min(max(0.4 * rank, 0.9), 5) for rank in fit.ranks]
    margins = [1.2 + 0.075 * each.longest_label for each in rows]
    height = 1.4 + 0.17 * min(max(*labels.shape[1:], 8), MAX_LABELS)
    figure = Figure(figsize=(sum(widths) + sum(margins), height))
    FigureCanvasAgg(figure)  # seaborn measures the labels, and without it draws each time anew
    panels = figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0]
    titles = shortened(labels.modes)
    for axes, u, title, (shown, ticks) in zip(panels, fit.loadings, titles, rows, strict=True):
        limit = np.abs(u).max()
        sns.heatmap(
            u[shown],
            ax=axes,
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            xticklabels=False,
            yticklabels=False,
            rasterized=True,
            cbar=False,
        )
        axes.set_yticks([i + 0.5 for i in ticks], list(ticks.values()), fontsize=8)
        columns = np.arange(0, u.shape[1], math.ceil(u.shape[1] / _MOST_TICKS))
        axes.set_xticks(columns + 0.5, [str(j + 1) for j in columns])
        cut = f"\n(top {len(shown)} of {len(u)})" if len(shown) < len(u) else ""
        axes.set(title=title + cut, xlabel="factor")
        axes.grid(False)
    figure.set_layout_engine("constrained")  # only now, as seaborn draws the figure for each map
    for axes in panels:
        figure.colorbar(axes.collections[0], ax=axes, aspect=4 * height).outline.set_visible(False)
    return figure


def factors(analysis: Analysis) -> Figure:
    """Draw each factor against time, in panels that are set out like the entries of F_t.

    The last mode goes across and the others down. If there are too many, the rows and the columns
    with the largest factors are drawn.
    """
    fit, times = analysis.fit, analysis.labels.times
    across = fit.ranks[-1] if len(fit.ranks) > 1 else 1
    core = fit.factors.reshape(len(times), -1, across)
    sizes = np.square(core / (np.abs(core).max() or 1)).sum(axis=0)  # scaled, so as not to overflow
    rows = largest(sizes.sum(axis=1), 2 * MAX_ROWS if across == 1 else MAX_ROWS)
    columns = largest(sizes.sum(axis=0), MAX_COLUMNS)
    figure = Figure(figsize=(5 + 2.2 * len(columns), 1.3 + 1.1 * len(rows)), layout="constrained")
    panels = figure.subplots(len(rows), len(columns), squeeze=False, sharex=True)
    for axes, (i, j) in zip(panels.flat, product(rows, columns), strict=True):
        axes.plot(core[:, i, j], color=style.colour(fit.method, []), linewidth=0.6)
        entry = np.unravel_index(i * across + j, fit.ranks)
        subscript = ",".join(str(n + 1) for n in entry)
        axes.set_ylabel(f"$f_{{{subscript}}}$")
        axes.margins(x=0.01)
    tick_count = max(6 - len(columns), 3)
    ticks = np.unique(np.linspace(0, len(times) - 1, tick_count).astype(int))
    for axes in panels[-1]:
        set_time_ticks(axes, ticks, [times[t] for t in ticks])
    if panels.size < sizes.size:
        figure.suptitle(f"{panels.size} of {sizes.size} factors: the largest rows and columns")
    figure.align_ylabels()
    return figure


def scree(analysis: Analysis) -> Figure:
    """Draw the leading singular values of each mode, with filled marks for those that are kept."""
    fit = analysis.fit
    figure, panels = _panel_for_each_mode(analysis)
    tone = style.colour(fit.method, [])
    for axes, values, rank in zip(panels, fit.singular_values, fit.ranks, strict=True):
        values = values[: max(_SCREE_POINTS, rank + 5)]
        index = np.arange(1, len(values) + 1)
        axes.plot(
            index, values, "o-", color=tone, markerfacecolor="white", markersize=4, linewidth=0.8
        )
        axes.plot(index[:rank], values[:rank], "o", color=tone, markersize=5, label=f"kept: {rank}")
        first, last = values[0], values[-1]
        if 0 < _ROUNDING * first < last < first / 10:  # they span a decade, and none is noise
            axes.set_yscale("log")
        axes.set_xlabel("index")
        axes.legend(loc="upper right")
    panels[0].set_ylabel(f"singular value of {REGISTRY[fit.method].operator}")
    return figure


def strength(analysis: Analysis) -> Figure:
    """Draw iTIPUP's and iTOPUP's signal strengths against h0, for each mode.

    This is the check for signal cancellation: the two curves should rise and fall together.
    """
    figure, panels = _panel_for_each_mode(analysis)
    check = analysis.summary.case.cancellation
    for k, axes in enumerate(panels):
        axes.set_xlabel("$h_0$")
        if not check:
            continue
        for name, values, look in (("TIPUP", check.tipup, "o-"), ("TOPUP", check.topup, "s--")):
            label = f"i{name}: {style.strength_symbol(name, k + 1)}"
            axes.plot(check.h0, values[:, k], look, color=style.colour(name, []), label=label)
        _, top = axes.get_ylim()
        axes.set_ylim(0, 1.45 * top)  # room for the legend
        axes.legend(loc="upper right")
        if k + 1 in check.modes:
            axes.set_title(f"{axes.get_title()} (signal cancels)")
    panels[0].set_ylabel("signal strength")
    return figure


def _panel_for_each_mode(analysis: Analysis) -> tuple[Figure, Sequence[Axes]]:
    """Make a figure with a row of empty panels, each titled by a mode and with whole x ticks."""
    names = shortened(analysis.labels.modes)
    figure = Figure(figsize=(0.6 + 3.1 * len(names), 2.9), layout="constrained")
    panels = list(figure.subplots(1, len(names), squeeze=False)[0])
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(name)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure, panels
