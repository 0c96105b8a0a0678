"""The figures of a fit to a user's data."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from tfm.cli.fit.analysis import Analysis
from tfm.core.tensor import Array
from tfm.estimators.registry import REGISTRY
from tfm.report import style

MAX_LABELS = 40  # along one axis of a heat map
MAX_ROWS, MAX_COLUMNS = 8, 5  # of the panels of factors
MAX_LETTERS = 24  # of a label


def loadings(analysis: Analysis) -> Figure:
    """A heat map for each mode. Of more than forty rows in no order, those that load most."""
    data, fit = analysis.data, analysis.fit
    rows = list(map(labelled_rows, fit.loadings, data.labels))
    longest = [max(map(len, ticks.values())) for _, ticks in rows]
    widths = [min(max(0.4 * rank, 0.9), 5) for rank in fit.ranks]
    height = 1.4 + 0.17 * min(max(max(map(len, data.labels)), 8), MAX_LABELS)
    width = sum(widths) + sum(1.2 + 0.075 * n for n in longest)
    figure = Figure(figsize=(width, height))
    FigureCanvasAgg(figure)  # seaborn measures the labels, and without it draws each time anew
    panels = figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0]
    titles = shortened(data.modes)
    for axes, u, name, (shown, ticks) in zip(panels, fit.loadings, titles, rows, strict=True):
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
        columns = np.arange(0, u.shape[1], math.ceil(u.shape[1] / 12))
        axes.set_xticks(columns + 0.5, [str(j + 1) for j in columns])
        cut = f"\n(top {len(shown)} of {len(u)})" if len(shown) < len(u) else ""
        axes.set(title=name + cut, xlabel="factor")
        axes.grid(False)
    figure.set_layout_engine("constrained")  # only now, as seaborn draws the figure for each map
    for axes in panels:
        figure.colorbar(axes.collections[0], ax=axes, aspect=4 * height).outline.set_visible(False)
    return figure


def factors(analysis: Analysis) -> Figure:
    """The factor series, set out as in the core: the last mode across, and the others down."""
    fit, times = analysis.fit, analysis.data.times
    core = fit.factors.reshape(len(times), -1, fit.ranks[-1] if len(fit.ranks) > 1 else 1)
    sizes = np.square(core / (np.abs(core).max() or 1)).sum(axis=0)
    rows = largest(sizes.sum(axis=1), MAX_ROWS * (2 if core.shape[2] == 1 else 1))
    columns = largest(sizes.sum(axis=0), MAX_COLUMNS)
    figure = Figure(figsize=(5 + 2.2 * len(columns), 1.3 + 1.1 * len(rows)), layout="constrained")
    panels = figure.subplots(len(rows), len(columns), squeeze=False, sharex=True)
    ticks = np.unique(np.linspace(0, len(times) - 1, max(6 - len(columns), 3)).astype(int))
    for axes, (i, j) in zip(panels.flat, product(rows, columns), strict=True):
        axes.plot(core[:, i, j], color=style.colour(fit.method, []), linewidth=0.6)
        entry = np.unravel_index(i * core.shape[2] + j, fit.ranks)
        axes.set_ylabel(f"$f_{{{','.join(str(n + 1) for n in entry)}}}$")
        axes.margins(x=0.01)
    for axes in panels[-1]:
        labels = shortened([times[t] for t in ticks])
        axes.set_xticks(ticks, labels, rotation=20, ha="right", rotation_mode="anchor", fontsize=8)
    if panels.size < sizes.size:
        figure.suptitle(f"{panels.size} of {sizes.size} factors: the largest rows and columns")
    figure.align_ylabels()
    return figure


def scree(analysis: Analysis) -> Figure:
    """The leading singular values of each mode, filled where they are kept."""
    fit = analysis.fit
    figure, panels = _by_mode(analysis)
    tone = style.colour(fit.method, [])
    for axes, values, rank in zip(panels, fit.singular_values, fit.ranks, strict=True):
        values = values[: max(20, rank + 5)]
        index = np.arange(1, len(values) + 1)
        axes.plot(
            index, values, "o-", color=tone, markerfacecolor="white", markersize=4, linewidth=0.8
        )
        axes.plot(index[:rank], values[:rank], "o", color=tone, markersize=5, label=f"kept: {rank}")
        if 0 < 1e-7 * values[0] < values[-1] < values[0] / 10:
            axes.set_yscale("log")
        axes.set_xlabel("index")
        axes.legend(loc="upper right")
    panels[0].set_ylabel(f"singular value of {REGISTRY[fit.method].operator}")
    return figure


def strength(analysis: Analysis) -> Figure:
    """The check for signal cancellation: the two curves should rise and fall together."""
    figure, panels = _by_mode(analysis)
    check = analysis.summary.case.cancellation
    for k, axes in enumerate(panels):
        if check:
            for name, values, look in (("TIPUP", check.tipup, "o-"), ("TOPUP", check.topup, "s--")):
                label = f"i{name}: {style.strength_symbol(name, k + 1)}"
                axes.plot(check.h0, values[:, k], look, color=style.colour(name, []), label=label)
            axes.set_ylim(0, 1.45 * axes.get_ylim()[1])
            axes.legend(loc="upper right")
            if k + 1 in check.modes:
                axes.set_title(f"{axes.get_title()} (signal cancels)")
        axes.set_xlabel("$h_0$")
    panels[0].set_ylabel("signal strength")
    return figure


def _by_mode(analysis: Analysis) -> tuple[Figure, Sequence[Axes]]:
    names = shortened(analysis.data.modes)
    figure = Figure(figsize=(0.6 + 3.1 * len(names), 2.9), layout="constrained")
    panels = list(figure.subplots(1, len(names), squeeze=False)[0])
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(name)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure, panels


def labelled_rows(u: Array, labels: Sequence[str]) -> tuple[NDArray[np.intp], dict[int, str]]:
    """The rows of a heat map, and the labels of as many as there is room for."""
    shown = largest(np.abs(u).max(axis=1), len(u) if _is_ordered(labels) else MAX_LABELS)
    ticks = range(0, len(shown), math.ceil(len(shown) / MAX_LABELS))
    return shown, dict(zip(ticks, shortened([labels[shown[i]] for i in ticks]), strict=True))


def largest(sizes: Array, count: int) -> NDArray[np.intp]:
    """Their positions, in order."""
    return np.sort(np.argsort(-sizes, kind="stable")[:count])


def _is_ordered(labels: Sequence[str]) -> bool:
    """Whether the labels count up or down, as ages, hours and latitudes do."""
    keys = []
    for label in labels:
        if not (numbers := re.findall(r"(?:(?<!\w)-)?\d+(?:\.\d+)?", label)):
            return False
        keys.append(list(map(float, numbers)))
    return len({a < b for a, b in pairwise(keys)}) == 1 and all(a != b for a, b in pairwise(keys))


def shortened(labels: Sequence[str]) -> list[str]:
    """Labels that the cut would make alike lose the words they share, or else are numbered."""
    texts = [" ".join(label.split()) for label in labels]
    cuts = [_cut(text, MAX_LETTERS) for text in texts]
    for cut in {cut for cut in cuts if cuts.count(cut) > 1}:
        alike = {
            i: re.findall(r"[^\W_]+[\W_]*|[\W_]+", texts[i]) for i, c in enumerate(cuts) if c == cut
        }
        shared = set.intersection(*map(set, alike.values()))
        for i, words in alike.items():
            rest = "".join("…" if word in shared else word for word in words[1:])
            cuts[i] = _cut(re.sub("…+", "…", "".join(words[:1]) + rest), 2 * MAX_LETTERS)
    return [
        style.plain(cut if cuts.count(cut) == 1 else f"{cut} ({cuts[: i + 1].count(cut)})")
        for i, cut in enumerate(cuts)
    ]


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
