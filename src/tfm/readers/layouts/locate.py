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


class Header(NamedTuple):
    """Where some named columns were found."""

    row: int  # the place of the header among the rows
    columns: list[int]  # one for each name


class Dropped(NamedTuple):
    """The columns that the option ``drop`` names."""

    columns: set[int]
    names: frozenset[str]  # that stood for them; the other names may be labels


def find_header(rows: Sequence[Row], names: Sequence[str]) -> Header:
    """Find the first row that holds all these names, whatever their case, and their columns.

    "#3" names the third column. A name that is not found, or is found twice, is refused.
    """
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"the column {name!r} is named twice in the options; name it once")
    wanted = {fold(name) for name in names if not re.fullmatch(r"#\d+", name)}

    def names_in(i: int) -> int:
        return len(wanted.intersection(map(fold, rows[i].cells)))

    places = range(len(rows))
    index = next((i for i in places if wanted and names_in(i) == len(wanted)), None)
    if index is None:  # then the likeliest row: that with the most names, and then the most cells
        index = max(places, key=lambda i: (names_in(i), len(rows[i].cells)))
    header = rows[index]
    columns = []
    for name in names:
        found = _columns_named(name, [header])
        if len(found) > 1:
            raise InputError(
                f"line {header.line} has {len(found)} columns named {name!r}; rename one"
            )
        if not found:
            known = dict.fromkeys(filter(None, header.cells))
            raise InputError(f"no column is named {name!r}; {suggest(name, known)}")
        columns += found
    return Header(index, columns)


def dropped(header: Sequence[Row], names: Sequence[str]) -> Dropped:
    """Find the columns that these names stand for in any header row, with wildcards."""
    columns: set[int] = set()
    used = set()
    for name in names:
        if found := _columns_named(name, header, wildcards=True):
            columns.update(found)
            used.add(name)
    return Dropped(columns, frozenset(used))


def _columns_named(name: str, header: Sequence[Row], wildcards: bool = False) -> list[int]:
    """Find the columns that have this heading in any of the rows. Else "#3" is the third."""
    columns: list[int] = []
    headings: list[str] = []
    for row in header:
        columns += [j for j, cell in enumerate(row.cells) if cell]
        headings += filter(None, row.cells)
    found = [columns[i] for i in matching(name, headings, wildcards)]
    if not found and re.fullmatch(r"#[1-9]\d{0,8}", name):
        column = int(name[1:]) - 1
        if not columns or column <= max(columns):
            return [column]
    return found


def note_columns(header: Row | None, columns: Sequence[int], why: str, notes: list[str]) -> None:
    """Note that these columns, if there are any, were left out, and why."""
    names = []
    for j in columns:
        heading = header.cell(j) if header else ""
        names.append(f"{j + 1} ({heading!r})" if heading else str(j + 1))
    if names:
        noun = "columns" if len(names) > 1 else "column"
        notes.append(f"Left out {noun} {listing(names, 20)}: {why}.")


def note_titles(rows: Sequence[Row], notes: list[str]) -> None:
    """Note that these rows above the table were skipped, unless they are mere decoration."""
    if titles := _without_decoration(rows):
        notes.append(f"Skipped the text above the table, from {titles[0]}.")


def note_skipped(rows: Sequence[Row], notes: list[str]) -> None:
    """Note that these rows, if there are any, were skipped as holding no data."""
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
    """Read the data rows: the fast way if every row below the header is one, else row by row.

    Parameters
    ----------
    table : RawTable
    region : Region
        Where the data start, and which columns are wanted.
    header : sequence of Row
        Where one of these comes again, a new page or a new table begins.
    is_data, is_all_data : callable
        Tell whether a row holds data, and whether all rows that were read the fast way do.
    notes : list of str
        Gets the rows that were skipped.
    """
    body = table.fast(region)
    if body and is_all_data(body):
        return body
    rows = _first_table(table.rows()[region.start :], header, is_data, region, notes)
    for row in rows:
        if len(row.cells) > region.width:
            raise InputError(
                f"{row} has {len(row.cells)} cells, but the header has {region.width}; put quotes "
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
    """Pick the data rows, up to the footer or the next table, and note what else was there.

    A row that is not data but holds numbers is refused, unless it is a header or a total.
    """
    headings = [list(map(fold, row.cells[1:])) for row in header]

    def is_header(row: Row) -> bool:
        return list(map(fold, row.cells[1:])) in headings

    def refuse_lost_values(others: Sequence[Row]) -> None:
        for row in others:
            is_summary = any(map(_SUMMARY.match, row.cells))
            if holds_numbers(row.at(region.values)) and not is_header(row) and not is_summary:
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
        if odd := _without_decoration(between):
            key = row.at(region.keys)
            only_header = odd == between and all(map(is_header, odd))
            after_blank_row = not between[0].cells
            if body and only_header and all(old.at(region.keys) != key for old in body):
                notes.append(f"Skipped the header repeated on line {odd[0].line}.")
            elif body and (after_blank_row or any(map(is_header, odd))):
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
        example = next((f", as on {row}" for row in rows if row.cells), "")
        raise InputError(
            f"no row has a time and labels{example}; check {option('time')} and "
            f"{option('modes')}, or give {option('date_format')}"
        )
    note_skipped(skipped, notes)
    if footer := _without_decoration(between):
        refuse_lost_values(footer)
        notes.append(f"Skipped the footer, from {footer[0]}.")
    return body


def _without_decoration(rows: Sequence[Row]) -> list[Row]:
    """Leave out blank rows, comments and rules of dashes."""
    return [
        row
        for row in rows
        if not row.cell(0).startswith("# ") and re.search(r"\w", "".join(row.cells))
    ]
