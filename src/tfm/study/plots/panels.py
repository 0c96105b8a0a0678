"""The grid of panels that every figure of a study is drawn on."""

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


def logged(values: Any) -> Any:
    """The logarithm, with an exact 0 drawn as a rounding error."""
    return np.log(np.maximum(values, 1e-17))


@dataclass(frozen=True)
class Drawing:
    """A figure's resolved entry in the study file, and what it shows."""

    entry: FigureEntry
    view: View
    published: dict[int, PublishedEntry]  # by the arms' places in the view

    @cached_property
    def methods(self) -> dict[str, Arm]:
        """An arm of each method, by its label, in the entry's order."""
        order = self.entry.methods or []
        arms = sorted(self.view.arms, key=lambda arm: order.index(arm.method.name))
        return {arm.label: arm for arm in arms}

    def colour(self, arm: Arm) -> style.Colour:
        """The methods of a tuning grid get shades of one colour, unless a setting has those."""
        base = style.colour(arm.method.function.name, self.view.declared)
        kin = self.kin(arm) if self.entry.colour == "method" else [arm.label]
        return style.shade(base, kin.index(arm.label), len(kin))

    def kin(self, arm: Arm) -> list[str]:
        """The methods drawn that are of this arm's estimator."""
        return [
            name for name, a in self.methods.items() if a.method.function == arm.method.function
        ]

    def value_label(self, column: str, value: Value) -> str:
        return lettering.value_label(column, self.view.shown(column, value))

    def setting_label(self, columns: Sequence[str], values: Sequence[Value]) -> str:
        return lettering.setting_label(columns, list(map(self.view.shown, columns, values)))

    def name(self, method: str) -> str:
        return style.plain(self.view.shown("method", method))

    @cached_property
    def log(self) -> bool:
        """Whether the metric goes on a logarithmic scale, as only a loss can."""
        if known := self.view.known:
            return self.entry.log and known.best == "least"
        return self.entry.log and not (self.view.values <= 0).any(axis=None)

    def replicates(self, arms: dict[int, Arm], log: bool) -> pd.DataFrame:
        """A row for each value of these arms: its replicate, arm and value."""
        rows = self.view.values[list(arms)].rename_axis("replicate")
        rows = rows.melt(var_name="arm", ignore_index=False).reset_index().dropna()
        return rows.assign(value=logged(rows["value"])) if log else rows

    def label(self, log: bool = False) -> str:
        text = style.plain(self.view.labels.metric(self.entry.metric))
        if self.view.known:
            text = self.view.known.label.replace("{mode}", str(self.entry.mode))
        return f"log {text}" if log else text


@dataclass(frozen=True)
class Panel:
    axes: Axes
    arms: dict[int, Arm]  # by their places in the view
    part: int = 0


class _Facets(sns.FacetGrid):  # type: ignore[misc]
    def tight_layout(self) -> None:
        """Constrained layout does this, once, when the panels are full."""


def grid(
    drawing: Drawing,
    size: tuple[float, float],
    *,
    parts: int = 1,
    margin: float = 1.0,
    sharey: Any = "row",
) -> tuple[Figure, list[Panel]]:
    """``size`` is that of a panel, in inches; each setting has ``parts`` panels in a row."""
    entry, arms = drawing.entry, drawing.view.arms

    def places(keys: Sequence[str]) -> tuple[Any, Any]:
        return pd.factorize(pd.Series([tuple(arm.columns.get(k) for k in keys) for arm in arms]))

    (row, rows), (column, across) = places(entry.rows), places(entry.columns)
    facets = pd.concat(pd.DataFrame({"i": row, "j": column * parts + p}) for p in range(parts))
    facet_grid = _Facets(
        facets.reset_index(names="arm"),
        row="i",
        col="j",
        sharex="col",
        sharey=entry.shared_axis or sharey,
    )
    figure = facet_grid.figure
    plt.close(figure)  # pyplot would keep it for ever
    width = max(size[0] * len(across) * parts + 0.8, 5.0)
    inches = np.multiply((width, size[1] * len(rows) + margin), entry.font_size / 9)
    figure.set_size_inches(entry.size or inches)
    figure.set_layout_engine("constrained")
    panels = []
    for (i, j, _), inside in facet_grid.facet_data():
        keys, values = [*entry.rows, *entry.columns], (*rows[i], *across[j // parts])
        facet_grid.axes[i, j].set_title(drawing.setting_label(keys, values), size=entry.font_size)
        panels.append(Panel(facet_grid.axes[i, j], {n: arms[n] for n in inside["arm"]}, j % parts))
    if entry.title:
        figure.suptitle(style.plain(fill(entry.title, int(_letters(drawing, figure) * 0.8))))
    return figure, panels


def label_axes(panels: Sequence[Panel], x: str, y: str) -> None:
    for panel in panels:
        panel.axes.set(xlabel=x, ylabel=y)
        panel.axes.label_outer()


def legend(drawing: Drawing, figure: Figure, entries: dict[str, Artist]) -> None:
    """Below the panels, in as many columns as fit."""
    longest = max(len(label.replace("\\lambda", "l").replace("$", "")) for label in entries)
    lines = -(-len(entries) // max(1, int(_letters(drawing, figure) / (10 + longest))))
    if not drawing.entry.size:
        figure.set_figheight(figure.get_figheight() + drawing.entry.font_size / 45 * lines)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=-(-len(entries) // lines),
    )


def note_failures(drawing: Drawing, panel: Panel) -> None:
    """Under the title, for the kinds that have no place for a count beside the method."""
    counts: Counter[str] = Counter()
    for i, arm in panel.arms.items():
        counts[arm.label] += drawing.view.statistics["failed"][i]
    notes = [f"{drawing.name(method)}: {n} failed" for method, n in counts.items() if n]
    panel.axes.set_title("\n".join([panel.axes.get_title(), *notes]).strip())


def _letters(drawing: Drawing, figure: Figure) -> float:
    """About how many fit across the figure."""
    return figure.get_figwidth() * 138 / drawing.entry.font_size
