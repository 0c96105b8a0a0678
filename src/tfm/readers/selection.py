"""Leaving labels and times out."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tfm.core.series import Mask
from tfm.errors import InputError, suggest
from tfm.labels.dataset import Dataset, numbered
from tfm.labels.text import as_one_name, listing, matching
from tfm.labels.times.centuries import full_years
from tfm.labels.times.dates import parse_dates
from tfm.labels.times.keys import YEAR, is_year, time_keys, with_full_years
from tfm.labels.times.order import whole_years
from tfm.readers.options import Options
from tfm.spelling import option

_ISO = re.compile(r"\d{4}(-\d\d(-\d\d( \d\d(:\d\d){0,2})?)?)?")


def without_whole_years(data: Dataset, notes: list[str]) -> Dataset:
    """Agencies put a year's total or average among its months or quarters."""
    if data.keys is None or not (whole := whole_years(data.times)).any():
        return data
    names = [data.times[t] for t in np.flatnonzero(whole)]
    notes.append(f"Left out the times {listing(names, 4)}: whole years among shorter periods.")
    return _at_times(data, ~whole)


def without_labels(
    data: Dataset, names: Sequence[str], parts: Collection[str], notes: list[str]
) -> Dataset:
    """Each name is a label, or mode=label. It must be found, unless it was one of the ``parts``."""
    before = ~np.isnan(data.values)
    kept = [np.ones(len(labels), bool) for labels in data.labels]
    for name in names:
        found = _find(data, name)
        if not any(found) and name not in parts:
            labels = [label for labels in data.labels for label in labels]
            raise InputError(
                f"{option('drop', name)}: no column or label has that name; {suggest(name, labels)}"
            )
        for mask, places in zip(kept, found, strict=True):
            mask[places] = False
    if all(mask.all() for mask in kept):
        return data
    for mode, labels, mask in zip(data.modes, data.labels, kept, strict=True):
        if not mask.any():
            raise InputError(f"{option('drop')} leaves nothing of {mode}; keep some of its labels")
        # What was named in full needs no note.
        if gone := [repr(labels[i]) for i in np.flatnonzero(~mask) if labels[i] not in names]:
            notes.append(f"Left out {listing(gone, 5)} of {mode}.")

    # A time or a label that only the dropped series had goes with them.
    masks = [np.ones(len(data.times), bool), *kept]
    after = before[np.ix_(*masks)]
    if not after.any():
        raise InputError(f"{option('drop')} leaves no value; keep more labels")
    for axis, mask in enumerate(masks):
        others = tuple(k for k in range(after.ndim) if k != axis)
        was_empty = np.asarray(~before.any(axis=others))
        mask[mask] = after.any(axis=others) | was_empty[mask]
    inner = np.flatnonzero(masks[0])
    masks[0][inner[0] : inner[-1]] = True  # an empty time between others keeps its place
    data = _at_times(data, masks[0])
    values = data.values[np.ix_(np.arange(len(data.times)), *kept)]
    return replace(data, values=values, labels=list(map(_taken, data.labels, kept)))


def _find(data: Dataset, name: str) -> list[list[int]]:
    """For each mode, the places of the labels that this name stands for."""
    found = [matching(name, labels) for labels in data.labels]
    if not any(found):
        for k, mode in enumerate(data.modes):
            if name.casefold().startswith(f"{mode.casefold()}="):
                found[k] = matching(name[len(mode) + 1 :], data.labels[k])
    elif len(modes := [m for m, places in zip(data.modes, found, strict=True) if places]) > 1 and (
        name.isdecimal() and any(labels == numbered(len(labels)) for labels in data.labels)
    ):
        raise InputError(
            f"{option('drop', name)} could be in {' or '.join(modes)}; "
            f"write it as {option('drop', as_one_name(f'{modes[0]}={name}'))}"
        )
    return found


