"""Long tables: a row for each time and combination of labels."""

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
    """Labels are sorted, so that the order of the rows does not matter."""
    if not options.time or not options.values:
        raise InputError(
            f"a long table needs {option('values' if options.time else 'time')} too; add it"
        )
    top, columns = locate.find_header(table.head, [*options.time, *options.modes, *options.values])
    header = table.head[top]
    keys, values = columns[: -len(options.values)], columns[-len(options.values) :]
    times, modes = keys[: len(options.time)], keys[len(options.time) :]
    unwanted, named = locate.dropped([header], options.drop)
    if both := unwanted.intersection(columns):
        raise InputError(
            f"{option('drop')} and another option both name {header.cell(min(both))!r}; choose"
        )

    has_time = TimeTest(table.head[top + 1 :], times, options.date_format)
    region = Region(top + 1, len(header.cells), keys, values)
    body = locate.read_body(table, region, [header], has_time.row, has_time.body, notes)
    stamps = [grid.key_labels(body, header, j) for j in times]
    entries = [grid.key_labels(body, header, j).sorted() for j in modes]
    too_many = f"check that {option('modes')} names columns of labels, or "
    options.check_size([len(each.texts) for each in entries], too_many)
    series = grid.places_of(entries) if entries else None
    ordered = order_times(stamps, header.at(times), options.date_format, notes, series)
    axes = [Categories(ordered.positions, ordered.labels), *entries]
    locate.note_titles(table.head[:top], notes)
    idle = sorted(set(range(region.width)) - unwanted - set(columns))
    locate.note_columns(
        header,
        idle,
        (f"not named in {option('time')}, {option('modes')} or {option('values')}"),
        notes,
    )

    shape = [len(axis.texts) for axis in axes]
    options.check_size([*shape, len(values)], too_many)
    places = grid.place_rows(axes, body, header, keys, f"{option('time')} or {option('modes')}")
    names, labels = header.at(modes), [axis.texts for axis in axes[1:]]
    grid.check_spellings(axes, names, notes)
    array = np.full((math.prod(shape), len(values)), np.nan)
    array[places] = body.numbers(values, options)
    if len(values) > 1 or not modes:
        names, labels = [*names, "variable"], [*labels, header.at(values)]
    cube = array.reshape(shape[0], *map(len, labels))
    return Dataset(cube, ordered.labels, names, labels, ordered.keys, named)
