"""The CSV file of published quartiles that a study names under ``published``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from tfm.errors import InputError, suggest
from tfm.study.spec.fields import Count, Section, Whole
from tfm.study.spec.yamlfile import validate

QUARTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
"""The columns of published values, each with the share of the replicates that lies below it."""

_REQUIRED = ("experiment", "method", "replicates")
_MOST_ERROR = 1.01  # a value read off a drawing may be a little above 1
_BLANK = ("", "NA", "NaN", "nan")  # as spreadsheets, R and NumPy write a cell without a value


class PublishedEntry(Section):
    """The cells of a row, but for those that choose its setting."""

    experiment: str
    method: str
    replicates: Annotated[Whole, Field(ge=2, le=10**12)]
    metric: str = "error"
    mode: Count = 1
    q1: float | None = None
    median: float | None = None
    q3: float | None = None
    figure: str = ""
    note: str = ""

    @property
    def quartiles(self) -> dict[str, float]:
        """Those that the row gives, by their columns."""
        values = {name: getattr(self, name) for name in QUARTILES}
        return {name: value for name, value in values.items() if value is not None}

    @model_validator(mode="after")
    def _possible(self) -> Self:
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
    line: int
    entry: PublishedEntry
    setting: dict[str, str]  # its other cells that are not blank, by their columns


def read_published(path: Path, setting_columns: Sequence[str] | None) -> list[PublishedRow]:
    """Read and check the file. Beside an entry's columns it may have ``setting_columns``, or with
    None any others."""
    (_, header), *lines = _read_cells(path)
    _check_header(
        header, list(filter(None, header)) if setting_columns is None else setting_columns
    )
    rows = []
    for line, cells in lines:
        if len(cells) > len(header):
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header has {len(header)}; "
                "put quotes around a cell that holds a comma"
            )
        # A first column without a heading holds the row numbers that R and pandas write.
        given = {
            k: cell for k, cell in zip(header, cells, strict=False) if k and cell not in _BLANK
        }
        own = {key: cell for key, cell in given.items() if key in PublishedEntry.model_fields}
        setting = {key: cell for key, cell in given.items() if key not in own}
        entry = validate(PublishedEntry, own, f"line {line}")
        rows.append(PublishedRow(line, entry, setting))
    return rows


def _read_cells(path: Path) -> list[tuple[int, list[str]]]:
    """The number and the cells of each line that has any, with a point as the decimal mark."""
    # These bring pandas with them, which a study without this file need not wait for.
    from tfm.labels.numbers import number
    from tfm.readers.formats.text import read_text
    from tfm.readers.options import Options

    if not path.is_file():
        raise InputError(f"there is no file {path}; give the path from the study file's folder")
    table = read_text(path, Options(), notes=[])

    def with_point(cell: str) -> str:
        decimal_comma = table.delimiter == ";" and "." not in cell and number(cell, ",") is not None
        return cell.replace(",", ".") if decimal_comma else cell

    lines = [(row.line, list(map(with_point, row.cells))) for row in table.rows() if row.cells]
    if len(lines) < 2:
        raise InputError("it needs a header, and a row for each published box or median")
    return lines


def _check_header(header: Sequence[str], setting_columns: Sequence[str]) -> None:
    known = list(dict.fromkeys([*PublishedEntry.model_fields, *setting_columns]))
    for place, name in enumerate(header):
        if name not in known and (name or place > 0):
            raise InputError(f"its header has the unknown column {name!r}; {suggest(name, known)}")
        if header.count(name) > 1:
            raise InputError(f"its header has the column {name!r} twice; keep one")
    for name in _REQUIRED:
        if name not in header:
            raise InputError(f"its header lacks the column {name!r}; add it")
