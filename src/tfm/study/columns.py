"""Choosing and grouping the cells of a study by the columns of its results."""

import math
from collections.abc import Iterable, Mapping, Sequence

from tfm.errors import InputError, suggest

Value = str | float | int | None
Columns = dict[str, Value]

AXES = (
    *("T", "delta0", "dims", "ranks", "factors", "psi", "noise", "df", "loadings", "lam"),
    *("working_ranks", "tol", "max_iter", "h0"),
)
"""The columns that tell the cells of an experiment apart. One may follow from those before it."""


def text(value: Value) -> str:
    return "none" if value is None else value if isinstance(value, str) else f"{value:.12g}"


def equals(value: Value, wanted: str) -> bool:
    """Whether a cell's value is what a filter spells, so that 1 and 1.0 are the same."""
    if isinstance(value, str) or value is None:
        return text(value) == wanted
    try:
        return math.isclose(value, float(wanted), rel_tol=1e-9)
    except ValueError:
        return False


def matches(columns: Columns, wanted: Mapping[str, Sequence[str]]) -> bool:
    return all(any(equals(columns.get(key), w) for w in values) for key, values in wanted.items())


def levels(cells: Iterable[Columns], keys: Sequence[str]) -> list[tuple[Value, ...]]:
    """The combinations of these columns that occur, in the study file's order."""
    return list(dict.fromkeys(tuple(cell.get(key) for key in keys) for cell in cells))


def unexplained(cells: Sequence[Columns], keys: Sequence[str]) -> list[str]:
    """The further columns needed to tell the cells apart, given these."""
    more: list[str] = []
    for axis in AXES:
        if len(levels(cells, [*keys, *more, axis])) > len(levels(cells, [*keys, *more])):
            more.append(axis)
    return more


def check_names(key: str, names: Iterable[str], cells: Sequence[Columns]) -> None:
    known = list(dict.fromkeys(name for cell in cells for name in cell))
    for name in names:
        if name not in known:
            raise InputError(f"{key} = {name}: no such column; {suggest(name, known)}")


def check_positive(key: str, name: str, cells: Sequence[Columns]) -> None:
    """For a column that goes on a logarithmic axis."""
    check_names(key, [name], cells)
    for (value,) in levels(cells, [name]):
        if not isinstance(value, int | float) or value <= 0:
            raise InputError(
                f"{key} = {name}: takes the value {text(value)}; a log axis needs a column of "
                "positive numbers, such as T, lam, d or d2"
            )


def absent(wanted: Mapping[str, Sequence[str]], cells: Sequence[Columns]) -> list[str]:
    """A message for each value in a filter that no cell has."""
    return [
        f"{key} = {value} matches no cell; the values are "
        + ", ".join(text(level) for (level,) in levels(cells, [key]))
        for key, values in wanted.items()
        for value in values
        if not any(equals(cell.get(key), value) for cell in cells)
    ]


def spell_out(cell: Columns, keys: Iterable[str]) -> str:
    return ", ".join(f"{key} = {text(cell[key])}" for key in keys)
