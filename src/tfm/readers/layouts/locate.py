"""Finding columns by name, and data rows among blank rows, footers and further tables."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tfm.errors import InputError, suggest
from tfm.labels.numbers import holds_numbers
from tfm.labels.text import fold, listing, matching
from tfm.readers.table import Body, RawTable, Region, Row
from tfm.spelling import option

_SUMMARY = re.compile(r"\W*(grand |sub)?(totals?|sum|mean|average|avg|all|count)\b", re.IGNORECASE)


def find_header(rows: Sequence[Row], names: Sequence[str]) -> tuple[int, list[int]]:
    """The first row that holds all these names, whatever their case, and their columns."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the column {repeated[0]!r} is named twice in the options; name it once")
    wanted = {fold(name) for name in names if not re.fullmatch(r"#\d+", name)}

    def holds(i: int) -> int:
        return len(wanted.intersection(map(fold, rows[i].cells)))

    index = next((i for i in range(len(rows)) if wanted and holds(i) == len(wanted)), None)
    if index is None:
        index = max(range(len(rows)), key=lambda i: (holds(i), len(rows[i].cells)))
    columns = []
    for name in names:
        if len(found := _named(name, [rows[index]])) > 1:
            raise InputError(
                f"line {rows[index].line} has {len(found)} columns named {name!r}; rename one"
            )
        if not found:
            known = dict.fromkeys(filter(None, rows[index].cells))
            raise InputError(f"no column is named {name!r}; {suggest(name, known)}")
        columns += found
    return index, columns


class Dropped(NamedTuple):
    columns: set[int]
    names: frozenset[str]  # that stood for them; the other names may be labels


def dropped(header: Sequence[Row], names: Sequence[str]) -> Dropped:
    """The columns that --drop names."""
    found = {name: columns for name in names if (columns := _named(name, header, wildcards=True))}
    return Dropped({j for columns in found.values() for j in columns}, frozenset(found))


def _named(name: str, header: Sequence[Row], wildcards: bool = False) -> list[int]:
    """#3 is the third column."""
    cells = [(j, cell) for row in header for j, cell in enumerate(row.cells) if cell]
    found = [cells[i][0] for i in matching(name, [cell for _, cell in cells], wildcards)]
    if not found and re.fullmatch(r"#[1-9]\d{0,8}", name):
        found = [j for j in [int(name[1:]) - 1] if not cells or j <= max(cells)[0]]
    return found


def note_columns(header: Row | None, columns: Sequence[int], why: str, notes: list[str]) -> None:
    names = [
        f"{j + 1} ({header.cell(j)!r})" if header and header.cell(j) else str(j + 1)
        for j in columns
    ]
    if names:
        noun = "columns" if len(names) > 1 else "column"
        notes.append(f"Left out {noun} {listing(names, 20)}: {why}.")


def note_titles(rows: Sequence[Row], notes: list[str]) -> None:
    if titles := [row for row in rows if not _is_decoration(row)]:
        notes.append(f"Skipped the text above the table, from {titles[0]}.")


def note_skipped(rows: Sequence[Row], notes: list[str]) -> None:
    if rows:
        notes.append(f"Skipped what holds no data: {listing(list(map(str, rows)), 5)}.")


def read_body(
    table: RawTable,
    region: Region,
    header: Sequence[Row],
    is_data: Callable[[Row], bool],
    is_all_data: Callable[[Body], bool],
    notes: list[str],
) -> Body:
    """The fast way if every row below the header is data, and otherwise row by row."""
    if (body := table.fast(region)) and is_all_data(body):
        return body
    rows = _first_table(table.rows()[region.start :], header, is_data, region, notes)
    if long := next((row for row in rows if len(row.cells) > region.width), None):
        raise InputError(
            f"{long} has {len(long.cells)} cells, but the header has {region.width}; put quotes "
            f"around cells that hold the delimiter, or give {option('delimiter')}"
        )
    return Body.of(rows, region.width, table.delimiter)


def _first_table(
    rows: Sequence[Row],
    header: Sequence[Row],
    is_data: Callable[[Row], bool],
    region: Region,
    notes: list[str],
) -> list[Row]:
    names = [[fold(cell) for cell in row.cells[1:]] for row in header]

    def is_header(row: Row) -> bool:
        return [fold(cell) for cell in row.cells[1:]] in names

    def refuse_lost_values(others: Sequence[Row]) -> None:
        for row in others:
            summary = any(map(_SUMMARY.match, row.cells))
            if holds_numbers(row.at(region.values)) and not is_header(row) and not summary:
                raise InputError(
                    f"{row} has values but no readable time or label; correct or delete it"
                )

    body: list[Row] = []
    between: list[Row] = []  # what has come since the last data row
    skipped: list[Row] = []
    for row in rows:
        if not is_data(row):
            between.append(row)
            continue
        if odd := [r for r in between if not _is_decoration(r)]:
            key = row.at(region.keys)
            new_page = odd == between and all(map(is_header, odd))
            if body and new_page and all(old.at(region.keys) != key for old in body):
                notes.append(f"Skipped the header repeated on line {odd[0].line}.")
            elif body and (not between[0].cells or any(map(is_header, odd))):
                refuse_lost_values(odd[:1])
                notes.append(
                    f"The file holds several tables. Read the first, lines {body[0].line} to "
                    f"{body[-1].line}; the next begins at {odd[0]}."
                )
                between.clear()
                break
            else:
                refuse_lost_values(odd)
                skipped += odd
        between.clear()
        body.append(row)
    if not body:
        first = next((f", as on {row}" for row in rows if row.cells), "")
        raise InputError(
            f"no row has a time and labels{first}; check {option('time')} and {option('modes')}, "
            f"or give {option('date_format')}"
        )
    note_skipped(skipped, notes)
    if footer := [row for row in between if not _is_decoration(row)]:
        refuse_lost_values(footer)
        notes.append(f"Skipped the footer, from {footer[0]}.")
    return body


def _is_decoration(row: Row) -> bool:
    """A blank row, a comment, or a rule of dashes."""
    return row.cell(0).startswith("# ") or not re.search(r"\w", "".join(row.cells))
