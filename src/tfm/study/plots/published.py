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

_AGREES = "#332288"
_DIFFERS = "#D55E00"
_BAND = "#DDDDDD"

_LETTERS = 70  # that fit side by side under the strips; longer names are slanted
_DROP_OF_LETTER = 0.03  # inches: a small letter is about 0.06 wide, and sin 30° is a half
_STRIP_WIDTH = 0.8  # the strips are 1 apart
_FURTHEST = 8.0  # standard errors; a value beyond is drawn there, so as not to flatten the rest
_MANY_POINTS = 200  # more are drawn small and translucent


def draw_agreement(table_path: str, outputs: Sequence[str]) -> None:
    """Draw the figure of a published.csv, and write it to each output."""
    names = {"figure": str, "experiment": str, "agrees": str}
    boxes = pd.read_csv(table_path, dtype=names, keep_default_na=False, na_values=[""])
    with style.styled():
        style.save(build_agreement(boxes), outputs)


def build_agreement(boxes: pd.DataFrame) -> Figure:
    """Draw each published value against ours: on the left by its size, on the right by its p-value.

    ``boxes`` has the rows of published.csv, with ``agrees`` as text.
    """
    values = _tested_values(boxes)
    figure = Figure(figsize=(8, 3.5), layout="constrained")
    if values.empty:
        figure.text(
            0.5, 0.5, "This run can judge no published value; see published.csv.", ha="center"
        )
        return figure
    by_size, by_p_value = figure.subplots(1, 2, width_ratios=(3, 5))
    _draw_sizes(by_size, values)
    _draw_distances(by_p_value, values, boxes["level"].iloc[0])
    _label_strips(figure, by_p_value, list(values["source"].unique()))
    agreeing = (boxes["agrees"] == "True").sum()
    different = (boxes["agrees"] == "False").sum()
    keys = {
        f"in a box that agrees ({agreeing})": Line2D([], [], color=_AGREES, marker=".", ls=""),
        f"in a box that differs ({different})": Line2D([], [], color=_DIFFERS, marker="x", ls=""),
        "95% limits": Patch(color=_BAND),
        "limits of the test": Line2D([], [], color=style.INK, ls="--", lw=0.8),
    }
    figure.legend(list(keys.values()), list(keys), loc="outside lower center", ncols=len(keys))
    return figure


def _tested_values(boxes: pd.DataFrame) -> pd.DataFrame:
    """Turn the rows of published.csv into a row for each quartile or median that was tested.

    The columns are ``published``, ``ours``, ``p``, its box's ``agrees``, and ``source``: the
    published figure that it is from, or else its experiment.
    """
    boxes = boxes.assign(source=boxes["figure"].fillna(boxes["experiment"]))
    parts = [
        boxes[["source", "agrees"]].assign(
            published=boxes[f"published_{name}"], ours=boxes[name], p=boxes[f"p_{name}"]
        )
        for name in QUARTILES
    ]
    return pd.concat(parts).dropna(subset="p").sort_index(kind="stable")


def _draw_sizes(axes: Axes, values: pd.DataFrame) -> None:
    """Plot our values against the published ones, with the diagonal on which they are equal."""
    _draw_points(axes, values["published"], values["ours"], values["agrees"])
    sizes = values[["published", "ours"]].to_numpy()
    least, most = sizes.min(), sizes.max()
    axes.plot([least, most], [least, most], color=style.INK, lw=0.6, zorder=1)
    if least > 0 and most > 10 * least:
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel="published quartile or median", ylabel="ours")
    axes.grid(False)


def _draw_distances(axes: Axes, values: pd.DataFrame, level: float) -> None:
    """Plot each p-value as a signed normal deviate, in a strip for each source.

    A band shows the 95% limits, and dashes those of the test at ``level``.
    """
    distance = np.minimum(-ndtri(values["p"] / 2), _FURTHEST)
    signed = distance * np.sign(values["ours"] - values["published"])
    strip, _ = pd.factorize(values["source"])
    by_source = values.groupby("source", sort=False)
    in_strip = by_source["p"].transform("size").to_numpy()
    across = (by_source.cumcount().to_numpy() + 0.5) / in_strip  # spread evenly from 0 to 1
    _draw_points(axes, strip + _STRIP_WIDTH * (across - 0.5), signed, values["agrees"])
    axes.axhspan(ndtri(ALPHA / 2), -ndtri(ALPHA / 2), color=_BAND, lw=0, zorder=0)
    for limit in (ndtri(level / 2), -ndtri(level / 2)):
        axes.axhline(limit, color=style.INK, ls="--", lw=0.8)
    axes.set(xlabel="where it is published", ylabel="ours less published, in standard errors")
    axes.grid(False)


def _label_strips(figure: Figure, axes: Axes, sources: Sequence[str]) -> None:
    """Write each source's name under its strip. Long names are slanted, and the figure grows."""
    axes.set_xticks(range(len(sources)), [style.plain(source) for source in sources])
    axes.tick_params("x", labelsize="small")
    longest = max(map(len, sources))
    if len(sources) * longest > _LETTERS:
        for label in axes.get_xticklabels():
            label.set(rotation=30, horizontalalignment="right", rotation_mode="anchor")
        # The axes must keep their height, which is little more than the length of their label.
        figure.set_figheight(figure.get_figheight() + _DROP_OF_LETTER * longest)


def _draw_points(axes: Axes, x: object, y: object, agrees: "pd.Series[str]") -> None:
    """Plot a dot for each value whose box agrees, and a cross for each other."""
    xs, ys = np.asarray(x), np.asarray(y)
    agreeing = (agrees == "True").to_numpy()
    size, alpha = (3, 0.6) if len(xs) > _MANY_POINTS else (7, 1)
    axes.plot(xs[agreeing], ys[agreeing], ".", color=_AGREES, ms=size, alpha=alpha, mew=0)
    axes.plot(xs[~agreeing], ys[~agreeing], "x", color=_DIFFERS, ms=4)
