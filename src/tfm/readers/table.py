"""A table of any format, as the layouts see it: its first rows as text, and then its columns.

A layout looks at the *head*, which is the first rows, and finds there the *region* that it wants.
It then asks for the *body*, which is the data rows of that region. Columns count from 0.
"""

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

# The head ends after so many rows, or after so many cells if it has enough rows of more than two
# cells, which titles seldom are. All are choices: a longer head takes longer to read.
_HEAD_ROWS = 1000
_HEAD_CELLS = 10_000
_HEAD_LONG_ROWS = 16

_SHOWN_CELLS, _SHOWN_CHARACTERS = 8, 50  # of a row in a message, which should fit a line


class Row(NamedTuple):
    """A row of a table as text, which prints as a message should name it."""

    line: int  # in the file, from 1
    cells: list[str]  # trimmed, and without the empty ones at the end

    @classmethod
    def of(cls, line: int, cells: Iterable[str]) -> "Row":
        """Make a row from raw cells: trim each, and leave out the empty ones at the end."""
        trimmed = list(map(clean, cells))
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        return cls(line, trimmed)

    def cell(self, column: int) -> str:
        """Return the cell in this column, or "" past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def at(self, columns: Iterable[int]) -> list[str]:
        """Return the cells in these columns, with "" for those past the end of the row."""
        return [self.cell(j) for j in columns]

    def __str__(self) -> str:
        text = ", ".join(self.cells[:_SHOWN_CELLS])
        shown = f"{text[:_SHOWN_CHARACTERS]}..." if len(text) > _SHOWN_CHARACTERS else text
        return f"line {self.line} ({shown!r})"


@dataclass(frozen=True, eq=False)
class Body:
    """The data rows of a table. A column holds either numbers or text.

    Attributes
    ----------
    frame : DataFrame
        Each column is named by its position in the table.
    row : callable
        Gives the data row of this number as a `Row`. It is for messages only, so it may be slow.
    delimiter : str
        That of a text file, which hints at its decimal mark.
    """

    frame: pd.DataFrame
    row: Callable[[int], Row]
    delimiter: str = ""
    _labels: dict[int, Categories] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Sequence[Row], width: int, delimiter: str) -> "Body":
        """Make a body of text from rows, padded with empty cells to the given width."""
        cells = [row.cells + [""] * (width - len(row.cells)) for row in rows]
        return cls(pd.DataFrame(cells, dtype=object), rows.__getitem__, delimiter)

    def __len__(self) -> int:
        return len(self.frame)

    def labels(self, column: int) -> Categories:
        """Return a column as text, whatever its type. The result is kept for the next call."""
        if column not in self._labels:
            self._labels[column] = categories_of(self.frame[column])
        return self._labels[column]

    def wordy(self, columns: Sequence[int], na_values: Sequence[str]) -> list[int]:
        """Return those of the columns that hold no number, and some text that is not missing."""
        missing = missing_marks(na_values)

        def is_wordy(cells: list[str]) -> bool:
            if any(map(is_number, cells)):
                return False
            return any(cell.casefold() not in missing for cell in cells)

        return [j for j in self._text_columns(columns) if is_wordy(self.labels(j).texts)]

    def numbers(
        self, columns: Sequence[int], options: Options, flag_notes: list[str] | None = None
    ) -> Array:
        """Read columns as numbers, and refuse a cell that is neither a number nor missing.

        Parameters
        ----------
        columns : sequence of int
        options : Options
            For the decimal mark, and the further marks of a missing value.
        flag_notes : list of str, optional
            If given, a value may have a flag, as 49.9 b has. A note here lists the flags.

        Returns
        -------
        (rows, len(columns)) array
            With NaN where a value is missing.
        """
        as_text = self._text_columns(columns)
        if not as_text:
            return self.frame[list(columns)].to_numpy(np.float64, na_value=np.nan)
        parsed = self._parse_columns(as_text, options, flag_notes)
        return np.array(
            [parsed[j] if j in parsed else self.numbers([j], options)[:, 0] for j in columns]
        ).T

    def _text_columns(self, columns: Sequence[int]) -> list[int]:
        """Return those of the columns whose type is not a number's."""
        names, types = self.frame.columns.tolist(), self.frame.dtypes.tolist()
        type_of: dict[Any, Any] = dict(zip(names, types, strict=True))
        return [j for j in columns if type_of[j].kind not in "biuf"]

    def _parse_columns(
        self, columns: Sequence[int], options: Options, flag_notes: list[str] | None
    ) -> dict[int, Array]:
        """Read columns of text as numbers, all with one decimal mark, and each text only once."""
        each = [self.labels(j) for j in columns]
        # The distinct texts of the columns are put end to end, and those of column k start at
        # starts[k].
        cells = Categories.of([cell for column in each for cell in column.texts])
        starts = np.cumsum([0, *(len(column.texts) for column in each)])

        def first_place(cell: int) -> str:
            at = (cells.codes == cell).argmax()
            k = np.searchsorted(starts, at, "right") - 1
            row = self.row(int((each[k].codes == at - starts[k]).argmax()))
            return f"line {row.line}, column {columns[k] + 1}"

        texts = cells.texts if flag_notes is None else _without_flags(cells.texts, flag_notes)
        values = _parse_numbers(texts, options, self.delimiter, first_place)[cells.codes]
        return {j: values[starts[k] + each[k].codes] for k, j in enumerate(columns)}


