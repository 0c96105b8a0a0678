"""A table of any format, as the layouts see it: its first rows as text, and then its columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfm.core.tensor import Array
from tfm.errors import InputError
from tfm.labels.numbers import MISSING, is_number, number, split_flag
from tfm.labels.text import Categories, as_one_name, categories_of, clean, listing
from tfm.readers.options import Options
from tfm.spelling import option


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end

    @classmethod
    def of(cls, line: int, cells: Iterable[str]) -> "Row":
        trimmed = list(map(clean, cells))
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        return cls(line, trimmed)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def at(self, columns: Iterable[int]) -> list[str]:
        return [self.cell(j) for j in columns]

    def __str__(self) -> str:
        text = ", ".join(self.cells[:8])
        shown = f"{text[:50]}..." if len(text) > 50 else text
        return f"line {self.line} ({shown!r})"


@dataclass(frozen=True, eq=False)
class Body:
    """The data rows of a table. A column holds either numbers or text."""

    frame: pd.DataFrame  # each column is named by its position in the table
    row: Callable[[int], Row]  # for messages only, so it may be slow
    delimiter: str = ""
    _labels: dict[int, Categories] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[Row], width: int, delimiter: str) -> "Body":
        cells = [row.cells + [""] * (width - len(row.cells)) for row in rows]
        return cls(pd.DataFrame(cells, dtype=object), rows.__getitem__, delimiter)

    def __len__(self) -> int:
        return len(self.frame)

    def labels(self, column: int) -> Categories:
        if column not in self._labels:
            self._labels[column] = categories_of(self.frame[column])
        return self._labels[column]

    def untyped(self, columns: Sequence[int]) -> list[int]:
        """Those of the columns that are kept as text."""
        kinds: dict[Any, Any] = dict(
            zip(self.frame.columns.tolist(), self.frame.dtypes.tolist(), strict=True)
        )
        return [j for j in columns if kinds[j].kind not in "biuf"]

    def wordy(self, columns: Sequence[int], na_values: Sequence[str]) -> list[int]:
        """Those of the columns that hold text and no number."""
        missing = MISSING | {code.casefold() for code in na_values}

        def is_wordy(cells: list[str]) -> bool:
            return not any(map(is_number, cells)) and any(
                cell.casefold() not in missing for cell in cells
            )

        return [j for j in self.untyped(columns) if is_wordy(self.labels(j).texts)]

    def numbers(
        self, columns: Sequence[int], options: Options, flag_notes: list[str] | None = None
    ) -> Array:
        """A rows × columns array, NaN where missing. Flags are allowed if they can be noted."""
        if not (untyped := self.untyped(columns)):
            return self.frame[list(columns)].to_numpy(np.float64, na_value=np.nan)
        texts = [self.labels(j) for j in untyped]
        cells = Categories.of([cell for column in texts for cell in column.texts])
        bare = cells.texts
        if flag_notes is not None:
            bare, flags = map(list, zip(*map(split_flag, cells.texts), strict=True))
            if found := sorted(set(flags) - {""}):
                flag_notes.append(f"Left out the flags beside the values: {listing(found)}.")
        starts = np.cumsum([0, *(len(column.texts) for column in texts)])

        def where(cell: int) -> str:
            at = (cells.codes == cell).argmax()
            k = np.searchsorted(starts, at, "right") - 1
            row = self.row(int((texts[k].codes == at - starts[k]).argmax()))
            return f"line {row.line}, column {untyped[k] + 1}"

        parsed = parse_numbers(bare, options, self.delimiter, where)[cells.codes]
        read = {j: parsed[starts[k] + texts[k].codes] for k, j in enumerate(untyped)}
        return np.array(
            [read[j] if j in read else self.numbers([j], options)[:, 0] for j in columns]
        ).T


class Region(NamedTuple):
    """The part of a table that a layout wants."""

    start: int  # the first data row
    width: int  # no row may be longer
    keys: Sequence[int]  # the columns of times and labels
    values: Sequence[int]


@dataclass(frozen=True)
class RawTable:
    """The layout is found in ``head``, so it is the same however the rest is read."""

    head: list[Row]
    rows: Callable[[], list[Row]]  # all of them, as text: slow, but it takes any file
    fast: Callable[[Region], Body | None] = lambda _: None  # None if the rows are irregular
    delimiter: str = ""
    header: int = 0  # the number of rows that the format marks as the header

    @classmethod
    def of(cls, rows: list[Row], delimiter: str = "") -> "RawTable":
        return cls(head_of(rows), lambda: rows, delimiter=delimiter)


def head_of(rows: Iterable[Row]) -> list[Row]:
    """A thousand rows, or fewer if they are long."""
    head, cells, long = [], 0, 0
    for row in rows:
        head.append(row)
        cells, long = cells + len(row.cells), long + (len(row.cells) > 2)
        if len(head) == 1000 or (cells > 10_000 and long >= 16):
            break
    return head


def parse_numbers(
    cells: Sequence[str], options: Options, delimiter: str, where: Callable[[int], str]
) -> Array:
    """With NaN for the missing. ``where`` gives the place of a cell, for a message."""
    missing = MISSING | {code.casefold() for code in options.na_values}
    present = [i for i, cell in enumerate(cells) if cell.casefold() not in missing]
    texts = [cells[i] for i in present]

    def refusal(i: int, fault: str) -> InputError:
        return InputError(f"{where(present[i])}: {texts[i]!r} {fault}")

    marks = options.decimal or ".,"
    if not options.decimal and not any("," in cell for cell in texts) and delimiter != ";":
        marks = "."
    readings = {mark: [number(cell, mark) for cell in texts] for mark in marks}
    possible = [mark for mark, values in readings.items() if None not in values]
    if not possible:
        i = min(readings.values(), key=lambda values: values.count(None)).index(None)
        if is_number(texts[i]):
            raise refusal(i, "has another decimal mark than the rest; use one throughout")
        raise refusal(
            i,
            "is not a finite number; correct it, or if it marks a missing value "
            f"give {option('na_values', as_one_name(texts[i]))}",
        )
    if len(possible) == 2 and readings["."] != readings[","]:
        if delimiter != ";" or any("." in cell for cell in texts):
            raise refusal(
                [a == b for a, b in zip(*readings.values(), strict=True)].index(False),
                "may have a decimal mark or a thousands separator; "
                f"name the decimal mark with {option('decimal', '.')} or {option('decimal', ',')}",
            )
        possible = [","]  # semicolons are the delimiter of the countries with a decimal comma
    parsed = np.full(len(cells), np.nan)
    parsed[present] = readings[possible[0]]
    return parsed
