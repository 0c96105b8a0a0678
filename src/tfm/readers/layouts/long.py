"""Reading long tables, which have a row for each time and combination of labels."""

import math

import numpy as np

from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.text import Categories
from tfm.labels.times.order import order_times
from tfm.readers.layouts import grid, locate
from tfm.readers.layouts.time_columns import TimeTest
from tfm.readers.options import Options
from tfm.readers.table import RawTable, Region
from tfm.spelling import option


def read_long(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    """Read a table whose columns of time, of labels and of values are named in the options.

    The result is (T, d_1, ..., d_K), with NaN for an absent row. Several columns of values form a
    last mode. Labels are sorted, so that the order of the rows does not matter.
    """
    if not options.time or not options.values:
        lacking = "values" if options.time else "time"
        raise InputError(f"a long table needs {option(lacking)} too; add it")
    top, columns = locate.find_header(table.head, [*options.time, *options.modes, *options.values])
    header = table.head[top]
    keys, values = columns[: -len(options.values)], columns[-len(options.values) :]
    times, modes = keys[: len(options.time)], keys[len(options.time) :]
    dropped = locate.dropped([header], options.drop)
    if both := dropped.columns.intersection(columns):
        raise InputError(
            f"{option('drop')} and another option both name {header.cell(min(both))!r}; choose"
        )

    has_time = TimeTest(table.head[top + 1 :], times, options.date_format)
    region = Region(top + 1, len(header.cells), keys, values)
    body = locate.read_body(table, region, [header], has_time.row, has_time.body, notes)
    stamps = [grid.key_labels(body, header, j) for j in times]
    entries = [grid.key_labels(body, header, j).sorted() for j in modes]
    if_too_large = f"check that {option('modes')} names columns of labels, or "
    options.check_size([len(mode.texts) for mode in entries], if_too_large)
    series = grid.places_of(entries) if entries else None
    ordered = order_times(stamps, header.at(times), options.date_format, notes, series)
    locate.note_titles(table.head[:top], notes)
    idle = sorted(set(range(region.width)) - dropped.columns - set(columns))
    why = f"not named in {option('time')}, {option('modes')} or {option('values')}"
    locate.note_columns(header, idle, why, notes)

    axes = [Categories(ordered.positions, ordered.labels), *entries]
    shape = [len(axis.texts) for axis in axes]
    options.check_size([*shape, len(values)], if_too_large)
    places = grid.place_rows(axes, body, header, keys, f"{option('time')} or {option('modes')}")
    names = header.at(modes)
    grid.check_spellings(axes, names, notes)
    array = np.full((math.prod(shape), len(values)), np.nan)
    array[places] = body.numbers(values, options)

    labels = [mode.texts for mode in entries]
    if len(values) > 1 or not modes:
        names.append("variable")
        labels.append(header.at(values))
    array = array.reshape(len(ordered.labels), *map(len, labels))
    return Dataset(array, ordered.labels, names, labels, ordered.keys, dropped.names)
