"""The CSV file of published quartiles that a study names under ``published``.

Each row gives the box of one method in one setting, as a paper's figure shows it, or only its
median. The fields of `PublishedEntry` are its fixed columns. Any other column, such as T or h0,
chooses the setting.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from tfm.errors import InputError, suggest
from tfm.study.spec.fields import MAX_COUNT, Count, Section, Whole
from tfm.study.spec.yamlfile import validate

QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
"""The columns of published values, each with the share of the replicates that lies below it."""

_REQUIRED = ("experiment", "method", "replicates")
_MOST_ERROR = 1.01  # a choice: an error read off a drawing may be a little above 1

# As spreadsheets, R and NumPy write a cell without a value. A data file has more such marks, but
# here those can be values: df = none is Gaussian noise, and an experiment may be called na.
_BLANK = ("", "NA", "NaN", "nan")


class PublishedEntry(Section):
    """The fixed columns of one published row: whose box it is, and its quartiles."""

    experiment: str
    method: str
    replicates: Annotated[Whole, Field(ge=2, le=MAX_COUNT)]
    metric: str = "error"
    mode: Count = 1
    q1: float | None = None
    median: float | None = None
    q3: float | None = None
    figure: str = ""
    note: str = ""

    @property
    def quartiles(self) -> dict[str, float]:
        """Those of q1, median and q3 that the row gives, by their names."""
        values = {name: getattr(self, name) for name in QUARTILES}
        return {name: value for name, value in values.items() if value is not None}

    @model_validator(mode="after")
    def _refuse_impossible_quartiles(self) -> Self:
        """Refuse a row without quartiles, with disordered ones, or with errors outside [0, 1]."""
        values = list(self.quartiles.values())
        if not values:
            raise ValueError("has no q1, median or q3; give at least one")
        if values != sorted(values):
            raise ValueError(f"{' ≤ '.join(self.quartiles)} does not hold for {values}")
        if self.metric == "error" and not 0 <= values[0] <= values[-1] <= _MOST_ERROR:
            raise ValueError(
                f"has {', '.join(f'{value:g}' for value in values)}, but an error lies between 0 "
                "and 1; undo any logarithm or scaling"
            )
        return self


class PublishedRow(NamedTuple):
    """One checked row of the published file, not yet matched with a setting of the study."""

    line: int
    entry: PublishedEntry
    setting: dict[str, str]  # its other cells that are not blank, by their columns


class _Line(NamedTuple):
    """A line of the file, as text."""

    number: int
    cells: list[str]


def read_published(path: Path, setting_columns: Sequence[str] | None) -> list[PublishedRow]:
    """Read and check a file of published quartiles, and return its rows.

    Beside the columns of a `PublishedEntry` it may have ``setting_columns``, or with None any.
    """
    header, *lines = _read_lines(path)
    if setting_columns is None:
        setting_columns = [name for name in header.cells if name]
    _check_header(header.cells, setting_columns)
    return [_parse_row(line, header.cells) for line in lines]


def _parse_row(line: _Line, header: Sequence[str]) -> PublishedRow:
    """Split a line's filled cells into a checked entry, and the cells that choose its setting."""
    if len(line.cells) > len(header):
        raise InputError(
            f"line {line.number} has {len(line.cells)} cells, but the header has {len(header)}; "
            "put quotes around a cell that holds a comma"
        )
    fixed, setting = {}, {}
    for column, cell in zip(header, line.cells, strict=False):
        # A first column without a heading holds the row numbers that R and pandas write.
        if not column or cell in _BLANK:
            continue
        if column in PublishedEntry.model_fields:
            fixed[column] = cell
        else:
            setting[column] = cell
    entry = validate(PublishedEntry, fixed, f"line {line.number}")
    return PublishedRow(line.number, entry, setting)


def _read_lines(path: Path) -> list[_Line]:
    """Read the lines of a CSV file that have any cells, turning decimal commas into points."""
    # These bring pandas with them, which a study without this file need not wait for.
    from tfm.labels.numbers import number
    from tfm.readers.formats.text import read_text
    from tfm.readers.options import Options

    if not path.is_file():
        raise InputError(f"there is no file {path}; give the path from the study file's folder")
    table = read_text(path, Options(), notes=[])

    def with_point(cell: str) -> str:
        """Turn a number's decimal comma into a point, if semicolons part the file's cells."""
        decimal_comma = table.delimiter == ";" and "." not in cell and number(cell, ",") is not None
        return cell.replace(",", ".") if decimal_comma else cell

    lines = [_Line(row.line, list(map(with_point, row.cells))) for row in table.rows() if row.cells]
    if len(lines) < 2:
        raise InputError("it needs a header, and a row for each published box or median")
    return lines


def _check_header(header: Sequence[str], setting_columns: Sequence[str]) -> None:
    """Refuse a header with an unknown or a repeated column, or without a required one."""
    known = list(dict.fromkeys([*PublishedEntry.model_fields, *setting_columns]))
    for place, name in enumerate(header):
        holds_row_numbers = place == 0 and not name
        if name not in known and not holds_row_numbers:
            raise InputError(f"its header has the unknown column {name!r}; {suggest(name, known)}")
        if header.count(name) > 1:
            raise InputError(f"its header has the column {name!r} twice; keep one")
    for name in _REQUIRED:
        if name not in header:
            raise InputError(f"its header lacks the column {name!r}; add it")
