"""The header of a wide table: which series each column holds."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tfm.errors import InputError
from tfm.labels.dataset import mode_names, numbered
from tfm.labels.numbers import holds_numbers
from tfm.labels.text import Categories
from tfm.labels.times.keys import names_time
from tfm.readers.options import Options
from tfm.readers.table import Row
from tfm.spelling import either, option


def one_mode_ending() -> str:
    """Return the end of the note that says that all columns were read as one mode."""
    return f"as one mode; {option('shape')} arranges them in several."


def naming_rows(
    header: Sequence[Row], values: Sequence[int], time: int | None, notes: list[str]
) -> list[Row]:
    """Those that it takes to tell the columns apart. The rest hold units, codes or notes."""
    kept = list(header)

    def merit(row: Row) -> tuple[bool, bool, int]:
        return _is_regular(row, values), not holds_numbers(row.at(values)), -row.line

    for row in sorted(header, key=merit):
        rest = [other for other in kept if other is not row]
        if rest and (tell_apart(rest, values) or len(set(_unmerged(row, values))) == 1):
            kept = rest
    for row in header:
        if row not in kept:
            cells, stamp = row.at(values), "" if time is None else row.cell(time)
            measured = not stamp and not all(map(str.isdecimal, cells))
            if (
                row.line > kept[0].line
                and holds_numbers(cells)
                and (measured or re.search(r"\d", stamp))
            ):
                raise InputError(f"{row} has values but no readable time; correct or delete it")
            notes.append(f"Left out {row}: it has no time, and is not needed to name the series.")
    return [unmerged(row, values) for row in kept]


def _is_regular(row: Row, values: Sequence[int]) -> bool:
    """Whether it names every column, or evenly spaced groups of them. A title does not."""
    filled = [i for i, cell in enumerate(row.at(values)) if cell]
    return len(filled) > 1 and filled == list(range(0, len(values), filled[1] - filled[0]))


def tell_apart(rows: Sequence[Row], values: Sequence[int]) -> bool:
    return len(set(zip(*(_unmerged(row, values) for row in rows), strict=True))) == len(values)


def unmerged(row: Row, values: Sequence[int]) -> Row:
    """The row with a label in each of these columns, though its cells are merged."""
    labels = dict(zip(values, _unmerged(row, values), strict=True))
    return Row(
        row.line, [labels.get(j, row.cell(j)) for j in range(max(len(row.cells), *values) + 1)]
    )


def _unmerged(row: Row, values: Sequence[int]) -> list[str]:
    """A merged cell leaves its label in its first column only."""
    labels: list[str] = []
    for cell in row.at(values):
        labels.append(cell or (labels[-1] if labels else ""))
    return labels


def column_labels(
    header: Sequence[Row],
    values: Sequence[int],
    time: int | None,
    options: Options,
    notes: list[str],
) -> tuple[list[str], list[Categories]]:
    """The names of the modes, and each column's label in each mode."""
    levels, shape = [Categories.of(row.at(values)) for row in header], list(options.shape)
    sizes = [len(level.texts) for level in levels]
    if shape and sizes != shape:
        if len(levels) > 1 and len(levels) == len(shape) and math.prod(sizes) == len(values):
            raise InputError(
                f"the header gives the shape {sizes}, not {shape}; "
                f"{either(command='drop', python='leave out')} {option('shape')}"
            )
        names = header[-1].at(values) if header else []
        return mode_names(len(shape)), by_shape(names, len(values), options)
    if math.prod(sizes) > 10 * len(values):
        raise InputError(
            f"lines {header[0].line} to {header[-1].line} stand above the first time, but are not "
            f"one header row for each mode; delete the extra rows, or give {option('date_format')}"
        )
    if len(levels) < 2 and not shape:
        notes.append(f"Read the {len(values)} columns {one_mode_ending()}")
    if not levels:
        return mode_names(1), [Categories.of(numbered(len(values)))]
    keys = Counter(zip(*(row.at(values) for row in header), strict=True))
    if repeated := [key for key, count in keys.items() if count > 1]:
        raise InputError(
            f"duplicate columns named {' / '.join(repeated[0])!r}; give each its own name, "
            f"or give {option('shape')}"
        )
    names = [row.cell(time) if time is not None and len(header) > 1 else "" for row in header]
    return [
        name if name and not names_time(name) else default
        for name, default in zip(names, mode_names(len(header)), strict=True)
    ], levels


def spelled_out(names: Sequence[str], shape: Sequence[int]) -> list[Categories]:
    """The modes, where names such as north_sales spell out every place in the shape. Their
    parts may stand in any order."""
    for separator in "_:|/.- ":
        keys = [tuple(name.split(separator)) for name in names]
        if len(set(keys)) == math.prod(shape) and {len(key) for key in keys} == {len(shape)}:
            levels = [Categories.of(column) for column in zip(*keys, strict=True)]
            if sorted(len(level.texts) for level in levels) == sorted(shape):
                return [levels.pop([len(each.texts) for each in levels].index(d)) for d in shape]
    return []


def by_shape(names: Sequence[str], count: int, options: Options) -> list[Categories]:
    """Where --shape puts each of ``count`` series."""
    shape = options.shape
    if math.prod(shape) != count:
        raise InputError(
            f"{option('shape', tuple(shape))} makes {math.prod(shape)} series, but the table "
            f"has {count} columns besides time; correct it, name all time columns with "
            f"{option('time')}, "
            f"or leave columns out with {option('drop')}"
        )
    places = np.unravel_index(np.arange(count), shape, options.order or "C")
    return spelled_out(names, shape) or [
        Categories(codes, numbered(size)) for codes, size in zip(places, shape, strict=True)
    ]
