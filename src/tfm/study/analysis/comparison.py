"""A table for a paper: methods across, settings down, and the best in bold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tfm.report.tables import Bold, Table
from tfm.report.typeset import Typeset
from tfm.study.analysis.statistics import median_standard_error
from tfm.study.analysis.view import View
from tfm.study.design import columns
from tfm.study.design.arm import Arm, ShownNames
from tfm.study.spec.outputs import TableEntry
from tfm.study.store.results import Results


@dataclass(frozen=True)
class Comparison:
    numbers: Table  # every digit, for CSV
    shown: Table

    def write(self, paths: Sequence[str]) -> None:
        for path in paths:
            (self.numbers if path.endswith(".csv") else self.shown).write(path)


def compare_methods(results: Results, entry: TableEntry, errors_too: bool = True) -> Comparison:
    """``entry`` is one that `tfm.study.design.layout` has resolved."""
    view = View.of(results, entry, (), entry.metric)
    decimals = _decimals(view, entry)
    found = _entries(view, entry, decimals)
    found["best"] &= ~np.array(list(map(results.repeats, view.arms)))
    found = found if errors_too else found.assign(se=np.nan)
    across = list(dict.fromkeys(found["heading"]))
    firsts = found.drop_duplicates("heading").index
    headings = [_heading(view.arms[i], entry, view.labels) for i in firsts]

    numbers, shown = [], []
    for i, (_, inside) in enumerate(found.groupby("row")):
        given = [values[i] for values in entry.beside.values()]
        arm = view.arms[inside.index[0]]
        setting = [arm.columns.get(key) for key in entry.rows]
        cells = inside.set_index("heading").reindex(across)
        measured = cells[["value", "se", "failed"]].astype({"failed": "Int64"}).astype(object)
        best = "; ".join(cells.index[cells["best"].eq(True)])
        numbers.append(
            [*setting, *measured.where(measured.notna(), None).to_numpy().flat, best, *given]
        )
        texts = (_show(cell, decimals) for cell in cells.itertuples())
        shown.append([*(_text(view.labels.value(arm, key)) for key in entry.rows), *texts, *given])

    what = [f"{entry.statistic.capitalize()} of", view.labels.metric(entry.metric)]
    note = f"in mode {entry.mode} " if view.by_mode else ""
    note += f"over {len(view.values)} replicates"
    note += ", with its Monte Carlo standard error." if errors_too else "."
    if any(map(results.repeats, view.arms)):
        note += " Some settings repeat one data set, and so have no standard error and no best."
    if found["best"].any():
        note += " The best is in bold."
    if found["failed"].any():
        note += " † Some replicates failed, and are left out."
    names = [f"{name}{suffix}" for name in across for suffix in ("", "_se", "_failed")]
    return Comparison(
        Table([*entry.rows, *names, "best", *entry.beside], numbers),
        Table(
            [*entry.rows, *headings, *entry.beside],
            shown,
            headings=columns.HEADINGS,
            caption=Typeset.joined(filter(None, [entry.caption, *what, note]), " "),
            labels=len(entry.rows),
        ),
    )


def _decimals(view: View, entry: TableEntry) -> int:
    """By default, enough for three digits of the smallest value."""
    sizes = view.statistics[entry.statistic].abs()
    smallest = sizes[sizes > 0].min() if (sizes > 0).any() else 1
    enough = int(np.clip(2 - math.floor(math.log10(smallest)), 0, 8))
    return enough if entry.decimals is None else entry.decimals


def _entries(view: View, entry: TableEntry, decimals: int) -> pd.DataFrame:
    """A row for each arm. Methods compete within a setting, at the digits shown, unless half their
    calls failed."""
    statistics, arms = view.statistics, view.arms
    order = [(key, view.levels(key)) for key in entry.rows]
    found = pd.DataFrame(
        {
            "row": [tuple(found.index(a.columns.get(k)) for k, found in order) for a in arms],
            "group": [
                columns.spell_out(arm.setting, [*entry.rows, *entry.columns]) for arm in arms
            ],
            "heading": [_heading(arm, entry, ShownNames()) for arm in arms],
            "value": statistics[entry.statistic],
            "se": statistics["mean_se"]
            if entry.statistic == "mean"
            else median_standard_error(view.values).where(statistics["median_low"].notna()),
            "failed": statistics["failed"],
        }
    )
    best = entry.best or (view.known.best if view.known else "least")
    if not entry.best and entry.metric == "error" and arms[0].setting["working_ranks"] == "auto":
        best = "none"  # the least error may be that of too few columns, or of too many
    score = found["value"].round(decimals).where(2 * found["failed"] < len(view.values))
    score = score * {"least": 1, "most": -1, "none": np.nan}[best]
    least = score.groupby(found["group"]).transform("min")
    return found.assign(best=score == least)


def _heading(arm: Arm, entry: TableEntry, labels: ShownNames) -> str:
    parts = [
        Typeset.joined(["" if key == "method" else f"{key} = ", _text(labels.value(arm, key))])
        for key in entry.columns
    ]
    return Typeset.joined(parts, ", ") or labels.metric(entry.metric)


def _text(value: columns.Value) -> str:
    return value if isinstance(value, str) else columns.text(value)


def _show(cell: Any, decimals: int) -> str:
    if math.isnan(cell.value):
        return "failed" if cell.failed > 0 else ""
    text = f"{cell.value:.{decimals}f}"
    text += "" if math.isnan(cell.se) else f" ({cell.se:.{decimals}f})"
    text += "†" if cell.failed else ""
    return Bold(text) if cell.best else text
