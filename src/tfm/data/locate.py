"""Finding the table among titles, blank rows, footers and further tables."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import cache
from unicodedata import normalize

from tfm.data.dates import looks_like_time
from tfm.data.numbers import MISSING, is_number
from tfm.data.text import Row
from tfm.data.times import COUNTER
from tfm.errors import InputError, suggest

_SUMMARY = re.compile(r"\W*(grand |sub)?(totals?|sum|mean|average|avg|all|count)\b", re.IGNORECASE)


def fold(name: str) -> str:
    return " ".join(normalize("NFC", name).casefold().split())


def find_header(rows: Sequence[Row], names: Sequence[str]) -> tuple[int, list[int]]:
    """The first row that holds all these names, whatever their case, and their columns."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the column {repeated[0]!r} is named twice in the options; name it once")
    wanted = set(map(fold, names))

    def merit(i: int) -> tuple[int, int]:
        found = len(wanted & set(map(fold, rows[i].cells)))
        return found, 0 if found == len(wanted) else len(rows[i].cells)

    index = max(range(min(len(rows), 1000)), key=merit)
    header, columns = rows[index], []
    for name in names:
        found = [j for j, cell in enumerate(header.cells) if cell == name]
        found = found or [j for j, cell in enumerate(header.cells) if fold(cell) == fold(name)]
        if not found:
            raise InputError(f"no column is named {name!r}; {suggest(name, header.cells)}")
        if len(found) > 1:
            raise InputError(
                f"line {header.line} has {len(found)} columns named {name!r}; rename one"
            )
        columns += found
    return index, columns


def time_test(
    rows: Sequence[Row], columns: Sequence[int], date_format: str | None
) -> Callable[[Row], bool]:
    """A test of whether a row has a time in one of these columns."""
    counters = (COUNTER.fullmatch(row.cell(j)) for row in rows[:1000] for j in columns)
    prefixes = Counter(match[1] for match in counters if match)
    common = {prefix for prefix, count in prefixes.items() if count > len(rows[:1000]) / 3}

    @cache
    def is_time(cell: str) -> bool:
        if date_format and _fits(cell, date_format):
            return True
        return looks_like_time(cell) or bool((m := COUNTER.fullmatch(cell)) and m[1] in common)

    return lambda row: any(is_time(row.cell(j)) for j in columns)


def _fits(cell: str, date_format: str) -> bool:
    try:
        datetime.strptime(cell, date_format)
    except (ValueError, re.error):
        return False
    return True


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the first cells that are not missing are numbers, and one is."""
    present = [cell for cell in cells[:50] if cell.casefold() not in MISSING]
    return 2 * sum(map(is_number, present)) >= max(len(present), 1)


def take_body(
    rows: Sequence[Row],
    header: Sequence[Row],
    is_data: Callable[[Row], bool],
    keys: Sequence[int],
    values: Sequence[int],
    notes: list[str],
) -> list[Row]:
    """The data rows of the first table. ``rows`` start below its header."""
    names = [[fold(cell) for cell in row.cells[1:]] for row in header]

    def is_header(row: Row) -> bool:
        return [fold(cell) for cell in row.cells[1:]] in names

    def is_seen(row: Row) -> bool:
        return any(all(old.cell(j) == row.cell(j) for j in keys) for old in body)

    def has_values(row: Row) -> bool:
        return not is_header(row) and holds_numbers([row.cell(j) for j in values])

    body: list[Row] = []
    between: list[Row] = []  # what has come since the last data row
    for row in rows:
        if not is_data(row):
            between.append(row)
            continue
        if odd := [r for r in between if r.cells and not _is_decoration(r)]:
            if body and all(map(is_header, odd)) and not is_seen(row) and odd == between:
                notes.append(f"Skipped the header repeated on line {odd[0].line}.")
            elif body and (not between[0].cells or any(map(is_header, odd))):
                _refuse_lost_values(odd[:1], has_values)
                notes.append(
                    f"The file holds several tables. Read the first, lines {body[0].line} to "
                    f"{body[-1].line}; the next begins at {odd[0]}."
                )
                return body
            else:
                _refuse_lost_values(odd, has_values)
                notes.append(f"Skipped {odd[0]}, which holds no time.")
        between.clear()
        body.append(row)
    if not body:
        first = next((f", as on {row}" for row in rows if row.cells), "")
        raise InputError(
            f"no row has a time{first}; name the time column with --time, or give --date-format"
        )
    if footer := [row for row in between if row.cells and not _is_decoration(row)]:
        _refuse_lost_values(footer, has_values)
        notes.append(f"Skipped the footer, from {footer[0]}.")
    return body


def _is_decoration(row: Row) -> bool:
    """A comment, or a rule of dashes."""
    return row.cells[0].startswith("# ") or not re.search(r"\w", "".join(row.cells))


def _refuse_lost_values(rows: Sequence[Row], has_values: Callable[[Row], bool]) -> None:
    for row in rows:
        if has_values(row) and not any(_SUMMARY.match(cell) for cell in row.cells):
            raise InputError(f"{row} has values but no readable time; correct or delete it")


def refuse_long_rows(body: Sequence[Row], width: int) -> None:
    for row in body:
        if len(row.cells) > width:
            raise InputError(
                f"{row} has {len(row.cells)} cells, but the header has {width}; put quotes around "
                "cells that hold the delimiter, or give --delimiter"
            )
