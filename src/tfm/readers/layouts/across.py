"""Tables with time across the columns, as from the World Bank, the IMF and Eurostat."""

import re
from collections import Counter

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

_PACKED = re.compile(r"(.+)\\time(_period)?", re.IGNORECASE)


def read_across(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    table = _unpacked(table)
    top, modes = locate.find_header(table.head, options.modes)
    header = table.head[top]
    unwanted, named = locate.dropped([header], options.drop)
    skip = {*modes, *unwanted}
    stamps = _time_headings(header, skip)
    times = list(stamps)

    def is_data(row: Row) -> bool:
        if len(row.cells) < 2 or not all(row.at(modes)) or row.at(times) == header.at(times):
            return False
        cells = [split_flag(cell)[0] for cell in row.at(times)]
        cells = [cell for cell in cells if cell not in options.na_values]
        return any(map(is_number, cells)) or all_missing(cells)

    def is_all_data(body: Body) -> bool:
        # A repeated header of years is a row of labels and numbers, like any other.
        labelled = all(
            {"", fold(header.cell(j))}.isdisjoint(map(fold, body.labels(j).texts)) for j in modes
        )
        return labelled and (modes != [0] or bool(body.frame[times].notna().any(axis=1).all()))

    region = Region(top + 1, len(header.cells), modes, times)
    body = locate.read_body(table, region, [header], is_data, is_all_data, notes)
    axes = [body.labels(j).sorted() for j in modes]
    options.check_size([len(times), *(len(axis.texts) for axis in axes)])
    grid.place_rows(axes, body, header, modes, f"{option('modes')}")
    grid.check_spellings(axes, header.at(modes), notes)
    locate.note_titles(table.head[:top], notes)
    idle = [j for j in range(region.width) if j not in skip and j not in stamps]
    locate.note_columns(header, idle, f"neither a time nor named in {option('modes')}", notes)

    written = Categories.of(list(stamps.values()))
    positions, labels, keys = order_times([written], ["time"], options.date_format, notes)
    if len(labels) < len(times):
        twice = labels[np.bincount(positions).argmax()]
        raise InputError(f"two columns are headed {twice}; delete one, or give {option('drop')}")
    array = grid.arrange(body.numbers(times, options, notes).T, positions, axes, options)
    # A download spans all years of its database, whether or not these series reach them.
    seen = np.flatnonzero(~np.isnan(array).all(axis=tuple(range(1, array.ndim))))
    span = slice(seen[0], seen[-1] + 1) if len(seen) else slice(None)
    if len(labels[span]) < len(labels):
        notes.append(
            f"Left out the times outside {labels[seen[0]]} to {labels[seen[-1]]}, which are empty."
        )
    names = [name or f"mode {k}" for k, name in enumerate(header.at(modes), 1)]
    return Dataset(
        array[span], labels[span], names, [axis.texts for axis in axes], keys[span], named
    )


def refuse_times_across(header: Row) -> None:
    """For a table that is about to be read with its rows as time."""
    stamps = [_bare(cell) for cell in header.cells[:100]]
    steps = np.diff([int(stamp) for stamp in stamps if is_year(stamp)])
    years = len(steps) > 1 and (abs(steps) <= 10).all() and abs(np.sign(steps).sum()) == len(steps)
    if (
        years
        or sum(
            is_date(stamp) and bool(re.search(r"\d{4}|[a-zA-Z]{3}|/.*/", stamp)) for stamp in stamps
        )
        > 2
    ):
        cells = _PACKED.sub(r"\1", header.cell(0)).split(",") + header.cells[1:]
        names = [repr(cell) for cell in cells if cell and not looks_like_time(_bare(cell))]
        raise InputError(
            f"{header} has times across its columns; name the columns of labels with "
            f"{option('modes')}, "
            f"from {listing(names) or repr('#1')}. If the rows are the times, give "
            f"{option('time')}, "
            f"such as {option('time', '#1')} for the first column"
        )


def _bare(heading: str) -> str:
    """2001 [YR2001] is the World Bank's; R and Stata put a letter before a numeric name."""
    return re.sub(r" ?\[YR\w+\]$|^(X|YR?|F|_)(?=\d{4})|(?<=\d{4})\.0$", "", heading, flags=re.I)


def _time_headings(header: Row, skip: set[int]) -> dict[int, str]:
    cells = {j: _bare(cell) for j, cell in enumerate(header.cells) if j not in skip}
    stamps = {j: cell for j, cell in cells.items() if looks_like_time(cell)}
    prefixes = {j: match[1] for j, cell in cells.items() if (match := COUNTER.fullmatch(cell))}
    counts = Counter(prefixes.values())
    if len(stamps) < 2 and len(common := [p for p, count in counts.items() if count > 2]) == 1:
        stamps = {j: cells[j] for j, prefix in prefixes.items() if prefix == common[0]}
    if len(stamps) < 2:
        raise InputError(
            f"{option('modes')} without {option('time')} takes the headings as times, but "
            f"{header} has none; "
            f"for a long table give {option('time')} and {option('values')} too"
        )
    low, high = sorted(stamps)[0], sorted(stamps)[-1]
    if odd := [
        c for j, c in cells.items() if low < j < high and j not in stamps and re.match(r"\d{4}", c)
    ]:
        raise InputError(
            f"the heading {odd[0]!r} is not a time; correct it, or give {option('drop')}"
        )
    kinds = {re.sub(r"[^qmwhs]", "", form.lower()) for form in patterns(list(stamps.values()))}
    if len(kinds) > 1 and not any(re.search("[a-z]{3}", s.lower()) for s in stamps.values()):
        raise InputError(
            f"{header} mixes periods of different lengths; keep one kind, as "
            f"{option('drop', '????,*M*')} "
            "does by leaving out years and months"
        )
    return stamps


def _unpacked(table: RawTable) -> RawTable:
    r"""Eurostat packs all labels of a row into its first cell, under unit,geo\time."""
    found = (
        (i, j, m)
        for i, row in enumerate(table.head[:50])
        for j, cell in enumerate(row.cells[:20])
        if (m := _PACKED.fullmatch(cell))
    )
    if not (first := next(found, None)):
        return table
    top, column, match = first

    def split(row: Row, cell: str) -> Row:
        parts = cell.split(",") if "," in match[1] else [cell]
        return Row.of(row.line, [*row.cells[:column], *parts, *row.cells[column + 1 :]])

    rows = table.rows()
    below = [split(row, _PACKED.sub(r"\1", row.cell(column))) for row in rows[top:]]
    return RawTable.of(rows[:top] + below, table.delimiter)
