"""Choosing a reader by what a file holds, and a layout by the options."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.labels import is_instance
from tfm.labels.times.gaps import note_gaps
from tfm.readers import screen, selection
from tfm.readers.content import Parts, Stored, stored_of
from tfm.readers.formats import arrays, frames, matlab, netcdf, text, workbooks
from tfm.readers.formats.detect import damaged, detect
from tfm.readers.layouts.across import read_across
from tfm.readers.layouts.array import read_array
from tfm.readers.layouts.long import read_long
from tfm.readers.layouts.wide import read_wide
from tfm.readers.options import Options
from tfm.readers.stack import read_stack
from tfm.readers.table import RawTable
from tfm.spelling import option

Content = RawTable | Stored

_SINGLE: dict[str, Callable[[Path, Options], Content]] = {
    "npy": arrays.read_npy,
    "parquet": frames.read_parquet,
    "stata": frames.read_stata,
}
_SEVERAL: dict[str, Callable[[Path, Options, list[str]], Parts[Content]]] = {
    "npz": arrays.read_npz,
    "mat": matlab.read_mat,
    "mat73": matlab.read_mat73,
    "xlsx": workbooks.read_xlsx,
    "xls": workbooks.read_xls,
    "netcdf3": netcdf.read_netcdf3,
    "netcdf4": netcdf.read_netcdf4,
}


def read_dataset(source: Any, options: Options, notes: list[str]) -> Dataset:
    """From a `Path`, or from data in memory. ``notes`` gets whatever the user should know about
    how they were read."""
    if isinstance(source, Path):
        kind, parts = _open(source, options, notes)
    elif is_instance(source, "pandas", "DataFrame"):
        kind, parts = "frame", Parts({"": frames.table_of(source, options)})
    elif is_instance(source, "pandas", "Series"):
        kind, parts = "frame", Parts({"": frames.table_of(source.to_frame(), options)})
    else:
        kind, parts = "array", Parts({"": stored_of(source)})
    read = partial(_lay_out, kind, options)
    if len(parts.contents) == 1:
        data = read(next(iter(parts.contents.values())), notes)
    else:
        data = read_stack(parts, read, options, notes)
    if labels := [name for name in options.drop if name not in data.dropped]:
        data = selection.without_labels(data, labels, parts.dropped, notes)
    data = selection.within_span(data, options, notes)
    if data.keys is not None:
        note_gaps(data.keys, data.times, notes)
    return screen.blank_codes(data, options.na_values)


def _open(path: Path, options: Options, notes: list[str]) -> tuple[str, Parts[Content]]:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    try:
        if (kind := detect(path)) == "r":
            from tfm.readers.formats.r import read_r  # rdata is slow to import

            return kind, read_r(path, options, notes)
        if kind in _SEVERAL:
            return kind, _SEVERAL[kind](path, options, notes)
        one = (
            _SINGLE[kind](path, options)
            if kind in _SINGLE
            else text.read_text(path, options, notes)
        )
        return kind, Parts({"": one})
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own exceptions for a broken file
        raise damaged(error) from None


def _lay_out(kind: str, options: Options, content: Content, notes: list[str]) -> Dataset:
    if isinstance(content, Stored):
        idle = ["modes", "values", "sheet", "header"]
        _refuse_idle(options, idle, f"an array; use {option('time_axis')} and {option('variable')}")
        data = read_array(content, options, notes)
    else:
        idle = ["time_axis"] if kind == "r" else ["time_axis", "variable"]
        _refuse_idle(options, idle, f"a table; use {option('time')}")
        data = _read_table(content, options, notes)
        if kind == "text" and not options.decimal:
            screen.note_thousands(data, (cell for row in content.head for cell in row.cells), notes)
    return selection.without_whole_years(data, notes)


def _read_table(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    if not any(row.cells for row in table.head):
        raise InputError("is empty")
    if not options.modes and not options.values:
        return read_wide(table, options, notes)
    if options.shape:
        raise InputError(
            f"{option('shape')} is for wide tables, and {option('modes')} and {option('values')} "
            "are not; give one"
        )
    reader = read_long if options.time or options.values else read_across
    return reader(table, options, notes)


def _refuse_idle(options: Options, names: Sequence[str], rest: str) -> None:
    for name in names:
        if getattr(options, name) not in (None, (), []):
            raise InputError(f"{option(name)} does not apply to {rest}")
