"""NumPy's files, and the choice among the variables of any file. Nothing is unpickled."""

import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tfm.data.cells.labels import listing
from tfm.data.dataset import Options, Stored
from tfm.errors import InputError, suggest


def choose(shapes: Mapping[str, Sequence[int]], options: Options) -> str:
    """The variable asked for, or the only one that could be a series.

    A field such as data.X answers to its own name, and to that of what holds it.
    """
    if not shapes:
        raise InputError("it holds no numeric array or data frame; save one by itself")
    name = options.variable
    if name is None or name not in shapes:
        part = re.compile(rf"(^|[.$@]){re.escape(name)}($|[.$@])" if name else "")
        if not (found := [key for key in shapes if part.search(key)]):
            raise InputError(f"--variable {name}: no such numeric array; {suggest(name, shapes)}")
        series = [key for key in found if sum(size > 1 for size in shapes[key]) > 1]
        if len(series) != 1:
            held = listing([f"{key} {tuple(shapes[key])}" for key in found], 30)
            raise InputError(f"it holds these variables: {held}; name one with --variable")
        name = series[0]
    options.check_size(shapes[name])
    return name


def _header(file: Any) -> tuple[tuple[int, ...], bool]:
    """The shape of an .npy stream, and whether it holds pickled objects."""
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return shape, dtype.hasobject


def read_npy(path: Path, options: Options) -> Stored:
    with path.open("rb") as file:
        shape, pickled = _header(file)
    if pickled:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    options.check_size(shape)
    return Stored(np.load(path, allow_pickle=False))


def read_npz(path: Path, options: Options) -> Stored:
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
        return Stored(arrays[choose(shapes, options)])
