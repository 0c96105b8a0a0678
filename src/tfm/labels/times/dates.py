"""Dates as people write them. Of two readings, only an evenly spaced one is ever preferred."""

import calendar
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time
from itertools import pairwise
from typing import TypeVar

from tfm.errors import InputError
from tfm.labels.times.centuries import LONGEST_RUN, full_years
from tfm.labels.times.periods import is_period
from tfm.spelling import option

Day = TypeVar("Day", bound=date)

MONTHS = {name[:3].lower(): i for i, name in enumerate(calendar.month_name) if name}

_MONTH = rf"({'|'.join(MONTHS)})(?:uary|ruary|ch|il|ust|tember|ober|ember|e|y|t)?"
_FILLER = r"\b(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b"
_CLOCK = re.compile(
    r"(?:^|[t ,]+)(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)? ?(am|pm)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y %m", "%m %Y"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y", "%b %Y", "%Y %b", "%b %y"),
)


def looks_like_time(cell: str) -> bool:
    """A number, a date, a clock time or a period, valid or not."""
    if is_period(cell):
        return True
    rest = re.sub(rf"{_FILLER}|{_MONTH}|utc|gmt|[ap]m$", "", cell.lower()).lstrip(", ")
    return bool(re.search(r"\d", rest) and re.fullmatch(r"[\d\s.,:/+−-][\d\s.,:/+tzqwmde-]*", rest))


def parse_dates(texts: Sequence[str], date_format: str | None) -> list[datetime]:
    """Times with an offset are moved to UTC."""
    if date_format:
        moments = [_by_format(text, date_format) for text in texts]
        moments = _in_their_century(moments) if "%y" in date_format else moments
    else:
        days, clocks = zip(*map(_split, texts), strict=True)
        found = _parse_days(dict(zip(days, texts, strict=True)))
        moments = [datetime.combine(found[d], c) for d, c in zip(days, clocks, strict=True)]
    if len({moment.tzinfo is None for moment in moments}) > 1:
        bare = texts[[moment.tzinfo for moment in moments].index(None)]
        raise InputError(
            f"the time {bare!r} has no time zone, but others have; give all one or none"
        )
    return [m.astimezone(UTC).replace(tzinfo=None) if m.tzinfo else m for m in moments]


def _by_format(text: str, date_format: str) -> datetime:
    try:
        return datetime.strptime(text, date_format)
    except (ValueError, re.error):
        raise InputError(
            f"the time {text!r} does not fit {option('date_format', date_format)}; correct one of "
            "them"
        ) from None


def _split(text: str) -> tuple[str, time]:
    """The day, in lower case, and the clock. An ISO period a/b stands for its start."""
    text = re.sub(r"^(\d{4}-\d\d-\d\d[^/]*)/\d{4}-.*", r"\1", text.lower())
    if not (match := _CLOCK.search(text)):
        return text, time()
    hours, minutes, seconds, half, zone = match.groups()
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    zone = "+00" if zone in ("z", "utc", "gmt") else zone or ""
    try:
        return text[: match.start()], time.fromisoformat(
            f"{hour:02}:{minutes}{seconds or ''}{zone}"
        )
    except ValueError:
        raise InputError(f"the time {text!r} has no valid clock time; correct it") from None


def _parse_days(originals: dict[str, str]) -> dict[str, date]:
    if set(originals) == {""}:  # clock times alone
        return {"": date.min}
    words = {day: _words(day) for day in originals}
    first = next(iter(originals))
    readings, failures = {}, []
    for form in _FORMATS:
        if (form == "%y %m %d" and "-" not in first) or (form[:5] == "%m %d" and "." in first):
            continue  # nobody writes these
        found = {}
        try:
            for day, text in words.items():
                found[day] = datetime.strptime(text, form).date()
            dates = list(found.values())
            readings[form] = dict(
                zip(found, _in_their_century(dates) if "%y" in form else dates, strict=True)
            )
        except ValueError:
            failures.append((len(found), originals[day]))
    if not readings:
        raise InputError(
            f"the time {max(failures)[1]!r} is not a date, or not written like the others; correct "
            f"it, or give {option('date_format')}, such as '%d/%m/%Y'"
        )
    even = {form: found for form, found in readings.items() if _evenly_spaced(found.values())}
    (form, found), *others = (even or readings).items()
    for other_form, other in others:
        if differing := [day for day in found if found[day] != other[day]]:
            day = differing[0]
            mark = next((c for c in day if c in "/-."), " ")
            clock = ("", " %H:%M", " %H:%M:%S")[min(originals[day].count(":"), 2)]
            one, two = (f.replace(" ", mark) + clock for f in (form, other_form))
            raise InputError(
                f"the time {originals[day]!r} may be {found[day]} or {other[day]}: which is the "
                f"day and which the month? Give {option('date_format', one)} or "
                f"{option('date_format', two)}"
            )
    if "%y" in form and max(found.values()).year - min(found.values()).year > LONGEST_RUN:
        raise InputError(
            f"two-digit years, as in {first!r}, leave the century open; write four digits"
        )
    return found


def _in_their_century(days: list[Day]) -> list[Day]:
    """Replace the centuries that strptime gave to years of two digits by those of `full_years`."""
    years = full_years([day.year % 100 for day in days]).tolist()
    return [day.replace(year=year) for day, year in zip(days, years, strict=True)]


def _evenly_spaced(days: Iterable[date]) -> bool:
    """By days, or on one day of the month."""
    ordered = sorted(days)
    if len({day.day for day in ordered}) == 1:
        counts = [12 * day.year + day.month for day in ordered]
    else:
        counts = [day.toordinal() for day in ordered]
    return len(ordered) > 3 and len({b - a for a, b in pairwise(counts)}) == 1


def _words(day: str) -> str:
    """The fields of a date, with single spaces between."""
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1 \2 \3", day)
    day = re.sub(r"^(\d{4})m(\d\d)d(\d\d)$", r"\1 \2 \3", day)
    day = re.sub(_MONTH, r" \1 ", re.sub(_FILLER, "", day))
    return " ".join(re.split(r"[-/.,\s]+", day)).strip()
