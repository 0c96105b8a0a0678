"""Telling times from other labels, and reading them as numbers or dates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.labels.numbers import is_number, number
from tfm.labels.text import fold
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.centuries import LONGEST_RUN, full_years
from tfm.labels.times.dates import MONTHS, looks_like_time, parse_dates
from tfm.labels.times.periods import count_periods, periods_with_full_years

YEAR = r"(?:1[5-9]|2[01])\d\d"
"""The numbers that pass for years."""

COUNTER = re.compile(r"([^\W\d][^\d]{0,15}?)(\d+)")
"""A time such as t12 or week 3."""

_NAMES = re.compile(r"t|time(s|stamp|[_ ]period)?|date(s|time)?|sasdate|period|yyyymm(dd)?")
_CALENDAR_NUMBER = re.compile(
    r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?|(0?[1-9]|1[0-2])\.(19|20)\d\d"
)
_ISO = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,6})?)?)?")
_ZEROS = bytes.maketrans(b"123456789", b"000000000")

# Numbers in no order are years of two centuries if they pass 00 in a step of at most ten, and
# leave a gap of over twenty elsewhere. Both are judgements, which keep counters from being years.
_STEP_OVER_00 = 10
_GAP_AFTER_YEARS = 20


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


def are_calendar_numbers(texts: Sequence[str]) -> bool:
    """Such as 200107, 20010731 and 2001.25."""
    return all(_CALENDAR_NUMBER.fullmatch(t) or is_year(t.partition(".")[0]) for t in texts)


def time_axes(
    names: Sequence[str], labels: Sequence[Sequence[str]], marked: int | None = None
) -> list[int]:
    """The axes of an array that are marked or named as time; else those that look like it."""
    return [k for k, name in enumerate(names) if k == marked or names_time(name)] or [
        k for k, name in enumerate(names) if fold(name) in CALENDAR or are_times(labels[k])
    ]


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


def time_keys(texts: Sequence[str], date_format: str | None) -> NDArray[Any]:
    """Numbers or dates, which sort as the times do and lie as far apart."""
    if not date_format:
        forms = patterns(texts)
        if all(map(_ISO.fullmatch, forms)):
            with suppress(ValueError):  # parse_dates says which is wrong
                return np.array(texts, dtype="M8[us]")
        if (full := _numbers_with_full_years(texts, forms)) is not texts:
            texts, forms = full, patterns(full)
        if not all(map(_CALENDAR_NUMBER.fullmatch, texts)):
            counts = _counts(texts, forms)
            if counts is not None:
                return counts
    return np.array(parse_dates(texts, date_format), dtype="M8[us]")


def with_full_years(texts: Sequence[str]) -> Sequence[str]:
    """Write out the years of two digits in periods, and in numbers that pass from 99 to 00.

    Examples
    --------
    >>> with_full_years(["1Q20", "1Q60"]), with_full_years(["9912", "0001"])
    (['1Q2020', '1Q2060'], ['199912', '200001'])
    >>> with_full_years(["98", "99", "00"]), with_full_years(["20", "21", "22"])
    (['1998', '1999', '2000'], ['20', '21', '22'])
    """
    return periods_with_full_years(_numbers_with_full_years(texts, patterns(texts)))


def _numbers_with_full_years(texts: Sequence[str], forms: set[str]) -> Sequence[str]:
    """Write out the years in times such as 9912, 99 or FY99, if they pass from 99 to 00.

    Nothing else tells such years from counts. ``forms`` are the `patterns` of the texts.
    """
    form = min(forms)
    if len(forms) == 1 and len(form) > 2 and form.startswith("00"):
        starts = [text[:2] for text in texts]
        if {"99", "00"} <= set(starts) and len(set(starts)) <= LONGEST_RUN:
            years = full_years(list(map(int, starts))).tolist()
            return [f"{year}{text[2:]}" for year, text in zip(years, texts, strict=True)]
    prefix = _counter_prefix(forms)
    if forms <= {f"{prefix}0", f"{prefix}00"}:
        digits = [text.removeprefix(prefix) for text in texts]
        if _pass_from_99_to_00(digits):
            return [f"{prefix}{year}" for year in full_years(list(map(int, digits))).tolist()]
    return texts


def _pass_from_99_to_00(digits: Sequence[str]) -> bool:
    """Tell whether numbers below 100 are years of two centuries, and no counter with a gap."""
    numbers = list(dict.fromkeys(map(int, digits)))
    years = full_years(numbers)
    if years.min() // 100 == years.max() // 100:
        return False
    steps = np.diff(years)
    if len(numbers) > 2 and ((steps > 0).all() or (steps < 0).all()):
        return True  # the rows are in the order of these years
    ordered = sorted(numbers)
    padded = any(len(text) == 2 and text.startswith("0") for text in digits)
    if ordered in (numbers, numbers[::-1]) and not padded:
        return False  # the rows are in the order of a counter
    step_over_00 = ordered[0] + 100 - ordered[-1]
    return bool(step_over_00 <= _STEP_OVER_00 and np.diff(ordered).max() > _GAP_AFTER_YEARS)


def _counter_prefix(forms: set[str]) -> str:
    """Return the text before the number, if all are counters with the same one, or else ""."""
    matches = map(COUNTER.fullmatch, forms)
    prefixes = {match[1] if match else "" for match in matches}
    return prefixes.pop() if len(prefixes) == 1 else ""


def _counts(texts: Sequence[str], forms: set[str]) -> NDArray[Any] | None:
    if (periods := count_periods(texts)) is not None:
        return periods
    if all(re.fullmatch("0{1,19}", form) for form in forms):
        with suppress(OverflowError):
            return np.array(texts, dtype=np.int64)  # exact, as nanoseconds exceed a float
    for mark in ".,":
        if number(texts[0], mark) is not None and None not in (
            numbers := [number(text, mark) for text in texts]
        ):
            return np.array(numbers)
    if forms <= {"0000-00", "0000/00", "0000-0000", "0000/0000"} and all(
        (int(text[:4]) + 1) % 100 == int(text[-2:]) for text in texts
    ):
        return np.array([int(text[:4]) for text in texts])  # fiscal years, such as 1980-81
    if prefix := _counter_prefix(forms):
        return np.array([text[len(prefix) :] for text in texts], dtype=np.int64)
    if all(text.isalpha() and text[:3].lower() in MONTHS for text in texts):
        return np.array([MONTHS[text[:3].lower()] for text in texts])
    return None
