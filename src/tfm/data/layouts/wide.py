"""Wide tables: a row for each time, and a column for each series."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from tfm.data.cells.labels import Index
from tfm.data.cells.numbers import all_missing, holds_numbers
from tfm.data.cells.times import counts_time, order_times
from tfm.data.dataset import Dataset, Options, numbered
from tfm.data.layouts import grid, headers, locate, time_columns
from tfm.data.layouts.across import refuse_times_across
from tfm.data.layouts.series import names_index, read_series
from tfm.data.table import Body, Request, Row, Table
from tfm.errors import InputError

_LONG = "for a long table give --time, --modes and --values"


def read_wide(table: Table, options: Options, notes: list[str]) -> Dataset:
    times, guessed = _find_time(table.head, options)
    test = time_columns.TimeTest(table.head, times, options.date_format)

    def is_data(row: Row) -> bool:
        return (
            test.row(row)
            if times
            else bool(row.cells) and (holds_numbers(row.cells) or all_missing(row.cells))
        )

    def is_all_data(body: Body) -> bool:
        return test.body(body) if times else bool(body.frame.notna().any(axis=1).all())

    rows, start = _find_start(table, times, is_data)
    width = max(_width(rows, start), max(times, default=0) + 1)
    columns = [j for j in range(width) if j not in times]
    if not headers.header_rows(rows[:start], columns):
        start += headers.is_numeric_header(rows[start:], columns, options)
    header = headers.header_rows(rows[:start], columns)
    named = [headers.unmerged(row, columns) for row in header[:-1]] + header[-1:]
    unwanted = locate.dropped(named, options.drop)
    request = Request(start, width, times, [j for j in columns if j not in unwanted])
    body = locate.read_body(table, request, header, is_data, is_all_data, notes)

    top = max(header, key=lambda row: sum(map(bool, row.cells)), default=Row(0, []))
    if (
        guessed
        and not counts_time(body.labels(times[0]).texts)
        and not (header and names_index(top.cell(times[0])))
    ):
        raise InputError(
            f"column {times[0] + 1} does not look like time; name the time with --time, or for a "
            f"table without one give a --shape that counts every column, such as "
            f"--shape {width - len(unwanted)}"
        )
    positions, labels = _order_rows(body, times, top, options, notes)
    series, values = read_series(body, request, top if header else None, options, notes)
    locate.note_titles(
        [row for row in rows[:start] if not header or row.line < header[0].line], notes
    )
    notes += [
        f"Skipped {row}, which holds no data."
        for row in rows[:start]
        if header and row.line > header[0].line and row not in header and any(row.at(series))
    ]
    time = times[0] if times else None
    whole = sorted({*series, *(unwanted & set(columns))})
    header = headers.naming_rows(header, whole, time, notes)
    names, modes = headers.column_labels(header, series, time, options, notes)
    array = grid.arrange(values, positions, modes, options)
    return Dataset(array, labels, names, [mode.texts for mode in modes])


def _find_time(head: Sequence[Row], options: Options) -> tuple[list[int], bool]:
    """The columns of time, which may be none, and whether they are a mere guess."""
    if options.time:
        return locate.find_header(head, options.time)[1], False
    width = Counter(len(row.cells) for row in head if row.cells).most_common(1)[0][0]
    full = [row for row in head if len(row.cells) >= width]
    skip = locate.dropped(head[:50], options.drop)
    if marked := time_columns.marked_time(head, skip):
        return marked, False
    if not options.header:
        refuse_times_across(head)
    columns = [j for j in range(width) if j not in skip] or [0]
    if options.shape and len(columns) == math.prod(options.shape) and full[0].cell(columns[0]):
        return [], False
    return [time_columns.first_time(head, columns)], not options.date_format


def _find_start(
    table: Table, times: Sequence[int], is_data: Callable[[Row], bool]
) -> tuple[list[Row], int]:
    """The first row of a time and numbers, or of those just above it whose values are missing."""

    def values(row: Row) -> list[str]:
        return [cell for j, cell in enumerate(row.cells) if j not in times]

    for read in (lambda: table.head, table.rows):
        rows = read()
        for start in range(table.header, len(rows)):
            if is_data(rows[start]) and holds_numbers(values(rows[start])):
                while (
                    start > table.header
                    and is_data(above := rows[start - 1])
                    and all_missing(values(above))
                ):
                    start -= 1
                return rows, start
    raise InputError(f"found no row of a time and numbers; name the time with --time, or {_LONG}")


def _width(rows: Sequence[Row], start: int) -> int:
    """That of the header, or without one, of the widest of the first data rows."""
    lengths = [len(row.cells) for row in rows[start : start + 20] if row.cells]
    above = max((len(row.cells) for row in rows[max(start - 4, 0) : start]), default=0)
    return above if above >= Counter(lengths).most_common(1)[0][0] else max(lengths)


def _order_rows(
    body: Body, times: Sequence[int], top: Row, options: Options, notes: list[str]
) -> tuple[Index, list[str]]:
    if not times:
        notes.append("The table has no time column, so its rows are taken in order.")
        return np.arange(len(body)), numbered(len(body))
    stamps, names = [body.labels(j) for j in times], options.time or top.at(times)
    positions, labels = order_times(stamps, names, options.date_format, notes)
    if len(labels) < len(body):
        first, second = np.flatnonzero(positions == np.bincount(positions).argmax())[:2].tolist()
        raise InputError(
            f"duplicate time {labels[positions[first]]}, on lines {body.row(first).line} and "
            f"{body.row(second).line}; delete one, or {_LONG}"
        )
    return positions, labels
