"""Reading the header of a wide table: which series each column holds.

Throughout, ``values`` are the positions of the columns of series, and ``time`` is that of the
first column of time, if there is one. A merged cell leaves its label in its first column only.
"""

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

# Rows are not one for each mode if they give over so many combinations of labels for each column.
# A judgement: a real table may lack some combinations, but hardly nine in ten.
_MOST_CELLS_PER_COLUMN = 10


def one_mode_ending() -> str:
    """Return the end of the note that says that all columns were read as one mode."""
    return f"as one mode; {option('shape')} arranges them in several."


def naming_rows(
    header: Sequence[Row], values: Sequence[int], time: int | None, notes: list[str]
) -> list[Row]:
    """Keep the header rows that it takes to tell the columns apart, with merged cells filled in.

    The rest hold units, codes or notes, and are noted. But one that looks like data is refused.
    """

    def merit(row: Row) -> tuple[bool, bool, int]:
        return _is_regular(row, values), not holds_numbers(row.at(values)), -row.line

    kept = list(header)
    for row in sorted(header, key=merit):  # the least likely to name the series goes first
        rest = [other for other in kept if other is not row]
        if rest and (tell_apart(rest, values) or len(set(_filled_labels(row, values))) == 1):
            kept = rest
    for row in header:
        if row in kept:
            continue
        if row.line > kept[0].line and _looks_like_data(row, values, time):
            raise InputError(f"{row} has values but no readable time; correct or delete it")
        notes.append(f"Left out {row}: it has no time, and is not needed to name the series.")
    return [unmerged(row, values) for row in kept]


def _looks_like_data(row: Row, values: Sequence[int], time: int | None) -> bool:
    """Tell whether a row of numbers is an observation with a faulty time, and no row of codes.

    It is if its time holds a digit, or if it has no time and its numbers are not all counts.
    """
    cells = row.at(values)
    if not holds_numbers(cells):
        return False
    stamp = "" if time is None else row.cell(time)
    if stamp:
        return bool(re.search(r"\d", stamp))
    return not all(map(str.isdecimal, cells))


def _is_regular(row: Row, values: Sequence[int]) -> bool:
    """Tell whether a row names every column, or evenly spaced groups of them. A title does not."""
    filled = [i for i, cell in enumerate(row.at(values)) if cell]
    return len(filled) > 1 and filled == list(range(0, len(values), filled[1] - filled[0]))


def tell_apart(rows: Sequence[Row], values: Sequence[int]) -> bool:
    """Tell whether these header rows give each column a combination of labels of its own."""
    labels = [_filled_labels(row, values) for row in rows]
    return len(set(zip(*labels, strict=True))) == len(values)


def unmerged(row: Row, values: Sequence[int]) -> Row:
    """Return a header row in which each of these columns that is empty has the label before it."""
    labels = dict(zip(values, _filled_labels(row, values), strict=True))
    width = max(len(row.cells), *values) + 1
    return Row(row.line, [labels.get(j, row.cell(j)) for j in range(width)])


def _filled_labels(row: Row, values: Sequence[int]) -> list[str]:
    """Return a row's cells in these columns, with each empty one filled by the label before it."""
    labels = []
    label = ""
    for cell in row.at(values):
        label = cell or label
        labels.append(label)
    return labels


def column_labels(
    header: Sequence[Row],
    values: Sequence[int],
    time: int | None,
    options: Options,
    notes: list[str],
) -> tuple[list[str], list[Categories]]:
    """Find the modes of a wide table: one for each header row, or those of ``options.shape``.

    Returns
    -------
    names : list of str
        The name of each mode. With several header rows, it is the cell above the time.
    labels : list of Categories
        For each mode, the label of each column.
    """
    levels = [Categories.of(row.at(values)) for row in header]
    sizes = [len(level.texts) for level in levels]
    shape = list(options.shape)
    if shape and sizes != shape:
        if len(levels) > 1 and len(levels) == len(shape) and math.prod(sizes) == len(values):
            raise InputError(
                f"the header gives the shape {sizes}, not {shape}; "
                f"{either(command='drop', python='leave out')} {option('shape')}"
            )
        headings = header[-1].at(values) if header else []
        return mode_names(len(shape)), _by_shape(headings, len(values), options)
    if math.prod(sizes) > _MOST_CELLS_PER_COLUMN * len(values):
        raise InputError(
            f"lines {header[0].line} to {header[-1].line} stand above the first time, but are not "
            f"one header row for each mode; delete the extra rows, or give {option('date_format')}"
        )
    if len(levels) < 2 and not shape:
        notes.append(f"Read the {len(values)} columns {one_mode_ending()}")
    if not levels:
        return mode_names(1), [Categories.of(numbered(len(values)))]
    _refuse_duplicate_columns(header, values)
    return _names_of_modes(header, time), levels


def _refuse_duplicate_columns(header: Sequence[Row], values: Sequence[int]) -> None:
    counts = Counter(zip(*(row.at(values) for row in header), strict=True))
    for labels, count in counts.items():
        if count > 1:
            raise InputError(
                f"duplicate columns named {' / '.join(labels)!r}; give each its own name, "
                f"or give {option('shape')}"
            )


def _names_of_modes(header: Sequence[Row], time: int | None) -> list[str]:
    """Name the mode of each of several header rows by its cell above the time, or by its number."""
    names = mode_names(len(header))
    if time is not None and len(header) > 1:
        for k, row in enumerate(header):
            if row.cell(time) and not names_time(row.cell(time)):
                names[k] = row.cell(time)
    return names


def spelled_out(names: Sequence[str], shape: Sequence[int]) -> list[Categories]:
    """Split names such as north_sales into a label for each mode, if they fill the shape so.

    The parts of a name may stand in any order. The result is empty if the names do not fit.

    Examples
    --------
    >>> names = ["a_x", "a_y", "b_x", "b_y", "c_x", "c_y"]
    >>> [mode.texts for mode in spelled_out(names, (2, 3))]
    [['x', 'y'], ['a', 'b', 'c']]
    """
    for separator in "_:|/.- ":
        keys = [tuple(name.split(separator)) for name in names]
        if len(set(keys)) != math.prod(shape) or {len(key) for key in keys} != {len(shape)}:
            continue
        levels = [Categories.of(column) for column in zip(*keys, strict=True)]
        if sorted(len(level.texts) for level in levels) != sorted(shape):
            continue
        modes = []
        for size in shape:  # each mode takes the first part of its size that is left
            sizes = [len(level.texts) for level in levels]
            modes.append(levels.pop(sizes.index(size)))
        return modes
    return []


def _by_shape(names: Sequence[str], count: int, options: Options) -> list[Categories]:
    """Label ``count`` series in each mode of ``options.shape``, by their names or their order."""
    shape = options.shape
    if math.prod(shape) != count:
        raise InputError(
            f"{option('shape', tuple(shape))} makes {math.prod(shape)} series, but the table has "
            f"{count} columns besides time; correct it, name all time columns with "
            f"{option('time')}, or leave columns out with {option('drop')}"
        )
    if modes := spelled_out(names, shape):
        return modes
    places = np.unravel_index(np.arange(count), shape, options.order or "C")
    return [Categories(codes, numbered(size)) for codes, size in zip(places, shape, strict=True)]
