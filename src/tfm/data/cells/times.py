"""Putting rows in the order of time, never of text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfm.data.cells.calendar import CALENDAR, combine, role
from tfm.data.cells.dates import MONTHS, looks_like_time, parse_dates
from tfm.data.cells.labels import Categories, Index, as_texts, fold
from tfm.data.cells.numbers import is_number, number
from tfm.data.cells.periods import count_periods, in_centuries

YEAR = r"(?:1[5-9]|2[01])\d\d"
"""The numbers that pass for years."""

COUNTER = re.compile(r"([^\W\d][^\d]{0,15}?)(\d+)")
"""A time such as t12 or week 3."""

_NAMES = re.compile(r"t|time(s|stamp|[_ ]period)?|date(s|time)?|sasdate|period|yyyymm(dd)?")
_CALENDAR_NUMBER = re.compile(
    r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?|(0?[1-9]|1[0-2])\.(19|20)\d\d"
)
_ISO = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,6})?)?)?")
# The US Bureau of Labor Statistics writes a year's average as its month 13, quarter 5 or half 3.
_WHOLE_YEAR = re.compile(rf"{YEAR}|.*(M13|Q0?5|S0?3|A01)\b.*", re.IGNORECASE)
_PART_OF_YEAR = re.compile(
    rf"{YEAR}([1-4]|(0[1-9]|1[0-2])(\d\d)?)|.*(M(0?[1-9]|1[0-2])|Q0?[1-4]|S0?[12])\b.*",
    re.IGNORECASE,
)
_ZEROS = bytes.maketrans(b"123456789", b"000000000")


def names_time(name: str) -> bool:
    return bool(_NAMES.fullmatch(fold(name))) and name != "T"  # which is as often a temperature


def is_date(cell: str) -> bool:
    """A time that cannot be a measurement."""
    return not is_number(cell) and looks_like_time(cell)


def is_year(cell: str) -> bool:
    return bool(re.fullmatch(YEAR, cell))


def patterns(texts: Sequence[str]) -> set[str]:
    """The texts with 0 for each digit. A long column has few, so they are quick to test."""
    joined = "\0".join(texts).encode(errors="replace").translate(_ZEROS) + b"\0"
    first = joined[: joined.index(b"\0") + 1]
    return set((first if joined == first * len(texts) else joined)[:-1].decode().split("\0"))


def are_times(texts: Sequence[str]) -> bool:
    """Whether labels begin with dates, periods or years; but not ranges such as the ages 10-14."""
    dated = (is_year(text) or (is_date(text) and len(text) > 5) for text in texts[:20])
    return len(texts) > 1 and all(dated)


def time_axes(
    names: Sequence[str], labels: Sequence[Sequence[str]], marked: int | None = None
) -> list[int]:
    """The axes of an array that are marked or named as time; else those that look like it."""
    return [k for k, name in enumerate(names) if k == marked or names_time(name)] or [
        k for k, name in enumerate(names) if fold(name) in CALENDAR or are_times(labels[k])
    ]


class Times(NamedTuple):
    positions: Index  # for each row, the place of its time
    labels: list[str]  # of the times, in order
    keys: NDArray[Any]  # numbers or dates, which lie as far apart as the times


def order_times(
    columns: Sequence[Categories], names: Sequence[str], date_format: str | None, notes: list[str]
) -> Times:
    codes, parts = _distinct(columns)
    written = parts[0] if len(parts) == 1 else list(map(" ".join, zip(*parts, strict=True)))
    if len(parts) == 1 or date_format:
        keys = time_keys(written, date_format)
    else:
        keys = combine(parts, list(map(role, names, parts)), lambda texts: time_keys(texts, None))
    cyclic = len(parts) > 1 or all(re.match(r"\d\d?:\d\d|[a-zA-Z]+$", text) for text in written)
    if cyclic and (unwound := _unwound(keys, written, notes)) is not None:
        return Times(codes, written, unwound)
    ordered, first, position = np.unique(keys, return_index=True, return_inverse=True)
    return Times(position[codes], _labels([written[i] for i in first.tolist()], ordered), ordered)


def _unwound(keys: NDArray[Any], written: Sequence[str], notes: list[str]) -> NDArray[Any] | None:
    """Keys in the order of the rows, if those go evenly on past midnight or past December while
    the date or the year does not: a night's hours, or the months of a fiscal year."""
    if len(keys) < 4 or (keys[1:] > keys[:-1]).all():
        return None
    if keys.dtype.kind != "M":  # months by name
        counts, cycle = keys, 12
    elif ((months := keys.astype("M8[M]")) == keys).all():
        counts, cycle = months, 12
    else:
        counts, cycle = keys.astype("M8[s]"), 24 * 3600
    steps = np.diff(counts).astype(float)
    usual = np.quantile(steps, 0.5, method="lower")
    jumps = np.flatnonzero(steps != usual)
    # Each jump goes back by a cycle, or makes up for the one before.
    behind = np.cumsum(steps[jumps] - usual)
    if not 0 < 2 * usual <= cycle or {*behind} - {0} not in ({-cycle}, {cycle}):
        return None
    if keys.dtype.kind != "M" and not all(map(str.isalpha, written)):
        return None
    turn = int((steps < 0).argmax())
    notes.append(
        f"Kept the order of the rows, in which {written[turn + 1]} follows {written[turn]}."
    )
    return np.arange(len(keys))


def whole_years(labels: Sequence[str], keys: NDArray[Any]) -> NDArray[np.bool_]:
    """Which of the times are whole years among months or quarters. No dates mix the two."""
    none = np.zeros(len(labels), bool)
    if keys.dtype.kind == "M":
        return none
    whole = np.array([bool(_WHOLE_YEAR.fullmatch(label)) for label in labels])
    rest = (labels[t] for t in np.flatnonzero(~whole).tolist())
    return whole if 0 < whole.mean() < 0.5 and all(map(_PART_OF_YEAR.fullmatch, rest)) else none


def counts_time(texts: Sequence[str]) -> bool:
    """Whether a column could be time by its look: anything but unevenly spaced plain numbers."""
    if len(texts) < 3 or not all(map(is_number, patterns(texts))):
        return True
    if all(map(_CALENDAR_NUMBER.fullmatch, texts)) or all(map(is_year, texts)):
        return True
    try:
        keys = np.sort(time_keys(texts, None))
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


def time_keys(texts: Sequence[str], date_format: str | None) -> NDArray[Any]:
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
