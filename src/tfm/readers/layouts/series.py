"""Which columns of a wide table are series. Each of the others is named as left out."""

import math
import re

import numpy as np

from tfm.core.tensor import Array
from tfm.errors import InputError
from tfm.labels.text import fold
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.keys import names_time
from tfm.readers.layouts.locate import note_columns
from tfm.readers.options import Options
from tfm.readers.table import Body, Region, Row
from tfm.spelling import option

_INDEX = re.compile(
    r"|#|\.\.\.1|unnamed: 0(\.\d)?|_*(index_)?level_0_*|index|rows?|obs|_n"
    r"|(row[_. ]?)?(names?|id|no\.?|nr|num(ber)?)"
)
_LARGEST = {"year": 2199, "half": 2, "quarter": 4, "month": 12, "week": 53, "day": 366, "doy": 366}
_LARGEST |= {"weekday": 7, "dow": 7, "hour": 24, "minute": 59, "second": 60}
"""The parts of the calendar, each with its largest value."""


def names_index(heading: str) -> bool:
    """Whether R, pandas or a person would head row numbers so."""
    return heading == "X" or bool(_INDEX.fullmatch(fold(heading)))


def read_series(
    body: Body, region: Region, names: Row | None, options: Options, notes: list[str]
) -> tuple[list[int], Array]:
    """The columns of the series, and their values as rows × series."""
    wordy = body.wordy(region.values, options.na_values)
    note_columns(names, wordy, "text and no number", notes)
    columns = sorted(set(region.values) - set(wordy))
    if not columns:
        raise InputError(
            f"no column of numbers is left; check {option('time')} and {option('drop')}"
        )
    values = body.numbers(columns, options)
    headings = names.at(columns) if names else [None] * len(columns)
    first_time = min(region.keys, default=1)
    counted = math.prod(options.shape) == len(columns)

    def reason(column: int, heading: str | None, cells: Array) -> str:
        if not heading and np.isnan(cells).all():
            return "empty"
        if (
            heading is not None
            and column < first_time
            and names_index(heading)
            and _is_index(cells)
        ):
            return "row numbers"
        if counted:  # --shape says that the rest are series
            return ""
        if heading and len(heading) > 1 and _tells_time(heading, cells):
            return "a part of the time"
        likely = column < first_time or (len(heading or "") > 1 and names_index(heading or ""))
        return "row numbers" if _counts_rows(cells, likely) else ""

    reasons = list(map(reason, columns, headings, values.T))
    for why in dict.fromkeys(filter(None, reasons)):
        note_columns(
            names, [j for j, r in zip(columns, reasons, strict=True) if r == why], why, notes
        )
    notes += [
        f"Column {j + 1} moves in even steps, as a time or a counter does, and is fitted as a "
        f"series; {option('drop', f'#{j + 1}')} leaves it out."
        for j, why, cells in zip(columns, reasons, values.T, strict=True)
        if not why and _is_steady(cells)
    ]
    if not any(reasons):
        return columns, values
    if not (kept := [i for i, why in enumerate(reasons) if not why]):
        raise InputError(
            f"no column of numbers is left; name the series with {option('time')} and "
            f"{option('values')}"
        )
    return [columns[i] for i in kept], values.T[kept].T


def _tells_time(heading: str, cells: Array) -> bool:
    """The values must agree with the heading, as DOW and DAY are also shares."""
    part = CALENDAR.get(heading.lower(), heading.lower())
    if not (names_time(heading) or part in _LARGEST):
        return False
    cells = cells[~np.isnan(cells)]
    steps = np.diff(cells)
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    if part not in _LARGEST:
        return _is_whole(cells)
    return _is_whole(cells) and 0 <= cells.min() <= cells.max() <= _LARGEST[part]


def _is_whole(cells: Array) -> bool:
    return bool((cells == np.round(cells)).all())


def _is_index(cells: Array) -> bool:
    return _is_whole(cells) and len(np.unique(cells)) == len(cells)


def _counts_rows(cells: Array, likely: bool) -> bool:
    """1, 2, 3 down the rows; or where a counter is likely, a run from any start in any order."""
    if len(cells) < 4 or not (likely or cells[0] in (0, 1)):
        return False
    return bool((np.diff(np.sort(cells) if likely else cells) == 1).all())


def _is_steady(cells: Array) -> bool:
    """Whether all steps are alike, to within the lengths of the months."""
    if len(cells) < 8:
        return False
    first, second, third = cells[:3].tolist()
    if not abs(third - 2 * second + first) < 0.15 * abs(second - first):  # most columns end here
        return False
    return bool(np.allclose(np.diff(cells), second - first, rtol=0.15, atol=0))
