"""Which columns of a table hold its time."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import cache

from tfm.labels.numbers import all_missing, holds_numbers, is_number
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.dates import looks_like_time
from tfm.labels.times.keys import COUNTER, counts_time, is_date, names_time, patterns
from tfm.readers.layouts import locate
from tfm.readers.layouts.across import refuse_times_across
from tfm.readers.options import Options
from tfm.readers.table import Body, Row


class TimeTest:
    """Whether a row has a time in one of these columns; without any, whether it has values."""

    def __init__(self, head: Sequence[Row], columns: Sequence[int], date_format: str | None):
        counters = (COUNTER.fullmatch(row.cell(j)) for row in head for j in columns)
        prefixes = Counter(match[1] for match in counters if match)
        self._prefixes = {prefix for prefix, count in prefixes.items() if count > len(head) / 3}
        self._columns, self._format, self._is_time = columns, date_format, cache(self._test)

    def row(self, row: Row) -> bool:
        if not self._columns:
            return bool(row.cells) and (holds_numbers(row.cells) or all_missing(row.cells))
        return any(self._is_time(row.cell(j)) for j in self._columns)

    def body(self, body: Body) -> bool:
        """Whether every row has."""
        for j in self._columns:
            texts = body.labels(j).texts
            if all(map(looks_like_time, patterns(texts))) or all(map(self._is_time, texts)):
                return True
        return not self._columns and bool(body.frame.notna().any(axis=1).all())

    def _test(self, cell: str) -> bool:
        if looks_like_time(cell) or ((m := COUNTER.fullmatch(cell)) and m[1] in self._prefixes):
            return True
        try:
            return bool(self._format and datetime.strptime(cell, self._format))
        except (ValueError, re.error):
            return False


def find_time(head: Sequence[Row], options: Options) -> tuple[list[int], bool]:
    """The columns of time in a wide table, which may be none, and whether they are a guess."""
    if options.time:
        return locate.find_header(head, options.time)[1], False
    width = Counter(len(row.cells) for row in head if row.cells).most_common(1)[0][0]
    first = next(row for row in head if len(row.cells) >= width)
    above = [row for row in head[:50] if row.line <= first.line or not holds_numbers(row.cells)]
    skip = locate.dropped(above, options.drop).columns
    marked = _marked_time(head, skip)
    dated = bool(marked) and any(is_date(row.cell(marked[0])) for row in head[len(head) // 2 :])
    if not dated and not options.header:
        refuse_times_across(first)
    if marked:
        return marked, False
    columns = [j for j in range(max(width, len(first.cells))) if j not in skip] or [0]
    if options.shape and len(columns) == math.prod(options.shape) and first.cell(columns[0]):
        return [], False
    return [_first_time(head, columns)], not options.date_format


def _calendar_columns(head: Sequence[Row]) -> dict[int, str]:
    """Those headed year, month and so on, if the year or the month and day are among them."""
    for row in head[:200]:
        if len(row.cells) > 1 and (
            parts := {
                j: CALENDAR[c.lower()] for j, c in enumerate(row.cells) if c.lower() in CALENDAR
            }
        ):
            found = set(parts.values())
            if ("year" in found or {"month", "day"} <= found) and len(found) == len(parts):
                return parts
    return {}


def _marked_time(head: Sequence[Row], skip: set[int]) -> list[int]:
    """The first column of dates, else the calendar, else a column headed date or time."""
    rows = [row for row in head[:200] if len(row.cells) > 1]
    sample = rows[len(rows) // 2 :][:9]  # the second half is clear of titles and headers
    dates = Counter(j for row in sample for j, cell in enumerate(row.cells) if is_date(cell))
    dated = sorted(j for j, count in dates.items() if count > len(sample) / 2 and j not in skip)
    clocks = [j for j in dated if any(re.match(r"\d\d?:\d\d", row.cell(j)) for row in sample)]
    if days := [j for j in dated if j not in clocks]:
        return days[:1] + clocks[:1]
    if calendar := [j for j in _calendar_columns(head) if j not in skip]:
        return calendar + clocks[:1]
    named = (
        j
        for row in rows[:30]
        for j, cell in enumerate(row.cells)
        if cell[:1].isalpha()
        and j not in skip
        and names_time(cell)
        and (j < 2 or cell.lower() in ("date", "time"))
        if any(COUNTER.fullmatch(r.cell(j)) or is_number(r.cell(j)) for r in sample)
    )
    return clocks[:1] or [j for j in [next(named, None)] if j is not None]


def _first_time(head: Sequence[Row], columns: Sequence[int]) -> int:
    """The first column; or the second, if it counts time and the first only numbers the rows."""
    rows = [row for row in head if len(columns) > 2 and all(map(is_number, row.at(columns[:2])))]
    if len(rows) > 3:
        first, second = ([row.cell(j) for row in rows] for j in columns[:2])
        numbers = all(map(str.isdecimal, first)) and min(map(int, first)) <= 1
        if numbers and len(set(second)) == len(second) and min(map(len, second)) >= 4:
            calendar = all(re.match(r"(1[5-9]|2[01])\d\d", cell) for cell in second)
            if calendar and counts_time(second):
                return columns[1]
    return columns[0]
