"""MATLAB's files. A field of a struct is named as in MATLAB: data.X."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tfm.labels.text import asked_for
from tfm.readers.content import Parts, Stored
from tfm.readers.formats.arrays import choose
from tfm.readers.options import Options

_NUMBERS = ("double", "single", "logical", "int", "uint")
_COMPRESSED = 15  # the tag miCOMPRESSED of the format


def read_mat(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return loadmat(path, appendmat=False, variable_names=[name])[name]

    shapes = {}
    fields: dict[str, Any] = {}
    listed = whosmat(path, appendmat=False)
    asked = {name for name, _, _ in listed} & {
        name.split(".")[0] for name in asked_for(options.variable, ())
    }
    for i, (name, shape, kind) in enumerate(listed):
        if kind.startswith(_NUMBERS) and not name.startswith("__"):
            shapes[name] = shape
        elif kind in ("struct", "object") and (name in asked or not asked):
            _check_unpacked_size(path, i, options)
            fields.update(_fields(name, load(name)))

    def stored(name: str) -> Stored:
        return Stored(fields[name] if name in fields else load(name), column_major=True)

    shapes |= {name: array.shape for name, array in fields.items()}
    return choose(shapes, stored, options, notes, within=".")


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())


def _check_unpacked_size(path: Path, position: int, options: Options) -> None:
    """SciPy gives no size of a struct without loading it, but its first tag in the file does."""
    with path.open("rb") as file:
        tag = "<II" if file.read(128).endswith(b"IM") else ">II"
        for _ in range(position):
            file.seek(struct.unpack(tag, file.read(8))[1], 1)
        kind, size = struct.unpack(tag, file.read(8))
        if kind == _COMPRESSED:
            size = struct.unpack(tag, zlib.decompressobj().decompress(file.read(4096), 8))[1]
    options.check_bytes(size)


def read_mat73(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    """HDF5, with the axes in reverse."""
    import h5py

    def visit(name: str, item: Any) -> None:
        numeric = isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf"
        if numeric and name[0] != "#" and "MATLAB_sparse" not in item.parent.attrs:
            kind = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
            if kind.startswith(_NUMBERS):
                arrays[name.replace("/", ".")] = item

    def stored(name: str) -> Stored:
        return Stored(np.asarray(arrays[name]).T, column_major=True)

    arrays: dict[str, Any] = {}
    with h5py.File(path, "r") as file:
        file.visititems(visit)
        shapes = {name: item.shape[::-1] for name, item in arrays.items()}
        return choose(shapes, stored, options, notes, within=".")
