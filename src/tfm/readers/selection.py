"""Leaving labels and times out of a series that has been read.

The *span* is the stretch of time to keep, and its *ends* are the options ``from_`` and ``to``.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from tfm.core.tensor import Mask
from tfm.errors import InputError, suggest
from tfm.labels.dataset import Dataset, numbered
from tfm.labels.numbers import is_number
from tfm.labels.text import as_one_name, listing, matching
from tfm.labels.times.centuries import full_years
from tfm.labels.times.dates import parse_dates
from tfm.labels.times.keys import YEAR, are_calendar_numbers, is_year, time_keys, with_full_years
from tfm.labels.times.order import whole_years
from tfm.readers.options import Options
from tfm.spelling import option

_ISO = re.compile(r"\d{4}(-\d\d(-\d\d( \d\d(:\d\d){0,2})?)?)?")  # from 2001 to 2001-01-31 12:00:00
_MONTH_LENGTH, _DAY_LENGTH = len("2001-01"), len("2001-01-31")
_MODERN_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d")  # narrow, so that few counts pass for one
_YEAR_IN_LABEL = re.compile(rf"(?<!\d){YEAR}(?!\d\d\d)")
_BEFORE, _AFTER = -1, 1  # the sides of an end on which a time may lie


def without_whole_years(data: Dataset, notes: list[str]) -> Dataset:
    """Leave out the yearly totals or averages that agencies put among months or quarters."""
    if data.keys is None:
        return data
    whole = whole_years(data.times)
    if not whole.any():
        return data
    names = list(compress(data.times, whole))
    notes.append(f"Left out the times {listing(names, 4)}: whole years among shorter periods.")
    return _at_times(data, ~whole)


def without_labels(
    data: Dataset, names: Sequence[str], parts: Collection[str], notes: list[str]
) -> Dataset:
    """Leave out the named labels, and any time or label that only their series had.

    Parameters
    ----------
    data : Dataset
    names : sequence of str
        Each is a label of any mode, or mode=label. It may hold wildcards.
    parts : collection of str
        The names that stood for sheets or variables. Any other name must match a label.
    notes : list of str
        Gets the labels that were left out without being named in full.
    """
    kept = _labels_not_named(data, names, parts)
    if all(mask.all() for mask in kept):
        return data
    for mode, labels, mask in zip(data.modes, data.labels, kept, strict=True):
        if not mask.any():
            raise InputError(f"{option('drop')} leaves nothing of {mode}; keep some of its labels")
        unnamed = [repr(label) for label in compress(labels, ~mask) if label not in names]
        if unnamed:
            notes.append(f"Left out {listing(unnamed, 5)} of {mode}.")

    times, *kept = _without_emptied(~np.isnan(data.values), kept)
    data = _at_times(data, times)
    values = data.values[np.ix_(np.arange(len(data.times)), *kept)]
    left = [list(compress(labels, mask)) for labels, mask in zip(data.labels, kept, strict=True)]
    return replace(data, values=values, labels=left)


def _labels_not_named(data: Dataset, names: Sequence[str], parts: Collection[str]) -> list[Mask]:
    """Mark in each mode the labels that no name stands for.

    A name that stands for no label is refused, unless it is among the ``parts``.
    """
    kept = [np.ones(len(labels), bool) for labels in data.labels]
    for name in names:
        found = _find_label(data, name)
        if not any(found) and name not in parts:
            known = [label for labels in data.labels for label in labels]
            raise InputError(
                f"{option('drop', name)}: no column or label has that name; {suggest(name, known)}"
            )
        for mask, places in zip(kept, found, strict=True):
            mask[places] = False
    return kept


def _find_label(data: Dataset, name: str) -> list[list[int]]:
    """Find in each mode the places of the labels that a name, or mode=name, stands for.

    A number that fits several modes is refused if some mode is only numbered.
    """
    found = [matching(name, labels) for labels in data.labels]
    modes = list(compress(data.modes, found))
    if not modes:
        for k, mode in enumerate(data.modes):
            if name.casefold().startswith(f"{mode.casefold()}="):
                found[k] = matching(name[len(mode) + 1 :], data.labels[k])
    only_numbered = (labels == numbered(len(labels)) for labels in data.labels)
    if len(modes) > 1 and name.isdecimal() and any(only_numbered):
        cure = option("drop", as_one_name(f"{modes[0]}={name}"))
        raise InputError(
            f"{option('drop', name)} could be in {' or '.join(modes)}; write it as {cure}"
        )
    return found


def _without_emptied(observed: Mask, kept: Sequence[Mask]) -> list[Mask]:
    """Mark what to keep on each axis, without the times and labels that only dropped series had.

    ``observed`` is (T, d_1, ..., d_K), and ``kept`` has a mask for each mode. The result has one
    for time first. What was empty before stays, and so does an empty time between others.
    """
    masks = [np.ones(len(observed), bool), *(mask.copy() for mask in kept)]
    left = observed[np.ix_(*masks)]
    if not left.any():
        raise InputError(f"{option('drop')} leaves no value; keep more labels")
    for axis, mask in enumerate(masks):
        others = tuple(k for k in range(left.ndim) if k != axis)
        was_empty = np.asarray(~observed.any(axis=others))
        mask[mask] = left.any(axis=others) | was_empty[mask]
    times = masks[0]
    first, last = np.flatnonzero(times)[[0, -1]]
    times[first:last] = True
    return masks


def within_span(data: Dataset, options: Options, notes: list[str]) -> Dataset:
    """Keep the times from ``options.from_`` to ``options.to``, with both ends.

    An end such as 2005 stands for all of its times.
    """
    kept = np.ones(len(data.times), bool)
    for keyword, end, inside in (("from_", options.from_, _AFTER), ("to", options.to, _BEFORE)):
        if end is None:
            continue
        sides = _sides_of_end(data, end, options.date_format)
        if sides is None:
            raise InputError(
                f"{option(keyword, end)} is no time of these data; write it like {data.times[0]}"
            )
        kept &= sides != -inside
        if (sides == inside).all():
            notes.append(
                f"{option(keyword, end)} leaves nothing out, as the times run from "
                f"{data.times[0]} to {data.times[-1]}."
            )
    if kept.all():
        return data
    if kept.sum() < 2:
        raise InputError(
            f"{option('from_')} and {option('to')} leave {kept.sum()} of the times, which run "
            f"from {data.times[0]} to {data.times[-1]}; widen the span"
        )
    return _at_times(data, kept)


def _sides_of_end(data: Dataset, given: str, date_format: str | None) -> NDArray[np.int_] | None:
    """Give each time −1 if it is before the given end, 0 if it is within it, and 1 if it is after.

    Returns None if the end cannot be compared with the times.
    """
    # A year may be a label and yet stand for more, as 2001 does beside 2001.25.
    if given in data.times and not is_year(given):
        return np.sign(np.arange(len(data.times)) - data.times.index(given))
    times, end = _with_centuries(data.times, given)
    with suppress(InputError):
        if stamps := _iso_stamps(data):
            first, last = _iso_bounds(end, date_format, stamps)
            cut = np.array([stamp[: len(first)] for stamp in stamps])
            return (cut > last).astype(int) - (cut < first)
        years = [_YEAR_IN_LABEL.findall(time) for time in times]
        if is_year(end) and all(years):
            return np.asarray(np.sign([int(found[0]) - int(end) for found in years]))
        keys = time_keys([*times, end], None)
        own_keys, end_key = keys[:-1], keys[-1]
        if (np.diff(own_keys).astype(float) > 0).all():
            return np.asarray(np.sign((own_keys - end_key).astype(float)), int)
    return None


def _with_centuries(times: Sequence[str], end: str) -> tuple[Sequence[str], str]:
    """Write out the years of two digits in the times, and in an end of the span."""
    if re.fullmatch(r"\d\d", end):  # a bare year, if the times have years
        written_out = with_full_years(times)
        first, last = _year_of(written_out[0]), _year_of(written_out[-1])
        if first and last:
            (year,) = full_years([int(end)], beside=[first, last])
            return written_out, str(year)
    *full_times, full_end = with_full_years([*times, end])
    if full_end == end or is_year(end):  # an end in full must not draw the times to its century
        return with_full_years(times), end
    return full_times, full_end


def _year_of(time: str) -> int | None:
    """Find the year in a time like 1Q2001, 20010731 or 07.2001, and none in 0.1667 or 1500."""
    if not is_number(time):
        found = _YEAR_IN_LABEL.search(time) or _MODERN_YEAR.search(time)
    elif are_calendar_numbers([time]):
        found = _MODERN_YEAR.search(time)
    else:
        found = _MODERN_YEAR.match(time)
    return int(found[0]) if found else None


def _iso_stamps(data: Dataset) -> list[str]:
    """Write the times as 2001-01-31 12:00:00, or return an empty list if they are no dates.

    Such texts sort as the times do.
    """
    keys = data.keys
    # Clock times alone are dates of the year 1.
    if keys is not None and keys.dtype.kind == "M" and keys[0] > np.datetime64("0002"):
        return [stamp.replace("T", " ") for stamp in np.datetime_as_string(keys, "s")]
    # In a climate model's calendar, the labels are dates but the keys are not.
    if all(len(time) >= _DAY_LENGTH and _ISO.fullmatch(time) for time in data.times):
        return [time + " 00:00:00"[len(time) - _DAY_LENGTH :] for time in data.times]
    return []


def _iso_bounds(end: str, date_format: str | None, stamps: Sequence[str]) -> tuple[str, str]:
    """Return in ISO 8601 the first and the last year, month, day or moment that an end stands for.

    The two differ only for a quarter. A year of two digits lies as near to the ``stamps``, which
    are the data's times, as it can.
    """
    if match := re.fullmatch(r"(\d{4})[- ]?Q([1-4])", end, re.IGNORECASE):
        last_month = 3 * int(match[2])
        return f"{match[1]}-{last_month - 2:02}", f"{match[1]}-{last_month:02}"
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", end):
        end = "-".join(filter(None, match.groups()))
    iso = end.replace("T", " ")
    if _ISO.fullmatch(iso):
        month, day = iso[5:7] or "01", iso[8:10] or "01"
        if not ("01" <= month <= "12" and "01" <= day <= "31"):
            raise InputError(f"{end} is no date")
        return iso, iso

    (moment,) = parse_dates([end], date_format)
    iso = moment.isoformat(" ", "seconds")
    if iso[:4] not in end:  # so the year has two digits
        known = [int(stamps[0][:4]), int(stamps[-1][:4])]
        (year,) = full_years([moment.year % 100], beside=known)
        iso = f"{year:04}{iso[4:]}"
    if ":" not in end:
        fields = re.findall(r"\d+|[^\W\d]+", end)
        iso = iso[: _MONTH_LENGTH if len(fields) == 2 else _DAY_LENGTH]
    return iso, iso


def _at_times(data: Dataset, kept: Mask) -> Dataset:
    """Keep only the times that the mask marks."""
    if kept.all():
        return data
    keys = None if data.keys is None else data.keys[kept]
    times = list(compress(data.times, kept))
    return replace(data, values=data.values[kept], times=times, keys=keys)
