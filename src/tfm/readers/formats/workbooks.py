"""A sheet of a workbook as rows of text, which then take the same path as a CSV file."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from tfm.errors import InputError, suggest
from tfm.labels.numbers import is_number
from tfm.labels.text import as_text, asked_for, dropping, listing, matching, without_dropped
from tfm.readers.content import Parts
from tfm.readers.formats.detect import not_read
from tfm.readers.options import Options
from tfm.readers.table import RawTable, Row
from tfm.spelling import option

Cells = list[list[str]]

_CELL_BYTES = 80  # of a cell as text
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def read_xlsx(path: Path, options: Options, notes: list[str]) -> Parts[RawTable]:
    """By openpyxl, which streams the cells and knows their number formats."""
    import openpyxl

    def read(name: str) -> Cells:
        book[name].reset_dimensions()  # some programs record them wrongly
        rows, width = [], 0
        for cells in book[name].iter_rows():
            rows.append([_shown(cell.value, cell.number_format) for cell in cells])
            width = max(width, len(cells))
            options.check_size([len(rows), width, 10])
        with _open(path) as again:  # openpyxl finds merged cells only by loading every sheet
            return _filled_down(rows, _merged(path, again.get_sheet_by_name(name)))

    _check_unpacked_size(path, options)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        return _chosen([sheet.title for sheet in book.worksheets], read, options, notes)


def read_xls(path: Path, options: Options, notes: list[str]) -> Parts[RawTable]:
    """The older and the binary Excel formats, and OpenDocument."""

    def read(name: str) -> Cells:
        sheet = book.get_sheet_by_name(name)
        options.check_size([*(last + 1 for last in sheet.end or (0, 0)), 10])
        rows = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        return _filled_down(rows, _merged(path, sheet))

    _check_unpacked_size(path, options)
    with _open(path) as book:
        return _chosen(book.sheet_names, read, options, notes)


def _open(path: Path) -> Any:
    import python_calamine as calamine

    try:
        with path.open("rb") as file:  # given the path, it would trust the extension
            return calamine.CalamineWorkbook.from_filelike(file)
    except calamine.CalamineError:
        raise not_read("an Office document that is encrypted, damaged or no workbook") from None


def _check_unpacked_size(path: Path, options: Options) -> None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            options.check_bytes(sum(member.file_size for member in archive.infolist()))
    options.check_bytes(path.stat().st_size)


def _chosen(
    names: Sequence[str], read: Callable[[str], Cells], options: Options, notes: list[str]
) -> Parts[RawTable]:
    """The sheets asked for, or else the first with rows of numbers."""

    @cache
    def rows(name: str) -> list[Row]:
        return [Row.of(line, cells) for line, cells in enumerate(read(name), 1)]

    def is_table(name: str) -> bool:  # a cover sheet is none
        return sum(any(map(is_number, row.cells[1:])) for row in rows(name)[:1000]) > 2

    if not (asked := asked_for(options.sheet, names)):
        written = (name for name in names if any(row.cells for row in rows(name)))
        if (first := next(chain(filter(is_table, names), written), None)) is None:
            raise InputError("is empty")
        if others := [repr(name) for name in names if name != first]:
            notes.append(
                f"Read the sheet {first!r}; {option('sheet')} names another, such as "
                f"{listing(others)}, "
                "or '*' for all."
            )
        return Parts({first: RawTable.of(rows(first))}, "sheet")

    dropped = {sheet: dropping(options.drop, sheet) for sheet in names}
    chosen: list[str] = []
    for name in asked:
        if not (found := [names[i] for i in matching(name, names)]):
            raise InputError(f"{option('sheet', name)}: no such sheet; {suggest(name, names)}")
        chosen += found
    chosen = without_dropped(chosen, dropped, notes)
    if covers := [sheet for sheet in chosen if sheet not in asked and not is_table(sheet)]:
        notes.append(
            f"Left out the sheets with no rows of numbers: {listing(list(map(repr, covers)))}."
        )
    chosen = [sheet for sheet in chosen if sheet not in covers]
    if not chosen:
        raise InputError(
            f"no sheet with rows of numbers is left; check {option('sheet')} and {option('drop')}"
        )
    options.check_bytes(
        _CELL_BYTES * sum(len(row.cells) for name in {*chosen} for row in rows(name))
    )
    return Parts(
        {name: RawTable.of(rows(name)) for name in chosen},
        "sheet",
        frozenset(chain(*dropped.values())),
    )


def _merged(path: Path, sheet: Any) -> Iterator[tuple[int, int, int]]:
    """The top row, bottom row and first column of each merged cell."""
    if sheet.merged_cell_ranges is not None:
        yield from ((top, end[0], left) for (top, left), end in sheet.merged_cell_ranges)
        return
    with zipfile.ZipFile(path) as archive:  # calamine does not report those of OpenDocument
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"number-rows-spanned" not in content:
        return
    tables = ElementTree.fromstring(content).iter(f"{_ODS}table")
    top = 0
    for row in next(t for t in tables if t.get(f"{_ODS}name") == sheet.name).iter(
        f"{_ODS}table-row"
    ):
        left = 0
        for cell in row:
            if (height := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                yield top, top + height - 1, left
            left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        top += int(row.get(f"{_ODS}number-rows-repeated", 1))


def _filled_down(rows: Cells, merged: Iterator[tuple[int, int, int]]) -> Cells:
    """A cell that is merged over several rows holds for each of them."""
    for top, bottom, left in merged:
        if top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row += [""] * (left + 1 - len(row))
                row[left] = rows[top][left]
    return rows


def _shown(value: object, number_format: str | None) -> str:
    """A label such as 01 is often the number 1 in the format 00."""
    if isinstance(value, int) and re.fullmatch("00+", number_format or ""):
        return f"{value:0{len(number_format or '')}d}"
    return as_text(value)
