"""The leaderboard at a glance: designs down, methods across, the best first.

It is up to three heat maps, one above another: each design, the summary over the designs, and the
time taken.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tfm.report import style
from tfm.report.typeset import Typeset
from tfm.study.analysis.statistics import TINY

# The ratios that get the darkest colour. They are choices: a larger one leaves small gaps paler.
_DARKEST_RATIO = 8
_DARKEST_COST = 3000

_WORST_ROW = 1  # of the summary
_MOST_UNDER_NARROW_TITLE = 12  # methods; with more, the figure is wide enough for a one-line title


def draw_leaderboard(path: str, outputs: Sequence[str]) -> None:
    """Draw the figure of a leaderboard.csv, and write it to each output."""
    text = dict.fromkeys(("design", "method", "label", "metric", "group"), "str")
    board = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
    for name in text:  # the apostrophe that keeps a spreadsheet from running a name
        board[name] = board[name].str.replace(r"^'(?=[=@+-])", "", regex=True)
    with style.styled():
        style.save(build_leaderboard(board), outputs)


def build_leaderboard(board: pd.DataFrame) -> Figure:
    """Draw the rows of a leaderboard.csv as heat maps, with the best of each design framed."""
    methods = board.groupby("method").first().sort_values("place")  # a row for each, the best first

    def by_design(column: str) -> pd.DataFrame:
        table = board.pivot(index="design", columns="method", values=column)
        return table.reindex(index=board["design"].unique(), columns=methods.index)

    relative = by_design("relative")
    some_failed = by_design("failed") > 0
    by_ratio = board["scale"].iloc[0] == "ratio"
    summary = _summary_rows(board, methods, by_ratio)
    cost = methods[["cost"]].T.set_axis(["time, relative to the fastest"]).dropna(how="all")

    heights = [len(part) for part in (relative, summary, cost) if len(part)]
    size = (max(3.6 + 0.42 * len(methods), 6), 1.7 + 0.27 * sum(heights))  # inches
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    of_designs, of_summary, *_ = panels

    scale: Normalize = LogNorm(1, _DARKEST_RATIO)
    if not by_ratio:
        scale = Normalize(0, max(board["relative"].fillna(0).max(), TINY))
    as_text = _format_ratio if by_ratio else _format_difference
    texts = relative.map(as_text)
    _draw_heat_map(of_designs, relative, texts.mask(some_failed, texts + "†"), "YlOrBr", scale)
    _draw_heat_map(of_summary, summary, summary.map(as_text), "YlOrBr", scale)
    if len(cost):
        cost_scale = LogNorm(1, _DARKEST_COST)
        _draw_heat_map(panels[-1], cost, cost.map(_format_ratio), "Greys", cost_scale)

    _mark_standings(of_designs, of_summary, by_design("standing"))
    _label_methods(panels[-1], methods)
    has_daggers = bool((some_failed & relative.notna()).any(axis=None))
    of_designs.set_title(_title(board, by_ratio, has_daggers))
    return figure


def _summary_rows(board: pd.DataFrame, methods: pd.DataFrame, by_ratio: bool) -> pd.DataFrame:
    """Return labelled rows with each method's typical, worst, and typical value in each group."""
    typical = "typical (geometric mean)" if by_ratio else "typical (mean)"
    summary = methods[["typical", "worst"]].set_axis([typical, "worst case"], axis=1).T
    for group, rows in board.dropna(subset="group_typical").groupby("group", sort=False):
        summary.loc[f"typical: {group}"] = rows.groupby("method")["group_typical"].first()
    return summary


def _draw_heat_map(
    axes: Axes, values: pd.DataFrame, texts: pd.DataFrame, colours: str, scale: Normalize
) -> None:
    """Colour a cell for each value by the named colour map, write its text, and label the rows."""
    sns.heatmap(
        values.clip(scale.vmin, scale.vmax),
        annot=texts,
        fmt="",
        annot_kws={"size": "small"},
        ax=axes,
        cbar=False,
        cmap=colours,
        norm=scale,
        vmin=scale.vmin,
        vmax=scale.vmax,
        linewidths=0.5,
        xticklabels=False,
        yticklabels=[style.plain(label) for label in values.index],
    )
    axes.set(xlabel="", ylabel="")
    axes.tick_params(length=0, labelrotation=0)
    axes.grid(False)


def _format_ratio(value: float) -> str:
    """Write a ratio for a narrow cell, with two decimals below 2, one below 10, and then none."""
    if value < 2:
        return f"{value:.2f}"
    return f"{value:.1f}" if value < 10 else f"{value:.0f}"


def _format_difference(value: float) -> str:
    """Write a difference with two decimals, or if it is tiny or 1 or more, with two digits."""
    return f"{value:.2f}" if 0.005 <= abs(value) < 1 else f"{value:.2g}"


def _mark_standings(of_designs: Axes, of_summary: Axes, standing: pd.DataFrame) -> None:
    """Frame the cells of the best and the ties, and write over those that failed or have no score.

    Such a failure is also the method's worst case in the summary.
    """
    for word, text in (("unscored", "no\nscore"), ("failed", "failed")):
        for row, column in np.argwhere(standing == word):
            _overwrite_cell(of_designs, row, column, text)
        for column in np.flatnonzero((standing == word).any()):
            _overwrite_cell(of_summary, _WORST_ROW, int(column), text)
    for row, column in np.argwhere(standing.isin(["best", "tie"])):
        corner = (column + 0.06, row + 0.08)  # just inside the cell, which is 1 by 1
        of_designs.add_patch(Rectangle(corner, 0.88, 0.84, fill=False, color="#0072B2", lw=1.3))


def _overwrite_cell(axes: Axes, row: int, column: int, text: str) -> None:
    """Replace the colour and the number of a heat map's cell by a word in red on grey."""
    centre = (column + 0.5, row + 0.5)
    for written in list(axes.texts):
        if written.get_position() == centre:
            written.remove()
    axes.add_patch(Rectangle((column, row), 1, 1, facecolor="#E4E4E4", edgecolor="white"))
    look: dict[str, Any] = {"size": "x-small", "color": style.RED, "linespacing": 0.9}
    axes.text(*centre, text, ha="center", va="center", **look)


def _label_methods(axes: Axes, methods: pd.DataFrame) -> None:
    """Write each method's label, or else its name, aslant under its column."""
    given = methods["label"].astype(object).fillna("")
    labels = [style.plain(Typeset(label) if label else method) for method, label in given.items()]
    centres = np.arange(len(labels)) + 0.5
    axes.set_xticks(centres, labels, rotation=45, ha="right", rotation_mode="anchor")


def _title(board: pd.DataFrame, by_ratio: bool, has_daggers: bool) -> str:
    """Write the leaderboard's title, which says what its numbers, frames and daggers mean."""
    metrics = " or ".join(board["metric"].unique())
    what = "Error" if metrics == "error" else style.plain(metrics)
    against = "relative to" if by_ratio else "minus that of"
    gap = " " if board["method"].nunique() > _MOST_UNDER_NARROW_TITLE else "\n"
    title = f"{what} {against} the best method of each design{gap}(framed: the best, and ties)"
    if has_daggers:
        title += "\n† Some fits failed, and count as the worst"
    return title
