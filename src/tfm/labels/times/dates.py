"""Reading dates as people write them.

All the dates of a column are read in one format. A *reading* is what a format that fits them all
makes of them. Of two readings that differ, only an evenly spaced one is ever preferred.
"""

import calendar
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time
from itertools import pairwise
from typing import NamedTuple, TypeVar

from tfm.errors import InputError
from tfm.labels.times.centuries import LONGEST_RUN, full_years
from tfm.labels.times.periods import is_period
from tfm.spelling import option

Day = TypeVar("Day", bound=date)

MONTHS = {name[:3].lower(): i for i, name in enumerate(calendar.month_name) if name}
"""The number of each month, by its first three letters."""

_MONTH = rf"({'|'.join(MONTHS)})(?:uary|ruary|ch|il|ust|tember|ober|ember|e|y|t)?"
# Weekdays, and the endings of 1st and 2nd, which add nothing to a date.
_FILLER = r"\b(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b"
_CLOCK = re.compile(
    r"(?:^|[t ,]+)(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)? ?(am|pm)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y %m", "%m %Y"),
    *("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y", "%b %Y", "%Y %b", "%b %y"),
)
_FEWEST_EVEN = 4  # dates whose even spacing counts as evidence. A judgement: fewer can be chance.


class _Reading(NamedTuple):
    form: str  # one of _FORMATS
    dates: dict[str, date]  # for each day as it is written


def looks_like_time(cell: str) -> bool:
    """Tell whether a cell looks like a number, a date, a clock time or a period, valid or not."""
    if is_period(cell):
        return True
    rest = re.sub(rf"{_FILLER}|{_MONTH}|utc|gmt|[ap]m$", "", cell.lower()).lstrip(", ")
    return bool(re.search(r"\d", rest) and re.fullmatch(r"[\d\s.,:/+−-][\d\s.,:/+tzqwmde-]*", rest))


def parse_dates(texts: Sequence[str], date_format: str | None) -> list[datetime]:
    """Read texts as dates and times, in the given strptime format or else the one that fits all.

    Times with an offset are moved to UTC. Clock times alone fall on 1 January of the year 1.

    Examples
    --------
    >>> [str(moment) for moment in parse_dates(["1/2/2020", "13/2/2020 1:30 pm"], None)]
    ['2020-02-01 00:00:00', '2020-02-13 13:30:00']
    """
    if date_format:
        moments = [_parse_by_format(text, date_format) for text in texts]
        if "%y" in date_format or "%x" in date_format:  # %x stands for %m/%d/%y
            moments = _in_their_century(moments)
    else:
        days, clocks = zip(*map(_split_off_clock, texts), strict=True)
        found = _parse_days(dict(zip(days, texts, strict=True)))
        moments = [datetime.combine(found[d], c) for d, c in zip(days, clocks, strict=True)]
    zoned = [moment.tzinfo is not None for moment in moments]
    if not any(zoned):
        return moments
    if not all(zoned):
        bare = texts[zoned.index(False)]
        raise InputError(
            f"the time {bare!r} has no time zone, but others have; give all one or none"
        )
    return [moment.astimezone(UTC).replace(tzinfo=None) for moment in moments]


def _parse_by_format(text: str, date_format: str) -> datetime:
    try:
        return datetime.strptime(text, date_format)
    except (ValueError, re.error):
        raise InputError(
            f"the time {text!r} does not fit {option('date_format', date_format)}; "
            "correct one of them"
        ) from None


def _split_off_clock(text: str) -> tuple[str, time]:
    """Split a time into its day, as text in lower case, and its clock time, by default midnight.

    An ISO period a/b stands for its start.
    """
    text = re.sub(r"^(\d{4}-\d\d-\d\d[^/]*)/\d{4}-.*", r"\1", text.lower())
    match = _CLOCK.search(text)
    if not match:
        return text, time()
    hours, minutes, seconds, half_of_day, zone = match.groups("")
    hour = int(hours)
    if half_of_day:
        hour = hour % 12 + (12 if half_of_day == "pm" else 0)
    if zone in ("z", "utc", "gmt"):
        zone = "+00"
    try:
        clock = time.fromisoformat(f"{hour:02}:{minutes}{seconds}{zone}")
    except ValueError:
        raise InputError(f"the time {text!r} has no valid clock time; correct it") from None
    return text[: match.start()], clock


