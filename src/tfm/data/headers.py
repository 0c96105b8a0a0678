"""The header of a wide table: which series each column holds."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tfm.data.dataset import mode_names, numbered
from tfm.data.text import Row
from tfm.errors import InputError


def header_rows(above: Sequence[Row], values: Sequence[int]) -> list[Row]:
    """The rows just above the data that name every column, or evenly spaced groups of them."""
    header: list[Row] = []
    for row in reversed(above):
        filled = [i for i, j in enumerate(values) if row.cell(j)]
        if not filled and not header:
            continue  # a blank row, or the one in which pandas names the index
        step = filled[1] - filled[0] if len(filled) > 1 else 1
        merged = len(filled) > 1 and filled == list(range(0, len(values), step))
        nearly_full = len(filled) >= max(len(values) - 1, min(len(values), 2))
        if not (merged or (nearly_full and not header)):
            break
        header.insert(0, row)
    return header


def column_keys(
    header: Sequence[Row], values: Sequence[int], time: int, shape: Sequence[int], notes: list[str]
) -> tuple[list[str], list[tuple[str, ...]]]:
    """The names of the modes, and each column's label in each mode."""
    levels = [(row.cell(time), _unmerged(row, values)) for row in header]
    # A row of units is no mode: it has one value, or stands beside a row that names every column.
    levels = [level for level in levels if len(set(level[1])) > 1]
    if math.prod(len(set(labels)) for _, labels in levels) != len(values) and len(levels) == 2:
        levels = [level for level in levels if len(set(level[1])) == len(values)][:1] or levels
    keys = list(zip(*(labels for _, labels in levels), strict=True))
    sizes = [len(set(labels)) for _, labels in levels]
    if math.prod(sizes) > 10 * len(values):
        raise InputError(
            f"lines {header[0].line} to {header[-1].line} stand above the first time, but are not "
            "one header row for each mode; delete the extra rows, or give --date-format"
        )
    if shape and sizes != list(shape):
        if len(levels) > 1 and len(levels) == len(shape) and math.prod(sizes) == len(values):
            raise InputError(f"the header gives the shape {sizes}, not {list(shape)}; drop --shape")
        return mode_names(len(shape)), _keys_by_shape(
            levels[-1][1] if levels else [], len(values), shape
        )
    if len(levels) < 2 and not shape:
        notes.append(
            f"Read the {len(values)} columns as one mode; --shape arranges them in several."
        )
    if not levels:
        return mode_names(1), [(label,) for label in numbered(len(values))]
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(
            f"duplicate columns named {' / '.join(repeated[0])!r}; give each its own name, "
            "or give --shape"
        )
    defaults = mode_names(len(levels))
    names = [
        default if name.casefold() in ("", "date", "time") else name
        for (name, _), default in zip(levels, defaults, strict=True)
    ]
    return names if len(levels) > 1 else defaults, keys


def _unmerged(row: Row, values: Sequence[int]) -> list[str]:
    """A merged cell leaves its label in its first column only."""
    labels: list[str] = []
    for j in values:
        labels.append(row.cell(j) or (labels[-1] if labels else ""))
    return labels


def _keys_by_shape(names: Sequence[str], count: int, shape: Sequence[int]) -> list[tuple[str, ...]]:
    """The last mode runs fastest, unless names such as north_sales spell out every place."""
    if math.prod(shape) != count:
        raise InputError(
            f"--shape {','.join(map(str, shape))} makes {math.prod(shape)} series, but the table "
            f"has {count} columns besides time; correct it, or name all time columns with --time"
        )
    for separator in "_:|/.- ":
        keys = [tuple(name.split(separator)) for name in names]
        distinct = len(set(keys)) == count and {len(key) for key in keys} == {len(shape)}
        if distinct and [len(set(column)) for column in zip(*keys, strict=True)] == list(shape):
            return keys
    return [tuple(str(i + 1) for i in index) for index in np.ndindex(*shape)]
