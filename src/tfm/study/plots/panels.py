"""The grid of panels that every figure of a study is drawn on.

An arm is known here by its *place*, its index in the `View` that the figure shows.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfm.report import style
from tfm.study.analysis.view import View
from tfm.study.design.arm import Arm
from tfm.study.design.columns import Value
from tfm.study.plots import lettering
from tfm.study.spec.outputs import FigureEntry
from tfm.study.spec.published import PublishedEntry

LOG_FLOOR = 1e-17
"""Where a logarithmic axis shows an exact 0: just below the rounding error of a number near 1."""

_USUAL_FONT_SIZE = 9  # points; sizes in inches are given for this font, and grow with a larger one
_LEAST_WIDTH = 5.0  # inches, of a figure
_WIDTH_OF_LABELS = 0.8  # inches, beside the panels
_LETTERS_PER_INCH = 138  # in a font of one point: 72 points, at about half a point for a letter
_LEGEND_LINES_PER_INCH = 45  # in a font of one point: 72 points, at 1.6 points for a line
_WIDTH_OF_KEY = 10  # letters, that a legend's symbol and the gaps around it take
_WIDTH_OF_TITLE = 0.8  # as a share of the figure's


def logged(values: Any) -> Any:
    """Return the natural logarithm of values, with those below `LOG_FLOOR` raised to it."""
    return np.log(np.maximum(values, LOG_FLOOR))


@dataclass(frozen=True)
class Drawing:
    """A figure's resolved entry in the study file, and what it shows."""

    entry: FigureEntry
    view: View
    published: dict[int, PublishedEntry]  # by the arms' places

    @cached_property
    def methods(self) -> dict[str, Arm]:
        """One arm of each method, by the method's label, in the entry's order."""
        order = self.entry.methods or []
        arms = sorted(self.view.arms, key=lambda arm: order.index(arm.method.name))
        return {arm.label: arm for arm in arms}

    def colour(self, arm: Arm) -> style.Colour:
        """Return the colour of an arm's method.

        The methods of a tuning grid get shades of one colour, unless the shades show a setting.
        """
        base = style.colour(arm.method.function.name, self.view.declared)
        kin = self.kin(arm) if self.entry.colour == "method" else [arm.label]
        return style.shade(base, kin.index(arm.label), len(kin))

    def kin(self, arm: Arm) -> list[str]:
        """List the labels of the methods drawn that have the same estimator as this arm."""
        function = arm.method.function
        return [label for label, other in self.methods.items() if other.method.function == function]

    def value_label(self, column: str, value: Value) -> str:
        """Write one value of a column for a tick, by the study's label for it if it has one."""
        return lettering.value_label(column, self.view.shown(column, value))

    def setting_label(self, columns: Sequence[str], values: Sequence[Value]) -> str:
        """Write columns with their values for a title or a legend, using the study's labels."""
        return lettering.setting_label(columns, list(map(self.view.shown, columns, values)))

    def method_label(self, method: str) -> str:
        """Write a method's name for Matplotlib, or the study's label for it if it has one."""
        return style.plain(self.view.shown("method", method))

    def metric_label(self, log: bool = False) -> str:
        """Write the axis label of the figure's metric; with ``log``, that of its logarithm."""
        if self.view.known:
            text = self.view.known.label.replace("{mode}", str(self.entry.mode))
        else:
            text = style.plain(self.view.labels.metric(self.entry.metric))
        return f"log {text}" if log else text

    @cached_property
    def log(self) -> bool:
        """Whether the metric goes on a logarithmic scale.

        The entry must ask for it, and the metric must be a built-in loss or always positive.
        """
        if self.view.known:
            return self.entry.log and self.view.known.best == "least"
        return self.entry.log and not (self.view.values <= 0).any(axis=None)

    def replicates(self, arms: dict[int, Arm], log: bool) -> pd.DataFrame:
        """Return these arms' values in long form, without the failures, and logged if ``log``.

        The columns are ``replicate``, ``arm`` (its place) and ``value``.
        """
        wide = self.view.values[list(arms)].rename_axis("replicate")
        rows = wide.melt(var_name="arm", ignore_index=False).reset_index().dropna()
        return rows.assign(value=logged(rows["value"])) if log else rows


@dataclass(frozen=True)
class Panel:
    """One pair of axes in a figure's grid, and the arms that belong in it."""

    axes: Axes
    arms: dict[int, Arm]  # by their places
    part: int = 0  # which of its setting's panels it is, where a setting has several


class _Facets(sns.FacetGrid):  # type: ignore[misc]
    """Seaborn's grid of axes, without its own layout."""

    def tight_layout(self) -> None:
        """Do nothing, as constrained layout arranges the panels once, when they are full."""