def _parse_days(originals: Mapping[str, str]) -> dict[str, date]:
    """Find the date of each written day, and refuse days that can be read in two ways.

    ``originals`` maps each day to a whole cell that holds it, for messages.
    """
    if set(originals) == {""}:  # clock times alone
        return {"": date.min}
    readings = _possible_readings(originals)
    even = [reading for reading in readings if _evenly_spaced(reading.dates.values())]
    chosen, *others = even or readings
    for other in others:
        _refuse_if_different(chosen, other, originals)
    dates = chosen.dates.values()
    if "%y" in chosen.form and max(dates).year - min(dates).year > LONGEST_RUN:
        raise InputError(
            f"two-digit years, as in {next(iter(originals))!r}, leave the century open; "
            "write four digits"
        )
    return chosen.dates


def _possible_readings(originals: Mapping[str, str]) -> list[_Reading]:
    """Read the days (the keys) in each format that fits them all, and refuse them if none does."""
    fields = {day: _spaced_fields(day) for day in originals}
    first = next(iter(originals))
    readings = []
    failures = []  # how many days each other format read, and the cell at which it stopped
    for form in _FORMATS:
        year_first_without_hyphens = form == "%y %m %d" and "-" not in first
        month_first_with_stops = form.startswith("%m %d") and "." in first
        if year_first_without_hyphens or month_first_with_stops:
            continue  # nobody writes these
        dates = []
        try:
            for text in fields.values():
                dates.append(datetime.strptime(text, form).date())
        except ValueError:
            failures.append((len(dates), list(originals.values())[len(dates)]))
            continue
        if "%y" in form:
            dates = _in_their_century(dates)
        readings.append(_Reading(form, dict(zip(fields, dates, strict=True))))
    if not readings:
        _, cell = max(failures)
        raise InputError(
            f"the time {cell!r} is not a date, or not written like the others; correct it, or "
            f"give {option('date_format')}, such as '%d/%m/%Y'"
        )
    return readings


def _refuse_if_different(one: _Reading, other: _Reading, originals: Mapping[str, str]) -> None:
    """Refuse two readings that differ on some day, and offer the format of each."""
    day = next((day for day in one.dates if one.dates[day] != other.dates[day]), None)
    if day is None:
        return
    separator = next((character for character in day if character in "/-."), " ")
    clock = {0: "", 1: " %H:%M"}.get(originals[day].count(":"), " %H:%M:%S")
    formats = [reading.form.replace(" ", separator) + clock for reading in (one, other)]
    cures = " or ".join(option("date_format", form) for form in formats)
    raise InputError(
        f"the time {originals[day]!r} may be {one.dates[day]} or {other.dates[day]}: which is the "
        f"day and which the month? Give {cures}"
    )


def _in_their_century(days: list[Day]) -> list[Day]:
    """Replace the centuries that strptime gave to years of two digits by those of `full_years`."""
    years = full_years([day.year % 100 for day in days]).tolist()
    return [day.replace(year=year) for day, year in zip(days, years, strict=True)]


def _evenly_spaced(days: Iterable[date]) -> bool:
    """Tell whether four or more dates are evenly spaced: in months if they share their day."""
    ordered = sorted(days)
    if len({day.day for day in ordered}) == 1:
        counts = [12 * day.year + day.month for day in ordered]
    else:
        counts = [day.toordinal() for day in ordered]
    return len(ordered) >= _FEWEST_EVEN and len({b - a for a, b in pairwise(counts)}) == 1


def _spaced_fields(day: str) -> str:
    """Write the fields of a date with single spaces between: "1st march, 20" is "1 mar 20"."""
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1 \2 \3", day)
    day = re.sub(r"^(\d{4})m(\d\d)d(\d\d)$", r"\1 \2 \3", day)
    day = re.sub(_MONTH, r" \1 ", re.sub(_FILLER, "", day))
    return " ".join(re.split(r"[-/.,\s]+", day)).strip()
