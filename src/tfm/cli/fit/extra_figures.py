"""The figures of ``tfm fit --intervals``, ``--forecast`` and ``--validate``.

Their sizes are in inches, and set by eye.
"""

from collections.abc import Sequence
from operator import getitem

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from tfm.cli.fit.analysis import Analysis
from tfm.cli.fit.figures import MAX_COLUMNS
from tfm.cli.fit.ticks import MAX_LABELS, largest, set_time_ticks, shortened, shown_rows
from tfm.core.tensor import Array
from tfm.labels.transform import spacing
from tfm.report import style

MAX_SERIES = 4  # whose forecasts are drawn
_LEAST_PAST = 40  # times that are drawn before a forecast, or four for each of its steps
_BASELINE = "#E69F00"  # an orange that the colour-blind can tell from the methods' colours


def intervals(analysis: Analysis) -> Figure:
    """Draw the loadings with their 95% intervals: modes down, and their first factors across."""
    labels, fit, half_widths = analysis.labels, analysis.fit, analysis.half_widths
    assert analysis.spread
    rows = list(map(shown_rows, fit.loadings, labels.entries))
    across = min(max(fit.ranks), MAX_COLUMNS)
    heights = [0.9 + 0.125 * min(max(len(each.shown), 4), MAX_LABELS) for each in rows]
    width = 0.6 + 0.07 * max(each.longest_label for each in rows) + 1.7 * across
    figure = Figure(figsize=(max(width, 4.6), sum(heights)), layout="constrained")
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for k, name in enumerate(shortened(labels.modes)):
        part, u, bound = parts[k], fit.loadings[k], analysis.spread.error_bounds[k]
        shown, ticks = rows[k]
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
    """Draw the last values and the forecast of the series whose signal varies most.

    Under a transform, a second column of panels has the same with the transform undone.
    """
    labels, outlook, solution = analysis.labels, analysis.outlook, analysis.summary.case.fit
    assert outlook
    steps, *dims = outlook.band.centre.shape
    levels, tone = outlook.levels, style.colour(analysis.fit.method, [])
    strongest = largest(solution.signal_sizes().ravel(), MAX_SERIES)
    cells = [np.unravel_index(i, dims) for i in strongest]
    names = shortened([", ".join(map(getitem, labels.entries, cell)) for cell in cells])
    available = len(levels.past) if levels else len(labels.times)
    shown = min(available, max(4 * steps, _LEAST_PAST))

    figure = Figure(figsize=(9.5 if levels else 7, 1.2 + 1.2 * len(cells)), layout="constrained")
    panels = figure.subplots(len(cells), 2 if levels else 1, squeeze=False, sharex=True)
    for row, cell, name in zip(panels, cells, names, strict=True):
        only_this_cell = [np.arange(d) == i for d, i in zip(dims, cell, strict=True)]
        past = solution.series.restricted(only_this_cell).data().ravel()
        _draw_series(row[0], past[-shown:], [end[:, *cell] for end in outlook.band], tone)
        row[0].set_title(name, loc="left")
        if levels:
            band = [end[:, *cell] for end in levels.band]
            _draw_series(row[1], levels.past[-shown:, *cell], band, tone)
            row[0].set_title(f"{name}: {', '.join(labels.transform)}", loc="left")
            row[1].set_title(f"{name}: level", loc="left")
    times = [*labels.times[-shown:], *outlook.times]
    ticks = np.unique(np.linspace(0, len(times) - 1, 5).round().astype(int))
    for axes in panels[-1]:
        set_time_ticks(axes, ticks + 1 - shown, [times[t] for t in ticks])
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _draw_series(axes: Axes, past: Array, band: Sequence[Array], tone: ColorType) -> None:
    """Draw one series up to x = 0, and from x = 1 its forecast, lower end and upper end (``band``).

    The line breaks at gaps, but not at the usual steps of a series that is observed less often.
    """
    seen = np.isfinite(past)
    before, values = np.arange(1.0 - len(past), 1)[seen], past[seen]
    breaks = 1 + np.flatnonzero(np.diff(before) > 1.5 * spacing(seen))
    before, values = np.insert(before, breaks, np.nan), np.insert(values, breaks, np.nan)
    axes.plot(before, values, ".-", color=style.INK, lw=0.7, ms=2, label="data")
    known = np.isfinite(band).all(axis=0)
    after = 1 + np.flatnonzero(known)
    centre, lower, upper = (end[known] for end in band)
    axes.plot(after, centre, ".-", color=tone, markersize=3, label="forecast")
    if len(after) == 1:
        axes.vlines(after, lower, upper, tone, alpha=0.25, linewidth=5, label="95% interval")
    else:
        axes.fill_between(after, lower, upper, color=tone, alpha=0.25, lw=0, label="95% interval")


def validation(analysis: Analysis) -> Figure:
    """Draw the out-of-sample scores as bars, in orange for the baselines."""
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
        texts = ["" if np.isnan(value) else f"{value:.3f}" for value in values]
        axes.bar_label(bars, texts, padding=2, fontsize=8)
        axes.set_xlabel(label)
        axes.margins(x=0.15)
        axes.grid(False)
    left.set_yticks(range(len(scores)), [score.name for score in scores])
    left.set_ylim(len(scores) - 0.4, -0.6)
    return figure
