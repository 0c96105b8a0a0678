"""NetCDF files, with their coordinates as labels and their fill values as missing."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Numbers
from tfm.errors import plural
from tfm.labels.text import as_texts
from tfm.readers.content import Parts, Stored
from tfm.readers.formats.arrays import choose
from tfm.readers.options import Options
from tfm.spelling import option

# What NetCDF leaves in a cell that was never written, by type. Bytes have no such value.
_UNWRITTEN = {"f4": 9.969209968386869e36, "f8": 9.969209968386869e36, "i2": -(2**15) + 1}
_UNWRITTEN |= {"i4": -(2**31) + 1, "i8": -(2**63) + 2, "u2": 2**16 - 1, "u4": 2**32 - 1}
_UNWRITTEN |= {"u8": 2**64 - 2}

# The calendars of climate models, by the lengths of their months.
_COMMON, _LEAP = ([31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31] for february in (28, 29))
_CALENDARS = {"360_day": [30] * 12, "noleap": _COMMON, "365_day": _COMMON}
_CALENDARS |= {"all_leap": _LEAP, "366_day": _LEAP}
_SECONDS = {"d": 86400, "h": 3600, "mi": 60, "s": 1}  # by the first letters of a unit
_UNITS = re.compile(r"(d|h|mi|s)\w* since (\d+)-(\d+)-(\d+)(?:[ T](\d+):(\d+)(?::(\d+))?)?", re.I)


def read_netcdf3(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    return _read(path, options, notes, engine="scipy")


def read_netcdf4(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    import h5py

    with h5py.File(path, "r") as file:  # xarray loads the coordinates as it opens a file
        for item in file.values():
            if isinstance(item, h5py.Dataset) and item.ndim == 1:
                options.check_size(item.shape)
    return _read(path, options, notes, engine="h5netcdf", phony_dims="sort")


def _read(path: Path, options: Options, notes: list[str], **how: Any) -> Parts[Stored]:
    import xarray as xr

    def load(name: str) -> Stored:
        array, marked = dataset[name].load(), _unwritten(stored := raw[name].compute())
        if not options.keep_codes and {"valid_range", "valid_min", "valid_max"} & {*stored.attrs}:
            marked |= _invalid(stored, np.where(marked, np.nan, array.values), notes)
        if marked.any():
            array = array.copy(data=np.where(marked, np.nan, array.values))
        single = [str(dim) for dim, size in array.sizes.items() if size == 1]
        if single and options.time_axis is None and array.ndim - len(single) > 1:
            note = f"Left out the dimensions of one entry: {', '.join(single)}."
            notes.extend({note} - {*notes})
            array = array.squeeze()
        return _stored(array)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about conventions that do not matter here
        with xr.open_dataset(path, decode_cf=False, cache=False, **how) as raw:
            for variable in raw.data_vars.values():
                _mark_unsigned(variable)
            dataset = xr.decode_cf(
                raw, decode_times=False, decode_timedelta=False, decode_coords="all"
            )
            found = {str(k): v for k, v in dataset.data_vars.items() if v.dtype.kind in "biuf"}
            shapes = {name: variable.shape for name, variable in found.items()}
            kinds = {name: frozenset(variable.dims) for name, variable in found.items()}
            return choose(shapes, load, options, notes, kinds)


def _limits(raw: Any) -> tuple[Any, Any]:
    """The ends of the valid range. One that is absent, or is not a single number, is None."""
    names = "valid_range", "valid_min", "valid_max"
    both, *ends = (np.ravel(raw.attrs.get(name, [])) for name in names)
    if len(both) == 2 and both.dtype.kind in "iuf":
        return both[0], both[1]
    low, high = (end[0] if len(end) == 1 and end.dtype.kind in "iuf" else None for end in ends)
    return low, high


def _mark_unsigned(raw: Any) -> None:
    """The classic format has only signed bytes, so a valid range up to 255 means unsigned ones.
    xarray reads `_FillValue` as unsigned too, but not `missing_value`."""
    attrs, (low, high) = raw.attrs, _limits(raw)
    if raw.dtype == np.int8 and "_Unsigned" not in attrs and not attrs.get("add_offset"):
        # A limit that is no whole number by its type may be meant for the scaled values.
        packed = isinstance(high, np.integer) or attrs.get("scale_factor", 1) == 1
        if high is not None and packed and 0 <= (low or 0) <= 127 < high <= 255:
            attrs["_Unsigned"] = "true"
    if _is_unsigned(raw):
        attrs["_Unsigned"] = "true"  # the only spelling that xarray knows
        if (code := np.asarray(attrs.get("missing_value"))).dtype.kind in "if":
            attrs["missing_value"] = _as_unsigned(code, raw.dtype)


def _as_unsigned(number: Any, kind: np.dtype[Any]) -> Any:
    """What a negative number of the stored type stands for. Any other stands for itself."""
    span = 2.0 ** (8 * kind.itemsize)
    return np.where((number >= -span / 2) & (number < 0), number + span, number)[()]


def _is_unsigned(raw: Any) -> bool:
    return raw.dtype.kind == "i" and str(raw.attrs.get("_Unsigned")).lower() == "true"


def _unwritten(raw: Any) -> Mask:
    """xarray takes these cells for data, as it does those of `_invalid`."""
    kind = raw.dtype.str[1:]
    if "_FillValue" in raw.attrs or _is_unsigned(raw) or kind not in _UNWRITTEN:
        return np.zeros(raw.shape, bool)
    return np.asarray(raw.values == np.array(_UNWRITTEN[kind], kind))


def _invalid(raw: Any, decoded: Numbers, notes: list[str]) -> Mask:
    """The cells outside the valid range. That can outlast a change of units, and is then wrong."""
    values, outside, (low, high) = raw.values, np.zeros(raw.shape, bool), _limits(raw)
    if _is_unsigned(raw):
        values = values.astype(f"u{values.itemsize}")
    unpacked = np.zeros(raw.shape, bool)
    wide = values.dtype == np.int8 and isinstance(high, np.integer) and high > 127
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if limit is not None:
            stored = limit.astype(values.dtype) if values.dtype.kind == "f" else limit
            if _is_unsigned(raw) and (limit.dtype == raw.dtype or limit is high):
                stored = _as_unsigned(limit, raw.dtype)
            out = beyond(values, stored)
            outside |= out
            # A limit of another type than the packed values may be meant for the unpacked ones.
            either = (limit.dtype.kind == "f" or wide) and values.dtype.kind != "f"
            unpacked |= beyond(decoded, limit) if either else out
    outside &= unpacked
    present = ~np.isnan(decoded)
    if 2 * (count := int((outside & present).sum())) > present.sum():
        notes.append(
            f"Ignored the valid range of {raw.name}, which most of its values lie outside."
        )
        return np.zeros(raw.shape, bool)
    if count:
        notes.append(
            f"Took as missing {plural(count, 'value')} outside the valid range of {raw.name}; "
            f"{option('keep_codes', True)} keeps them."
        )
    return outside


def _stored(array: Any) -> Stored:
    axes = [array[dim] for dim in array.dims]
    labels = [_labels(axis) if axis.name in array.coords else [] for axis in axes]
    stored = Stored(array.values, list(map(str, array.dims)), labels)
    marked = [
        k
        for k, axis in enumerate(axes)
        if axis.attrs.get("axis") == "T" or " since " in str(axis.attrs.get("units"))
    ]
    if len(marked) != 1:
        return stored
    time = axes[marked[0]]
    if not (dates := _model_dates(time)):
        return replace(stored, time_axis=marked[0])
    labels[marked[0]] = dates
    return replace(stored, labels=labels, time_axis=marked[0], counts=time.values)


def _labels(axis: Any) -> list[str]:
    import xarray as xr

    values = axis.values
    with suppress(ValueError, ImportError, OverflowError):
        values = xr.decode_cf(xr.Dataset({"axis": axis.variable.to_base_variable()}))["axis"].values
    return as_texts(values if values.dtype.kind == "M" else axis.values)


def _model_dates(axis: Any) -> list[str]:
    """Empty unless the calendar has the same months in every year. 30 February is then a date."""
    months = _CALENDARS.get(str(axis.attrs.get("calendar")).lower())
    units = _UNITS.match(str(axis.attrs.get("units")).strip())
    if not months or not units or not np.isfinite(axis.values).all():
        return []
    year, month, day, hour, minute, second = (int(part or 0) for part in units.groups()[1:])
    starts = np.cumsum([0, *months])
    origin = ((year * starts[-1] + starts[month - 1] + day - 1) * 24 + hour) * 3600 + 60 * minute
    elapsed = np.round(axis.values.astype(float) * _SECONDS[units[1].lower()]).astype(np.int64)
    days, seconds = np.divmod(origin + second + elapsed, 86400)
    years, days = np.divmod(days, starts[-1])
    in_month = np.asarray(np.searchsorted(starts, days, "right"))
    dates = zip(years, in_month, days - starts[in_month - 1] + 1, seconds, strict=True)
    return [
        f"{y:04}-{m:02}-{d:02}"
        + (f" {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" if seconds.any() else "")
        for y, m, d, s in dates
    ]
