"""Reading the top of a wide table: where its titles end, and where its data begin.

Throughout, ``times`` are the positions of the columns of time, and ``values`` those of the others.
"""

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

# How much is looked at. All are choices, for speed.
_WIDTH_ROWS_ABOVE, _WIDTH_ROWS_BELOW = 3, 16  # around the start of the data, for the table's width
_MOST_NUMERIC_HEADERS = 3  # rows of numbers that may belong to the header
_COMPARED = 50  # the rows and the columns with which such a row is compared

# When a row of numbers stands out from those below it. All are judgements, which trade a needless
# question to the user against a header that is fitted as data.
_FEWEST_BELOW = 4  # complete rows
_CHANCE_OF_WHOLE = 0.01  # that a row like those below is all whole numbers
_FEWEST_ASCENDING = 6  # columns, which ascend by chance once in 720 rows
_USUALLY_ASCENDING = 0.7  # the share of rising steps along the rows below, from which it is usual


def long_table_hint() -> str:
    """Return the advice for a table that was read as wide, but may be long."""
    return f"for a long table give {option('time')}, {option('modes')} and {option('values')}"


class Top(NamedTuple):
    """What the top of a wide table says of the rest."""

    start: int  # the first data row
    columns: list[int]  # all but those of time
    header: list[Row]

    def names(self) -> Row | None:
        """Return the header row with the most cells filled, or None if there is no header."""
        return max(self.header, key=lambda row: sum(map(bool, row.cells)), default=None)

    def spread(self) -> list[Row]:
        """Return the header with the name of each group of columns over all of its columns."""
        return [unmerged(row, self.columns) for row in self.header[:-1]] + self.header[-1:]


def find_top(
    table: RawTable, times: Sequence[int], has_time: TimeTest, options: Options, notes: list[str]
) -> Top:
    """Find the first data row, the columns and the header, and note the other rows above."""
    earliest = table.header
    if any(not name.startswith("#") for name in options.time):
        earliest = max(earliest, find_header(table.head, options.time).row)
    rows = table.head
    start = _first_data_row(rows, earliest, times, has_time)
    if start is None:
        rows = table.rows()
        start = _first_data_row(rows, earliest, times, has_time)
    if start is None:
        raise InputError(
            f"found no row of a time and numbers; name the time with {option('time')}, or "
            f"{long_table_hint()}"
        )
    width = max(_width(rows, start), max(times, default=0))
    columns = [j for j in range(width) if j not in times]

    headed = bool(_header_rows(rows[:start], columns))
    if not table.header and not (headed and times):  # no time sets the data apart from a header
        start += _count_numeric_header_rows(rows[start:], columns, headed, options)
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


def _first_data_row(
    rows: Sequence[Row], earliest: int, times: Sequence[int], has_time: TimeTest
) -> int | None:
    """Find the first row from ``earliest`` on that has a time and numbers, or return None.

    Rows just above it that have a time, and whose values are all missing, are data too.
    """
    start = None  # of the present run of rows that have a time and no value
    for i, row in enumerate(rows[earliest:], earliest):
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
    """Count the columns by the header, or by the widest of the first data rows if it is short."""
    above = rows[max(start - _WIDTH_ROWS_ABOVE, 0) : start]
    header_width = max((len(row.cells) for row in above), default=0)
    widths = Counter(len(row.cells) for row in rows[start : start + _WIDTH_ROWS_BELOW] if row.cells)
    usual_width = max(widths, key=widths.__getitem__)
    return header_width if header_width >= usual_width else max(widths)


def _header_rows(above: Sequence[Row], values: Sequence[int]) -> list[Row]:
    """Pick from the rows above the data those that say something of several columns.

    The search goes up, and ends at a blank row once the columns are told apart. There is no header
    unless one of its rows fills most columns.
    """
    header: list[Row] = []
    most = 0
    for row in reversed(above):
        if not row.cells and header and tell_apart(header, values):
            break
        filled = sum(map(bool, row.at(values)))
        if filled >= min(len(values), 2):
            header.insert(0, row)
            most = max(most, filled)
    return header if 2 * most > len(values) else []


def _count_numeric_header_rows(
    rows: Sequence[Row], values: Sequence[int], headed: bool, options: Options
) -> int:
    """Count the first rows of numbers that belong to the header, as identifiers and codes do.

    ``headed`` says that a header stands above them. A row that stands out is refused, unless
    ``options.header`` settles it, or it only numbers the columns.
    """
    odd = 0
    while odd < _MOST_NUMERIC_HEADERS and _first_row_stands_out(rows[odd:], values):
        odd += 1
    if options.header:
        return odd if headed else max(odd, 1)
    if options.header is not None:
        return 0
    cells = rows[0].cells
    numbers_columns = cells in (numbered(len(cells)), ["0", *numbered(len(cells) - 1)])
    if not headed and len(cells) > 1 and numbers_columns:
        return 1
    if odd:
        raise InputError(
            f"{rows[0]} is unlike the rows below it; give {option('header', True)} if it belongs "
            f"to the header, or {option('header', False)} if it is the first observation"
        )
    return 0


def _first_row_stands_out(rows: Sequence[Row], values: Sequence[int]) -> bool:
    """Tell whether the first row alone is whole numbers, or far out of range, or ascending."""

    def as_numbers(row: Row) -> list[float | None]:
        return [number(cell.replace(",", "."), ".") for cell in row.at(columns)]

    columns = values[:_COMPARED]
    top, *others = np.array([as_numbers(row) for row in rows[:_COMPARED]], dtype=float)
    rest = np.array([row for row in others if np.isfinite(row).all()])
    if len(rest) < _FEWEST_BELOW or not np.isfinite(top).all() or len(set(top)) < 2:
        return False

    # One is added to both counts, so that no column rules a whole number out.
    chances = ((rest % 1 == 0).sum(axis=0) + 1) / (len(rest) + 1)
    alone_whole = all(map(str.isdecimal, rows[0].at(columns))) and chances.prod() < _CHANCE_OF_WHOLE
    low, high = rest.min(axis=0), rest.max(axis=0)
    far_out = (top < 2 * low - high) | (top > 2 * high - low)  # by more than the range itself
    ascends = len(top) >= _FEWEST_ASCENDING and (np.diff(top) > 0).all()
    alone_ascends = ascends and (np.diff(rest) > 0).mean() < _USUALLY_ASCENDING
    return bool(alone_whole or far_out.mean() > 0.5 or alone_ascends)
