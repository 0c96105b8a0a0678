"""The leaderboard at a glance: designs down, methods across, the best first."""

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


def build_leaderboard(board: pd.DataFrame) -> Figure:
    summary = board.groupby("method").first().sort_values("place")
    order: dict[str, Any] = {"index": board["design"].unique(), "columns": summary.index}
    relative, standing, failed = (
        board.pivot(index="design", columns="method", values=name).reindex(**order)
        for name in ("relative", "standing", "failed")
    )
    by_ratio = board["scale"].iloc[0] == "ratio"
    names = {"typical": f"typical ({'geometric ' if by_ratio else ''}mean)", "worst": "worst case"}
    overall = summary[list(names)].rename(columns=names).T
    for group, rows in board.dropna(subset="group_typical").groupby("group", sort=False):
        overall.loc[f"typical: {group}"] = rows.groupby("method")["group_typical"].first()
    cost = summary[["cost"]].T.set_axis(["time, relative to the fastest"]).dropna(how="all")
    parts = [part for part in (relative, overall, cost) if len(part)]

    heights = [len(part) for part in parts]
    size = (max(3.6 + 0.42 * len(summary), 6), 1.7 + 0.27 * sum(heights))
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(parts), sharex=True, height_ratios=heights)
    scale = (
        LogNorm(1, 8) if by_ratio else Normalize(0, max(board["relative"].fillna(0).max(), 1e-300))
    )
    for axes, part in zip(panels, parts, strict=True):
        texts = part.map(_ratio if by_ratio or part is cost else _difference)
        texts = texts.mask(failed > 0, texts + "†") if part is relative else texts
        _heat(
            axes, part, texts, *(("Greys", LogNorm(1, 3000)) if part is cost else ("YlOrBr", scale))
        )
    for word, text in (("unscored", "no\nscore"), ("failed", "failed")):
        for row, column in np.argwhere(standing == word):
            _mark(panels[0], row, column, text)
        for column in np.flatnonzero((standing == word).any()):
            _mark(panels[1], 1, int(column), text)
    for row, column in np.argwhere(standing.isin(["best", "tie"])):
        corner = (column + 0.06, row + 0.08)
        panels[0].add_patch(Rectangle(corner, 0.88, 0.84, fill=False, color="#0072B2", lw=1.3))
    given = summary["label"].astype(object).fillna("")
    labels = [style.plain(Typeset(label) if label else method) for method, label in given.items()]
    panels[-1].set_xticks(
        np.arange(len(labels)) + 0.5, labels, rotation=45, ha="right", rotation_mode="anchor"
    )
    metrics = " or ".join(board["metric"].unique())
    what = "Error" if metrics == "error" else style.plain(metrics)
    title = (
        f"{what} {'relative to' if by_ratio else 'minus that of'} the best method of each design"
    )
    title += (
        " (framed: the best, and ties)" if len(summary) > 12 else "\n(framed: the best, and ties)"
    )
    if ((failed > 0) & relative.notna()).any(axis=None):
        title += "\n† Some fits failed, and count as the worst"
    panels[0].set_title(title)
    return figure


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < 2 else f"{value:.1f}" if value < 10 else f"{value:.0f}"


def _difference(value: float) -> str:
    return f"{value:.2f}" if 0.005 <= abs(value) < 1 else f"{value:.2g}"


def _mark(axes: Axes, row: int, column: int, text: str) -> None:
    """A word in place of a cell's number."""
    for number in [t for t in axes.texts if t.get_position() == (column + 0.5, row + 0.5)]:
        number.remove()
    axes.add_patch(Rectangle((column, row), 1, 1, facecolor="#E4E4E4", edgecolor="white"))
    look: dict[str, Any] = {"size": "x-small", "color": style.RED, "linespacing": 0.9}
    axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", **look)


def _heat(
    axes: Axes, values: pd.DataFrame, texts: pd.DataFrame, colours: str, scale: Normalize
) -> None:
    sns.heatmap(
        values.clip(scale.vmin, scale.vmax),
        **{"annot": texts, "fmt": "", "annot_kws": {"size": "small"}, "ax": axes, "cbar": False},
        **{
            "cmap": colours,
            "norm": scale,
            "vmin": scale.vmin,
            "vmax": scale.vmax,
            "linewidths": 0.5,
            "xticklabels": False,
        },
        yticklabels=[style.plain(label) for label in values.index],
    )
    axes.set(xlabel="", ylabel="")
    axes.tick_params(length=0, labelrotation=0)
    axes.grid(False)


def draw_leaderboard(path: str, outputs: Sequence[str]) -> None:
    text = dict.fromkeys(("design", "method", "label", "metric", "group"), "str")
    board = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
    for name in text:  # the apostrophe that keeps a spreadsheet from running a name
        board[name] = board[name].str.replace(r"^'(?=[=@+-])", "", regex=True)
    with style.styled():
        style.save(build_leaderboard(board), outputs)
