"""The leaderboard at a glance: designs down, methods across, the best first."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tfm.plots import style


def build_leaderboard(board: pd.DataFrame) -> Figure:
    summary = board.groupby("method").first().sort_values("typical", kind="stable")
    order: dict[str, Any] = {"index": board["design"].unique(), "columns": summary.index}
    relative, standing = (
        board.pivot(index="design", columns="method", values=name).reindex(**order)
        for name in ("relative", "standing")
    )
    names = {"typical": "typical (geometric mean)", "worst": "worst case"}
    overall = summary[list(names)].rename(columns=names).T
    cost = summary[["cost"]].T.set_axis(["time, relative to the fastest"]).dropna(how="all")
    parts = [part for part in (relative, overall, cost) if len(part)]

    heights = [len(part) for part in parts]
    size = (max(3.6 + 0.42 * len(summary), 6), 1.7 + 0.27 * sum(heights))
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(parts), sharex=True, height_ratios=heights)
    for axes, part in zip(panels, parts, strict=True):
        timed = part is cost
        _heat(axes, part, "Greys" if timed else "YlOrBr", LogNorm(1, 3000 if timed else 8))
    for row, column in np.argwhere(standing.isin(["best", "tie"])):
        corner = (column + 0.06, row + 0.08)
        panels[0].add_patch(Rectangle(corner, 0.88, 0.84, fill=False, color="#0072B2", lw=1.3))
    labels = [style.plain(method) for method in summary.index]
    panels[-1].set_xticks(
        np.arange(len(labels)) + 0.5, labels, rotation=45, ha="right", rotation_mode="anchor"
    )
    panels[0].set_title(
        "Error relative to the best method of each design (framed: the best, and ties)"
    )
    return figure


def _heat(axes: Axes, values: pd.DataFrame, colours: str, scale: LogNorm) -> None:
    texts = values.map(lambda v: f"{v:.2f}" if v < 2 else f"{v:.1f}" if v < 10 else f"{v:.0f}")
    sns.heatmap(
        values.clip(1, scale.vmax),
        **{"annot": texts, "fmt": "", "annot_kws": {"size": "small"}, "ax": axes, "cbar": False},
        **{"cmap": colours, "norm": scale, "linewidths": 0.5, "xticklabels": False},
        yticklabels=[style.plain(label) for label in values.index],
    )
    axes.set(xlabel="", ylabel="")
    axes.tick_params(length=0, labelrotation=0)
    axes.grid(False)


def draw_leaderboard(path: str, outputs: Sequence[str]) -> None:
    text = dict.fromkeys(("design", "method"), "str")
    board = pd.read_csv(path, dtype=text, keep_default_na=False, na_values=[""])
    for name in text:  # the apostrophe that keeps a spreadsheet from running a name
        board[name] = board[name].str.replace(r"^'(?=[=@+-])", "", regex=True)
    with style.styled():
        style.save(build_leaderboard(board), outputs)
