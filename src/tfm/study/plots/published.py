"""The agreement of a run with its published boxes, at a glance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.special import ndtri

from tfm.report import style
from tfm.study.analysis.statistics import ALPHA
from tfm.study.spec.published import QUARTILES

_AGREES, _DIFFERS, _BAND = "#332288", "#D55E00", "#DDDDDD"
_LETTERS = 70  # that fit side by side under the strips
_FURTHEST = 8.0  # standard errors; a value beyond is drawn there


def draw_agreement(table_path: str, outputs: Sequence[str]) -> None:
    """Draw the figure of a published.csv."""
    names = {"figure": str, "experiment": str, "agrees": str}
    boxes = pd.read_csv(table_path, dtype=names, keep_default_na=False, na_values=[""])
    with style.styled():
        style.save(build_agreement(boxes), outputs)


def build_agreement(boxes: pd.DataFrame) -> Figure:
    """Set each published value against ours, first by its size and then by its p-value."""
    values = _values(boxes)
    figure = Figure(figsize=(8, 3.5), layout="constrained")
    if values.empty:
        figure.text(
            0.5, 0.5, "This run can judge no published value; see published.csv.", ha="center"
        )
        return figure
    by_size, by_rank = figure.subplots(1, 2, width_ratios=(3, 5))
    _against_ours(by_size, values)
    _distances(by_rank, values, boxes["level"].iloc[0])
    agreeing, different = ((boxes["agrees"] == word).sum() for word in ("True", "False"))
    keys = {
        f"in a box that agrees ({agreeing})": Line2D([], [], color=_AGREES, marker=".", ls=""),
        f"in a box that differs ({different})": Line2D([], [], color=_DIFFERS, marker="x", ls=""),
        "95% limits": Patch(color=_BAND),
        "limits of the test": Line2D([], [], color=style.INK, ls="--", lw=0.8),
    }
    figure.legend(list(keys.values()), list(keys), loc="outside lower center", ncols=len(keys))
    return figure


def _values(boxes: pd.DataFrame) -> pd.DataFrame:
    """A row for each published value that was tested."""
    boxes = boxes.assign(group=boxes["figure"].fillna(boxes["experiment"]))
    parts = [
        boxes[["group", "agrees"]].assign(
            published=boxes[f"published_{name}"], ours=boxes[name], p=boxes[f"p_{name}"]
        )
        for name in QUARTILES
    ]
    return pd.concat(parts).dropna(subset="p").sort_index(kind="stable")


def _against_ours(axes: Axes, values: pd.DataFrame) -> None:
    _points(axes, values["published"], values["ours"], values["agrees"])
    sizes = values[["published", "ours"]].to_numpy()
    ends = [sizes.min(), sizes.max()]
    axes.plot(ends, ends, color=style.INK, lw=0.6, zorder=1)
    if ends[0] > 0 and ends[1] > 10 * ends[0]:
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel="published quartile or median", ylabel="ours")
    axes.grid(False)


def _distances(axes: Axes, values: pd.DataFrame, level: float) -> None:
    """A strip for each published figure, of the normal deviates that have the same p-values."""
    distance = np.minimum(-ndtri(values["p"] / 2), _FURTHEST)
    signed = distance * np.sign(values["ours"] - values["published"])
    strip, groups = pd.factorize(values["group"])
    by_group = values.groupby("group", sort=False)
    along = (by_group.cumcount().to_numpy() + 0.5) / by_group["p"].transform("size").to_numpy()
    _points(axes, strip + 0.8 * (along - 0.5), signed, values["agrees"])
    axes.axhspan(ndtri(ALPHA / 2), -ndtri(ALPHA / 2), color=_BAND, lw=0, zorder=0)
    for limit in (ndtri(level / 2), -ndtri(level / 2)):
        axes.axhline(limit, color=style.INK, ls="--", lw=0.8)
    axes.set_xticks(range(len(groups)), [style.plain(group) for group in groups])
    axes.tick_params("x", labelsize="small")
    if len(groups) * max(map(len, groups), default=0) > _LETTERS:
        for label in axes.get_xticklabels():
            label.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
    axes.set(xlabel="where it is published", ylabel="ours less published, in standard errors")
    axes.grid(False)


def _points(axes: Axes, x: object, y: object, agrees: "pd.Series[str]") -> None:
    xs, ys, agreeing = np.asarray(x), np.asarray(y), (agrees == "True").to_numpy()
    size, alpha = (3, 0.6) if len(xs) > 200 else (7, 1)
    axes.plot(xs[agreeing], ys[agreeing], ".", color=_AGREES, ms=size, alpha=alpha, mew=0)
    axes.plot(xs[~agreeing], ys[~agreeing], "x", color=_DIFFERS, ms=4)
