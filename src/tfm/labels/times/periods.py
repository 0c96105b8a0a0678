"""Reading periods: numbered parts of a year, such as 2001Q1, 2001-M01, 2001h1 and 2001:IV."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tfm.errors import InputError
from tfm.labels.times.centuries import full_years

# The most that a year can have, by the first letter of the unit.
_PER_YEAR = {"a": 1, "h": 2, "s": 2, "t": 4, "q": 4, "m": 12, "w": 53, "d": 366}
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_YEAR = r"(?P<year>\d{4}|\d\d)"
_UNIT = r"(?P<unit>quarter|qtr|month|week|wk|half|sem|[ahstqmwd])"
_GAP = r"[-\s:./_']{0,3}"
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}{_GAP}{_UNIT} ?(?P<part>\d{{1,3}})(?:-1)?",  # 2001Q1, 2001-W05-1
        rf"{_UNIT} ?(?P<part>\d\d?)[-\s/_',]+{_YEAR}",  # Q1 2001
        rf"(?P<unit>[qh])(?P<part>\d){_YEAR}",  # Q12001
        rf"(?P<part>\d)(?P<unit>[qh]){_GAP}{_YEAR}",  # 1Q01
        r"(?P<year>\d\d)(?P<unit>):(?P<part>[1-4])",  # 01:1
        rf"{_YEAR}(?P<unit>){_GAP}(?P<part>iv|i{{1,3}})",  # 2001:IV
        r"(?P<year>\d{4})(?P<unit>)(?: ?\(|[: ]|[-/](?=\d$))(?P<part>\d\d?)\)?",  # 2001(1)
    )
]


def _match(text: str) -> re.Match[str] | None:
    """Match a text by the first spelling of a period that fits, if one does."""
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            return match
    return None


def is_period(text: str) -> bool:
    """Tell whether a text is spelled like a period, even one that no year has, such as 2001Q5."""
    return _match(text) is not None


def count_periods(texts: Sequence[str]) -> NDArray[np.int64] | None:
    """Number periods so that consecutive ones differ by 1, or return None if a text is no period.

    Periods of different kinds are refused, and so is one that no year has.

    Examples
    --------
    >>> np.diff(count_periods(["1999Q4", "2000Q1", "2000Q3"])).tolist()
    [1, 2]
    """
    texts = _numbers_as_periods(texts)
    matches = _match_all(texts)
    if not matches:
        return None
    unit = _common_unit(matches)
    years = _years(matches)
    parts = np.array([ROMAN.get(m["part"].lower()) or int(m["part"]) for m in matches])
    if unit:
        per_year = _PER_YEAR[unit]
    else:  # halves, quarters, months or weeks: the longest kind that has so many
        per_year = next((count for count in (2, 4, 12) if parts.max() <= count), 53)
    first_part = 0 if unit == "w" else 1  # strftime's %U counts weeks from 0
    wrong = (parts > per_year) | (parts < first_part)
    if wrong.any():
        text = texts[int(wrong.argmax())]
        raise InputError(f"the time {text!r} is no period of a year; correct it")
    if unit == "t":  # a third of a year in SDMX, and a quarter in French and Spanish
        per_year = max(3, parts.max())
    if per_year <= 12:
        return np.asarray(per_year * years + parts, dtype=np.int64)
    # Week 53, day 366 and week 0 are not in every year, so they count only where they are seen.
    counts = (per_year - 1) * years + parts
    counts += np.searchsorted(np.sort(years[parts == per_year]), years, "left")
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


def _numbers_as_periods(texts: Sequence[str]) -> Sequence[str]:
    """Respell numbers that are all like 20011 as 2001q1, or all like 2001.07 as 2001:07."""
    if all(re.fullmatch(r"(19|20)\d\d[1-4]", text) for text in texts):
        return [f"{text[:4]}q{text[4]}" for text in texts]
    if all(re.fullmatch(r"\d{4}[.,](0?[1-9]|1[0-2])", text) for text in texts):
        # Beside 1871.01, the number 1871.1 is October, short of its zero.
        width = 2 if any(text[5] == "0" for text in texts) else 1
        return [f"{text[:4]}:{text[5:].ljust(width, '0')}" for text in texts]
    return texts


def _common_unit(matches: Sequence[re.Match[str]]) -> str:
    """Return the letter of the periods' unit, or "" if they name none. Refuse a mixture."""
    examples: dict[str, str] = {match["unit"][:1].lower(): match.string for match in matches}
    if len(examples) > 1:
        raise InputError(
            f"the times {' and '.join(map(repr, examples.values()))} are periods of different "
            "kinds; keep one kind"
        )
    return next(iter(examples))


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
