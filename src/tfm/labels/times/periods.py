"""Numbered parts of a year, such as 2001Q1, 2001-M01, 2001 W01, 2001h1 and 2001:IV."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tfm.errors import InputError
from tfm.labels.times.centuries import full_years

_PER_YEAR = {"a": 1, "h": 2, "s": 2, "t": 4, "q": 4, "m": 12, "w": 53, "d": 366}
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_YEAR = r"(?P<year>\d{4}|\d\d)"
_UNIT = r"(?P<unit>quarter|qtr|month|week|wk|half|sem|[ahstqmwd])"
_GAP = r"[-\s:./_']{0,3}"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}{_GAP}{_UNIT} ?(?P<part>\d{{1,3}})(?:-1)?",
        rf"{_UNIT} ?(?P<part>\d\d?)[-\s/_',]+{_YEAR}",
        rf"(?P<unit>[qh])(?P<part>\d){_YEAR}",
        rf"(?P<part>\d)(?P<unit>[qh]){_GAP}{_YEAR}",
        r"(?P<year>\d\d)(?P<unit>):(?P<part>[1-4])",
        rf"{_YEAR}(?P<unit>){_GAP}(?P<part>iv|i{{1,3}})",
        r"(?P<year>\d{4})(?P<unit>)(?: ?\(|[: ]|[-/](?=\d$))(?P<part>\d\d?)\)?",
    )
]


def _match(text: str) -> re.Match[str] | None:
    return next((match for form in _SPELLINGS if (match := form.fullmatch(text))), None)


def is_period(text: str) -> bool:
    return _match(text) is not None


def count_periods(texts: Sequence[str]) -> NDArray[np.int64] | None:
    """Consecutive periods get consecutive numbers. None unless the texts are periods."""
    if all(re.fullmatch(r"(19|20)\d\d[1-4]", text) for text in texts):
        texts = [f"{text[:4]}q{text[4]}" for text in texts]
    elif all(re.fullmatch(r"\d{4}[.,](0?[1-9]|1[0-2])", text) for text in texts):
        padded = any(text[5] == "0" for text in texts)  # then 1871.1 is October, short of its zero
        texts = [f"{text[:4]}:{text[5:].ljust(1 + padded, '0')}" for text in texts]
    if not (matches := _match_all(texts)):
        return None
    units = {match["unit"][:1].lower(): match.string for match in matches}
    if len(units) > 1:
        raise InputError(
            f"the times {' and '.join(map(repr, units.values()))} are periods of different kinds; "
            "keep one kind"
        )
    unit = next(iter(units))
    years = _years(matches)
    parts = np.array([ROMAN.get(m["part"].lower()) or int(m["part"]) for m in matches])
    limit = _PER_YEAR.get(unit) or next((n for n in (2, 4, 12) if parts.max() <= n), 53)
    if (wrong := (parts > limit) | (parts < (unit != "w"))).any():
        raise InputError(f"the time {texts[wrong.argmax()]!r} is no period of a year; correct it")
    if unit == "t":  # a third of a year in SDMX, and a quarter in French and Spanish
        limit = max(3, parts.max())
    counts = limit * years + parts
    if limit > 12:  # a year may lack its last week or day, and %U counts weeks from 0
        counts = (limit - 1) * years + parts
        counts += np.searchsorted(np.sort(years[parts == limit]), years, "left")
        counts += np.searchsorted(np.sort(years[parts == 0]), years, "right")
    return np.asarray(counts, dtype=np.int64)


def periods_with_full_years(texts: Sequence[str]) -> Sequence[str]:
    """Write the year of each period with four digits. Texts that are not all periods stay.

    Examples
    --------
    >>> periods_with_full_years(["4Q99", "1Q00"])
    ['4Q1999', '1Q2000']
    """
    matches = _match_all(texts)
    if not matches:
        return texts
    return [
        f"{match.string[: match.start('year')]}{year:04}{match.string[match.end('year') :]}"
        for match, year in zip(matches, _years(matches).tolist(), strict=True)
    ]


def _match_all(texts: Sequence[str]) -> list[re.Match[str]]:
    """Match every text as a period, or return an empty list if one is none."""
    matches = []
    for text in texts:
        match = _match(text)
        if not match:
            return []
        matches.append(match)
    return matches


def _years(matches: Sequence[re.Match[str]]) -> NDArray[np.int64]:
    """Return the year of each matched period, with its century."""
    years = np.array([match["year"] for match in matches], dtype=np.int64)
    short = np.array([len(match["year"]) == 2 for match in matches])
    if short.any():
        years[short] = full_years(years[short], beside=years[~short].tolist())
    return years
