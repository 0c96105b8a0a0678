"""The figures of ``tfm fit --intervals``, ``--forecast`` and ``--validate``."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from tfm.cli.fit.analysis import Analysis
from tfm.cli.fit.figures import MAX_COLUMNS, MAX_LABELS, labelled_rows, largest, shortened
from tfm.core.tensor import Array
from tfm.labels.transform import spacing
from tfm.report import style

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
    """The series whose signal varies most: their last values, and then the forecast. Under a
    transform, a second column has the same with that undone."""
    data, outlook, fit = analysis.data, analysis.outlook, analysis.summary.case.fit
    assert outlook
    steps, *dims = outlook.band.centre.shape
    places = [np.unravel_index(i, dims) for i in largest(fit.signal_sizes().ravel(), MAX_SERIES)]
    names = [", ".join(mode[i] for mode, i in zip(data.labels, at, strict=True)) for at in places]
    levels, tone = outlook.levels, style.colour(analysis.fit.method, [])
    shown = min(len(levels.past if levels else data.times), max(4 * steps, 40))
    figure = Figure(figsize=(9.5 if levels else 7, 1.2 + 1.2 * len(places)), layout="constrained")
    panels = figure.subplots(len(places), 2 if levels else 1, squeeze=False, sharex=True)
    for row, at, name in zip(panels, places, shortened(names), strict=True):
        alone = fit.series.restricted([np.arange(d) == i for d, i in zip(dims, at, strict=True)])
        _series(row[0], alone.data().ravel()[-shown:], [end[:, *at] for end in outlook.band], tone)
        row[0].set_title(name, loc="left")
        if levels:
            _series(row[1], levels.past[-shown:, *at], [end[:, *at] for end in levels.band], tone)
            row[0].set_title(f"{name}: {', '.join(analysis.summary.case.transform)}", loc="left")
            row[1].set_title(f"{name}: level", loc="left")
    times = [*data.times[-shown:], *outlook.times]
    ticks = np.unique(np.linspace(0, len(times) - 1, 5).round().astype(int))
    labels = shortened([times[t] for t in ticks])
    for axes in panels[-1]:
        axes.set_xticks(
            ticks + 1 - shown, labels, rotation=20, ha="right", rotation_mode="anchor", fontsize=8
        )
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _series(axes: Axes, past: Array, band: Sequence[Array], tone: ColorType) -> None:
    """The last time is at 0. The line breaks at gaps, but not at a rare series' own spacing."""
    seen = np.isfinite(past)
    before, values = np.arange(1.0 - len(past), 1)[seen], past[seen]
    breaks = 1 + np.flatnonzero(np.diff(before) > 1.5 * spacing(seen))
    line = (np.insert(each, breaks, np.nan) for each in (before, values))
    axes.plot(*line, ".-", color=style.INK, lw=0.7, ms=2, label="data")
    known = np.isfinite(band).all(axis=0)
    after, (centre, lower, upper) = 1 + np.flatnonzero(known), (end[known] for end in band)
    axes.plot(after, centre, ".-", color=tone, markersize=3, label="forecast")
    if len(after) == 1:
        axes.vlines(after, lower, upper, tone, alpha=0.25, linewidth=5, label="95% interval")
    else:
        axes.fill_between(after, lower, upper, color=tone, alpha=0.25, lw=0, label="95% interval")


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
