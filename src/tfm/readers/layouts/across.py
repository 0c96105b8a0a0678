"""Reading tables with time across the columns, as from the World Bank, the IMF and Eurostat."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.numbers import all_missing, is_number, split_flag
from tfm.labels.text import Categories, fold, listing
from tfm.labels.times.dates import looks_like_time
from tfm.labels.times.keys import COUNTER, is_date, is_year, patterns
from tfm.labels.times.order import order_times
from tfm.readers.layouts import grid, locate
from tfm.readers.options import Options
from tfm.readers.table import Body, RawTable, Region, Row
from tfm.spelling import option

# Eurostat packs all labels of a row into one cell, under a heading such as unit,geo\time.
_PACKED = re.compile(r"(.+)\\time(_period)?", re.IGNORECASE)

# How far headings are looked for. These are choices, for speed.
_PACKED_ROWS, _PACKED_COLUMNS = 50, 20
_FIRST_HEADINGS = 100

# These are judgements, which keep the names of series from passing for times.
_FEWEST_TIMES = 3  # headings that must look like times, where the user has not said that they are
_LONGEST_STEP = 10  # years from one such heading to the next


def read_across(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    """Read a table with a row for each series and a column for each time.

    ``options.modes`` names the columns of labels. The result is (T, d_1, ..., d_K), with the
    labels sorted, and without the empty times at either end.
    """
    table = _with_labels_unpacked(table)
    top, modes = locate.find_header(table.head, options.modes)
    header = table.head[top]
    dropped = locate.dropped([header], options.drop)
    named = {*modes, *dropped.columns}
    stamps = _time_headings(header, named)
    times = list(stamps)

    region = Region(top + 1, len(header.cells), modes, times)
    body = _read_body(table, region, header, options, notes)
    axes = [body.labels(j).sorted() for j in modes]
    options.check_size([len(times), *(len(axis.texts) for axis in axes)])
    grid.place_rows(axes, body, header, modes, option("modes"))  # which refuses duplicates
    grid.check_spellings(axes, header.at(modes), notes)
    locate.note_titles(table.head[:top], notes)
    idle = [j for j in range(region.width) if j not in named and j not in stamps]
    locate.note_columns(header, idle, f"neither a time nor named in {option('modes')}", notes)

    written = Categories.of(list(stamps.values()))
    positions, labels, keys = order_times([written], ["time"], options.date_format, notes)
    if len(labels) < len(times):
        twice = labels[np.bincount(positions).argmax()]
        raise InputError(f"two columns are headed {twice}; delete one, or give {option('drop')}")
    array = grid.arrange(body.numbers(times, options, notes).T, positions, axes, options)
    names = [name or f"mode {k}" for k, name in enumerate(header.at(modes), 1)]
    data = Dataset(array, labels, names, [axis.texts for axis in axes], keys, dropped.names)
    return _without_empty_ends(data, notes)


def refuse_times_across(header: Row) -> None:
    """Refuse a header that holds times, in a table that is to be read with its rows as time."""
    stamps = [_bare_time(cell) for cell in header.cells[:_FIRST_HEADINGS]]
    dates = [stamp for stamp in stamps if _is_clear_date(stamp)]
    years = [int(stamp) for stamp in stamps if is_year(stamp)]
    if len(dates) < _FEWEST_TIMES and not _is_run_of_years(years):
        return
    cells = _PACKED.sub(r"\1", header.cell(0)).split(",") + header.cells[1:]
    names = [repr(cell) for cell in cells if cell and not looks_like_time(_bare_time(cell))]
    raise InputError(
        f"{header} has times across its columns; name the columns of labels with "
        f"{option('modes')}, from {listing(names) or repr('#1')}. If the rows are the times, give "
        f"{option('time')}, such as {option('time', '#1')} for the first column"
    )


def _is_clear_date(cell: str) -> bool:
    """Tell whether a cell is a date with a full year, a month's name or two slashes."""
    return is_date(cell) and bool(re.search(r"\d{4}|[a-zA-Z]{3}|/.*/", cell))


def _is_run_of_years(years: Sequence[int]) -> bool:
    """Tell whether three or more years all rise or all fall, by at most ten at a time."""
    if len(years) < _FEWEST_TIMES:
        return False
    steps = np.diff(years)
    return bool((abs(steps) <= _LONGEST_STEP).all() and ((steps > 0).all() or (steps < 0).all()))