class Region(NamedTuple):
    """The part of a table that a layout wants."""

    start: int  # the first data row
    width: int  # no row may be longer
    keys: Sequence[int]  # the columns of times and labels
    values: Sequence[int]  # the columns of numbers


@dataclass(frozen=True)
class RawTable:
    """A table whose layout is not yet known.

    Attributes
    ----------
    head : list of Row
        The first rows. The layout is found here, so it is the same however the rest is read.
    rows : callable
        Gives all rows as text. It is slow, but it takes any file.
    fast : callable
        Gives the body of a region quickly, or None if the rows are irregular.
    delimiter : str
        That of a text file.
    header : int
        The number of rows that the format marks as the header.
    """

    head: list[Row]
    rows: Callable[[], list[Row]]
    fast: Callable[[Region], Body | None] = lambda _: None
    delimiter: str = ""
    header: int = 0

    @classmethod
    def of(cls, rows: list[Row], delimiter: str = "") -> "RawTable":
        """Make a table from rows that have all been read already."""
        return cls(head_of(rows), lambda: rows, delimiter=delimiter)


def head_of(rows: Iterable[Row]) -> list[Row]:
    """Take the first thousand rows, or fewer if they are long."""
    head = []
    cells = long_rows = 0
    for row in rows:
        head.append(row)
        cells += len(row.cells)
        if len(row.cells) > 2:
            long_rows += 1
        if len(head) == _HEAD_ROWS or (cells > _HEAD_CELLS and long_rows >= _HEAD_LONG_ROWS):
            break
    return head


def missing_marks(na_values: Iterable[str]) -> frozenset[str]:
    """Return the usual marks of a missing value and the user's own, all in lower case."""
    return MISSING | {mark.casefold() for mark in na_values}


def _without_flags(cells: Sequence[str], notes: list[str]) -> Sequence[str]:
    """Take the flags off cells such as 49.9 b, and note which flags there were."""
    values, flags = zip(*map(split_flag, cells), strict=True)
    if found := sorted(set(flags) - {""}):
        notes.append(f"Left out the flags beside the values: {listing(found)}.")
    return values


def _parse_numbers(
    cells: Sequence[str], options: Options, delimiter: str, where: Callable[[int], str]
) -> Array:
    """Read cells as numbers with the one decimal mark that suits them all, and NaN if missing.

    Other text is refused, and so are cells that the two marks read differently. ``where`` names
    the place of the cell with a given index, for the message.
    """
    missing = missing_marks(options.na_values)
    present = [i for i, cell in enumerate(cells) if cell.casefold() not in missing]
    texts = [cells[i] for i in present]

    def refusal(i: int, fault: str) -> InputError:
        return InputError(f"{where(present[i])}: {texts[i]!r} {fault}")

    if options.decimal:
        marks = [options.decimal]
    elif delimiter == ";" or any("," in text for text in texts):
        marks = [".", ","]
    else:
        marks = ["."]
    readings = {}
    for mark in marks:
        readings[mark] = [number(text, mark) for text in texts]
    possible = [mark for mark in marks if None not in readings[mark]]

    if not possible:
        best = min(readings.values(), key=lambda values: values.count(None))
        i = best.index(None)
        if is_number(texts[i]):
            raise refusal(i, "has another decimal mark than the rest; use one throughout")
        cure = option("na_values", as_one_name(texts[i]))
        raise refusal(
            i, f"is not a finite number; correct it, or if it marks a missing value give {cure}"
        )
    mark = possible[0]
    if len(possible) == 2 and readings["."] != readings[","]:
        if delimiter != ";" or any("." in text for text in texts):
            alike = [a == b for a, b in zip(readings["."], readings[","], strict=True)]
            raise refusal(
                alike.index(False),
                "may have a decimal mark or a thousands separator; name the decimal mark with "
                f"{option('decimal', '.')} or {option('decimal', ',')}",
            )
        mark = ","  # semicolons are the delimiter of the countries with a decimal comma
    parsed = np.full(len(cells), np.nan)
    parsed[present] = readings[mark]
    return parsed
