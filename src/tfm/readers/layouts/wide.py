"""Wide tables: a row for each time, and a column for each series."""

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
    times, guessed = find_time(table.head, options)
    has_time = TimeTest(table.head, times, options.date_format)
    top = find_top(table, times, has_time, options, notes)
    unwanted, named = locate.dropped(top.spread(), options.drop)
    unwanted -= set(times)
    wanted = [j for j in top.columns if j not in unwanted]
    region = Region(top.start, len(top.columns) + len(times), times, wanted)
    body = locate.read_body(table, region, top.header, has_time.row, has_time.body, notes)

    names = top.names()
    if (
        guessed
        and not (names and names_index(names.cell(times[0])))
        and not counts_time(body.labels(times[0]).texts)
    ):
        raise InputError(
            f"column {times[0] + 1} does not look like time; name the time with {option('time')}, "
            "or for a "
            f"table without one give a {option('shape')} that counts every column, as in "
            f"{option('shape', (len(wanted) + 1,))}"
        )
    if times:
        positions, labels, keys = _order_rows(body, times, names or Row(0, []), options, notes)
    else:
        notes.append("The table has no time column, so its rows are taken in order.")
        positions, labels, keys = np.arange(len(body)), numbered(len(body)), None
    series, values = read_series(body, region, names, options, notes)
    time = times[0] if times else None
    header = headers.naming_rows(top.header, sorted({*series, *unwanted}), time, notes)
    mode_names, modes = headers.column_labels(header, series, time, options, notes)
    array = grid.arrange(values, positions, modes, options)
    return Dataset(array, labels, mode_names, [mode.texts for mode in modes], keys, named)


def _order_rows(
    body: Body, times: list[int], names: Row, options: Options, notes: list[str]
) -> Times:
    stamps = [body.labels(j) for j in times]
    positions, labels, keys = order_times(
        stamps, options.time or names.at(times), options.date_format, notes
    )
    if len(labels) < len(body):
        first, second = np.flatnonzero(positions == np.bincount(positions).argmax())[:2].tolist()
        raise InputError(
            f"duplicate time {labels[positions[first]]}, on lines {body.row(first).line} and "
            f"{body.row(second).line}; delete one, name every column of time with "
            f"{option('time')}, "
            f"or {long_table_hint()}"
        )
    rows = positions[~whole_years(labels)[positions]]
    if (steps := np.diff(rows)).min(initial=0) < 0 < steps.max(initial=0):
        turn = int((np.sign(steps) != np.sign(steps[0])).argmax())
        notes.append(
            f"Sorted the rows by time, as {labels[rows[turn + 1]]} stood after "
            f"{labels[rows[turn]]}. If their order was right, number them in a new column, "
            f"and name that with {option('time')}."
        )
    return Times(positions, labels, keys)