def _read_body(
    table: RawTable, region: Region, header: Row, options: Options, notes: list[str]
) -> Body:
    """Read the rows that have all their labels, and under the times a number or only gaps."""
    modes, times = list(region.keys), list(region.values)

    def is_data(row: Row) -> bool:
        if len(row.cells) < 2 or not all(row.at(modes)) or row.at(times) == header.at(times):
            return False
        cells = [split_flag(cell)[0] for cell in row.at(times)]
        cells = [cell for cell in cells if cell not in options.na_values]
        return any(map(is_number, cells)) or all_missing(cells)

    def is_all_data(body: Body) -> bool:
        for j in modes:
            labels = set(map(fold, body.labels(j).texts))
            # A repeated header of years is a row of labels and numbers, like any other.
            if "" in labels or fold(header.cell(j)) in labels:
                return False
        # With labels in the first column alone, a footer would pass for a row of missing values.
        return modes != [0] or bool(body.frame[times].notna().any(axis=1).all())

    return locate.read_body(table, region, [header], is_data, is_all_data, notes)


def _without_empty_ends(data: Dataset, notes: list[str]) -> Dataset:
    """Leave out the times before the first value and after the last, with a note.

    A download spans all years of its database, whether or not these series reach them.
    """
    empty = np.isnan(data.values).all(axis=tuple(range(1, data.values.ndim)))
    seen = np.flatnonzero(~empty)
    if not len(seen) or (seen[0] == 0 and seen[-1] == len(data.times) - 1):
        return data
    span = slice(seen[0], seen[-1] + 1)
    times = data.times[span]
    notes.append(f"Left out the times outside {times[0]} to {times[-1]}, which are empty.")
    keys = None if data.keys is None else data.keys[span]
    return replace(data, values=data.values[span], times=times, keys=keys)


def _bare_time(heading: str) -> str:
    """Strip from a heading what programs add to a year: 2001 [YR2001], X2001 and 2001.0 are 2001.

    The first is the World Bank's. R and Stata put a letter before a numeric name.
    """
    return re.sub(r" ?\[YR\w+\]$|^(X|YR?|F|_)(?=\d{4})|(?<=\d{4})\.0$", "", heading, flags=re.I)


def _time_headings(header: Row, skip: set[int]) -> dict[int, str]:
    """Find the headings that are times, by column, outside ``skip``.

    They are refused if they are fewer than two, of mixed lengths, or have a faulty one among them.
    """
    cells = {j: _bare_time(cell) for j, cell in enumerate(header.cells) if j not in skip}
    stamps = {j: cell for j, cell in cells.items() if looks_like_time(cell)}
    if len(stamps) < 2:
        stamps = _counter_headings(cells)
    if len(stamps) < 2:
        raise InputError(
            f"{option('modes')} without {option('time')} takes the headings as times, but {header} "
            f"has none; for a long table give {option('time')} and {option('values')} too"
        )
    first, last = min(stamps), max(stamps)
    for j, cell in cells.items():
        if first < j < last and j not in stamps and re.match(r"\d{4}", cell):
            raise InputError(
                f"the heading {cell!r} is not a time; correct it, or give {option('drop')}"
            )
    units = {re.sub(r"[^qmwhs]", "", form.lower()) for form in patterns(list(stamps.values()))}
    # Those letters tell nothing of the unit where they stand in a word, such as a month's name.
    if len(units) > 1 and not any(re.search("[a-z]{3}", s.lower()) for s in stamps.values()):
        raise InputError(
            f"{header} mixes periods of different lengths; keep one kind, as "
            f"{option('drop', '????,*M*')} does by leaving out years and months"
        )
    return stamps


def _counter_headings(cells: Mapping[int, str]) -> dict[int, str]:
    """Return the headings such as t1, t2 and t3, if exactly one prefix has three or more."""
    matches = {j: COUNTER.fullmatch(cell) for j, cell in cells.items()}
    prefixes = {j: match[1] for j, match in matches.items() if match}
    common = [p for p, count in Counter(prefixes.values()).items() if count >= _FEWEST_TIMES]
    if len(common) != 1:
        return {}
    return {j: cells[j] for j, prefix in prefixes.items() if prefix in common}


def _with_labels_unpacked(table: RawTable) -> RawTable:
    """Give each label a column of its own, in a table where Eurostat has packed them into one."""
    place = _find_packed_heading(table.head)
    if place is None:
        return table
    top, column = place
    holds_several = "," in table.head[top].cell(column)

    def unpack(row: Row) -> Row:
        cell = _PACKED.sub(r"\1", row.cell(column))
        labels = cell.split(",") if holds_several else [cell]
        return Row.of(row.line, [*row.cells[:column], *labels, *row.cells[column + 1 :]])

    rows = table.rows()
    return RawTable.of(rows[:top] + list(map(unpack, rows[top:])), table.delimiter)


def _find_packed_heading(head: Sequence[Row]) -> tuple[int, int] | None:
    r"""Find the row and the column of a heading such as unit,geo\time, if there is one."""
    for i, row in enumerate(head[:_PACKED_ROWS]):
        for j, cell in enumerate(row.cells[:_PACKED_COLUMNS]):
            if _PACKED.fullmatch(cell):
                return i, j
    return None
