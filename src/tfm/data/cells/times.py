"""Putting rows in the order of time, never of text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.data.cells.calendar import combine, role
from tfm.data.cells.dates import MONTHS, looks_like_time, parse_dates
from tfm.data.cells.gaps import note_gaps
from tfm.data.cells.labels import Categories, Index, as_texts, fold
from tfm.data.cells.numbers import is_number, number
from tfm.data.cells.periods import count_periods, in_centuries

COUNTER = re.compile(r"([^\W\d][^\d]{0,15}?)(\d+)")
"""A time such as t12 or week 3."""

_NAMES = re.compile(r"t|time(s|stamp|[_ ]period)?|date(s|time)?|sasdate|period|yyyymm(dd)?")
_CALENDAR_NUMBER = re.compile(
    r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?|(0?[1-9]|1[0-2])\.(19|20)\d\d"
)
_ISO = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,6})?)?)?")
_ZEROS = bytes.maketrans(b"123456789", b"000000000")


def names_time(name: str) -> bool:
    return bool(_NAMES.fullmatch(fold(name))) and name != "T"  # which is as often a temperature


def is_date(cell: str) -> bool:
    """A time that cannot be a measurement."""
    return not is_number(cell) and looks_like_time(cell)


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(r"(1[5-9]|2[01])\d\d", cell))


def patterns(texts: Sequence[str]) -> set[str]:
    """The texts with 0 for each digit. A long column has few, so they are quick to test."""
    joined = "\0".join(texts).encode(errors="replace").translate(_ZEROS) + b"\0"
    first = joined[: joined.index(b"\0") + 1]
    return set((first if joined == first * len(texts) else joined)[:-1].decode().split("\0"))


def order_times(
    columns: Sequence[Categories], names: Sequence[str], date_format: str | None, notes: list[str]
) -> tuple[Index, list[str]]:
    """For each row the index of its time, and the labels of the times in order."""
    codes, parts = _distinct(columns)
    written = parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))
    if len(parts) == 1 or date_format:
        keys = _keys(written, date_format)
    else:
        keys = combine(parts, list(map(role, names, parts)), lambda texts: _keys(texts, None))
    ordered, first, position = np.unique(keys, return_index=True, return_inverse=True)
    labels = _labels([written[i] for i in first.tolist()], ordered)
    note_gaps(ordered, labels, notes)
    return position[codes], labels


def counts_time(texts: Sequence[str]) -> bool:
    """Whether a column could be time by its look: anything but unevenly spaced plain numbers."""
    if len(texts) < 3 or not all(map(is_number, patterns(texts))):
        return True
    if all(map(_CALENDAR_NUMBER.fullmatch, texts)) or all(map(is_year, texts)):
        return True
    try:
        keys = np.sort(_keys(texts, None))
    except ValueError:
        return False
    steps = np.diff(keys).astype(float)
    usual = np.quantile(steps, 0.5, method="lower")
    # Months differ in length, whether they are counted in days, in seconds or in parts of a year.
    by_month = {usual, usual / 86400} & {30, 31, 91, 92, 365} or (
        usual < 1 and is_year(texts[0][:4])
    )
    return bool(np.isclose(steps, usual, rtol=0.15 if by_month else 1e-3).mean() >= 0.7)


def _distinct(columns: Sequence[Categories]) -> tuple[Index, list[list[str]]]:
    """For each row the number of its combination of cells, and those combinations by column."""
    if len(columns) == 1:
        return columns[0].codes, [columns[0].texts]
    import pandas as pd

    codes = columns[0].codes
    for column in columns[1:]:
        codes = pd.factorize(codes * len(column.texts) + column.codes)[0]
    example = np.empty(codes.max() + 1, dtype=np.intp)
    example[codes] = np.arange(len(codes))
    return codes, [[column.texts[i] for i in column.codes[example].tolist()] for column in columns]


def _keys(texts: Sequence[str], date_format: str | None) -> NDArray[Any]:
    """Numbers or dates, which sort as the times do and lie as far apart."""
    if not date_format:
        forms = patterns(texts)
        if all(map(_ISO.fullmatch, forms)):
            with suppress(ValueError):  # parse_dates says which is wrong
                return np.array(texts, dtype="M8[us]")
        if len(forms) == 1 and min(forms)[2:] and min(forms).startswith("00"):
            texts = _with_centuries(texts)
            forms = patterns(texts)
        if not all(map(_CALENDAR_NUMBER.fullmatch, texts)):
            counts = _counts(texts, forms)
            if counts is not None:
                return counts
    return np.array(parse_dates(texts, date_format), dtype="M8[us]")


def _with_centuries(texts: Sequence[str]) -> Sequence[str]:
    """Times that start with a year of two digits, such as 9912 and then 0001."""
    years = {text[:2] for text in texts}
    if not {"99", "00"} <= years or len(years) > 90:
        return texts
    last = next(f"{n:02}" for n in range(100) if f"{n + 1:02}" not in years)
    return [("20" if text[:2] <= last else "19") + text for text in texts]


def _counts(texts: Sequence[str], forms: set[str]) -> NDArray[Any] | None:
    if (periods := count_periods(texts)) is not None:
        return periods
    if all(re.fullmatch("0{1,19}", form) for form in forms):
        with suppress(OverflowError):
            return in_centuries(texts)  # exact, as nanoseconds exceed a float
    for mark in ".,":
        if number(texts[0], mark) is not None and None not in (
            numbers := [number(text, mark) for text in texts]
        ):
            return np.array(numbers)
    if forms <= {"0000-00", "0000/00", "0000-0000", "0000/0000"} and all(
        (int(text[:4]) + 1) % 100 == int(text[-2:]) for text in texts
    ):
        return np.array([int(text[:4]) for text in texts])  # fiscal years, such as 1980-81
    prefixes = {match[1] if (match := COUNTER.fullmatch(form)) else "" for form in forms}
    if len(prefixes) == 1 and (prefix := prefixes.pop()):
        return in_centuries([text[len(prefix) :] for text in texts])
    if all(text.isalpha() and text[:3].lower() in MONTHS for text in texts):
        return np.array([MONTHS[text[:3].lower()] for text in texts])
    return None


def _labels(written: list[str], keys: NDArray[Any]) -> list[str]:
    """Numbers and periods stay as written; other dates are written as ISO 8601."""
    as_written = re.compile(r"[0.]{1,8}|0000-00(-00( 00:00:00)?)?|.*0-00/0000-.*|[0:]+")
    if keys.dtype.kind != "M":
        return written
    forms = patterns(written)
    at_midnight = forms == {"0000-00-00 00:00:00"} and (keys.astype("M8[D]") == keys).all()
    kept = all(map(as_written.fullmatch, forms)) and not at_midnight
    return written if kept else as_texts(keys)
