"""Cells as numbers, with either decimal mark."""

import math
import re
from collections.abc import Sequence

import numpy as np

from tfm.core.tensor import Array
from tfm.data.dataset import Options
from tfm.data.text import Row
from tfm.errors import InputError

MISSING = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"})

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SHAPES = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}})([{mark}]\d*)?"
        rf"|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)


def number(cell: str, mark: str) -> float | None:
    """The value with this decimal mark. Grouped digits, a currency sign, a per cent sign and an
    accountant's brackets are understood."""
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text = re.sub(r" ?[$€£¥] ?", "", cell.translate(_SPELLINGS)).removeprefix("'")
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)
    text, percent = re.subn(r" ?%$", "", text)
    if not _SHAPES[mark].fullmatch(text):
        return None
    digits = re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", ".")
    return float(digits) / (100 if percent else 1)


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def parse_numbers(
    rows: Sequence[Row], columns: Sequence[int], options: Options, delimiter: str
) -> Array:
    """A rows × columns array, with NaN for the missing."""
    missing = MISSING | {code.casefold() for code in options.na_values}
    cells = [row.cell(column) for row in rows for column in columns]
    distinct = [cell for cell in dict.fromkeys(cells) if cell.casefold() not in missing]

    def where(cell: str) -> str:
        row, column = divmod(cells.index(cell), len(columns))
        return f"line {rows[row].line}, column {columns[column] + 1}: {cell!r}"

    marks = options.decimal or ".,"
    if not options.decimal and not any("," in cell for cell in distinct) and delimiter != ";":
        marks = "."
    readings = {mark: [number(cell, mark) for cell in distinct] for mark in marks}
    possible = [mark for mark, values in readings.items() if None not in values]
    if not possible:
        best = min(readings.values(), key=lambda values: values.count(None))
        cell = distinct[best.index(None)]
        if is_number(cell):
            raise InputError(
                f"{where(cell)} has another decimal mark than the rest; use one throughout"
            )
        raise InputError(
            f"{where(cell)} is not a finite number; correct it, or if it marks a missing value "
            f"give --na-values={cell!r}"
        )
    if len(possible) == 2 and readings["."] != readings[","]:
        cell = next(c for c, a, b in zip(distinct, *readings.values(), strict=True) if a != b)
        if delimiter != ";" or any("." in c for c in distinct):
            raise InputError(
                f"{where(cell)} may have a decimal mark or a thousands separator; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        possible = [","]  # semicolons are the delimiter of the countries with a decimal comma
    values = dict(zip(distinct, readings[possible[0]], strict=True))
    parsed = np.array([values.get(cell, math.nan) for cell in cells], dtype=np.float64)
    return parsed.reshape(len(rows), len(columns))
