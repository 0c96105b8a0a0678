"""Reading NetCDF files, with their coordinates as labels and their fill values as missing."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tfm.labels.text import as_texts
from tfm.readers.content import Parts, Stored
from tfm.readers.formats.choice import choose
from tfm.readers.formats.netcdf_missing import has_valid_range, invalid, mark_unsigned, unwritten
from tfm.readers.options import Options

# The calendars of climate models, by the lengths of their months.
_COMMON = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
_LEAP = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
_CALENDARS = {
    "360_day": [30] * 12,
    "noleap": _COMMON,
    "365_day": _COMMON,
    "all_leap": _LEAP,
    "366_day": _LEAP,
}
_SECONDS = {"d": 86400, "h": 3600, "mi": 60, "s": 1}  # by the first letters of a unit
_UNITS = re.compile(r"(d|h|mi|s)\w* since (\d+)-(\d+)-(\d+)(?:[ T](\d+):(\d+)(?::(\d+))?)?", re.I)


def read_netcdf3(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    """Load the variables that the options ask of a NetCDF file in the classic format."""
    return _read_variables(path, options, notes, engine="scipy")


def read_netcdf4(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    """Load the variables that the options ask of a NetCDF-4 file, which is HDF5."""
    import h5py

    with h5py.File(path, "r") as file:  # xarray loads the coordinates as it opens a file
        for item in file.values():
            if isinstance(item, h5py.Dataset) and item.ndim == 1:
                options.check_size(item.shape)
    return _read_variables(path, options, notes, engine="h5netcdf", phony_dims="sort")


def _read_variables(path: Path, options: Options, notes: list[str], **how: Any) -> Parts[Stored]:
    """Load the numeric variables that the options ask for. ``how`` is for xarray's open_dataset."""
    import xarray as xr

    def load(name: str) -> Stored:
        array = _with_all_missing(dataset[name].load(), raw[name].compute(), options, notes)
        if options.time_axis is None:  # or else the axes must keep their numbers
            array = _without_single_dimensions(array, notes)
        return _as_stored(array)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about conventions that do not matter here
        with xr.open_dataset(path, decode_cf=False, cache=False, **how) as raw:
            for variable in raw.data_vars.values():
                mark_unsigned(variable)
            dataset = xr.decode_cf(
                raw, decode_times=False, decode_timedelta=False, decode_coords="all"
            )
            found = {str(k): v for k, v in dataset.data_vars.items() if v.dtype.kind in "biuf"}
            shapes = {name: variable.shape for name, variable in found.items()}
            kinds = {name: frozenset(variable.dims) for name, variable in found.items()}
            return choose(shapes, load, options, notes, kinds)


def _with_all_missing(array: Any, raw: Any, options: Options, notes: list[str]) -> Any:
    """Put NaN in the cells of a decoded variable that were never written, or are not valid.

    ``raw`` is the same variable as the file stores it.
    """
    missing = unwritten(raw)
    if not options.keep_codes and has_valid_range(raw):
        missing |= invalid(raw, np.where(missing, np.nan, array.values), notes)
    if not missing.any():
        return array
    return array.copy(data=np.where(missing, np.nan, array.values))


def _without_single_dimensions(array: Any, notes: list[str]) -> Any:
    """Leave out the dimensions of one entry, with a note, if at least two others remain."""
    single = [str(dim) for dim, size in array.sizes.items() if size == 1]
    if not single or array.ndim - len(single) < 2:
        return array
    note = f"Left out the dimensions of one entry: {', '.join(single)}."
    if note not in notes:
        notes.append(note)
    return array.squeeze()


def _as_stored(array: Any) -> Stored:
    """Convert a DataArray to `Stored`, with its time axis if exactly one is marked as such."""
    axes = [array[dim] for dim in array.dims]
    labels = [_labels(axis) if axis.name in array.coords else [] for axis in axes]
    stored = Stored(array.values, list(map(str, array.dims)), labels)
    marked = [k for k, axis in enumerate(axes) if _is_marked_as_time(axis)]
    if len(marked) != 1:
        return stored
    (k,) = marked
    dates = _model_dates(axes[k])
    if not dates:
        return replace(stored, time_axis=k)
    labels[k] = dates
    return replace(stored, labels=labels, time_axis=k, counts=axes[k].values)


def _is_marked_as_time(axis: Any) -> bool:
    return axis.attrs.get("axis") == "T" or " since " in str(axis.attrs.get("units"))


def _labels(axis: Any) -> list[str]:
    """Write a coordinate as text: as dates if xarray can decode it so, and otherwise as it is."""
    import xarray as xr

    values = axis.values
    with suppress(ValueError, ImportError, OverflowError):
        values = xr.decode_cf(xr.Dataset({"axis": axis.variable.to_base_variable()}))["axis"].values
    return as_texts(values if values.dtype.kind == "M" else axis.values)


def _model_dates(axis: Any) -> list[str]:
    """Write a time coordinate as dates of a climate model's calendar, or give [] for any other.

    Such a calendar has the same months in every year, and 30 February may be a date.
    """
    month_lengths = _CALENDARS.get(str(axis.attrs.get("calendar")).lower())
    units = _UNITS.match(str(axis.attrs.get("units")).strip())
    if not month_lengths or not units or not np.isfinite(axis.values).all():
        return []
    unit, *origin = units.groups("0")
    year, month, day, hour, minute, second = map(int, origin)
    starts = np.cumsum([0, *month_lengths])  # the days of the year before each month
    year_length = starts[-1]

    # Days and seconds are counted from the start of the year 0.
    origin_day = year * year_length + starts[month - 1] + day - 1
    origin_second = (origin_day * 24 + hour) * 3600 + 60 * minute + second
    elapsed = np.round(axis.values.astype(float) * _SECONDS[unit.lower()]).astype(np.int64)
    days, seconds = np.divmod(origin_second + elapsed, _SECONDS["d"])
    years, days_of_year = np.divmod(days, year_length)
    months = np.asarray(np.searchsorted(starts, days_of_year, "right"))
    days_of_month = days_of_year - starts[months - 1] + 1

    dates = [f"{y:04}-{m:02}-{d:02}" for y, m, d in zip(years, months, days_of_month, strict=True)]
    if not seconds.any():
        return dates
    clocks = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
    return [f"{date} {clock}" for date, clock in zip(dates, clocks, strict=True)]
