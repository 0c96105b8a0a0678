"""The top of a wide table: where its titles end, and where its data begin."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tfm.errors import InputError
from tfm.labels.dataset import numbered
from tfm.labels.numbers import all_missing, holds_numbers, number
from tfm.readers.layouts.headers import tell_apart, unmerged
from tfm.readers.layouts.locate import find_header, note_skipped, note_titles
from tfm.readers.layouts.time_columns import TimeTest
from tfm.readers.options import Options
from tfm.readers.table import RawTable, Row
from tfm.spelling import option


def long_table_hint() -> str:
    """Return the advice for a table that was read as wide, but may be long."""
    return f"for a long table give {option('time')}, {option('modes')} and {option('values')}"


class Top(NamedTuple):
    start: int  # the first data row
    columns: list[int]  # all but those of time
    header: list[Row]

    def names(self) -> Row | None:
        """The fullest row of the header."""
        return max(self.header, key=lambda row: sum(map(bool, row.cells)), default=None)

    def spread(self) -> list[Row]:
        """The header, with the name of a group over each of its columns."""
        return [unmerged(row, self.columns) for row in self.header[:-1]] + self.header[-1:]


def find_top(
    table: RawTable, times: Sequence[int], has_time: TimeTest, options: Options, notes: list[str]
) -> Top:
    rows, lowest = table.head, table.header
    if any(name[0] != "#" for name in options.time):
        lowest = max(lowest, find_header(rows, options.time)[0])
    if (start := _start(rows, lowest, times, has_time)) is None:
        start = _start(rows := table.rows(), lowest, times, has_time)
    if start is None:
        raise InputError(
            f"found no row of a time and numbers; name the time with {option('time')}, or "
            f"{long_table_hint()}"
        )
    columns = [
        j for j in range(max(_width(rows, start), max(times) if times else 0)) if j not in times
    ]
    headed = bool(_header_rows(rows[:start], columns))
    if not table.header and not (headed and times):  # no time sets the data apart from a header
        start += _numeric_header_rows(rows[start:], columns, headed, options)
    header = _header_rows(rows[:start], columns)
    if not header and options.header is None:
        notes.append(
            f"Found no header, and took {rows[start]} as data; if it is one, give "
            f"{option('header', True)}."
        )
    first = rows.index(header[0]) if header else start
    note_titles(rows[:first], notes)
    between = [row for row in rows[first:start] if row not in header and any(row.at(columns))]
    note_skipped(between, notes)
    return Top(start, columns, header)


def _start(rows: Sequence[Row], first: int, times: Sequence[int], has_time: TimeTest) -> int | None:
    """The first row of a time and numbers, or of those just above it whose values are missing."""
    start = None
    for i, row in enumerate(rows[first:], first):
        values = [cell for j, cell in enumerate(row.cells) if j not in times]
        if not has_time.row(row):
            start = None
        elif holds_numbers(values):
            return i if start is None else start
        elif not all_missing(values):
            start = None
        elif start is None:
            start = i
    return None


def _width(rows: Sequence[Row], start: int) -> int:
    """That of the header, or without one, of the widest of the first data rows."""
    lengths = [len(row.cells) for row in rows[start : start + 16] if row.cells]
    above = max((len(row.cells) for row in rows[max(start - 3, 0) : start]), default=0)
    return above if above >= Counter(lengths).most_common(1)[0][0] else max(lengths)


def _header_rows(above: Sequence[Row], values: Sequence[int]) -> list[Row]:
    """The rows above the data that say something of several columns."""
    header: list[Row] = []
    most = 0
    for row in reversed(above):
        if not row.cells and header and tell_apart(header, values):
            break
        if (filled := sum(map(bool, row.at(values)))) >= min(len(values), 2):
            header.insert(0, row)
            most = max(most, filled)
    return header if 2 * most > len(values) else []


def _numeric_header_rows(
    rows: Sequence[Row], values: Sequence[int], headed: bool, options: Options
) -> int:
    """How many of these rows of numbers belong to the header, as identifiers and codes do."""
    odd = 0
    while odd < 3 and _stands_out(rows[odd:], values):
        odd += 1
    if options.header is not None:
        return max(odd, not headed) if options.header else 0
    count = len(rows[0].cells)
    if not headed and count > 1 and rows[0].cells in (numbered(count), ["0", *numbered(count - 1)]):
        return 1
    if odd:
        raise InputError(
            f"{rows[0]} is unlike the rows below it; give {option('header', True)} if it belongs "
            "to the header, "
            f"or {option('header', False)} if it is the first observation"
        )
    return 0


def _stands_out(rows: Sequence[Row], values: Sequence[int]) -> bool:
    """Whether the first row alone is whole numbers, or far out of range, or ascending."""
    cells = [row.at(values[:50]) for row in rows[:50]]
    numbers = [[number(cell.replace(",", "."), ".") for cell in row] for row in cells]
    top, *others = np.array(numbers, dtype=float)
    rest = np.array([row for row in others if np.isfinite(row).all()])
    if len(rest) < 4 or not np.isfinite(top).all() or len(set(top)) < 2:
        return False
    low, high = rest.min(axis=0), rest.max(axis=0)
    chance_of_whole = ((rest % 1 == 0).sum(axis=0) + 1) / (len(rest) + 1)
    return bool(
        (all(map(str.isdecimal, cells[0])) and chance_of_whole.prod() < 0.01)
        or ((top < 2 * low - high) | (top > 2 * high - low)).mean() > 0.5
        or (len(top) > 5 and (np.diff(top) > 0).all() and (np.diff(rest) > 0).mean() < 0.7)
    )
