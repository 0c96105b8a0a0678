"""The grid of panels that every figure of a study is drawn on."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfm.plots import style
from tfm.study import columns
from tfm.study.cells import Sample
from tfm.study.columns import Value
from tfm.study.schema import Figure as Entry


@dataclass(frozen=True)
class Drawing:
    """A figure's resolved entry in the study file, and the samples that it shows."""

    entry: Entry
    samples: list[Sample]
    own: list[str]  # the study's estimators

    @property
    def methods(self) -> list[str]:
        return self.entry.methods or []

    def colour(self, method: str) -> style.Colour:
        return style.colour(method, self.own)

    def levels(self, column: str) -> list[Value]:
        """The values of a column: numbers ascending, text in the study file's order."""
        values = [v for (v,) in columns.levels((s.columns for s in self.samples), [column])]
        numbers = [value for value in values if isinstance(value, int | float)]
        return [*sorted(numbers)] if len(numbers) == len(values) else values


@dataclass(frozen=True)
class Panel:
    axes: Axes
    samples: list[Sample]
    part: int = 0


def grid(
    drawing: Drawing,
    size: tuple[float, float],
    *,
    parts: int = 1,
    margin: float = 1.0,
    sharey: Any = "row",
) -> tuple[Figure, list[Panel]]:
    """``size`` is that of a panel, in inches; ``parts`` panels stand side by side for each cell."""
    entry, labels = drawing.entry, [sample.columns for sample in drawing.samples]
    rows, across = columns.levels(labels, entry.rows), columns.levels(labels, entry.columns)
    width = max(size[0] * len(across) * parts + 0.8, 5.0)
    figure = Figure(figsize=(width, size[1] * len(rows) + margin), layout="constrained")
    axes = figure.subplots(
        len(rows), len(across) * parts, squeeze=False, sharex="col", sharey=sharey
    )
    panels = []
    for i, row in enumerate(rows):
        for j, column in enumerate(across):
            keys, values = [*entry.rows, *entry.columns], (*row, *column)
            inside = [s for s in drawing.samples if tuple(s.columns[k] for k in keys) == values]
            for part in range(parts):
                ax = axes[i, j * parts + part]
                ax.set_title(style.setting_label(keys, values))
                panels.append(Panel(ax, inside, part))
    if entry.title:
        figure.suptitle(style.plain(fill(entry.title, int(width * 12))))
    return figure, panels


def label_axes(panels: Sequence[Panel], x: str | None, y: str) -> None:
    for panel in panels:
        position = panel.axes.get_subplotspec()
        assert position is not None
        if position.is_first_col():
            panel.axes.set_ylabel(y)
        if position.is_last_row() and x:
            panel.axes.set_xlabel(x)


def legend(figure: Figure, entries: dict[str, Artist]) -> None:
    """Below the panels, in as many columns as fit."""
    longest = max(len(label.replace("\\lambda", "l").replace("$", "")) for label in entries)
    fit = max(1, int(figure.get_figwidth() / (0.62 + 0.065 * longest)))
    lines = -(-len(entries) // fit)
    figure.set_figheight(figure.get_figheight() + 0.2 * lines)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=-(-len(entries) // lines),
    )


def note_failures(panel: Panel) -> None:
    """Under the title, for the kinds that have no place for a count beside the method."""
    counts: dict[str, int] = {}
    for sample in panel.samples:
        counts[sample.method] = counts.get(sample.method, 0) + sample.failed
    notes = [f"{style.plain(method)}: {n} failed" for method, n in counts.items() if n]
    panel.axes.set_title("\n".join([panel.axes.get_title(), *notes]).strip())
