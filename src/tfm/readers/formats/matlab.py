"""Reading MATLAB's files. A field of a struct is named as in MATLAB: data.X."""

import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tfm.readers.content import Parts, Stored
from tfm.readers.formats.choice import asked_for, choose
from tfm.readers.options import Options

_NUMBERS = ("double", "single", "logical", "int", "uint")  # how the numeric classes start

# In the format of version 5, a header is followed by the variables. Each starts with a tag of two
# 32-bit numbers, its type and its size.
_HEADER_BYTES = 128
_TAG_BYTES = 8
_COMPRESSED = 15  # the type miCOMPRESSED
_PACKED_START = 4096  # packed bytes, which are ample to unpack a tag from


def read_mat(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    """Load the arrays that the options ask of a MATLAB file older than version 7.3."""
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return loadmat(path, appendmat=False, variable_names=[name])[name]

    shapes = {}
    fields: dict[str, Any] = {}
    listed = whosmat(path, appendmat=False)
    # A struct must be loaded to see its fields, so others are spared if one is asked for.
    asked = {name.split(".")[0] for name in asked_for(options.variable, ())}
    asked &= {name for name, _, _ in listed}
    for i, (name, shape, kind) in enumerate(listed):
        if kind.startswith(_NUMBERS) and not name.startswith("__"):
            shapes[name] = shape
        elif kind in ("struct", "object") and (name in asked or not asked):
            _check_unpacked_size(path, i, options)
            fields.update(_numeric_fields(name, load(name)))

    def stored(name: str) -> Stored:
        return Stored(fields[name] if name in fields else load(name), column_major=True)

    shapes |= {name: array.shape for name, array in fields.items()}
    return choose(shapes, stored, options, notes, within=".")


def _numeric_fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the dotted name and the array of each numeric field of a struct, however deep."""
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _numeric_fields(f"{name}.{field}", value[field].item())


def _check_unpacked_size(path: Path, position: int, options: Options) -> None:
    """Refuse the variable at this position in the file if it unpacks to more than the limit.

    SciPy gives no size of a struct without loading it, but its first tag in the file does.
    """
    with path.open("rb") as file:
        little_endian = file.read(_HEADER_BYTES).endswith(b"IM")
        tag = struct.Struct("<II" if little_endian else ">II")
        for _ in range(position):
            _, size = tag.unpack(file.read(_TAG_BYTES))
            file.seek(size, os.SEEK_CUR)
        kind, size = tag.unpack(file.read(_TAG_BYTES))
        if kind == _COMPRESSED:
            inner_tag = zlib.decompressobj().decompress(file.read(_PACKED_START), _TAG_BYTES)
            _, size = tag.unpack(inner_tag)
    options.check_bytes(size)


def read_mat73(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    """Load the arrays that the options ask of a MATLAB 7.3 file: HDF5 with the axes in reverse."""
    import h5py

    arrays: dict[str, Any] = {}

    def keep_if_numeric(name: str, item: Any) -> None:
        numeric = isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf"
        if numeric and name[0] != "#" and "MATLAB_sparse" not in item.parent.attrs:
            kind = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
            if kind.startswith(_NUMBERS):
                arrays[name.replace("/", ".")] = item

    def stored(name: str) -> Stored:
        return Stored(np.asarray(arrays[name]).T, column_major=True)

    with h5py.File(path, "r") as file:
        file.visititems(keep_if_numeric)
        shapes = {name: item.shape[::-1] for name, item in arrays.items()}
        return choose(shapes, stored, options, notes, within=".")
