"""Telling times from other labels, and reading them as keys, which are numbers or dates."""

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
"""The `centuries.USUAL_YEARS`, 1500 to 2199, as a pattern for text."""

COUNTER = re.compile(r"([^\W\d][^\d]{0,15}?)(\d+)")
"""A time such as t12 or week 3. Its groups are the prefix and the number."""

_NAMES = re.compile(r"t|time(s|stamp|[_ ]period)?|date(s|time)?|sasdate|period|yyyymm(dd)?")
_CALENDAR_NUMBER = re.compile(  # 200107, 20010731 or 7.2001
    r"(1[5-9]|2[01])\d\d(0[1-9]|1[0-2])([0-3]\d)?|(0?[1-9]|1[0-2])\.(19|20)\d\d"
)
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")

# These match what `patterns` makes of times.
_ISO = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,6})?)?)?")
_WHOLE_NUMBER = re.compile("0{1,19}")  # the digits of a 64-bit integer
_TWO_YEARS = {"0000-00", "0000/00", "0000-0000", "0000/0000"}

_SAMPLE = 20  # the first labels, by which the rest are judged. A choice, for speed.

# Plain numbers are evenly spaced if this share of their steps is the usual one, to within a
# tolerance that allows for rounding. Both are judgements, which leave room for gaps.
_EVEN_SHARE = 0.7
_ROUNDING = 1e-3
MONTH_TOLERANCE = 0.15
"""By how much steps of one month may differ: the 11% from 28 days to 31, and some room."""
_CALENDAR_DAYS = {30, 31, 91, 92, 365}  # in a month, a quarter or a year
_SECONDS_IN_DAY = 86400

# Numbers in no order are years of two centuries if they pass 00 in a step of at most ten, and
# leave a gap of over twenty elsewhere. Both are judgements, which keep counters from being years.
_STEP_OVER_00 = 10
_GAP_AFTER_YEARS = 20


def names_time(name: str) -> bool:
    """Tell whether a heading is a word for time, such as "date" or "TIME_PERIOD"."""
    return bool(_NAMES.fullmatch(fold(name))) and name != "T"  # which is as often a temperature


def is_date(cell: str) -> bool:
    """Tell whether a cell looks like a date, a clock time or a period, and not like a number."""
    return not is_number(cell) and looks_like_time(cell)


def is_year(cell: str) -> bool:
    """Tell whether a cell is a whole number from 1500 to 2199."""
    return bool(re.fullmatch(YEAR, cell))


def patterns(texts: Sequence[str]) -> set[str]:
    """Return the distinct texts that are left when each digit is made 0.

    A long column has few of these, so they are quick to test.

    Examples
    --------
    >>> patterns(["2001Q1", "2001Q2"])
    {'0000Q0'}
    """
    # All texts are translated at once, each with a zero byte at its end.
    joined = "\0".join(texts).encode(errors="replace").translate(_DIGITS_TO_ZERO) + b"\0"
    first = joined[: joined.index(b"\0") + 1]
    if joined == first * len(texts):
        joined = first  # the usual case, in which there is no need to split them all
    return set(joined[:-1].decode().split("\0"))


def are_times(texts: Sequence[str]) -> bool:
    """Tell whether there are several labels, and the first twenty are dates, periods or years.

    A label as short as the ages 10-14 does not count as a date.
    """
    dated = (is_year(text) or (is_date(text) and len(text) > 5) for text in texts[:_SAMPLE])
    return len(texts) > 1 and all(dated)


def are_calendar_numbers(texts: Sequence[str]) -> bool:
    """Tell whether all texts are numbers that spell a date: 2001, 2001.25, 200107 or 20010731."""
    return all(_CALENDAR_NUMBER.fullmatch(t) or is_year(t.partition(".")[0]) for t in texts)


def time_axes(
    names: Sequence[str], labels: Sequence[Sequence[str]], marked: int | None = None
) -> list[int]:
    """Find the axes of an array that may be its time.

    Parameters
    ----------
    names, labels
        Those of each axis, and empty where it has none.
    marked : int, optional
        The axis that the file marks as time.

    Returns
    -------
    list of int
        The axes that are marked or named as time. If there are none, those that are named for a
        part of the calendar or labelled with times.
    """
    named = [k for k, name in enumerate(names) if k == marked or names_time(name)]
    if named:
        return named
    return [k for k, name in enumerate(names) if fold(name) in CALENDAR or are_times(labels[k])]


def counts_time(texts: Sequence[str]) -> bool:
    """Tell whether a column could be time: anything could but unevenly spaced plain numbers."""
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
    in_days_or_seconds = usual in _CALENDAR_DAYS or usual / _SECONDS_IN_DAY in _CALENDAR_DAYS
    in_years = usual < 1 and is_year(texts[0][:4])
    tolerance = MONTH_TOLERANCE if in_days_or_seconds or in_years else _ROUNDING
    return bool(np.isclose(steps, usual, rtol=tolerance).mean() >= _EVEN_SHARE)


def time_keys(texts: Sequence[str], date_format: str | None) -> NDArray[Any]:
    """Read times as numbers or dates, which sort as the times do and lie as far apart.

    Parameters
    ----------
    texts : sequence of str
        Times that are all written in one way.
    date_format : str or None
        Their strptime format. Without one, it is found from the texts.

    Returns
    -------
    (len(texts),) array
        Of datetime64 for dates and clock times, and of numbers for periods and counts.

    Examples
    --------
    >>> time_keys(["t9", "t10"], None).tolist()
    [9, 10]
    >>> str(time_keys(["200107"], None)[0])
    '2001-07-01T00:00:00.000000'
    """
    if not date_format:
        forms = patterns(texts)
        if all(map(_ISO.fullmatch, forms)):
            with suppress(ValueError):  # parse_dates says which is wrong
                return np.array(texts, dtype="M8[us]")
        written_out = _numbers_with_full_years(texts, forms)
        if written_out is not texts:
            texts = written_out
            forms = patterns(texts)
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
    """Read periods, numbers, fiscal years, counters or months' names as numbers, else give None.

    ``forms`` are the `patterns` of the texts.
    """
    periods = count_periods(texts)
    if periods is not None:
        return periods
    if all(map(_WHOLE_NUMBER.fullmatch, forms)):
        with suppress(OverflowError):
            return np.array(texts, dtype=np.int64)  # exact, as nanoseconds exceed a float
    for mark in ".,":
        if number(texts[0], mark) is not None:  # a quick test, before all are read
            numbers = [number(text, mark) for text in texts]
            if None not in numbers:
                return np.array(numbers)
    if forms <= _TWO_YEARS and all(map(_is_fiscal_year, texts)):
        return np.array([int(text[:4]) for text in texts])
    if prefix := _counter_prefix(forms):
        return np.array([text[len(prefix) :] for text in texts], dtype=np.int64)
    if all(text.isalpha() and text[:3].lower() in MONTHS for text in texts):
        return np.array([MONTHS[text[:3].lower()] for text in texts])
    return None


def _is_fiscal_year(text: str) -> bool:
    """Tell whether a text such as 1980-81 ends with the year after the one that it starts with."""
    return (int(text[:4]) + 1) % 100 == int(text[-2:])
