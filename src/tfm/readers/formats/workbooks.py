"""Reading the sheets of a workbook as rows of text, which then take the same path as a CSV file."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from tfm.errors import InputError, suggest
from tfm.labels.numbers import is_number
from tfm.labels.text import as_text, listing, matching
from tfm.readers.content import Parts
from tfm.readers.formats.choice import asked_for, dropping, without_dropped
from tfm.readers.formats.detect import not_read
from tfm.readers.options import TEXT_CELL_BYTES, Options
from tfm.readers.table import RawTable, Row
from tfm.spelling import option

Cells = list[list[str]]

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

# A sheet is a table if so many of its first rows hold a number. A judgement: a cover sheet may hold
# a year or a version.
_NUMERIC_ROWS = 3
_FIRST_ROWS = 1000


class _Merged(NamedTuple):
    """The first and the last row of a merged cell, and its first column, all from 0."""

    top: int
    bottom: int
    left: int


def read_xlsx(path: Path, options: Options, notes: list[str]) -> Parts[RawTable]:
    """Read the sheets that the options ask of an xlsx file.

    This is done by openpyxl, which streams the cells and knows their number formats.
    """
    import openpyxl

    def read(name: str) -> Cells:
        book[name].reset_dimensions()  # some programs record them wrongly
        rows = []
        width = 0
        for cells in book[name].iter_rows():
            rows.append([_as_shown(cell.value, cell.number_format) for cell in cells])
            width = max(width, len(cells))
            options.check_text_size(len(rows), width)
        # openpyxl finds merged cells only by loading every sheet.
        with _open_by_calamine(path) as again:
            return _filled_down(rows, _merged_cells(path, again.get_sheet_by_name(name)))

    _check_unpacked_size(path, options)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        return _choose_sheets([sheet.title for sheet in book.worksheets], read, options, notes)


def read_xls(path: Path, options: Options, notes: list[str]) -> Parts[RawTable]:
    """Read the sheets that the options ask of an xls, xlsb or OpenDocument file."""

    def read(name: str) -> Cells:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        options.check_text_size(last_row + 1, last_column + 1)
        rows = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        return _filled_down(rows, _merged_cells(path, sheet))

    _check_unpacked_size(path, options)
    with _open_by_calamine(path) as book:
        return _choose_sheets(book.sheet_names, read, options, notes)


def _open_by_calamine(path: Path) -> Any:
    import python_calamine as calamine

    try:
        with path.open("rb") as file:  # given the path, it would trust the extension
            return calamine.CalamineWorkbook.from_filelike(file)
    except calamine.CalamineError:
        raise not_read("an Office document that is encrypted, damaged or no workbook") from None


def _check_unpacked_size(path: Path, options: Options) -> None:
    """Refuse a workbook that is past the limit on memory, as it lies or once it is unzipped."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            options.check_bytes(sum(member.file_size for member in archive.infolist()))
    options.check_bytes(path.stat().st_size)


def _choose_sheets(
    names: Sequence[str], read: Callable[[str], Cells], options: Options, notes: list[str]
) -> Parts[RawTable]:
    """Read the sheets that the options ask for, or else the first with rows of numbers.

    ``read`` gives the cells of a sheet by its name. A sheet without rows of numbers is left out,
    unless it was named in full.
    """

    @cache
    def rows(name: str) -> list[Row]:
        return [Row.of(line, cells) for line, cells in enumerate(read(name), 1)]

    asked = asked_for(options.sheet, names)
    if not asked:
        first = _first_sheet_with_data(names, rows, notes)
        return Parts({first: RawTable.of(rows(first))}, "sheet")

    chosen: list[str] = []
    for name in asked:
        found = [names[i] for i in matching(name, names)]
        if not found:
            raise InputError(f"{option('sheet', name)}: no such sheet; {suggest(name, names)}")
        chosen += found
    dropped = {sheet: dropping(options.drop, sheet) for sheet in names}
    chosen = without_dropped(chosen, dropped, notes)
    covers = [sheet for sheet in chosen if sheet not in asked and not _is_table(rows(sheet))]
    if covers:
        notes.append(
            f"Left out the sheets with no rows of numbers: {listing(list(map(repr, covers)))}."
        )
    chosen = [sheet for sheet in chosen if sheet not in covers]
    if not chosen:
        raise InputError(
            f"no sheet with rows of numbers is left; check {option('sheet')} and {option('drop')}"
        )
    cells = sum(len(row.cells) for name in chosen for row in rows(name))
    options.check_bytes(TEXT_CELL_BYTES * cells)
    tables = {name: RawTable.of(rows(name)) for name in chosen}
    return Parts(tables, "sheet", frozenset(chain(*dropped.values())))


def _first_sheet_with_data(
    names: Sequence[str], rows: Callable[[str], list[Row]], notes: list[str]
) -> str:
    """Name the first sheet with rows of numbers, or else with any cell, and note the others."""
    tables = (name for name in names if _is_table(rows(name)))
    written = (name for name in names if any(row.cells for row in rows(name)))
    first = next(chain(tables, written), None)
    if first is None:
        raise InputError("is empty")
    others = [repr(name) for name in names if name != first]
    if others:
        notes.append(
            f"Read the sheet {first!r}; {option('sheet')} names another, such as "
            f"{listing(others)}, or '*' for all."
        )
    return first


def _is_table(rows: Sequence[Row]) -> bool:
    """Tell a table from a cover sheet, by several rows with a number past their first cell."""
    return sum(any(map(is_number, row.cells[1:])) for row in rows[:_FIRST_ROWS]) >= _NUMERIC_ROWS


def _merged_cells(path: Path, sheet: Any) -> Iterator[_Merged]:
    """Yield the merged cells of a sheet that calamine has opened from this file."""
    if sheet.merged_cell_ranges is None:  # calamine does not report those of OpenDocument
        yield from _merged_in_opendocument(path, sheet.name)
        return
    for (top, left), (bottom, _) in sheet.merged_cell_ranges:
        yield _Merged(top, bottom, left)


def _merged_in_opendocument(path: Path, name: str) -> Iterator[_Merged]:
    """Yield the cells that span several rows in the named sheet, if the file is OpenDocument."""
    with zipfile.ZipFile(path) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"number-rows-spanned" not in content:
        return
    tables = ElementTree.fromstring(content).iter(f"{_ODS}table")
    table = next(table for table in tables if table.get(f"{_ODS}name") == name)
    top = 0
    for row in table.iter(f"{_ODS}table-row"):
        left = 0
        for cell in row:
            height = int(cell.get(f"{_ODS}number-rows-spanned", 1))
            if height > 1:
                yield _Merged(top, top + height - 1, left)
            left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        top += int(row.get(f"{_ODS}number-rows-repeated", 1))


def _filled_down(rows: Cells, merged: Iterator[_Merged]) -> Cells:
    """Copy each cell that is merged over several rows into all of them, in place."""
    for top, bottom, left in merged:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row += [""] * (left + 1 - len(row))
                row[left] = rows[top][left]
    return rows


def _as_shown(value: object, number_format: str | None) -> str:
    """Write a cell as text, with the leading zeros that its format shows.

    A label such as 01 is often the number 1 in the format 00.
    """
    if isinstance(value, int) and number_format and re.fullmatch("00+", number_format):
        return f"{value:0{len(number_format)}d}"
    return as_text(value)