def grid(
    drawing: Drawing,
    size: tuple[float, float],
    *,
    parts: int = 1,
    margin: float = 1.0,
    sharey: Any = "row",
) -> tuple[Figure, list[Panel]]:
    """Make a figure with an empty, titled panel for each value of the entry's rows and columns.

    Parameters
    ----------
    drawing : Drawing
        What the figure shows. A ``size`` or ``shared_axis`` in its entry overrides those here.
    size : tuple of float
        The width and the height of one panel, in inches.
    parts : int
        How many panels each setting has, side by side.
    margin : float
        The figure's height beyond its panels, in inches.
    sharey : bool or str
        Which panels share their vertical axis, as in Matplotlib's ``subplots``.

    Returns
    -------
    figure : Figure
    panels : list of Panel
        Row by row.
    """
    entry, arms = drawing.entry, drawing.view.arms
    row_of_arm, row_values = _number_levels(arms, entry.rows)
    column_of_arm, column_values = _number_levels(arms, entry.columns)
    facets = pd.concat(
        pd.DataFrame({"row": row_of_arm, "column": column_of_arm * parts + part})
        for part in range(parts)
    )
    facet_grid = _Facets(
        facets.reset_index(names="arm"),
        row="row",
        col="column",
        sharex="col",
        sharey=entry.shared_axis or sharey,
    )
    figure = facet_grid.figure
    plt.close(figure)  # pyplot would keep it for ever

    panel_width, panel_height = size
    width = max(panel_width * len(column_values) * parts + _WIDTH_OF_LABELS, _LEAST_WIDTH)
    height = panel_height * len(row_values) + margin
    inches = np.multiply((width, height), entry.font_size / _USUAL_FONT_SIZE)
    figure.set_size_inches(entry.size or inches)
    figure.set_layout_engine("constrained")

    panels = []
    for (row, column, _), inside in facet_grid.facet_data():
        axes = facet_grid.axes[row, column]
        setting, part = divmod(column, parts)
        values = (*row_values[row], *column_values[setting])
        title = drawing.setting_label([*entry.rows, *entry.columns], values)
        axes.set_title(title, size=entry.font_size)
        panels.append(Panel(axes, {place: arms[place] for place in inside["arm"]}, part))
    if entry.title:
        letters = int(_letters_across(drawing, figure) * _WIDTH_OF_TITLE)
        figure.suptitle(style.plain(fill(entry.title, letters)))
    return figure, panels


def _number_levels(arms: Sequence[Arm], keys: Sequence[str]) -> tuple[Any, Any]:
    """Number the combinations of values that arms have in some columns, as they first occur.

    Returns each arm's number, and the combinations as tuples.
    """
    combinations = [tuple(map(arm.columns.get, keys)) for arm in arms]
    return pd.factorize(pd.Series(combinations))


def label_axes(panels: Sequence[Panel], x: str, y: str) -> None:
    """Label the axes along the bottom and the left of a grid, and hide the inner tick labels."""
    for panel in panels:
        panel.axes.set(xlabel=x, ylabel=y)
        panel.axes.label_outer()


def legend(drawing: Drawing, figure: Figure, entries: dict[str, Artist]) -> None:
    """Add a legend below the panels, in as many columns as fit, from artists by their labels.

    The figure grows to make room for it, unless the study file has fixed its size.
    """
    longest = max(len(label.replace("\\lambda", "l").replace("$", "")) for label in entries)
    fit_in_line = max(1, int(_letters_across(drawing, figure) / (_WIDTH_OF_KEY + longest)))
    lines = math.ceil(len(entries) / fit_in_line)
    if not drawing.entry.size:
        line_height = drawing.entry.font_size / _LEGEND_LINES_PER_INCH
        figure.set_figheight(figure.get_figheight() + line_height * lines)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=math.ceil(len(entries) / lines),
    )


def note_failures(drawing: Drawing, panel: Panel) -> None:
    """Add a line to a panel's title for each method with failed calls, which counts them."""
    counts: Counter[str] = Counter()
    for place, arm in panel.arms.items():
        counts[arm.label] += drawing.view.statistics["failed"][place]
    notes = [f"{drawing.method_label(method)}: {n} failed" for method, n in counts.items() if n]
    panel.axes.set_title("\n".join([panel.axes.get_title(), *notes]).strip())


def _letters_across(drawing: Drawing, figure: Figure) -> float:
    """Estimate how many letters of the entry's font fit across the figure."""
    return figure.get_figwidth() * _LETTERS_PER_INCH / drawing.entry.font_size
