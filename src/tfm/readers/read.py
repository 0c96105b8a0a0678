"""`tfm.read`, the public door to the readers."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tfm.core.checks import as_tuple, whole_number
from tfm.errors import InputError, warn
from tfm.labels.attributes import to_xarray
from tfm.labels.labels import Labelled, Labels
from tfm.labels.levels import last_levels
from tfm.labels.text import as_text, as_texts, split_names
from tfm.labels.transform import check_steps, transformed
from tfm.readers import screen
from tfm.readers.options import Options
from tfm.readers.source import read_dataset
from tfm.spelling import option

if TYPE_CHECKING:
    import xarray as xr

Names = str | Iterable[object] | None
"""A list, or a text with commas between the names."""

_MOST_AXES = 64  # that NumPy allows an array


def read(
    source: Any,
    *,
    time: Names = None,
    modes: Names = None,
    values: Names = None,
    shape: Sequence[int] | str | None = None,
    order: Literal["C", "F"] | None = None,
    header: bool | None = None,
    time_axis: int | None = None,
    variable: Names = None,
    sheet: Names = None,
    drop: Names = None,
    from_: object = None,
    to: object = None,
    transform: Names = None,
    na_values: Names | float = None,
    keep_codes: bool = False,
    date_format: str | None = None,
    decimal: Literal[".", ","] | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    max_memory_mb: int = 2000,
) -> "xr.DataArray":
    """Read a series from a file, a data frame or an array, as ``tfm fit`` does.

    Each keyword is an option of that command: ``time_axis`` is --time-axis, and ``from_`` is
    --from. Names are a list, or a text with commas between them.

    Parameters
    ----------
    source : path, DataFrame, DataArray or array
        A file may be delimited text, or of Excel, ods, Parquet, Stata, R, NetCDF, MATLAB or NumPy.
    time, modes, values : names, optional
        For a long table, the columns of the time, of each mode's labels, and of the values.
    shape : (d_1, ..., d_K), optional
        For a wide table, the sizes of the modes in which its columns are arranged.
    order : "C" or "F", optional
        Whether the last mode of ``shape`` runs fastest, which is the default, or the first.
    header : bool, optional
        Whether a first row of numbers names the columns.
    time_axis : int, optional
        For an array, the axis that is time, counted from 0.
    variable, sheet : names, optional
        Which to read. Several, or "*" for all, form a mode.
    drop : names, optional
        Columns or labels to leave out.
    from_, to : str, number or date, optional
        The first and the last time to keep.
    transform : names, optional
        "log", "diff", or several in the order in which they apply. The coordinate
        ``tfm_levels`` keeps the values before them, for `Fit.forecast_frame`.
    na_values : names or a number, optional
        Further marks of a missing value.
    keep_codes : bool
        Take numbers such as -999 as real. Otherwise they are refused as likely marks.
    date_format, decimal, delimiter, encoding : str, optional
        How the text is written, where that is unclear.
    max_memory_mb : int
        The size of the largest array that may be built.

    Returns
    -------
    DataArray of shape (T, d_1, ..., d_K)
        Its first dimension is ``time``, and its missing cells hold NaN.

    Warns
    -----
    FitWarning
        For whatever was left out, and for each doubtful guess. `Fit.summary` repeats these.

    Examples
    --------
    >>> import pandas as pd, tfm
    >>> rows = [(year, shop, 1.5) for year in (2021, 2022, 2023) for shop in "ab"]
    >>> table = pd.DataFrame(rows, columns=["year", "shop", "units"])
    >>> dict(tfm.read(table, time="year", modes="shop", values="units").sizes)
    {'time': 3, 'shop': 2}
    """
    options = Options(
        time=_names(time),
        modes=_names(modes),
        values=_names(values),
        drop=_names(drop),
        from_=None if from_ is None else _time_as_text(from_),
        to=None if to is None else _time_as_text(to),
        shape=() if shape is None else sizes("shape", shape),
        order=order,
        header=header,
        time_axis=None if time_axis is None else whole_number(time_axis, "time_axis", -_MOST_AXES),
        variable=variable if isinstance(variable, str | None) else _names(variable),
        sheet=sheet if isinstance(sheet, str | None) else _names(sheet),
        na_values=_names(na_values),
        keep_codes=keep_codes,
        date_format=date_format,
        decimal=decimal,
        delimiter=delimiter,
        encoding=encoding,
        max_memory_mb=whole_number(max_memory_mb, "max_memory_mb", 1),
    )
    is_file = isinstance(source, str | os.PathLike)
    try:
        data = read_labelled(Path(source) if is_file else source, options, _names(transform))
    except InputError as error:
        raise InputError(f"{Path(source)}: {error}" if is_file else str(error)) from None
    return to_xarray(data)


def read_labelled(source: Any, options: Options, transform: Sequence[str]) -> Labelled:
    """Read and transform a series, and raise a `FitWarning` for each doubt, also before an error.

    Parameters
    ----------
    source : Path, DataFrame, DataArray or array
    options : Options
        As the user gave them. They are checked here.
    transform : sequence of str
        The steps "log" and "diff", in any letter case.

    Returns
    -------
    Labelled
        With its labels as text, and its times in order.
    """
    options = _checked(options)
    steps = tuple(step.lower() for step in transform)
    check_steps(steps)
    notes: list[str] = []
    try:
        raw = read_dataset(source, options, notes)
        if not options.keep_codes:
            screen.refuse_likely_codes(raw)
        data = transformed(raw, steps, notes)
    finally:
        notes = [" ".join(note.splitlines()) for note in notes]  # a label may hold a line break
        for note in notes:
            warn(note)
    labels = replace(Labels.of(data), notes=tuple(dict.fromkeys(notes)), transform=steps)
    if not steps:
        return Labelled(data.values, labels)
    before = raw.values[-len(data.times) :]  # each difference has dropped the first time
    levels = last_levels(before, data.values, steps)
    return Labelled(data.values, replace(labels, levels=levels), before)


def sizes(name: str, given: object) -> list[int]:
    """Convert the value of the option ``name`` to positive whole numbers, or refuse it.

    >>> sizes("shape", "4x5"), sizes("ranks", (2, 1))
    ([4, 5], [2, 1])
    """
    text = given if isinstance(given, str) else ",".join(map(as_text, as_tuple(given)))
    parts = text.replace("x", ",").split(",")
    if not all(part.strip().isdecimal() and int(part) > 0 for part in parts):
        raise InputError(
            f"{option(name, given)} must be positive whole numbers, one for each mode, as in "
            f"{option(name, (4, 4))}"
        )
    return [int(part) for part in parts]


def _names(given: object) -> list[str]:
    """Convert None, a text with commas, a lone value or a collection to a list of names."""
    if isinstance(given, str | None):
        return split_names(given or "")
    return list(map(as_text, as_tuple(given)))


def _time_as_text(given: object) -> str:
    if isinstance(given, np.datetime64):
        return as_texts(np.array([given]))[0]
    return as_text(given).strip()


def _checked(options: Options) -> Options:
    """Refuse a wrong order, decimal mark or delimiter, and turn the word "tab" into a tab."""
    if options.order not in (None, "C", "F"):
        raise InputError(f"{option('order', options.order)} must be C or F")
    if options.order and not options.shape:
        shape = option("shape")
        raise InputError(
            f"{option('order')} says how {shape} arranges the series; give {shape} too"
        )
    if options.decimal not in (None, ".", ","):
        raise InputError(f"{option('decimal', options.decimal)} must be . or ,")
    mark = "\t" if options.delimiter in ("tab", r"\t") else options.delimiter
    if mark is not None and (len(mark) != 1 or mark in '"\r\n'):
        raise InputError(f"{option('delimiter', mark)} must be one character, or the word tab")
    return replace(options, delimiter=mark)
