"""Leading a reading: a format is chosen by the file's content, and a layout by the options."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from tfm.errors import InputError
from tfm.labels.containers import is_instance
from tfm.labels.dataset import Dataset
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

# The readers of the formats that hold one table or array, and of those that may hold several.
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
    """Read a file or data in memory as a labelled series with time first.

    Parameters
    ----------
    source : Path, DataFrame, Series, DataArray or array
    options : Options
    notes : list of str
        Gets whatever the user should know about how the data were read.

    Returns
    -------
    Dataset
        With values of shape (T, d_1, ..., d_K), and NaN where they are missing.
    """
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
    labels = [name for name in options.drop if name not in data.dropped]  # the rest were columns
    if labels:
        data = selection.without_labels(data, labels, parts.dropped, notes)
    data = selection.within_span(data, options, notes)
    if data.keys is not None:
        note_gaps(data.keys, data.times, notes)
    return screen.blank_codes(data, options.na_values)


def _open(path: Path, options: Options, notes: list[str]) -> tuple[str, Parts[Content]]:
    """Return the name of a file's format, and the tables or arrays that the options ask of it."""
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    try:
        kind = detect(path)
        if kind == "r":
            from tfm.readers.formats.r import read_r  # rdata is slow to import

            return kind, read_r(path, options, notes)
        if kind in _SEVERAL:
            return kind, _SEVERAL[kind](path, options, notes)
        if kind in _SINGLE:
            return kind, Parts({"": _SINGLE[kind](path, options)})
        return kind, Parts({"": text.read_text(path, options, notes)})
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each library has its own exceptions for a broken file
        raise damaged(error) from None


def _lay_out(kind: str, options: Options, content: Content, notes: list[str]) -> Dataset:
    """Find the times, labels and values in one table or array, from a file of the given format."""
    if isinstance(content, Stored):
        cure = f"use {option('time_axis')} and {option('variable')}"
        _refuse_if_given(options, ["modes", "values", "sheet", "header"], f"an array; {cure}")
        data = read_array(content, options, notes)
    else:
        # An R file may hold several tables, each of which is a variable.
        for_arrays = ["time_axis"] if kind == "r" else ["time_axis", "variable"]
        _refuse_if_given(options, for_arrays, f"a table; use {option('time')}")
        data = _read_table(content, options, notes)
        if kind == "text" and not options.decimal:
            screen.note_thousands(data, (cell for row in content.head for cell in row.cells), notes)
    return selection.without_whole_years(data, notes)


def _read_table(table: RawTable, options: Options, notes: list[str]) -> Dataset:
    """Read a table as wide, as long or with time across, by which options name columns."""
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


def _refuse_if_given(options: Options, names: Sequence[str], ending: str) -> None:
    """Refuse the first of these options that was given: it "does not apply to" the ``ending``."""
    for name in names:
        if getattr(options, name) not in (None, (), []):
            raise InputError(f"{option(name)} does not apply to {ending}")
