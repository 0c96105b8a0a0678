"""Wide tables: a row for each time, and a column for each series."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from tfm.data import locate
from tfm.data.dataset import Dataset, Options, mode_names, numbered
from tfm.data.numbers import MISSING, is_number, parse_numbers
from tfm.data.text import Row
from tfm.data.times import order_times
from tfm.errors import InputError

_LONG = "for a long table give --time, --modes and --values"


def read_wide(rows: Sequence[Row], delimiter: str, options: Options, notes: list[str]) -> Dataset:
    if _is_bare(rows, options):
        notes.append("The table has no time column, so its rows are taken in order.")
        rows = _with_row_numbers(rows)
    top, times = locate.find_header(rows, options.time) if options.time else (0, [0])
    has_time = locate.time_test(rows[top:], times, options.date_format)

    def others(row: Row) -> list[str]:
        return [cell for j, cell in enumerate(row.cells) if j not in times]

    starts = (
        i
        for i in range(top, len(rows))
        if has_time(rows[i]) and locate.holds_numbers(others(rows[i]))
    )
    if (start := next(starts, None)) is None:
        raise InputError(
            f"found no row of a time and numbers; name the time with --time, or {_LONG}"
        )
    while start > top and has_time(rows[start - 1]) and _all_missing(rows[start - 1], times):
        start -= 1
    width = _width(rows, start)
    values = [j for j in range(width) if j not in times]
    header = _header(rows[:start], values)
    if header:  # a column without a name, before the time, holds row numbers or nothing
        values = [j for j in values if j > min(times) or any(row.cell(j) for row in header)]
    body = locate.take_body(rows[start:], header, has_time, times, values, notes)
    locate.refuse_long_rows(body, width)
    values = [j for j in values if any(row.cell(j) for row in (*header, *body))]
    if text := next((j for j in values if _is_text(body, j, options)), None):
        raise InputError(
            f"column {text + 1} holds text, such as {body[0].cell(text)!r}; if it is the time, "
            f"name it with --time, or {_LONG}"
        )

    stamps = [tuple(row.cell(j) for j in times) for row in body]
    positions, labels_of_time = order_times(
        stamps, options.time or ["time"], options.date_format, notes
    )
    if len(labels_of_time) < len(body):
        first, second = np.flatnonzero(positions == np.bincount(positions).argmax())[:2]
        raise InputError(
            f"duplicate time {labels_of_time[positions[first]]}, on lines {body[first].line} and "
            f"{body[second].line}; delete one, or {_LONG}"
        )
    names, keys = _column_keys(header, values, times[0], options.shape, notes)
    labels = [list(dict.fromkeys(column)) for column in zip(*keys, strict=True)]
    shape = [len(body), *map(len, labels)]
    options.check_size(shape)
    places = [{label: i for i, label in enumerate(mode)} for mode in labels]
    indices = [[place[key[k]] for key in keys] for k, place in enumerate(places)]
    array = np.full(shape, np.nan)
    array[(positions[:, None], *indices)] = parse_numbers(body, values, options, delimiter)
    return Dataset(array, labels_of_time, names, labels)


def _is_bare(rows: Sequence[Row], options: Options) -> bool:
    """Whether --shape accounts for every column, and all hold numbers."""
    width = Counter(len(row.cells) for row in rows[:1000] if row.cells).most_common(1)[0][0]
    if options.time or not options.shape or width != math.prod(options.shape):
        return False
    full = [row for row in rows[:1000] if len(row.cells) == width]
    named = any(locate.fold(row.cells[0]) in ("", "t", "time", "date", "year") for row in full[:1])
    return not named and is_number(full[-1].cells[0])


def _with_row_numbers(rows: Sequence[Row]) -> list[Row]:
    count, numbered_rows = 0, []
    for row in rows:
        counting = row.cells in (numbered(len(row.cells)), ["0", *numbered(len(row.cells) - 1)])
        is_data = locate.holds_numbers(row.cells) and not (counting and count == 0)
        is_data = is_data or (count > 0 and bool(row.cells) and _all_missing(row, []))
        count += is_data
        numbered_rows.append(Row.of(row.line, [str(count) if is_data else "", *row.cells]))
    return numbered_rows


def _all_missing(row: Row, times: Sequence[int]) -> bool:
    cells = (cell for j, cell in enumerate(row.cells) if j not in times)
    return all(cell.casefold() in MISSING for cell in cells)


def _is_text(body: Sequence[Row], column: int, options: Options) -> bool:
    cells = (row.cell(column) for row in body[:20])
    return not any(is_number(c) or c.casefold() in MISSING or c in options.na_values for c in cells)


def _width(rows: Sequence[Row], start: int) -> int:
    """That of the header, or without one, of the widest of the first data rows."""
    lengths = [len(row.cells) for row in rows[start : start + 20] if row.cells]
    usual = Counter(lengths).most_common(1)[0][0]
    above = next((len(row.cells) for row in reversed(rows[:start]) if len(row.cells) > 1), 0)
    return above if above >= usual else max(lengths)


def _header(above: Sequence[Row], values: Sequence[int]) -> list[Row]:
    """The rows just above the data that name every column, or evenly spaced groups of them."""
    header: list[Row] = []
    for row in reversed(above):
        filled = [i for i, j in enumerate(values) if row.cell(j)]
        if not filled and not header:
            continue  # a blank row, or the one in which pandas names the index
        step = filled[1] - filled[0] if len(filled) > 1 else 1
        merged = len(filled) > 1 and filled == list(range(0, len(values), step))
        nearly_full = len(filled) >= max(len(values) - 1, min(len(values), 2))
        if not (merged or (nearly_full and not header)):
            break
        header.insert(0, row)
    return header


def _column_keys(
    header: Sequence[Row], values: Sequence[int], time: int, shape: Sequence[int], notes: list[str]
) -> tuple[list[str], list[tuple[str, ...]]]:
    """The names of the modes, and each column's label in each mode."""
    levels = [
        (row.cell(time), list(accumulate((row.cell(j) for j in values), lambda a, b: b or a)))
        for row in header
    ]
    levels = [level for level in levels if len(set(level[1])) > 1]  # not a row of units
    keys = list(zip(*(labels for _, labels in levels), strict=True))
    sizes = [len(set(labels)) for _, labels in levels]
    if math.prod(sizes) > 10 * len(values):
        raise InputError(
            f"lines {header[0].line} to {header[-1].line} stand above the first time, but are not "
            "one header row for each mode; delete the extra rows, or give --date-format"
        )
    if shape and sizes != list(shape):
        if len(levels) > 1 and len(levels) == len(shape) and math.prod(sizes) == len(values):
            raise InputError(f"the header gives the shape {sizes}, not {list(shape)}; drop --shape")
        return mode_names(len(shape)), _keys_by_shape(
            levels[-1][1] if levels else [], len(values), shape
        )
    if len(levels) < 2 and not shape:
        notes.append(
            f"Read the {len(values)} columns as one mode; --shape arranges them in several."
        )
    if not levels:
        return mode_names(1), [(label,) for label in numbered(len(values))]
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(
            f"duplicate columns named {' / '.join(repeated[0])!r}; give each its own name, "
            "or give --shape"
        )
    defaults = mode_names(len(levels))
    names = [name or default for (name, _), default in zip(levels, defaults, strict=True)]
    return names if len(levels) > 1 else defaults, keys


def _keys_by_shape(names: Sequence[str], count: int, shape: Sequence[int]) -> list[tuple[str, ...]]:
    """The last mode runs fastest, unless names such as north_sales spell out every place."""
    if math.prod(shape) != count:
        raise InputError(
            f"--shape {','.join(map(str, shape))} makes {math.prod(shape)} series, but the table "
            f"has {count} columns besides time; correct it, or name all time columns with --time"
        )
    for separator in "_:|/.- ":
        keys = [tuple(name.split(separator)) for name in names]
        distinct = len(set(keys)) == count and {len(key) for key in keys} == {len(shape)}
        if distinct and [len(set(column)) for column in zip(*keys, strict=True)] == list(shape):
            return keys
    return [tuple(str(i + 1) for i in index) for index in np.ndindex(*shape)]
