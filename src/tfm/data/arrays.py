"""Arrays in NumPy's and MATLAB's files. Nothing is unpickled."""

import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tfm.data.dataset import Dataset, Options, mode_names, numbered
from tfm.errors import InputError, suggest

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")


def read_array(path: Path, kind: str, options: Options, notes: list[str]) -> Dataset:
    array = {"npy": _npy, "npz": _npz, "mat": _mat, "hdf5": _hdf5}[kind](path, options)
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}; save real numbers")
    if array.ndim < 2 or array.size == 0:
        raise InputError(f"the array has shape {array.shape}; it needs time and at least one mode")
    axis = options.time_axis or 0
    if not -array.ndim <= axis < array.ndim:
        raise InputError(
            f"--time-axis {axis} is not an axis of the shape {array.shape}; count from 0 to "
            f"{array.ndim - 1}, or give -1 for the last"
        )
    if options.time_axis is None and max(array.shape) > len(array):
        notes.append(
            f"Took axis 0 of the shape {array.shape} as time, though it is not the longest; "
            f"if time is the longest axis, give --time-axis {np.argmax(array.shape)}."
        )
    array = np.moveaxis(array, axis, 0)
    if options.shape:
        if np.prod(options.shape) != array[0].size:
            raise InputError(
                f"--shape {','.join(map(str, options.shape))} does not fit the {array[0].size} "
                "values at each time; give sizes with that product"
            )
        array = array.reshape(len(array), *options.shape)
    # A code such as -99.99 is another number in float32, which `screen` allows for.
    values = np.array(array, dtype=np.float64)
    labels = [numbered(size) for size in values.shape]
    return Dataset(values, labels[0], mode_names(values.ndim - 1), labels[1:])


def _choose(shapes: Mapping[str, Sequence[int]], options: Options) -> str:
    """The variable asked for, or the only one that could be a series."""
    name = options.variable
    if name is None:
        series = [key for key, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
        if len(series) != 1:
            listing = ", ".join(f"{key} {tuple(shape)}" for key, shape in shapes.items())
            raise InputError(
                f"it holds these numeric arrays: {listing or 'none'}; name one with --variable"
            )
        name = series[0]
    if name not in shapes:
        raise InputError(f"--variable {name}: no such numeric array; {suggest(name, shapes)}")
    options.check_size(shapes[name])
    return name


def _header(file: Any) -> tuple[tuple[int, ...], bool]:
    """The shape of an .npy stream, and whether it holds pickled objects."""
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return shape, dtype.hasobject


def _npy(path: Path, options: Options) -> np.ndarray:
    with path.open("rb") as file:
        shape, pickled = _header(file)
    if pickled:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    options.check_size(shape)
    return np.asarray(np.load(path, allow_pickle=False))


def _npz(path: Path, options: Options) -> np.ndarray:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                shape, pickled = _header(file)
            if not pickled:
                shapes[name.removesuffix(".npy")] = shape
    if not shapes:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    with np.load(path, allow_pickle=False) as arrays:
        return np.asarray(arrays[_choose(shapes, options)])


def _mat(path: Path, options: Options) -> np.ndarray:
    from scipy.io import loadmat, whosmat

    listed = whosmat(path, appendmat=False)
    name = _choose({n: shape for n, shape, c in listed if c.startswith(_MATLAB_NUMBERS)}, options)
    return np.asarray(loadmat(path, appendmat=False, variable_names=[name])[name])


def _hdf5(path: Path, options: Options) -> np.ndarray:
    """MATLAB 7.3, which stores its axes in reverse."""
    import h5py

    with h5py.File(path, "r") as file:
        shapes = {
            name: item.shape[::-1]
            for name, item in file.items()
            if isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf"
        }
        return np.asarray(file[_choose(shapes, options)]).T
