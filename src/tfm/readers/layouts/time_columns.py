"""Finding which columns of a table hold its time, and which rows have a time there."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import NamedTuple

from tfm.labels.numbers import all_missing, holds_numbers, is_number
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.dates import looks_like_time
from tfm.labels.times.keys import COUNTER, YEAR, counts_time, is_date, names_time, patterns
from tfm.readers.layouts import locate
from tfm.readers.layouts.across import refuse_times_across
from tfm.readers.options import Options
from tfm.readers.table import Body, Row

# How many of the first rows each search looks at. All are choices, for speed.
_ROWS_FOR_TIME = 200
_ROWS_FOR_DROP = 50
_ROWS_FOR_HEADING = 30
_SAMPLE_ROWS = 9  # whose cells are tested for dates

_FEWEST_NUMBERED = 4  # rows, to tell row numbers from a time. A judgement.


class TimeTest:
    """A test of whether rows hold data, by their having a time in one of the given columns.

    Without any such column, a row holds data if it has numbers, or only marks of missing ones. A
    counter such as t12 is a time if its prefix is common in ``head``, the table's first rows.
    """

    def __init__(self, head: Sequence[Row], columns: Sequence[int], date_format: str | None):
        counters = (COUNTER.fullmatch(row.cell(j)) for row in head for j in columns)
        prefixes = Counter(match[1] for match in counters if match)
        # A third of the rows is a judgement: a title such as "Table 1" must not pass.
        self._prefixes = {prefix for prefix, count in prefixes.items() if count > len(head) / 3}
        self._columns = columns
        self._format = date_format
        self._is_time = cache(self._reads_as_time)

    def row(self, row: Row) -> bool:
        """Tell whether a row has a time, or in a table without times, whether it has values."""
        if not self._columns:
            return bool(row.cells) and (holds_numbers(row.cells) or all_missing(row.cells))
        return any(self._is_time(row.cell(j)) for j in self._columns)

    def body(self, body: Body) -> bool:
        """Tell whether one column has a time in every row, or without times, no row is empty."""
        if not self._columns:
            return bool(body.frame.notna().any(axis=1).all())
        for j in self._columns:
            texts = body.labels(j).texts
            if all(map(looks_like_time, patterns(texts))) or all(map(self._is_time, texts)):
                return True
        return False

    def _reads_as_time(self, cell: str) -> bool:
        """Tell whether a cell looks like a time, is a common counter, or fits the date format."""
        if looks_like_time(cell):
            return True
        counter = COUNTER.fullmatch(cell)
        if counter and counter[1] in self._prefixes:
            return True
        if not self._format:
            return False
        try:
            datetime.strptime(cell, self._format)
        except (ValueError, re.error):
            return False
        return True


class TimeColumns(NamedTuple):
    """Where a wide table has its time."""

    columns: list[int]  # which may be none
    guessed: bool  # whether only its position speaks for it, so that its values must be checked


def find_time(head: Sequence[Row], options: Options) -> TimeColumns:
    """Find the columns of time in a wide table, from its first rows.

    They are those that the options name; else those that dates or headings mark; else none, if
    ``options.shape`` counts every column; else the first. Times across the header are refused.
    """
    if options.time:
        return TimeColumns(locate.find_header(head, options.time).columns, guessed=False)
    widths = Counter(len(row.cells) for row in head if row.cells)
    usual_width = max(widths, key=widths.__getitem__)
    first = next(row for row in head if len(row.cells) >= usual_width)  # below any titles
    may_be_header = [
        row
        for row in head[:_ROWS_FOR_DROP]
        if row.line <= first.line or not holds_numbers(row.cells)
    ]
    skip = locate.dropped(may_be_header, options.drop).columns

    marked = _marked_time(head, skip)
    lower_half = head[len(head) // 2 :]
    rows_are_dated = bool(marked) and any(is_date(row.cell(marked[0])) for row in lower_half)
    if not rows_are_dated and not options.header:
        refuse_times_across(first)
    if marked:
        return TimeColumns(marked, guessed=False)
    columns = [j for j in range(len(first.cells)) if j not in skip] or [0]
    if options.shape and len(columns) == math.prod(options.shape) and first.cell(columns[0]):
        return TimeColumns([], guessed=False)
    time = columns[1] if _row_numbers_precede_time(head, columns) else columns[0]
    return TimeColumns([time], guessed=not options.date_format)


def _marked_time(head: Sequence[Row], skip: set[int]) -> list[int]:
    """Find the columns, outside ``skip``, that their cells or their headings mark as time.

    They are the first column of dates, or else the columns of the calendar, in both cases with the
    first of clock times. Failing those, it is that clock alone, or a column headed as time.
    """
    rows = [row for row in head[:_ROWS_FOR_TIME] if len(row.cells) > 1]
    sample = rows[len(rows) // 2 :][:_SAMPLE_ROWS]  # the second half is clear of titles and headers
    dates = Counter(j for row in sample for j, cell in enumerate(row.cells) if is_date(cell))
    dated = sorted(j for j, count in dates.items() if count > len(sample) / 2 and j not in skip)
    clocks = [j for j in dated if _holds_clock_time(sample, j)]
    if days := [j for j in dated if j not in clocks]:
        return days[:1] + clocks[:1]
    if calendar := [j for j in _calendar_columns(head) if j not in skip]:
        return calendar + clocks[:1]
    return clocks[:1] or _column_headed_time(rows, sample, skip)


def _holds_clock_time(rows: Sequence[Row], column: int) -> bool:
    return any(re.match(r"\d\d?:\d\d", row.cell(column)) for row in rows)


def _calendar_columns(head: Sequence[Row]) -> list[int]:
    """Find the columns headed year, month and so on, if they have a year, or a month and a day."""
    for row in head[:_ROWS_FOR_TIME]:
        if len(row.cells) < 2:
            continue
        headings = map(str.lower, row.cells)
        parts = {j: CALENDAR[heading] for j, heading in enumerate(headings) if heading in CALENDAR}
        found = set(parts.values())
        if ("year" in found or {"month", "day"} <= found) and len(found) == len(parts):
            return list(parts)
    return []


def _column_headed_time(rows: Sequence[Row], sample: Sequence[Row], skip: set[int]) -> list[int]:
    """Find the first column that is headed as time, and has a number or a counter in ``sample``.

    Past the second column only "date" and "time" count. The result has one column, or none.
    """
    for row in rows[:_ROWS_FOR_HEADING]:
        for j, heading in enumerate(row.cells):
            if j in skip or not heading[:1].isalpha() or not names_time(heading):
                continue
            counts = any(COUNTER.fullmatch(r.cell(j)) or is_number(r.cell(j)) for r in sample)
            if counts and (j < 2 or heading.lower() in ("date", "time")):
                return [j]
    return []


def _row_numbers_precede_time(head: Sequence[Row], columns: Sequence[int]) -> bool:
    """Tell whether the first of these columns numbers the rows, and the second counts time.

    The second must start with years, as 200107 and 2001.25 do, and a series must follow.
    """
    if len(columns) < 3:
        return False
    rows = [row for row in head if all(map(is_number, row.at(columns[:2])))]
    if len(rows) < _FEWEST_NUMBERED:
        return False
    first = [row.cell(columns[0]) for row in rows]
    second = [row.cell(columns[1]) for row in rows]
    if not all(map(str.isdecimal, first)) or min(map(int, first)) > 1:
        return False
    all_differ = len(set(second)) == len(second)
    return all_differ and all(re.match(YEAR, cell) for cell in second) and counts_time(second)
