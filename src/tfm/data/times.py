"""Putting rows in the order of time, never of text, and noticing gaps."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.data.dates import MONTHS, parse_dates
from tfm.data.numbers import number
from tfm.errors import InputError

COUNTER = re.compile(r"([^\W\d][^\d]{0,15}?)(\d+)")
"""A time such as t12 or week 3."""

CALENDAR_PARTS = ("year", "quarter", "month", "day", "hour", "minute", "second")
_CALENDAR_NUMBER = re.compile(
    r"(1[5-9]|2[01])\d\d((0[1-9]|1[0-2])([0-3]\d)?|\.(0[1-9]|1[0-2]))|(0?[1-9]|1[0-2])\.(19|20)\d\d"
)


def order_times(
    stamps: Sequence[tuple[str, ...]],
    names: Sequence[str],
    date_format: str | None,
    notes: list[str],
) -> tuple[NDArray[np.intp], list[str]]:
    """For each row the index of its time, and the labels of the times in order."""
    distinct = list(dict.fromkeys(stamps))
    keys = _keys(distinct, [name.casefold() for name in names], date_format)
    labels = dict(zip(keys, _labels(distinct, keys), strict=True))
    ordered = sorted(labels)
    position = {key: i for i, key in enumerate(ordered)}
    index = {stamp: position[key] for stamp, key in zip(distinct, keys, strict=True)}
    _note_gaps(ordered, [labels[key] for key in ordered], notes)
    return np.array([index[stamp] for stamp in stamps]), [labels[key] for key in ordered]


def looks_like_measurements(texts: Sequence[str]) -> bool:
    """Whether a column is plain numbers, neither in order nor evenly spaced."""
    numbers = [number(text.replace(",", "."), ".") for text in texts]
    if None in numbers or len(texts) < 3 or _are_calendar_numbers(texts):
        return False
    values = np.array(numbers, dtype=float)
    if (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all():
        return False
    steps = np.diff(np.sort(values))
    return bool(np.isclose(steps, np.median(steps), rtol=0.05).mean() < 0.7)


def _keys(
    stamps: list[tuple[str, ...]], names: list[str], date_format: str | None
) -> Sequence[Any]:
    if len(names) == 1 or date_format or all(":" in stamp[-1] for stamp in stamps):
        return _column([" ".join(stamp) for stamp in stamps], date_format)
    if "year" in names and set(names) <= set(CALENDAR_PARTS):
        return [_from_parts(dict(zip(names, stamp, strict=True))) for stamp in stamps]
    columns = [_column(list(texts), None) for texts in zip(*stamps, strict=True)]
    return list(zip(*columns, strict=True))  # the first column is the most significant


def _column(texts: list[str], date_format: str | None) -> Sequence[Any]:
    if not date_format and not _are_calendar_numbers(texts):
        for mark in ".,":
            if None not in (numbers := [number(text, mark) for text in texts]):
                exact = all(text.isdecimal() for text in texts)  # nanoseconds exceed a float
                return [int(text) for text in texts] if exact else numbers
        years = [m for text in texts if (m := re.fullmatch(r"(\d{4})[-/](?:\d\d)?(\d\d)", text))]
        if len(years) == len(texts) and all((int(m[1]) + 1) % 100 == int(m[2]) for m in years):
            return [int(m[1]) for m in years]  # fiscal years, such as 1980-81
        counters = [match for text in texts if (match := COUNTER.fullmatch(text))]
        if len(counters) == len(texts) and len({match[1] for match in counters}) == 1:
            return [int(match[2]) for match in counters]
        if all(text.isalpha() and text[:3].lower() in MONTHS for text in texts):
            return [MONTHS[text[:3].lower()] for text in texts]
    return parse_dates(texts, date_format)


def _are_calendar_numbers(texts: Sequence[str]) -> bool:
    """Such as 192607 or 07.1926; and 1998.1 where 1998.10 is another time."""
    if all(re.fullmatch(r"\d{4}\.([1-9]|1[0-2])", text) for text in texts):
        return any(len(text) == 7 for text in texts)
    return all(map(_CALENDAR_NUMBER.fullmatch, texts))


def _from_parts(parts: dict[str, str]) -> datetime:
    try:
        n = {
            name: MONTHS.get(text[:3].lower()) or int(float(text.lower().removeprefix("q")))
            for name, text in parts.items()
        }
        month = n.get("month", 3 * n.get("quarter", 1) - 2)
        clock = timedelta(
            hours=n.get("hour", 0), minutes=n.get("minute", 0), seconds=n.get("second", 0)
        )
        return datetime(n["year"], month, n.get("day", 1)) + clock
    except (ValueError, OverflowError):
        spelled = ", ".join(f"{name} {text!r}" for name, text in parts.items())
        raise InputError(f"{spelled} is not a date; correct it") from None


def _labels(stamps: list[tuple[str, ...]], keys: Sequence[Any]) -> list[str]:
    """Numbers and periods stay as written; other dates are written as ISO 8601."""
    written = [" ".join(stamp) for stamp in stamps]
    as_written = re.compile(r"[\d.]{1,8}|\d{4}-\d\d|.*\d-\d\d/\d{4}-.*|.*[qQwW]\d.*|[\d:]+")
    if not isinstance(keys[0], datetime) or all(map(as_written.fullmatch, written)):
        return written
    if any(key.time() != datetime.min.time() for key in keys):
        return [key.isoformat(" ") for key in keys]
    return [key.date().isoformat() for key in keys]


def _note_gaps(keys: list[Any], labels: list[str], notes: list[str]) -> None:
    if len(keys) < 3 or isinstance(keys[0], tuple):
        return
    if isinstance(keys[0], datetime):
        months = [12 * key.year + key.month for key in keys]
        monthly = len(set(months)) == len(keys)
        keys = months if monthly else [(key - keys[0]).total_seconds() for key in keys]
    steps = np.diff(np.array([key - keys[0] for key in keys], dtype=float))
    if len(gaps := np.flatnonzero(steps > 1.5 * np.quantile(steps, 0.5, method="lower"))):
        notes.append(
            f"Time has {len(gaps)} gap{'s' * (len(gaps) > 1)}, the first between {labels[gaps[0]]} "
            f"and {labels[gaps[0] + 1]}. The rows are fitted as if evenly spaced; to fill a gap, "
            "add its rows with empty values and give --missing impute."
        )
