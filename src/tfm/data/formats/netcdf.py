"""NetCDF files, with their coordinates as labels and their fill values as missing."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from tfm.data.cells.labels import as_texts
from tfm.data.dataset import Options, Stored
from tfm.data.formats.arrays import choose


def read_netcdf3(path: Path, options: Options, notes: list[str]) -> Stored:
    return _read(path, options, notes, engine="scipy")


def read_netcdf4(path: Path, options: Options, notes: list[str]) -> Stored:
    import h5py

    with h5py.File(path, "r") as file:  # xarray loads the coordinates as it opens a file
        for item in file.values():
            if isinstance(item, h5py.Dataset) and item.ndim == 1:
                options.check_size(item.shape)
    return _read(path, options, notes, engine="h5netcdf", phony_dims="sort")


def _read(path: Path, options: Options, notes: list[str], **how: Any) -> Stored:
    import xarray as xr

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about conventions that do not matter here
        with xr.open_dataset(
            path, decode_times=False, decode_timedelta=False, decode_coords="all", **how
        ) as dataset:
            shapes = {
                str(name): variable.shape
                for name, variable in dataset.data_vars.items()
                if variable.dtype.kind in "biuf"
            }
            array = dataset[choose(shapes, options)].load()
        single = [str(dim) for dim, size in array.sizes.items() if size == 1]
        if single and options.time_axis is None and array.ndim - len(single) > 1:
            notes.append(f"Left out the dimensions of one entry: {', '.join(single)}.")
            array = array.squeeze()
        axes = [array[dim] for dim in array.dims]
        labels = [_labels(axis) if axis.name in array.coords else [] for axis in axes]
    marked = [
        k
        for k, axis in enumerate(axes)
        if axis.attrs.get("axis") == "T" or " since " in str(axis.attrs.get("units"))
    ]
    return Stored(
        array.values, list(map(str, array.dims)), labels, marked[0] if len(marked) == 1 else None
    )


def _labels(axis: Any) -> list[str]:
    """Times in a calendar other than ours, such as a model's of 360 days, stay numbers."""
    import xarray as xr

    values = axis.values
    with suppress(ValueError, ImportError, OverflowError):
        values = xr.decode_cf(xr.Dataset({"axis": axis.variable.to_base_variable()}))["axis"].values
    return as_texts(values if values.dtype.kind == "M" else axis.values)
