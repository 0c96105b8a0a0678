"""Wide tables: a row for each time, and a column for each series."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tfm.data import locate
from tfm.data.dataset import Dataset, Options, numbered
from tfm.data.dates import looks_like_time
from tfm.data.headers import column_keys, header_rows
from tfm.data.numbers import MISSING, is_number, parse_numbers
from tfm.data.text import Row
from tfm.data.times import CALENDAR_PARTS, looks_like_measurements, order_times
from tfm.errors import InputError

_LONG = "for a long table give --time, --modes and --values"


def read_wide(rows: Sequence[Row], delimiter: str, options: Options, notes: list[str]) -> Dataset:
    header, body, times, names_of_time, values = _find_table(rows, options, notes)
    guessed = len(times) == 1 and not options.time and not options.date_format
    if guessed and looks_like_measurements([row.cell(times[0]) for row in body]):
        raise InputError(
            f"column {times[0] + 1} does not look like time; name the time with --time, or for a "
            "table without one give a --shape that counts every column"
        )
    stamps = [tuple(row.cell(j) for j in times) for row in body]
    positions, labels_of_time = order_times(stamps, names_of_time, options.date_format, notes)
    if len(labels_of_time) < len(body):
        first, second = np.flatnonzero(positions == np.bincount(positions).argmax())[:2]
        raise InputError(
            f"duplicate time {labels_of_time[positions[first]]}, on lines {body[first].line} and "
            f"{body[second].line}; delete one, or {_LONG}"
        )
    names, keys = column_keys(header, values, times[0], options.shape, notes)
    labels = [list(dict.fromkeys(column)) for column in zip(*keys, strict=True)]
    shape = [len(body), *map(len, labels)]
    options.check_size(shape)
    places = [{label: i for i, label in enumerate(mode)} for mode in labels]
    indices = [np.array([place[key[k]] for key in keys]) for k, place in enumerate(places)]
    array = np.full(shape, np.nan)
    array[(positions[:, None], *indices)] = parse_numbers(body, values, options, delimiter)
    return Dataset(array, labels_of_time, names, labels)


def _find_table(
    rows: Sequence[Row], options: Options, notes: list[str]
) -> tuple[list[Row], list[Row], list[int], list[str], list[int]]:
    """The header rows, the data rows, the time columns with their names, and the value columns."""
    if _is_bare(rows, options):
        notes.append("The table has no time column, so its rows are taken in order.")
        rows = _with_row_numbers(rows)
    calendar = _calendar_columns(rows)
    if options.time:
        top, times = locate.find_header(rows, options.time)
    else:
        top, times = 0, _guess_time(rows, list(calendar))
    names = list(options.time) or [calendar.get(j, "time") for j in times]
    has_time = locate.time_test(rows[top:], times, options.date_format)

    def is_data(row: Row) -> bool:
        others = [cell for j, cell in enumerate(row.cells) if j not in times]
        return has_time(row) and locate.holds_numbers(others)

    if (start := next((i for i in range(top, len(rows)) if is_data(rows[i])), None)) is None:
        raise InputError(
            f"found no row of a time and numbers; name the time with --time, or {_LONG}"
        )
    while start > top and has_time(rows[start - 1]) and _all_missing(rows[start - 1], times):
        start -= 1
    width, timed = _width(rows, start), [row for row in rows[start:] if has_time(row)]
    texts = [j for j in range(width) if j not in times and _is_text(timed, j, options)]
    notes += [f"Left out column {j + 1}, which holds text and no number." for j in texts]
    if idle := [name for j, name in calendar.items() if j not in times]:
        notes.append(f"Left out the calendar columns {', '.join(idle)}.")
    values = [j for j in range(width) if j not in {*times, *texts, *calendar}]
    if header := header_rows(rows[:start], values):
        # A first column without a name holds row numbers, unless it is the time.
        values = [j for j in values if j > 0 or any(row.cell(j) for row in header)]
    body = locate.take_body(rows[start:], header, has_time, times, values, notes)
    locate.refuse_long_rows(body, width)
    return (
        header,
        body,
        times,
        names,
        [j for j in values if any(r.cell(j) for r in (*header, *body))],
    )


def _calendar_columns(rows: Sequence[Row]) -> dict[int, str]:
    """The column headed year, with any headed month, day and so on beside it."""
    for row in rows[:200]:
        parts = {j: c.lower() for j, c in enumerate(row.cells) if c.lower() in CALENDAR_PARTS}
        if "year" in parts.values() and len(set(parts.values())) == len(parts) < len(row.cells):
            return parts
    return {}


def _guess_time(rows: Sequence[Row], calendar: list[int]) -> list[int]:
    """The first column of dates, the calendar, a column headed date or time, or the first."""
    first = [row for row in rows[:200] if len(row.cells) > 1]
    dates = Counter(
        j
        for row in first
        for j, cell in enumerate(row.cells)
        if not is_number(cell) and looks_like_time(cell)
    )
    found = sorted(j for j, count in dates.items() if count > len(first) / 2)
    named = (j for row in first for j, c in enumerate(row.cells) if c.lower() in ("date", "time"))
    return found[:1] or calendar or [next(named, 0)]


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


def _is_text(rows: Sequence[Row], column: int, options: Options) -> bool:
    cells = {row.cell(column) for row in rows} - set(options.na_values)
    return not any(map(is_number, cells)) and any(c.casefold() not in MISSING for c in cells)


def _width(rows: Sequence[Row], start: int) -> int:
    """That of the header, or without one, of the widest of the first data rows."""
    lengths = [len(row.cells) for row in rows[start : start + 20] if row.cells]
    usual = Counter(lengths).most_common(1)[0][0]
    above = next((len(row.cells) for row in reversed(rows[:start]) if len(row.cells) > 1), 0)
    return above if above >= usual else max(lengths)
