"""The figures of ``tfm fit --intervals``, ``--forecast`` and ``--validate``."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tfm.fitting.analysis import Analysis
from tfm.plots import style
from tfm.plots.fit import MAX_COLUMNS, MAX_LABELS, labelled_rows, largest, shortened

MAX_SERIES = 4  # whose forecasts are drawn
_BASELINE = "#E69F00"


def intervals(analysis: Analysis) -> Figure:
    """A row of panels for each mode, and in it one for each of its first factors."""
    data, fit, half_widths = analysis.data, analysis.fit, analysis.half_widths
    assert analysis.spread
    rows = list(map(labelled_rows, fit.loadings, data.labels))
    heights = [0.9 + 0.125 * min(max(len(shown), 4), MAX_LABELS) for shown, _ in rows]
    across, longest = (
        min(max(fit.ranks), MAX_COLUMNS),
        max(len(t) for _, r in rows for t in r.values()),
    )
    figure = Figure(
        figsize=(max(0.6 + 0.07 * longest + 1.7 * across, 4.6), sum(heights)), layout="constrained"
    )
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for k, (part, name, (shown, ticks)) in enumerate(
        zip(parts, shortened(data.modes), rows, strict=True)
    ):
        u, bound = fit.loadings[k], analysis.spread.error_bounds[k]
        panels = part.subplots(1, min(u.shape[1], across), squeeze=False, sharey=True)[0]
        for j, axes in enumerate(panels):
            axes.axvline(0, color=style.INK, linewidth=0.5)
            axes.errorbar(
                u[shown, j],
                np.arange(len(shown)),
                xerr=half_widths[k][shown, j],
                fmt="o",
                color=style.colour(fit.method, []),
                markersize=2.5,
                linewidth=0.9,
            )
            rest = f" of {u.shape[1]}" if u.shape[1] > across else ""
            axes.set_xlabel(f"factor {j + 1}{rest}")
            axes.xaxis.set_major_locator(MaxNLocator(4))
        panels[0].set_yticks(list(ticks), list(ticks.values()), fontsize=8)
        panels[0].set_ylim(len(shown) - 0.5, -0.5)
        cut = f" (top {len(shown)} of {len(u)})" if len(shown) < len(u) else ""
        part.suptitle(f"{name}{cut}: 95% intervals; error at most {bound:.2g}")
    return figure


def forecast(analysis: Analysis) -> Figure:
    """The series whose signal varies most: their last values, and then the forecast."""
    data, future = analysis.data, analysis.forecast
    assert future is not None
    T, steps = len(data.times), len(future)
    series = analysis.summary.case.fit.series
    chosen = largest(analysis.summary.case.fit.signal_sizes().ravel(), MAX_SERIES)
    places = [np.unravel_index(i, future.shape[1:]) for i in chosen]
    names = [", ".join(mode[i] for mode, i in zip(data.labels, at, strict=True)) for at in places]
    figure = Figure(figsize=(7, 0.8 + 1.2 * len(chosen)), layout="constrained")
    panels = figure.subplots(len(chosen), squeeze=False, sharex=True)[:, 0]
    past, tone = np.arange(-min(T, max(4 * steps, 40)), 0), style.colour(analysis.fit.method, [])
    for axes, at, name in zip(panels, places, shortened(names), strict=True):
        alone = series.restricted(
            [np.arange(d) == i for d, i in zip(future.shape[1:], at, strict=True)]
        )
        axes.plot(
            past + 1, alone.data().ravel()[past], color=style.INK, linewidth=0.7, label="data"
        )
        axes.plot(
            1 + np.arange(steps), future[:, *at], ".-", color=tone, markersize=3, label="forecast"
        )
        axes.set_title(name, loc="left")
    panels[-1].set_xlabel(f"steps after {shortened(data.times[-1:])[0]}")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def validation(analysis: Analysis) -> Figure:
    """A bar for each model, and an orange one for each baseline."""
    scores = analysis.scores
    assert scores
    figure = Figure(figsize=(7.5, 0.9 + 0.22 * len(scores)), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    tones = [style.colour(score.method, []) if score.ranks else _BASELINE for score in scores]
    for axes, values, label in (
        (left, [s.variance_explained for s in scores], "variance explained out of sample"),
        (right, [s.relative_error for s in scores], "forecast error, relative to the mean's"),
    ):
        bars = axes.barh(range(len(scores)), np.nan_to_num(values), color=tones)
        axes.bar_label(
            bars, ["" if np.isnan(v) else f"{v:.3f}" for v in values], padding=2, fontsize=8
        )
        axes.set_xlabel(label)
        axes.margins(x=0.15)
        axes.grid(False)
    left.set_yticks(range(len(scores)), [score.name for score in scores])
    left.set_ylim(len(scores) - 0.4, -0.6)
    return figure
