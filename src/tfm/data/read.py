"""Choosing a reader by what a file holds, whatever its name."""

import zipfile
from pathlib import Path

from tfm.data.arrays import read_array
from tfm.data.dataset import Dataset, Options
from tfm.data.long import read_long
from tfm.data.screen import blank_codes
from tfm.data.sheets import read_parquet, read_workbook
from tfm.data.text import Row, read_text
from tfm.data.wide import read_wide
from tfm.errors import InputError

_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"MATLAB 7.3 MAT": "hdf5",
    b"MATLAB 5.0 MAT": "mat",
    b"PAR1": "parquet",
    b"PK\x03\x04": "zip",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
}
_ARRAYS = ("npy", "npz", "mat", "hdf5")


def read_dataset(path: Path, options: Options, notes: list[str]) -> Dataset:
    """``notes`` gets whatever the user should know about how the file was read."""
    try:
        kind = _kind(path)
    except (OSError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    _refuse_idle_options(kind, options)
    rows: list[Row] = []
    data, delimiter = None, ""
    try:
        if kind in _ARRAYS:
            data = read_array(path, kind, options, notes)
        elif kind == "xlsx":
            rows = read_workbook(path, options, notes)
        elif kind == "parquet":
            rows = read_parquet(path, options)
        else:
            rows, delimiter = read_text(path, options, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own exceptions for a broken file
        raise InputError(f"is damaged or cut short ({error}); save or copy it again") from None
    if data is None:
        if not any(row.cells for row in rows):
            raise InputError("is empty")
        reader = read_long if options.modes or options.values else read_wide
        data = reader(rows, delimiter, options, notes)
    blank_codes(data, options.na_values)
    return data


def _kind(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(16)
    kind = next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "text")
    if kind == "text" and path.suffix.lower() == ".mat":  # version 4 has no signature
        return "mat"
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        if all(name.endswith(".npy") for name in names):
            return "npz"
        kind = "xlsx" if "xl/workbook.xml" in names else "a zip archive"
    if " " in kind:
        raise InputError(f"is {kind}, which tfm does not open; save the data as CSV, xlsx or npy")
    return kind


def _refuse_idle_options(kind: str, options: Options) -> None:
    array = kind in _ARRAYS
    for name in (
        ("time", "modes", "values", "date_format", "sheet") if array else ("time_axis", "variable")
    ):
        if getattr(options, name) not in (None, (), []):
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to "
                + ("an array; use --time-axis and --variable" if array else "a table; use --time")
            )
