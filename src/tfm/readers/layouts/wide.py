"""Reading wide tables, which have a row for each time and a column for each series."""

import numpy as np

from tfm.errors import InputError
from tfm.labels.dataset import Dataset, numbered
from tfm.labels.times.keys import counts_time
from tfm.labels.times.order import Times, order_times, whole_years
from tfm.readers.layouts import grid, headers, locate
from tfm.readers.layouts.series import names_index, read_series
from tfm.readers.layouts.time_columns import TimeTest, find_time
from tfm.readers.layouts.top import find_top, long_table_hint
from tfm.readers.options import Options
from tfm.readers.table import Body, RawTable, Region, Row
from tfm.spelling import option


def read_wide(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    """Read a table with a row for each time and a column for each series.

    The result is (T, d_1, ..., d_K), with a mode for each header row that names the series, or
    with the modes of ``options.shape``.
    """
    times, guessed = find_time(table.head, options)
    has_time = TimeTest(table.head, times, options.date_format)
    top = find_top(table, times, has_time, options, notes)
    dropped = locate.dropped(top.spread(), options.drop)
    unwanted = dropped.columns - set(times)
    wanted = [j for j in top.columns if j not in unwanted]
    region = Region(top.start, len(top.columns) + len(times), times, wanted)
    body = locate.read_body(table, region, top.header, has_time.row, has_time.body, notes)

    names = top.names()
    if guessed:
        _check_guessed_time(body, region, names)
    if times:
        positions, labels, keys = _order_rows(body, times, names or Row(0, []), options, notes)
    else:
        notes.append("The table has no time column, so its rows are taken in order.")
        positions = np.arange(len(body))
        labels = numbered(len(body))
        keys = None

    series, values = read_series(body, region, names, options, notes)
    time = times[0] if times else None
    header = headers.naming_rows(top.header, sorted({*series, *unwanted}), time, notes)
    mode_names, modes = headers.column_labels(header, series, time, options, notes)
    array = grid.arrange(values, positions, modes, options)
    return Dataset(array, labels, mode_names, [mode.texts for mode in modes], keys, dropped.names)


def _check_guessed_time(body: Body, region: Region, names: Row | None) -> None:
    """Refuse the column that was taken for time, unless it is headed as an index or counts time."""
    (time,) = region.keys
    is_index = names is not None and names_index(names.cell(time))
    if not is_index and not counts_time(body.labels(time).texts):
        every_column = option("shape", (len(region.values) + 1,))
        raise InputError(
            f"column {time + 1} does not look like time; name the time with {option('time')}, or "
            f"for a table without one give a {option('shape')} that counts every column, as in "
            f"{every_column}"
        )


def _order_rows(
    body: Body, times: list[int], names: Row, options: Options, notes: list[str]
) -> Times:
    """Order the rows by the given columns of time, and refuse two rows with the same time.

    Rows that ran neither forward nor backward get a note.
    """
    stamps = [body.labels(j) for j in times]
    headings = options.time or names.at(times)
    positions, labels, keys = order_times(stamps, headings, options.date_format, notes)
    if len(labels) < len(body):
        repeated = np.bincount(positions).argmax()
        first, second = np.flatnonzero(positions == repeated)[:2].tolist()
        raise InputError(
            f"duplicate time {labels[repeated]}, on lines {body.row(first).line} and "
            f"{body.row(second).line}; delete one, name every column of time with "
            f"{option('time')}, or {long_table_hint()}"
        )
    places = positions[~whole_years(labels)[positions]]  # whole years will be left out
    steps = np.diff(places)
    if (steps < 0).any() and (steps > 0).any():
        turn = int((np.sign(steps) != np.sign(steps[0])).argmax())
        notes.append(
            f"Sorted the rows by time, as {labels[places[turn + 1]]} stood after "
            f"{labels[places[turn]]}. If their order was right, number them in a new column, "
            f"and name that with {option('time')}."
        )
    return Times(positions, labels, keys)
