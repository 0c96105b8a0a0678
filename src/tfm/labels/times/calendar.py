"""Making one time from several columns, such as year, month and day, or date and hour.

A column's *role* is what it tells of the time: "date", "clock", or a part of the calendar from
"year" to "second". The role "" is unknown.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.errors import InputError
from tfm.labels.text import Categories, fold
from tfm.labels.times.centuries import USUAL_YEARS, full_years
from tfm.labels.times.dates import MONTHS
from tfm.labels.times.periods import ROMAN

Keys = NDArray[Any]
KeyReader = Callable[[list[str]], Keys]
Columns = Mapping[str, list[str]]  # the cells of each role

_HEADINGS = {  # from the longest span to the shortest
    "year": ("year", "yr", "yyyy"),
    "half": ("half", "semester"),
    "quarter": ("quarter", "qtr"),
    "month": ("month", "mon", "mo"),
    "week": ("week", "wk"),
    "day": ("day", "dy", "doy"),
    "hour": ("hour", "hr"),
    "minute": ("minute",),
    "second": ("second",),
}
PARTS = {heading: part for part, headings in _HEADINGS.items() for heading in headings}
"""The part of the calendar that a heading names."""

CALENDAR = {heading: part for heading, part in PARTS.items() if heading in (part, "yr", "qtr")}
"""The headings that count even if the user has not named them. HR and MO may be Croatia and
Missouri."""

_LOOKS = {
    "year": r"(1[5-9]|2[01])\d\d",
    "clock": r"\d\d?:\d\d.*",
    "month": rf"({'|'.join(MONTHS)})[a-z]*",
    "quarter": r"q[1-4]",
    "date": r"\d{8}|.*\d[-/. ]\w+[-/., ]+\d.*|[a-z]+ \d+,? \d+|\d+[a-z]{3}\d+",
}
_LONGEST_FIRST = ["date", *_HEADINGS, "clock"]
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_LEAP_YEAR, _COMMON_YEAR = 2000, 2001  # stand-ins, in which days without a year are counted


def role(name: str, texts: Sequence[str]) -> str:
    """Tell a column's role in the time, by the look of its cells or else by its heading.

    Examples
    --------
    >>> role("x", ["Jan", "Feb"]), role("Hr", ["1", "2"]), role("x", ["1", "2"])
    ('month', 'hour', '')
    """
    distinct = set(texts)
    for part, look in _LOOKS.items():
        if all(re.fullmatch(look, text, re.IGNORECASE) for text in distinct):
            return part
    return PARTS.get(fold(name), "")


def combine(columns: Sequence[list[str]], roles: Sequence[str], keys: KeyReader) -> Keys:
    """Make one key of time for each row from several columns.

    Parameters
    ----------
    columns : sequence of lists of str
        The cells of each column.
    roles : sequence of str
        What `role` says of each. Columns of unknown meaning count in the order given.
    keys : callable
        Reads one column as numbers or dates.

    Returns
    -------
    (rows,) array
        Dates if the columns make dates with a year, and otherwise numbers.
    """
    parts = dict(zip(roles, columns, strict=True))
    if "" in parts or len(parts) < len(columns):  # a role is unknown, or taken twice
        ranks = [{"date": 0, "year": 0, "clock": 2}.get(part, 1) for part in roles]
        return _count_like_digits(columns, roles, ranks, keys)
    if set(parts) == {"date", "clock"}:
        pairs = zip(parts["date"], parts["clock"], strict=True)
        return keys([f"{date} {clock}" for date, clock in pairs])
    if set(parts) == {"year", "week"}:
        weeks = zip(parts["year"], _whole_numbers(parts, "week"), strict=True)
        return keys([f"{year:0>2}w{week}" for year, week in weeks])
    moments = _moments(parts, keys)
    if moments is not None:
        return moments
    return _count_like_digits(columns, roles, list(map(_LONGEST_FIRST.index, roles)), keys)


def _count_like_digits(
    columns: Sequence[list[str]], roles: Sequence[str], ranks: Sequence[int], keys: KeyReader
) -> Keys:
    """Make a number of each row, whose digits are the columns, with the lowest rank leading."""
    total = np.zeros(len(columns[0]))
    for i in np.argsort(ranks, kind="stable"):
        own = _keys_of_rows(columns[i], keys)
        digit = _in_steps(_with_century(own) if roles[i] == "year" else own)
        total = total * (digit.max() + 1) + digit
    return total


def _keys_of_rows(texts: list[str], keys: KeyReader) -> Keys:
    """Return the key of each cell, reading each distinct text only once."""
    labels = Categories.of(texts)
    return keys(labels.texts)[labels.codes]


def _in_steps(keys: Keys) -> Keys:
    """Count each key from the least, in whole units of the smallest step between two of them."""
    distinct, position = np.unique(keys, return_inverse=True)
    steps = np.diff(distinct).astype(float)
    whole_steps = np.round(steps / steps.min(initial=np.inf))
    return np.append(0, whole_steps.cumsum())[position]


def _moments(parts: Columns, keys: KeyReader) -> Keys | None:
    """Join the columns into a date and time for each row, or return None if they make no date.

    Without a year the dates serve only to count, and are returned as whole numbers.
    """
    of_day = parts.keys() - {"clock", *_SECONDS}
    has_month_and_day = {"month", "day"} <= of_day
    has_year_and_no_week = "year" in of_day and "week" not in of_day
    if of_day == {"date"}:
        days = _keys_of_rows(parts["date"], keys)
    elif "date" not in of_day and (has_month_and_day or has_year_and_no_week):
        days = _days(parts)
    else:
        return None
    if days.dtype.kind != "M" or ("hour" in parts and _whole_numbers(parts, "hour").max() > 24):
        return None
    moments: Keys = days.astype("M8[us]")
    for part in _SECONDS.keys() & parts.keys():
        moments += _whole_numbers(parts, part) * np.timedelta64(_SECONDS[part], "s")
    if "clock" in parts:
        clock = _keys_of_rows(parts["clock"], keys)
        moments += clock - clock.astype("M8[D]")
    return moments if "date" in parts or "year" in parts else moments.astype(np.int64)


def _days(parts: Columns) -> Keys:
    """Make each row's date from its year, half, quarter, month and day, and refuse a wrong one.

    A span stands for its first day. Without a month, the day is that of the year.
    """
    ones = np.ones(len(next(iter(parts.values()))), dtype=np.int64)
    given = {part: _whole_numbers(parts, part) for part in parts if part in _HEADINGS}
    half = given.get("half", ones)
    quarter = given.get("quarter", 2 * half - 1)
    month = given.get("month", 3 * quarter - 2)
    day = given.get("day", ones)
    if "year" in given:
        year = _with_century(given["year"])
    else:
        has_leap_day = ((month == 2) & (day == 29)).any()
        year = ones * (_LEAP_YEAR if has_leap_day else _COMMON_YEAR)

    start = (12 * (year - 1970) + month - 1).astype("M8[M]")  # NumPy counts months from 1970
    days: Keys = start.astype("M8[D]") + (day - 1).astype("m8[D]")
    span = "M8[M]" if "month" in parts else "M8[Y]"
    overruns = days.astype(span) != start.astype(span)
    wrong = overruns | (month < 1) | (month > 12) | (year > 9999)
    if wrong.any():
        spelled = ", ".join(f"{part} {texts[wrong.argmax()]!r}" for part, texts in parts.items())
        raise InputError(f"{spelled} is not a date; correct it")
    return days


def _with_century(years: Keys) -> Keys:
    """Give their century to the years of two digits, in a column whose other years are usual."""
    if years.dtype.kind != "i":
        return years
    short = (years >= 0) & (years < 100)
    others = np.unique(years[~short]).tolist()
    # Beside an earlier year, 98 may be the year 98.
    if not short.any() or not all(year in USUAL_YEARS for year in others):
        return years
    years = years.copy()
    years[short] = full_years(years[short], beside=others)
    return years


def _whole_numbers(parts: Columns, part: str) -> Keys:
    """Read the column of this role as whole numbers, from cells such as 3, M03, Mar or III."""
    labels = Categories.of(parts[part])
    numbers = []
    for text in labels.texts:
        match = re.fullmatch(r"[a-z]? ?(\d{1,6})(\.0*)?", text.lower())
        named = MONTHS.get(text[:3].lower()) or ROMAN.get(text.lower())
        if not match and not named:
            raise InputError(f"{part} {text!r} is not a date; correct it")
        numbers.append(int(match[1]) if match else named)
    return np.array(numbers)[labels.codes]
