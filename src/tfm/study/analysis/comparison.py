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

# These set the default number of decimals. They are choices between precision and a table's width.
_SIGNIFICANT_DIGITS = 3  # of the smallest value
_MAX_DECIMALS = 8


@dataclass(frozen=True)
class Comparison:
    """One table of methods and settings, in a form for programs and a form for people."""

    numbers: Table  # every digit, with columns for the standard errors and the failures
    shown: Table  # rounded, with the standard errors in parentheses and a caption

    def write(self, paths: Sequence[str]) -> None:
        """Write `numbers` to each path that ends in .csv, and `shown` to every other."""
        for path in paths:
            table = self.numbers if path.endswith(".csv") else self.shown
            table.write(path)


def compare_methods(results: Results, entry: TableEntry, errors_too: bool = True) -> Comparison:
    """Tabulate the median or the mean of a metric by method and setting, and mark the best.

    Parameters
    ----------
    results : Results
        The experiment.
    entry : TableEntry
        The table's entry in the study file, once `tfm.study.design.layout` has resolved it.
    errors_too : bool
        Whether to give the Monte Carlo standard errors.
    """
    view = View.of(results, entry, (), entry.metric)
    decimals = _default_decimals(view, entry) if entry.decimals is None else entry.decimals
    repeats = np.array([results.repeats(arm) for arm in view.arms])
    cells = _cells(view, entry)
    cells["best"] = _is_best(cells, view, _best_end(results, view, entry), decimals) & ~repeats
    if not errors_too:
        cells["se"] = np.nan

    first_in_column = cells.drop_duplicates("heading")
    across = list(first_in_column["heading"])
    numbers, shown = [], []
    for place, (_, in_row) in enumerate(cells.groupby("row")):
        arm = view.arms[in_row.index[0]]
        row = in_row.set_index("heading").reindex(across)
        beside = [values[place] for values in entry.beside.values()]
        setting = [arm.columns.get(key) for key in entry.rows]
        numbers.append([*setting, *_row_of_numbers(row), *beside])
        labels = [_as_text(view.labels.value(arm, key)) for key in entry.rows]
        texts = [_cell_text(cell, decimals) for cell in row.itertuples()]
        shown.append([*labels, *texts, *beside])

    names = []
    for name in across:
        names += [f"{name}", f"{name}_se", f"{name}_failed"]
    headings = [_heading(view.arms[i], entry, view.labels) for i in first_in_column.index]
    return Comparison(
        numbers=Table([*entry.rows, *names, "best", *entry.beside], numbers),
        shown=Table(
            [*entry.rows, *headings, *entry.beside],
            shown,
            headings=columns.HEADINGS,
            caption=_caption(view, entry, cells, errors_too, bool(repeats.any())),
            labels=len(entry.rows),
        ),
    )


def _default_decimals(view: View, entry: TableEntry) -> int:
    """Return enough decimals for three significant digits of a table's smallest nonzero value."""
    sizes = view.statistics[entry.statistic].abs()
    smallest = sizes[sizes > 0].min() if (sizes > 0).any() else 1
    first_digit = math.floor(math.log10(smallest))  # its power of ten
    return int(np.clip(_SIGNIFICANT_DIGITS - 1 - first_digit, 0, _MAX_DECIMALS))


def _cells(view: View, entry: TableEntry) -> pd.DataFrame:
    """Return a row for each arm, with its place in the table, value, standard error and failures.

    ``row`` sorts the table's rows, ``heading`` names the column, and the arms of one ``setting``
    compete to be the best.
    """
    statistics = view.statistics
    levels = {key: view.levels(key) for key in entry.rows}

    def row_of(arm: Arm) -> tuple[int, ...]:
        return tuple(levels[key].index(arm.columns.get(key)) for key in entry.rows)

    if entry.statistic == "mean":
        se = statistics["mean_se"]
    else:
        se = median_standard_error(view.values).where(statistics["median_low"].notna())
    placed = [*entry.rows, *entry.columns]
    return pd.DataFrame(
        {
            "row": [row_of(arm) for arm in view.arms],
            "setting": [columns.spell_out(arm.setting, placed) for arm in view.arms],
            "heading": [_heading(arm, entry, ShownNames()) for arm in view.arms],
            "value": statistics[entry.statistic],
            "se": se,
            "failed": statistics["failed"],
        }
    )


def _best_end(results: Results, view: View, entry: TableEntry) -> str:
    """Say which value of a table is the best: "least", "most", or "none" if none is marked."""
    if entry.best:
        return entry.best
    if entry.metric == "error" and results.chooses_ranks:
        return "none"  # the least error may be that of too few columns, or of too many
    return view.known.best if view.known else "least"


def _is_best(cells: pd.DataFrame, view: View, best_end: str, decimals: int) -> "pd.Series[bool]":
    """Say of each cell whether it is the best of its setting, at the digits that are shown.

    A method does not compete if half of its calls or more failed.
    """
    if best_end == "none":
        return pd.Series(False, cells.index)
    competes = 2 * cells["failed"] < len(view.values)
    values = cells["value"].round(decimals).where(competes)
    best = values.groupby(cells["setting"]).transform("min" if best_end == "least" else "max")
    return values == best


def _row_of_numbers(cells: pd.DataFrame) -> list[object]:
    """List each cell's value, standard error and failures, and then the headings of the best."""
    measured = cells[["value", "se", "failed"]].astype({"failed": "Int64"}).astype(object)
    best = "; ".join(cells.index[cells["best"].eq(True)])  # it is NaN in a cell without an arm
    return [*measured.where(measured.notna(), None).to_numpy().flat, best]


def _cell_text(cell: Any, decimals: int) -> str:
    """Write a cell as "value (standard error)", with † if calls failed, and in bold if best."""
    if math.isnan(cell.value):
        return "failed" if cell.failed > 0 else ""
    text = f"{cell.value:.{decimals}f}"
    if not math.isnan(cell.se):
        text += f" ({cell.se:.{decimals}f})"
    if cell.failed:
        text += "†"
    return Bold(text) if cell.best else text


def _heading(arm: Arm, entry: TableEntry, labels: ShownNames) -> str:
    """Write the heading of an arm's column, such as "T = 40, iUP", or else the metric's name."""
    parts = []
    for key in entry.columns:
        prefix = "" if key == "method" else f"{key} = "
        parts.append(Typeset.joined([prefix, _as_text(labels.value(arm, key))]))
    return Typeset.joined(parts, ", ") or labels.metric(entry.metric)


def _as_text(value: columns.Value) -> str:
    """Spell a setting's value. Text is returned as it is, so that a `Typeset` label stays one."""
    return value if isinstance(value, str) else columns.text(value)


def _caption(
    view: View, entry: TableEntry, cells: pd.DataFrame, errors_too: bool, some_repeat: bool
) -> str:
    """Write a table's caption: the user's own, then what the cells hold and what marks mean."""
    note = f"in mode {entry.mode} " if view.by_mode else ""
    note += f"over {len(view.values)} replicates"
    note += ", with its Monte Carlo standard error." if errors_too else "."
    if some_repeat:
        note += " Some settings repeat one data set, and so have no standard error and no best."
    if cells["best"].any():
        note += " The best is in bold."
    if cells["failed"].any():
        note += " † Some replicates failed, and are left out."
    statistic = f"{entry.statistic.capitalize()} of"
    parts = [entry.caption, statistic, view.labels.metric(entry.metric), note]
    return Typeset.joined(filter(None, parts), " ")
