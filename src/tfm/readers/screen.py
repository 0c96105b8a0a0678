"""Checking the values: missing cells, codes that stand for them, and numbers that may be misread.

A *code* is a number, such as -999, that is written in place of a missing value.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tfm.core.tensor import Array, Mask
from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.numbers import number
from tfm.spelling import either, imputing, option

# The numbers that agencies write for a missing value. 99.9 and 99.99 are too often real.
_EITHER_SIGN = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999, 1e20)
_CODES = (-99, -32768, -99.9, -99.99, *(-code for code in _EITHER_SIGN), *_EITHER_SIGN)
_CHANCE_REPEATS = 2  # how often a real extreme may happen to equal a code. A judgement.


def blank_codes(data: Dataset, codes: Sequence[str]) -> Dataset:
    """Make the numbers among ``codes`` missing, however the file spells them.

    An infinite value is refused, unless "inf" is among the codes.
    """
    for code in codes:
        if code.lower().lstrip("+-") == "inf":
            data = replace(data, values=np.where(np.isinf(data.values), np.nan, data.values))
        elif (value := number(code, ".")) is not None:
            data = replace(data, values=np.where(_is_code(data.values, value), np.nan, data.values))
    infinite = np.isinf(data.values)
    if infinite.any():
        raise InputError(
            f"infinity stands in {_describe_cells(data, infinite)}; correct that, or give "
            f"{option('na_values', 'inf')}"
        )
    return data


def refuse_likely_codes(data: Dataset) -> None:
    """Refuse a usual code, such as -999, that lies beyond all other values.

    It must be beyond them by more than their standard deviation, or in more than two cells.
    """
    found = {}
    for code in _CODES:
        hits = _is_code(data.values, code)
        if hits.any():
            found[code] = hits
    if not found:
        return
    rest = data.values[~np.isnan(data.values) & ~np.any(list(found.values()), axis=0)]
    if not len(rest):
        return
    for code, hits in found.items():
        beyond = rest.min() - code if code < 0 else code - rest.max()
        if beyond > rest.std() or (beyond > 0 and hits.sum() > _CHANCE_REPEATS):
            blank = option("na_values", f"{code:.10g}")
            fill = either(command=imputing(), python=f"and use {imputing()}")
            raise InputError(
                f"{code:.10g} looks like a code for a missing value: it stands in "
                f"{_describe_cells(data, hits)}. Give {blank} {fill}, or "
                f"{option('keep_codes', True)} if it is a real value"
            )


def refuse_missing(data: Dataset) -> None:
    """Refuse data with a missing cell, and say where the first is."""
    missing = np.isnan(data.values)
    if missing.any():
        raise InputError(
            f"values are missing in {_describe_cells(data, missing)}; "
            f"{either(command='give', python='use')} {imputing()} to fill them in"
        )


def note_thousands(data: Dataset, cells: Iterable[str], notes: list[str]) -> None:
    """Add a note if a stop that was read as a decimal mark is likelier to mark thousands.

    That is so of 1.234 beside 987 in one series. ``cells`` are some of the file's, as written.
    """
    cells = set(cells)
    dotted = [cell for cell in cells if re.fullmatch(r"-?\d+\.\d+", cell)]
    if not all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell) for cell in dotted):
        return
    # For each series, its least fraction and its largest whole number below 1000.
    sizes = np.abs(data.values)
    is_whole = sizes == np.round(sizes)
    fraction = np.min(sizes, axis=0, where=~is_whole & ~np.isnan(sizes), initial=np.inf)
    whole = np.max(sizes, axis=0, where=is_whole & (sizes < 1000), initial=0)
    # On a log scale, the whole number lies nearer to 1000 times the fraction than to the fraction.
    nearer_as_thousands = whole > np.sqrt(1000) * fraction
    without_stop = [n for n in range(100, 1000) if str(n) in cells and f"{n}.000" not in cells]
    odd = (fraction >= 1) & (fraction < 1000) & (nearer_as_thousands | np.isin(whole, without_stop))
    if odd.any():
        at = np.unravel_index(odd.argmax(), odd.shape)
        notes.append(
            f"One series has both {fraction[at]:.3f} and {whole[at]:.0f}, and the first was read "
            f"as a fraction. If its stop marks thousands, give {option('decimal', ',')} and "
            f"otherwise {option('decimal', '.')}"
        )


def _is_code(values: Array, code: float) -> Mask:
    """Mark the values that equal the code, or what single precision makes of it."""
    with np.errstate(over="ignore"):
        return np.asarray((values == code) | (values == float(np.float32(code))))


def _describe_cells(data: Dataset, mask: Mask) -> str:
    """Say for a message how many cells are marked, and where the first is."""
    first = [int(i) for i in np.unravel_index(mask.argmax(), mask.shape)]
    return f"{mask.sum()} of {mask.size} cells, first at {data.place(first)}"
