"""Reading NumPy's .npy and .npz files. Nothing is unpickled."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tfm.errors import InputError
from tfm.readers.content import Parts, Stored
from tfm.readers.formats.choice import choose
from tfm.readers.options import Options

_PICKLED = "it holds pickled Python objects, which are never loaded; save numbers"


def read_npy(path: Path, options: Options) -> Stored:
    """Load the array in an .npy file, unless it is pickled or past the limit on memory."""
    with path.open("rb") as file:
        shape, pickled = _read_header(file)
    if pickled:
        raise InputError(_PICKLED)
    options.check_size(shape)
    return Stored(np.load(path, allow_pickle=False))


def read_npz(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    """Load the arrays that the options ask of an .npz file. Pickled ones are passed over."""
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                shape, pickled = _read_header(file)
            if not pickled:
                shapes[name.removesuffix(".npy")] = shape
    if not shapes:
        raise InputError(_PICKLED)
    with np.load(path, allow_pickle=False) as arrays:
        return choose(shapes, lambda name: Stored(arrays[name]), options, notes)


def _read_header(file: Any) -> tuple[tuple[int, ...], bool]:
    """Return the shape of the array in an .npy stream, and whether it holds pickled objects."""
    version = npy.read_magic(file)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    return shape, dtype.hasobject
