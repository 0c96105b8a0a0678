"""One time from several columns, such as year, month and day, or date and hour."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.errors import InputError
from tfm.labels.text import Categories, fold
from tfm.labels.times.centuries import full_years
from tfm.labels.times.dates import MONTHS
from tfm.labels.times.periods import ROMAN

Keys = NDArray[Any]

_SPELLINGS = {  # from the longest span to the shortest
    "year": "year|yr|yyyy",
    "half": "half|semester",
    "quarter": "quarter|qtr",
    "month": "month|mon|mo",
    "week": "week|wk",
    "day": "day|dy|doy",
    "hour": "hour|hr",
    "minute": "minute",
    "second": "second",
}
PARTS = {name: part for part, names in _SPELLINGS.items() for name in names.split("|")}
"""The part of the calendar that a heading names."""

CALENDAR = {name: part for name, part in PARTS.items() if name in (part, "yr", "qtr")}
"""The headings that count unasked. HR and MO may be Croatia and Missouri."""

_LOOKS = {
    "year": r"(1[5-9]|2[01])\d\d",
    "clock": r"\d\d?:\d\d.*",
    "month": rf"({'|'.join(MONTHS)})[a-z]*",
    "quarter": r"q[1-4]",
    "date": r"\d{8}|.*\d[-/. ]\w+[-/., ]+\d.*|[a-z]+ \d+,? \d+|\d+[a-z]{3}\d+",
}
_ORDER = ["date", *_SPELLINGS, "clock"]
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}


def role(name: str, texts: Sequence[str]) -> str:
    """What a column tells of the time, by its look or else its heading. Empty if unknown."""
    distinct = set(texts)
    for part, look in _LOOKS.items():
        if all(re.fullmatch(look, text, re.IGNORECASE) for text in distinct):
            return part
    return PARTS.get(fold(name), "")


def combine(
    columns: Sequence[list[str]], roles: Sequence[str], keys: Callable[[list[str]], Keys]
) -> Keys:
    """``keys`` reads one column. Columns of unknown meaning count in the order given."""
    parts = dict(zip(roles, columns, strict=True))
    if "" not in parts and len(parts) == len(columns):
        if set(parts) == {"date", "clock"}:
            return keys(list(map(" ".join, zip(parts["date"], parts["clock"], strict=True))))
        if set(parts) == {"year", "week"}:
            pairs = zip(parts["year"], _whole(parts, "week"), strict=True)
            return keys([f"{year:0>2}w{week}" for year, week in pairs])
        if (moments := _moments(parts, keys)) is not None:
            return moments
        rank = [_ORDER.index(part) for part in roles]
    else:
        rank = [{"date": 0, "year": 0, "clock": 2}.get(part, 1) for part in roles]
    total = np.zeros(len(columns[0]))
    for i in np.argsort(rank, kind="stable"):  # like the digits of a number
        own = _each(columns[i], keys)
        digit = _in_steps(_with_century(own) if roles[i] == "year" else own)
        total = total * (digit.max() + 1) + digit
    return total


def _each(texts: list[str], keys: Callable[[list[str]], Keys]) -> Keys:
    labels = Categories.of(texts)
    return keys(labels.texts)[labels.codes]


def _in_steps(keys: Keys) -> Keys:
    """From 0, in units of the smallest step."""
    distinct, position = np.unique(keys, return_inverse=True)
    steps = np.diff(distinct).astype(float)
    return np.append(0, np.round(steps / steps.min(initial=np.inf)).cumsum())[position]


def _moments(parts: dict[str, list[str]], keys: Callable[[list[str]], Keys]) -> Keys | None:
    """None unless the parts make a date."""
    spans = parts.keys() - {"clock", *_SECONDS}
    if spans == {"date"}:
        days = _each(parts["date"], keys)
    elif "date" not in spans and (
        {"month", "day"} <= spans or spans & {"year", "week"} == {"year"}
    ):
        days = _days(parts)
    else:
        return None
    if days.dtype.kind != "M" or ("hour" in parts and _whole(parts, "hour").max() > 24):
        return None
    moments: Keys = days.astype("M8[us]")
    for part in _SECONDS.keys() & parts.keys():
        moments += _whole(parts, part) * np.timedelta64(_SECONDS[part], "s")
    if "clock" in parts:
        clock = _each(parts["clock"], keys)
        moments += clock - clock.astype("M8[D]")
    # Without a year the dates serve only to count, and are no labels.
    return moments if {"date", "year"} & set(parts) else moments.astype(np.int64)


def _days(parts: dict[str, list[str]]) -> Keys:
    ones = np.ones(len(next(iter(parts.values()))), dtype=np.int64)
    n = {part: _whole(parts, part) for part in parts.keys() & _SPELLINGS.keys()}
    month = n.get("month", 3 * n.get("quarter", 2 * n.get("half", ones) - 1) - 2)
    day = n.get("day", ones)
    year = n.get("year", ones * (2000 if ((month == 2) & (day == 29)).any() else 2001))
    year = _with_century(year)
    start = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days: Keys = start.astype("M8[D]") + (day - 1).astype("m8[D]")
    span = "M8[M]" if "month" in parts else "M8[Y]"  # without a month, it is the day of the year
    wrong = (days.astype(span) != start.astype(span)) | (month < 1) | (month > 12) | (year > 9999)
    if wrong.any():
        spelled = ", ".join(f"{part} {texts[wrong.argmax()]!r}" for part, texts in parts.items())
        raise InputError(f"{spelled} is not a date; correct it")
    return days


def _with_century(years: Keys) -> Keys:
    """Give a column of years their century, if they are all whole numbers of two digits."""
    short = years.dtype.kind == "i" and years.min() >= 0 and years.max() < 100
    return full_years(years) if short else years


def _whole(parts: dict[str, list[str]], part: str) -> Keys:
    labels, numbers = Categories.of(parts[part]), []
    for text in labels.texts:
        match = re.fullmatch(r"[a-z]? ?(\d{1,6})(\.0*)?", text.lower())
        named = MONTHS.get(text[:3].lower()) or ROMAN.get(text.lower())
        if not match and not named:
            raise InputError(f"{part} {text!r} is not a date; correct it")
        numbers.append(int(match[1]) if match else named)
    return np.array(numbers)[labels.codes]
