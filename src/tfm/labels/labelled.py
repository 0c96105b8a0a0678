"""Data frames and xarrays on their way to a fit. They get the rules for time that files get."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from tfm.core.series import real_array
from tfm.core.tensor import Numbers
from tfm.errors import warn
from tfm.labels.dataset import Dataset, mode_names, numbered
from tfm.labels.indexes import check_columns, check_times, texts_of
from tfm.labels.labels import Labels, is_instance, split, sure_time
from tfm.labels.levels import last_levels
from tfm.labels.text import as_text, fold
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.keys import are_times, names_time, time_axes

# The attributes in which `tfm.read` tells a fit how the data were read.
NOTES, TRANSFORM = "tfm_warnings", "tfm_transform"
SPAN = "tfm_span"  # of the times whose gaps have been noted, which a selection changes
ORDER = "tfm_order"  # all the times, where they do not sort as their labels do, as in a fiscal year
LEVELS = "tfm_levels"  # the values before a transform: a coordinate, so that selections carry it


def take_series(x: Any, modes: int = 1) -> tuple[Numbers, Labels | None]:
    """The values with time first, and the labels. Each doubt about the time is a warning.

    ``modes`` is the number of ranks given, which says whether levels of columns are modes.
    """
    doubts: list[str] = []
    array, labels = take(x, modes, None, doubts)
    if labels is None:
        return array, None
    attrs = x.attrs if is_instance(x, "xarray", "DataArray") else {}
    times = labels.indexes[0]
    gaps_noted = times is not None and attrs.get(SPAN) == span_of(times)
    if times is not None and ORDER in attrs:
        place = {label: t for t, label in enumerate(attrs[ORDER].split("\n"))}
        if None not in (places := list(map(place.get, texts_of(times)))):
            times, gaps_noted = _counter(places), True
    in_order = check_times(times, doubts, gaps_noted)
    for doubt in doubts:
        warn(doubt)
    notes = tuple(dict.fromkeys([*str(attrs.get(NOTES, "")).splitlines(), *doubts]))
    steps = tuple(filter(None, str(attrs.get(TRANSFORM, "")).split(",")))
    labels = replace(labels, in_order=in_order, notes=notes, transform=steps)
    if (before := before_transform(x, labels)) is not None:
        labels = replace(labels, levels=last_levels(before, array, steps))
    return array, labels


def before_transform(x: Any, labels: Labels) -> Numbers | None:
    """The values that `tfm.read` kept, with time first."""
    if not labels.transform or LEVELS not in x.coords or x[LEVELS].ndim != x.ndim:
        return None
    return np.asarray(x[LEVELS].transpose(*labels.dims))


def take(
    x: Any, modes: int, time: Hashable | None, doubts: list[str]
) -> tuple[Numbers, Labels | None]:
    """The same for observations in any order. ``time`` is the likely name of their dimension."""
    if is_instance(x, "xarray", "DataArray") and x.ndim > 1:
        x = x.transpose(time if time in x.dims else _time_dimension(x, doubts), ...)
    array, labels = split(x)
    array = real_array(array)
    if labels and is_instance(x, "pandas", "DataFrame"):
        check_columns(x, doubts)
        if 1 < modes == x.columns.nlevels:
            return _by_levels(array, labels)
    return array, labels


def span_of(times: Any) -> str:
    return f"{len(times)} times, from {times[:1].tolist()} to {times[-1:].tolist()}"


def _counter(places: list[Any]) -> Any:
    import pandas as pd

    return pd.Index(places, name="time")


def as_dataset(values: Numbers, labels: Labels | None) -> Dataset:
    """With every label as text, and numbers where there is none."""
    indexes: list[Any] = list(labels.indexes) if labels else [None] * values.ndim
    if (
        getattr(indexes[0], "tz", None)
        and (local := indexes[0].tz_localize(None).normalize()).is_unique
    ):
        indexes = [local, *indexes[1:]]  # days keep their names, which UTC would shift
    times, *entries = (
        numbered(size) if index is None else texts_of(index)
        for index, size in zip(indexes, values.shape, strict=True)
    )
    given = labels.dims if labels and labels.dims else [getattr(i, "name", None) for i in indexes]
    names = zip(given[1:], mode_names(len(entries)), strict=True)
    return Dataset(values, times, [name_of(name) or plain for name, plain in names], entries)


def name_of(name: Hashable) -> str:
    """Empty for xarray's stand-ins, such as dim_0."""
    return "" if re.fullmatch(r"dim_\d+", text := as_text(name)) else text


def _time_dimension(x: Any, doubts: list[str]) -> Hashable:
    """The one named time; else the only one of dates; else as in a file; else the first."""
    if (sure := sure_time(x)) is not None:
        return sure
    names, indexes = list(map(name_of, x.dims)), [x.indexes.get(name) for name in x.dims]
    labels = [[] if index is None else texts_of(index[:20]) for index in indexes]
    # A mode is often an hour or a month, so such a name alone does not make it the time.
    timely = [
        k
        for k, name in enumerate(names)
        if names_time(name) or CALENDAR.get(fold(name)) == "year" or are_times(labels[k])
    ]
    found = timely[0] if len(timely) == 1 else 0
    clear = timely == [0] or (not timely and (time_axes(names, labels) == [0] or not all(names)))
    if not clear:
        doubts.append(
            f"Took the dimension {x.dims[found]!r} of x as time. To settle which it is, name the "
            "right one 'time', with x.rename."
        )
    dimension: Hashable = x.dims[found]
    return dimension


def _by_levels(array: Numbers, labels: Labels) -> tuple[Numbers, Labels]:
    """A mode for each level of the columns. A combination that has no column is missing."""
    times, columns = labels.indexes
    if not columns.is_unique:
        raise ValueError("some columns of x have the same labels; make them unique")
    levels = [columns.get_level_values(k) for k in range(columns.nlevels)]
    codes, entries = zip(*(level.factorize(use_na_sentinel=False) for level in levels), strict=True)
    values = np.full((len(array), *map(len, entries)), np.nan)
    values[:, *codes] = array
    return values, Labels(
        (times, *(e.rename(n) for e, n in zip(entries, columns.names, strict=True)))
    )