def within_span(data: Dataset, options: Options, notes: list[str]) -> Dataset:
    """Both ends are kept, and an end such as 2005 stands for all of its times."""
    kept = np.ones(len(data.times), bool)
    for flag, end, inside in (("from_", options.from_, 1), ("to", options.to, -1)):
        if end is not None:
            sides = _compare(data, flag, end, options.date_format)
            kept &= sides != -inside
            if (sides == inside).all():
                notes.append(
                    f"{option(flag, end)} leaves nothing out, as the times run from "
                    f"{data.times[0]} to "
                    f"{data.times[-1]}."
                )
    if kept.all():
        return data
    if kept.sum() < 2:
        raise InputError(
            f"{option('from_')} and {option('to')} leave {kept.sum()} of the times, which run "
            f"from {data.times[0]} to "
            f"{data.times[-1]}; widen the span"
        )
    return _at_times(data, kept)


def _compare(data: Dataset, flag: str, given: str, date_format: str | None) -> NDArray[np.int_]:
    """For each time, −1 if it is before ``given``, 0 if it is within it, and 1 if it is after."""
    times, end = _with_centuries(data.times, given)
    if given in data.times and not (is_year(given) and given in times):
        return np.sign(np.arange(len(data.times)) - data.times.index(given))
    with suppress(InputError):
        if (stamps := _iso_stamps(data)) and (span := _iso_span(end, date_format, stamps)):
            cut = np.array([stamp[: len(span[0])] for stamp in stamps])
            return (cut > span[1]).astype(int) - (cut < span[0])
        years = [re.findall(rf"(?<!\d){YEAR}(?!\d\d\d)", time) for time in times]
        if is_year(end) and all(years):
            return np.asarray(np.sign([int(found[0]) - int(end) for found in years]))
        keys = time_keys([*times, end], None)
        if (np.diff(keys[:-1]).astype(float) > 0).all():
            return np.asarray(np.sign((keys[:-1] - keys[-1]).astype(float)), int)
    raise InputError(
        f"{option(flag, given)} is no time of these data; write it like {data.times[0]}"
    )


def _with_centuries(times: Sequence[str], end: str) -> tuple[Sequence[str], str]:
    """Write out the years of two digits in the times, and in an end of the span."""
    *full_times, full_end = with_full_years([*times, end])
    if full_end == end or is_year(end):  # an end in full must not draw the times to its century
        return with_full_years(times), end
    return full_times, full_end


def _iso_stamps(data: Dataset) -> list[str]:
    """The times as 2001-01-31 12:00:00, if they are dates. Such texts sort as the times do."""
    if (
        data.keys is not None
        and data.keys.dtype.kind == "M"
        and data.keys[0] > np.datetime64("0002")
    ):
        return [stamp.replace("T", " ") for stamp in np.datetime_as_string(data.keys, "s")]
    if all(len(time) >= 10 and _ISO.fullmatch(time) for time in data.times):  # a model's calendar
        return [time + " 00:00:00"[len(time) - 10 :] for time in data.times]
    return []


def _iso_span(end: str, date_format: str | None, stamps: Sequence[str]) -> tuple[str, str]:
    """The first and the last year, month, day or moment that ``end`` stands for. A year of two
    digits lies as near to the ``stamps`` as it can."""
    if match := re.fullmatch(r"(\d{4})[- ]?Q([1-4])", end, re.IGNORECASE):
        return f"{match[1]}-{3 * int(match[2]) - 2:02}", f"{match[1]}-{3 * int(match[2]):02}"
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", end):
        end = "-".join(filter(None, match.groups()))
    if _ISO.fullmatch(iso := end.replace("T", " ")):
        if iso[5:7] and not ("01" <= iso[5:7] <= "12" and "01" <= (iso[8:10] or "01") <= "31"):
            raise InputError(f"{end} is no date")
        return iso, iso
    iso = parse_dates([end], date_format)[0].isoformat(" ", "seconds")
    if iso[:4] not in end:
        (year,) = full_years([int(iso[2:4])], beside=[int(stamps[0][:4]), int(stamps[-1][:4])])
        iso = f"{year:04}{iso[4:]}"
    if ":" not in end:
        iso = iso[:7] if len(re.findall(r"\d+|[^\W\d]+", end)) == 2 else iso[:10]
    return iso, iso


def _at_times(data: Dataset, kept: Mask) -> Dataset:
    if kept.all():
        return data
    keys = None if data.keys is None else data.keys[kept]
    return replace(data, values=data.values[kept], times=_taken(data.times, kept), keys=keys)


def _taken(texts: Sequence[str], kept: Mask) -> list[str]:
    return [text for text, keep in zip(texts, kept, strict=True) if keep]
