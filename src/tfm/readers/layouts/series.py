"""Deciding which columns of a wide table are series. Each of the others is named as left out."""

import math
import re

import numpy as np

from tfm.core.tensor import Array
from tfm.errors import InputError
from tfm.labels.text import fold
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.keys import MONTH_TOLERANCE, names_time
from tfm.readers.layouts.locate import note_columns
from tfm.readers.options import Options
from tfm.readers.table import Body, Region, Row
from tfm.spelling import option

_INDEX = re.compile(
    r"|#|\.\.\.1|unnamed: 0(\.\d)?|_*(index_)?level_0_*|index|rows?|obs|_n"
    r"|(row[_. ]?)?(names?|id|no\.?|nr|num(ber)?)"
)
_LARGEST = {  # the largest value of each part of the calendar
    "year": 2199,
    "half": 2,
    "quarter": 4,
    "month": 12,
    "week": 53,
    "day": 366,
    "doy": 366,
    "weekday": 7,
    "dow": 7,
    "hour": 24,
    "minute": 59,
    "second": 60,
}

# The fewest rows in which a counter, or even steps, are not put down to chance. Judgements.
_FEWEST_COUNTED = 4
_FEWEST_STEADY = 8


def names_index(heading: str) -> bool:
    """Tell whether R, pandas or a person would head row numbers so. An empty heading counts."""
    return heading == "X" or bool(_INDEX.fullmatch(fold(heading)))


def read_series(
    body: Body, region: Region, names: Row | None, options: Options, notes: list[str]
) -> tuple[list[int], Array]:
    """Read those of the region's columns of values that are series, and note the others.

    Text, row numbers, parts of the time and empty columns without a heading are no series.
    ``names`` is the row of headings, if there is one.

    Returns
    -------
    columns : list of int
        The positions of the series in the table.
    values : (rows, len(columns)) array
    """
    wordy = body.wordy(region.values, options.na_values)
    note_columns(names, wordy, "text and no number", notes)
    columns = sorted(set(region.values) - set(wordy))
    if not columns:
        raise InputError(
            f"no column of numbers is left; check {option('time')} and {option('drop')}"
        )
    values = body.numbers(columns, options)
    first_time = min(region.keys, default=1)  # without a time, the first column may be an index
    fill_shape = math.prod(options.shape) == len(columns)  # without a shape, a lone column does

    kept = []  # places among the columns
    left_out: dict[str, list[int]] = {}  # for each reason, its columns
    for i, (column, cells) in enumerate(zip(columns, values.T, strict=True)):
        heading = names.cell(column) if names else None
        if why := _why_no_series(heading, cells, column < first_time, fill_shape):
            left_out.setdefault(why, []).append(column)
        else:
            kept.append(i)
    for why, theirs in left_out.items():
        note_columns(names, theirs, why, notes)
    for i in kept:
        if _is_steady(values[:, i]):
            number = columns[i] + 1
            notes.append(
                f"Column {number} moves in even steps, as a time or a counter does, and is fitted "
                f"as a series; {option('drop', f'#{number}')} leaves it out."
            )
    if not left_out:
        return columns, values
    if not kept:
        raise InputError(
            f"no column of numbers is left; name the series with {option('time')} and "
            f"{option('values')}"
        )
    return [columns[i] for i in kept], values.T[kept].T


def _why_no_series(heading: str | None, cells: Array, before_time: bool, fill_shape: bool) -> str:
    """Say why a column of numbers is no series, or return "" if it is one.

    ``heading`` is None in a table without a header. ``before_time`` says that the column stands
    left of the time, and ``fill_shape`` that the user's shape counts every column of numbers.
    """
    if not heading and np.isnan(cells).all():
        return "empty"
    if heading is not None and before_time and names_index(heading) and _could_be_index(cells):
        return "row numbers"
    if fill_shape:
        return ""
    counter_is_likely = before_time
    if heading and len(heading) > 1:  # a single letter, such as t or X, may well name a series
        if _tells_time(heading, cells):
            return "a part of the time"
        counter_is_likely = before_time or names_index(heading)
    return "row numbers" if _counts_rows(cells, counter_is_likely) else ""


def _tells_time(heading: str, cells: Array) -> bool:
    """Tell whether a column is headed as time or as a part of it, and its values agree.

    They agree if they never fall or never rise, or are whole numbers in that part's range. The
    heading alone will not do, as DOW and DAY are also shares.
    """
    part = CALENDAR.get(heading.lower(), heading.lower())
    if not (names_time(heading) or part in _LARGEST):
        return False
    cells = cells[~np.isnan(cells)]
    steps = np.diff(cells)
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    if part not in _LARGEST:
        return _are_whole(cells)
    return _are_whole(cells) and 0 <= cells.min() <= cells.max() <= _LARGEST[part]


def _are_whole(cells: Array) -> bool:
    return bool((cells == np.round(cells)).all())


def _could_be_index(cells: Array) -> bool:
    """Tell whether the values are whole numbers that all differ."""
    return _are_whole(cells) and len(np.unique(cells)) == len(cells)


def _counts_rows(cells: Array, likely: bool) -> bool:
    """Tell whether a column counts down the rows in steps of 1, from 0 or from 1.

    Where a counter is ``likely``, it may start anywhere and stand in any order.
    """
    if len(cells) < _FEWEST_COUNTED or not (likely or cells[0] in (0, 1)):
        return False
    return bool((np.diff(np.sort(cells) if likely else cells) == 1).all())


def _is_steady(cells: Array) -> bool:
    """Tell whether a column moves in steps that are all alike, as far as months are alike."""
    if len(cells) < _FEWEST_STEADY:
        return False
    first, second, third = cells[:3].tolist()
    step = second - first
    if not abs(third - 2 * second + first) < MONTH_TOLERANCE * abs(step):  # most columns end here
        return False
    return bool(np.allclose(np.diff(cells), step, rtol=MONTH_TOLERANCE, atol=0))
