"""The door for data from Python. Data frames and xarrays get the rules for time that files get."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from tfm.core.checks import real_array
from tfm.core.tensor import Numbers
from tfm.errors import warn
from tfm.labels import attributes
from tfm.labels.containers import is_instance, split, sure_time
from tfm.labels.indexes import FIRST_LABELS, check_columns, check_times
from tfm.labels.labels import Labelled, Labels, name_of, texts_of
from tfm.labels.levels import last_levels
from tfm.labels.text import fold
from tfm.labels.times.calendar import CALENDAR
from tfm.labels.times.keys import are_times, names_time, time_axes


def take_series(x: Any, modes: int = 1) -> Labelled:
    """Convert a user's series to values and labels, and warn of each doubt about its time.

    Parameters
    ----------
    x : array, DataFrame, DataArray or list
        As `tfm.fit` takes it.
    modes : int
        The number of ranks given. If a DataFrame's columns have as many levels, each is a mode.

    Returns
    -------
    Labelled
        With values of shape (T, d_1, ..., d_K). Its labels keep the warnings, for the summary.
    """
    doubts: list[str] = []
    values, labels = take_observations(x, modes, None, doubts)
    in_order = _runs_forward(x, labels, doubts)
    for doubt in doubts:
        warn(doubt)
    labels = replace(labels, in_order=in_order, notes=tuple(dict.fromkeys(doubts)))
    if not is_instance(x, "xarray", "DataArray"):
        return Labelled(values, labels)

    notes = tuple(dict.fromkeys([*attributes.notes_of(x), *doubts]))
    steps = attributes.transform_of(x)
    before = attributes.before_transform(x, labels.dims)
    levels = None if before is None else last_levels(before, values, steps)
    return Labelled(values, replace(labels, notes=notes, transform=steps, levels=levels), before)


def take_observations(
    x: Any, modes: int, time: Hashable | None, doubts: list[str]
) -> tuple[Numbers, Labels]:
    """Convert a user's observations to values and labels, whatever the order of their times.

    Parameters
    ----------
    x, modes
        As for `take_series`.
    time : name or None
        The dimension of a DataArray to take as time, if it has one of that name.
    doubts : list of str
        Gets a warning if it is unclear which axis is time, or if a column looks like the time.

    Returns
    -------
    values : array of shape (n, d_1, ..., d_K)
    labels : Labels
    """
    if is_instance(x, "xarray", "DataArray") and x.ndim > 1:
        if time not in x.dims:
            time = _time_dimension(x, doubts)
        x = x.transpose(time, ...)
    values, labels = split(x)
    values = real_array(values)
    if is_instance(x, "pandas", "DataFrame"):
        check_columns(x, doubts)
        if 1 < modes == x.columns.nlevels:
            return _with_levels_as_modes(values, labels)
    return values, labels


def _runs_forward(x: Any, labels: Labels, doubts: list[str]) -> bool:
    """Tell whether the times of ``x`` can run forward, and add what is odd in them to ``doubts``.

    Times that are still as `tfm.read` gave them are not parsed again.
    """
    times = labels.indexes[0] if labels.indexes else None
    if times is None:
        return True
    if not is_instance(x, "xarray", "DataArray"):
        return check_times(times, doubts)
    if attributes.times_as_read(x, times):
        return True
    return check_times(times, doubts, attributes.places_as_read(x, times))


def _time_dimension(x: Any, doubts: list[str]) -> Hashable:
    """Choose the dimension of a DataArray that is time, and add to ``doubts`` if that is a guess.

    It is the one named time; else the only one of dates; else the only one whose name or labels
    look like time; else the first.
    """
    sure = sure_time(x)
    if sure is not None:
        return sure
    dims: tuple[Hashable, ...] = x.dims
    names = [name_of(dimension) for dimension in dims]
    indexes = [x.indexes.get(dimension) for dimension in dims]
    labels = [[] if index is None else texts_of(index[:FIRST_LABELS]) for index in indexes]
    # A mode is often an hour or a month, so such a name alone does not make it the time.
    timely = [
        axis
        for axis, name in enumerate(names)
        if names_time(name) or CALENDAR.get(fold(name)) == "year" or are_times(labels[axis])
    ]
    chosen = dims[timely[0]] if len(timely) == 1 else dims[0]
    if timely:
        is_clear = timely == [0]
    else:  # an array with an unnamed dimension is taken like a plain one, with time first
        is_clear = time_axes(names, labels) == [0] or not all(names)
    if not is_clear:
        doubts.append(
            f"Took the dimension {chosen!r} of x as time. To settle which it is, name the "
            "right one 'time', with x.rename."
        )
    return chosen


def _with_levels_as_modes(table: Numbers, labels: Labels) -> tuple[Numbers, Labels]:
    """Give a table a mode for each level of its columns. A combination with no column is NaN."""
    times, columns = labels.indexes
    if not columns.is_unique:
        raise ValueError("some columns of x have the same labels; make them unique")
    places, entries = [], []
    for level, name in enumerate(columns.names):
        codes, distinct = columns.get_level_values(level).factorize(use_na_sentinel=False)
        places.append(codes)
        entries.append(distinct.rename(name))
    values = np.full((len(table), *map(len, entries)), np.nan)
    values[:, *places] = table
    return values, Labels(values.shape, (times, *entries))
