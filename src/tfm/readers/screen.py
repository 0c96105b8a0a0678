"""Missing cells, the numbers that stand in for them, and numbers that may be misread."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Array
from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.numbers import number
from tfm.spelling import either, imputing, option

# The numbers that agencies write for a missing value. 99.9 and 99.99 are too often real.
_NINES = (99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999, 1e20)
_CODES = (-99, -32768, *(-code for code in _NINES), *_NINES[2:])


def blank_codes(data: Dataset, codes: Sequence[str]) -> Dataset:
    """Make the numbers among ``codes`` missing, however the file spells them."""
    for code in codes:
        if code.lower().lstrip("+-") == "inf":
            data = replace(data, values=np.where(np.isinf(data.values), np.nan, data.values))
        elif (value := number(code, ".")) is not None:
            data = replace(data, values=np.where(_equal(data.values, value), np.nan, data.values))
    if (infinite := np.isinf(data.values)).any():
        raise InputError(
            f"infinity stands in {_cells(data, infinite)}; correct that, or give "
            f"{option('na_values', 'inf')}"
        )
    return data


def refuse_likely_codes(data: Dataset) -> None:
    """A run of nines is suspect when it lies beyond all other values: far beyond, or repeatedly."""
    found = {code: hits for code in _CODES if (hits := _equal(data.values, code)).any()}
    if not found:
        return
    rest = data.values[~np.isnan(data.values) & ~np.any(list(found.values()), axis=0)]
    if not len(rest):
        return
    for code, hits in found.items():
        beyond = rest.min() - code if code < 0 else code - rest.max()
        if beyond > rest.std() or (beyond > 0 and hits.sum() > 2):
            blank = option("na_values", f"{code:.10g}")
            fill = either(command=imputing(), python=f"and use {imputing()}")
            raise InputError(
                f"{code:.10g} looks like a code for a missing value: it stands in "
                f"{_cells(data, hits)}. Give {blank} {fill}, or "
                f"{option('keep_codes', True)} if it is a real value"
            )


def refuse_missing(data: Dataset) -> None:
    if (missing := np.isnan(data.values)).any():
        give = either(command="give", python="use")
        raise InputError(
            f"values are missing in {_cells(data, missing)}; {give} {imputing()} to fill them in"
        )


def note_thousands(data: Dataset, cells: Iterable[str], notes: list[str]) -> None:
    """In text, 1.234 beside 987 in one series is likelier a thousand than a fraction."""
    cells = set(cells)
    dotted = [cell for cell in cells if re.fullmatch(r"-?\d+\.\d+", cell)]
    if not all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", cell) for cell in dotted):
        return
    sizes = np.abs(data.values)
    whole = sizes == np.round(sizes)
    least = np.min(sizes, axis=0, where=~whole & ~np.isnan(sizes), initial=np.inf)
    most = np.max(sizes, axis=0, where=whole & (sizes < 1000), initial=0)
    bare = [n for n in range(100, 1000) if str(n) in cells and f"{n}.000" not in cells]
    nearer = most > np.sqrt(1000) * least  # as thousands than as fractions
    if (odd := (least >= 1) & (least < 1000) & (nearer | np.isin(most, bare))).any():
        at = np.unravel_index(odd.argmax(), odd.shape)
        notes.append(
            f"One series has both {least[at]:.3f} and {most[at]:.0f}, and the first was read as a "
            f"fraction. If its stop marks thousands, give {option('decimal', ',')} and otherwise "
            f"{option('decimal', '.')}"
        )


def _equal(values: Array, code: float) -> Mask:
    with np.errstate(over="ignore"):
        return np.asarray((values == code) | (values == float(np.float32(code))))


def _cells(data: Dataset, mask: Mask) -> str:
    first = [int(i) for i in np.unravel_index(mask.argmax(), mask.shape)]
    return f"{mask.sum()} of {mask.size} cells, first at {data.place(first)}"
