"""The figures of a fit to a user's data."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tfm.estimators.registry import REGISTRY
from tfm.inference.analysis import Analysis
from tfm.plots import style

MAX_LABELS = 40
MAX_SERIES = 16


def loadings(analysis: Analysis) -> Figure:
    """A heat map for each mode; of more than forty rows, those with the largest loadings."""
    data, fit = analysis.data, analysis.fit
    longest = [min(max(map(len, labels)), 24) for labels in data.labels]
    widths = [min(max(0.4 * rank, 0.9), 5) for rank in fit.ranks]
    height = 1.4 + 0.17 * min(max(max(map(len, data.labels)), 8), MAX_LABELS)
    width = sum(widths) + sum(1.2 + 0.075 * n for n in longest)
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0]
    for axes, u, name, labels in zip(panels, fit.loadings, data.modes, data.labels, strict=True):
        limit = np.abs(u).max()
        shown = np.sort(np.argsort(-np.abs(u).max(axis=1), kind="stable")[:MAX_LABELS])
        image = axes.imshow(
            u[shown], cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest"
        )
        axes.set_yticks(range(len(shown)), [_short(labels[i]) for i in shown], fontsize=8)
        columns = range(0, u.shape[1], math.ceil(u.shape[1] / 12))
        axes.set_xticks(columns, [str(j + 1) for j in columns])
        cut = f"\n(top {len(shown)} of {len(labels)})" * (len(shown) < len(labels))
        axes.set(title=_short(name) + cut, xlabel="factor")
        axes.grid(False)
        figure.colorbar(image, ax=axes, aspect=4 * height)
    return figure


def factors(analysis: Analysis) -> Figure:
    """The factor series; of more than sixteen, the largest."""
    fit, times = analysis.fit, analysis.data.times
    series = fit.factors.reshape(len(times), -1)
    sizes = np.linalg.norm(series / (np.abs(series).max() or 1), axis=0)
    shown = np.sort(np.argsort(-sizes, kind="stable")[:MAX_SERIES])
    across = next((n for n in (2, 3) if len(shown) > 5 and len(shown) % n == 0), 1)
    rows = math.ceil(len(shown) / across)
    figure = Figure(figsize=(5 + 2.5 * across, 1.3 + 1.1 * rows), layout="constrained")
    ticks = np.unique(np.linspace(0, len(times) - 1, 6 - across).astype(int))
    for i, j in enumerate(shown):
        axes = figure.add_subplot(rows, across, i + 1)
        axes.plot(series[:, j], color=style.colour(fit.method, []), linewidth=0.6)
        axes.set_ylabel(f"$f_{{{','.join(str(n + 1) for n in np.unravel_index(j, fit.ranks))}}}$")
        labels = [_short(times[t]) if i >= len(shown) - across else "" for t in ticks]
        axes.set_xticks(ticks, labels, rotation=20, ha="right", rotation_mode="anchor", fontsize=8)
        axes.margins(x=0.01)
    if len(shown) < len(sizes):
        figure.suptitle(f"The {len(shown)} largest of {len(sizes)} factors")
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
    check = analysis.cancellation
    for k, axes in enumerate(panels):
        if check:
            for name, values, look in (("TIPUP", check.tipup, "o-"), ("TOPUP", check.topup, "s--")):
                label = f"i{name}: {style.strength_symbol(name, k + 1)}"
                axes.plot(check.h0, values[:, k], look, color=style.colour(name, []), label=label)
            axes.set_ylim(0, 1.45 * axes.get_ylim()[1])
            axes.legend(loc="upper right")
            if k + 1 in check.modes:
                axes.set_title(f"{axes.get_title()} (orders differ)")
        axes.set_xlabel("$h_0$")
    panels[0].set_ylabel("signal strength")
    return figure


def _by_mode(analysis: Analysis) -> tuple[Figure, Sequence[Axes]]:
    names = analysis.data.modes
    figure = Figure(figsize=(0.6 + 3.1 * len(names), 2.9), layout="constrained")
    panels = list(figure.subplots(1, len(names), squeeze=False)[0])
    for axes, name in zip(panels, names, strict=True):
        axes.set_title(_short(name))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure, panels


def _short(label: str) -> str:
    text = " ".join(label.split())
    return style.plain(text if len(text) <= 24 else text[:23] + "…")
