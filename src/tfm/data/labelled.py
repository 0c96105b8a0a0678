"""Data frames and xarrays on their way to a fit. They get the rules for time that files get."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from tfm.core.labels import Labels, is_instance, sure_time
from tfm.core.series import labelled_array
from tfm.core.tensor import Numbers
from tfm.data.cells.labels import as_text
from tfm.data.cells.times import time_axes
from tfm.data.dataset import Dataset, Stored, mode_names, numbered
from tfm.data.indexes import check_columns, check_times, texts_of
from tfm.errors import warn

NOTES, TRANSFORM, KEPT_ORDER = "tfm_warnings", "tfm_transform", "tfm_kept_order"
"""The attributes in which `tfm.read` tells a fit how the data were read. The last says that the
labels of the times do not sort as the times do, as in a fiscal year."""


def take_series(x: Any, modes: int = 1) -> tuple[Numbers, Labels | None]:
    """The values with time first, and the labels. Each doubt about the time is a warning.

    ``modes`` is the number of ranks given, which says whether levels of columns are modes.
    """
    doubts: list[str] = []
    array, labels = take(x, modes, None, doubts)
    if labels is None:
        return array, None
    attrs = x.attrs if is_instance(x, "xarray", "DataArray") else {}
    times = None if KEPT_ORDER in attrs else labels.indexes[0]
    in_order = check_times(times, doubts, gaps_noted=NOTES in attrs)
    for doubt in doubts:
        warn(doubt)
    notes = (*str(attrs.get(NOTES, "")).splitlines(), *doubts)
    steps = tuple(filter(None, str(attrs.get(TRANSFORM, "")).split(",")))
    return array, replace(labels, in_order=in_order, notes=notes, transform=steps)


def take(
    x: Any, modes: int, time: Hashable | None, doubts: list[str]
) -> tuple[Numbers, Labels | None]:
    """The same for observations in any order. ``time`` is the likely name of their dimension."""
    if is_instance(x, "xarray", "DataArray") and x.ndim > 1:
        x = x.transpose(time if time in x.dims else _time_dimension(x, doubts), ...)
    array, labels = labelled_array(x)
    if labels and is_instance(x, "pandas", "DataFrame"):
        check_columns(x, doubts)
        if 1 < modes == x.columns.nlevels:
            return _by_levels(array, labels)
    return array, labels


def as_dataset(values: Numbers, labels: Labels | None) -> Dataset:
    """With every label as text, and numbers where there is none."""
    indexes = labels.indexes if labels else [None] * values.ndim
    times, *entries = (
        numbered(size) if index is None else texts_of(index)
        for index, size in zip(indexes, values.shape, strict=True)
    )
    given = labels.dims if labels and labels.dims else [getattr(i, "name", None) for i in indexes]
    names = zip(given[1:], mode_names(len(entries)), strict=True)
    return Dataset(values, times, [_name(name) or plain for name, plain in names], entries)


def stored_of(x: Any) -> Stored:
    """An array in memory, with its axes as they stand."""
    if not is_instance(x, "xarray", "DataArray"):
        return Stored(labelled_array(x)[0])
    indexes = [x.indexes.get(name) for name in x.dims]
    labels = [[] if index is None else texts_of(index) for index in indexes]
    time = None if (sure := sure_time(x)) is None else x.dims.index(sure)
    return Stored(x.to_numpy(), list(map(_name, x.dims)), labels, time)


def _name(name: Hashable) -> str:
    """Empty for xarray's stand-ins, such as dim_0."""
    return "" if re.fullmatch(r"dim_\d+", text := as_text(name)) else text


def _time_dimension(x: Any, doubts: list[str]) -> Hashable:
    """The one named time; else the only one of dates; else as in a file; else the first."""
    if (sure := sure_time(x)) is not None:
        return sure
    names, indexes = list(map(_name, x.dims)), [x.indexes.get(name) for name in x.dims]
    labels = [[] if index is None else texts_of(index[:20]) for index in indexes]
    found = time_axes(names, labels)
    if len(found) != 1 and (found or all(names)):
        doubts.append(
            f"It is unclear which dimension of x is time, so the first, {names[0]!r}, was taken. "
            "Name the right one 'time', with x.rename."
        )
    dimension: Hashable = x.dims[found[0] if len(found) == 1 else 0]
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
