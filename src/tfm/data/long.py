"""Long tables: a row for each time and combination of labels."""

import re
from collections.abc import Sequence

import numpy as np

from tfm.data import locate
from tfm.data.dataset import Dataset, Options
from tfm.data.numbers import parse_numbers
from tfm.data.text import Row
from tfm.data.times import order_times
from tfm.errors import InputError


def read_long(rows: Sequence[Row], delimiter: str, options: Options, notes: list[str]) -> Dataset:
    """Labels are sorted, so that the order of the rows does not matter."""
    if not options.time or not options.values:
        raise InputError(f"a long table needs --{'values' if options.time else 'time'} too; add it")
    if options.shape:
        raise InputError("--shape is for wide tables, and --values for long ones; give one of them")
    index, columns = locate.find_header(rows, [*options.time, *options.modes, *options.values])
    header, below = rows[index], rows[index + 1 :]
    if _has_row_names(header, below):
        header, columns = Row(header.line, ["", *header.cells]), [j + 1 for j in columns]
    keys, values = columns[: -len(options.values)], columns[-len(options.values) :]
    times, modes = keys[: len(options.time)], keys[len(options.time) :]

    has_time = locate.time_test(below, times, options.date_format)
    body = locate.take_body(below, [header], has_time, keys, values, notes)
    locate.refuse_long_rows(body, len(header.cells))
    for column in keys:
        if empty := next((row for row in body if not row.cell(column)), None):
            raise InputError(f"{empty} has nothing under {header.cells[column]!r}; fill it in")

    stamps = [tuple(row.cell(j) for j in times) for row in body]
    positions, time_labels = order_times(stamps, options.time, options.date_format, notes)
    indices, labels = [positions], []
    for column in modes:
        cells = [row.cell(column) for row in body]
        labels.append(sorted(set(cells), key=_natural))
        place = {label: i for i, label in enumerate(labels[-1])}
        indices.append(np.array([place[cell] for cell in cells]))

    shape = (len(time_labels), *map(len, labels))
    options.check_size([*shape, len(values)], "check that --modes names columns of labels, or ")
    flat = np.ravel_multi_index(tuple(indices), shape)
    _refuse_duplicates(flat, body, keys, header)
    array = np.full((np.prod(shape), len(values)), np.nan)
    array[flat] = parse_numbers(body, values, options, delimiter)

    names = [header.cells[j] for j in modes]
    if len(values) > 1 or not modes:
        names, labels = [*names, "variable"], [*labels, [header.cells[j] for j in values]]
    return Dataset(array.reshape(len(time_labels), *map(len, labels)), time_labels, names, labels)


def _has_row_names(header: Row, below: Sequence[Row]) -> bool:
    """R's write.table leaves the column of row numbers out of the header."""
    first = below[:20]
    return len({row.cell(0) for row in first}) == len(first) and all(
        len(row.cells) == len(header.cells) + 1 and row.cells[0].isdecimal() for row in first
    )


def _natural(label: str) -> tuple[list[object], str]:
    """So that a2 comes before a10."""
    parts = re.split(r"(\d{1,18})", label.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], label


def _refuse_duplicates(
    flat: np.ndarray, body: Sequence[Row], keys: Sequence[int], header: Row
) -> None:
    _, first, inverse = np.unique(flat, return_index=True, return_inverse=True)
    if len(repeats := np.flatnonzero(first[inverse] != np.arange(len(flat)))):
        row, earlier = body[repeats[0]], body[first[inverse[repeats[0]]]]
        key = ", ".join(f"{header.cells[j]} {row.cell(j)!r}" for j in keys)
        raise InputError(
            f"duplicate keys in {len(repeats)} of {len(body)} rows, first on lines "
            f"{earlier.line} and {row.line} ({key}); delete the repeats, or add the column that "
            "tells them apart to --time or --modes"
        )
