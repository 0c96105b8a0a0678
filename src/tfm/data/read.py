"""Choosing a reader by what a file holds, and a layout by the options."""

from collections.abc import Callable, Sequence
from pathlib import Path

from tfm.data.dataset import Dataset, Options, Stored
from tfm.data.formats import arrays, frames, matlab, netcdf, text, workbooks
from tfm.data.formats.detect import damaged, detect
from tfm.data.layouts.across import read_across
from tfm.data.layouts.array import read_array
from tfm.data.layouts.long import read_long
from tfm.data.layouts.wide import read_wide
from tfm.data.screen import blank_codes
from tfm.data.table import RawTable
from tfm.errors import InputError

_QUIET: dict[str, Callable[[Path, Options], RawTable | Stored]] = {
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "mat": matlab.read_mat,
    "mat73": matlab.read_mat73,
    "parquet": frames.read_parquet,
    "stata": frames.read_stata,
}
_NOTING: dict[str, Callable[[Path, Options, list[str]], RawTable | Stored]] = {
    "text": text.read_text,
    "xlsx": workbooks.read_xlsx,
    "xls": workbooks.read_xls,
    "netcdf3": netcdf.read_netcdf3,
    "netcdf4": netcdf.read_netcdf4,
}


def read_dataset(path: Path, options: Options, notes: list[str]) -> Dataset:
    """``notes`` gets whatever the user should know about how the file was read."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    try:
        kind = detect(path)
        content = _open(path, kind, options, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own exceptions for a broken file
        raise damaged(error) from None
    if isinstance(content, Stored):
        idle = ["modes", "values", "drop", "sheet", "header"]
        _refuse_idle(options, idle, "an array; use --time-axis and --variable")
        data = read_array(content, options, notes)
    else:
        idle = ["time_axis"] if kind == "r" else ["time_axis", "variable"]
        _refuse_idle(options, idle, "a table; use --time")
        data = _read_table(content, options, notes)
    return blank_codes(data, options.na_values)


def _open(path: Path, kind: str, options: Options, notes: list[str]) -> RawTable | Stored:
    if kind == "r":
        from tfm.data.formats.r import read_r  # rdata is slow to import

        return read_r(path, options)
    return _QUIET[kind](path, options) if kind in _QUIET else _NOTING[kind](path, options, notes)


def _read_table(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    if not any(row.cells for row in table.head):
        raise InputError("is empty")
    if not options.modes and not options.values:
        return read_wide(table, options, notes)
    if options.shape:
        raise InputError("--shape is for wide tables, and --modes and --values are not; give one")
    reader = read_long if options.time or options.values else read_across
    return reader(table, options, notes)


def _refuse_idle(options: Options, names: Sequence[str], rest: str) -> None:
    for name in names:
        if getattr(options, name) not in (None, (), []):
            raise InputError(f"--{name.replace('_', '-')} does not apply to {rest}")
