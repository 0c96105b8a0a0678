"""`tfm.read`, the public door to the readers."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tfm.core.checks import as_tuple, whole_number
from tfm.errors import InputError, warn
from tfm.labels.dataset import Dataset
from tfm.labels.indexes import check_times
from tfm.labels.labelled import LEVELS, NOTES, ORDER, SPAN, TRANSFORM, span_of
from tfm.labels.text import as_text, as_texts, distinct, split_names
from tfm.labels.transform import check_steps, transformed
from tfm.readers import screen
from tfm.readers.options import Options
from tfm.readers.source import read_dataset

if TYPE_CHECKING:
    import xarray as xr

Names = str | Iterable[object] | None
"""A list, or a text with commas between the names."""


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
    time, modes, values
        For a long table, the columns of the time, of each mode's labels, and of the values.
    shape, order, header
        For a wide table, the sizes of the modes, whether the last ("C") or the first ("F") runs
        fastest, and whether a first row of numbers names the columns.
    time_axis
        For an array, from 0.
    variable, sheet
        Which to read. Several, or "*" for all, form a mode.
    drop, from_, to
        Columns or labels to leave out, and the first and the last time to keep.
    transform
        "log", "diff", or several in the order in which they apply. The coordinate
        ``tfm_levels`` keeps the values before them, for `Fit.forecast_frame`.
    na_values, keep_codes
        Further marks of a missing value; and whether numbers such as -999 are real.
    date_format, decimal, delimiter, encoding
        How the text is written, where that is unclear.
    max_memory_mb
        The largest array to build.

    Returns
    -------
    DataArray
        With ``time`` first, and NaN in its missing cells. Whatever was left out is a
        `tfm.FitWarning`, as is a doubtful guess, and `Fit.summary` repeats it.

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
        from_=None if from_ is None else _time(from_),
        to=None if to is None else _time(to),
        shape=() if shape is None else sizes("--shape", shape),
        order=order,
        header=header,
        time_axis=None if time_axis is None else whole_number(time_axis, "time_axis", -64),
        variable=variable if isinstance(variable, str | None) else _names(variable),
        sheet=sheet if isinstance(sheet, str | None) else _names(sheet),
        na_values=_names(na_values),
        keep_codes=keep_codes,
        date_format=date_format,
        decimal=decimal,
        delimiter="\t" if delimiter in ("tab", r"\t") else delimiter,
        encoding=encoding,
        max_memory_mb=whole_number(max_memory_mb, "max_memory_mb", 1),
    )
    _check(options)
    check_steps(steps := [step.lower() for step in _names(transform)])
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    notes: list[str] = []
    try:
        data = read_dataset(path or source, options, notes)
        if not keep_codes:
            screen.refuse_likely_codes(data)
        levels, data = data.values, transformed(data, steps, notes)
    except InputError as error:
        raise InputError(f"{path}: {error}" if path else str(error)) from None
    finally:
        notes = [" ".join(note.splitlines()) for note in notes]
        for note in notes:
            warn(note)
    x = _as_xarray(data, {NOTES: "\n".join(notes), TRANSFORM: ",".join(steps)})
    return x.assign_coords({LEVELS: (x.dims, levels[-len(x) :])}) if steps else x


def sizes(flag: str, given: object) -> list[int]:
    text = given if isinstance(given, str) else ",".join(map(as_text, as_tuple(given)))
    parts = text.replace("x", ",").split(",")
    if not all(part.strip().isdecimal() and int(part) > 0 for part in parts):
        raise InputError(
            f"{flag} {text} must be positive whole numbers, one for each mode, as in 4,4"
        )
    return [int(part) for part in parts]


def _names(given: object) -> list[str]:
    if isinstance(given, str | None):
        return split_names(given or "")
    return list(map(as_text, as_tuple(given)))


def _time(given: object) -> str:
    return (
        as_texts(np.array([given]))[0]
        if isinstance(given, np.datetime64)
        else as_text(given).strip()
    )


def _check(options: Options) -> None:
    if options.order not in (None, "C", "F"):
        raise InputError(f"--order {options.order} must be C or F")
    if options.order and not options.shape:
        raise InputError("--order says how --shape arranges the series; give --shape too")
    if options.decimal not in (None, ".", ","):
        raise InputError(f"--decimal {options.decimal} must be . or ,")
    if (mark := options.delimiter) is not None and (len(mark) != 1 or mark in '"\r\n'):
        raise InputError(f"--delimiter {mark} must be one character, or the word tab")


def _as_xarray(data: Dataset, attrs: dict[str, str]) -> "xr.DataArray":
    import xarray as xr

    dims = ["time", *distinct(data.modes, ["time", LEVELS])]
    labels = [_typed(data.times), *(np.array(texts, dtype=object) for texts in data.labels)]
    x = xr.DataArray(data.values, dict(zip(dims, labels, strict=True)), dims, attrs=attrs)
    doubts: list[str] = []
    check_times(x.indexes["time"], doubts, gaps_noted=True)
    if doubts:
        x.attrs[ORDER] = "\n".join(data.times)
    return x.assign_attrs({SPAN: span_of(x.indexes["time"])})


def _typed(times: list[str]) -> Any:
    """Dates or whole numbers, where those print as the times are written. Otherwise text."""
    with suppress(ValueError, OverflowError):
        dates = re.fullmatch(r"\d{4}-\d\d-\d\d( [\d:.]+)?", times[0])
        typed = np.array(times, dtype="M8[us]" if dates else np.int64)
        if as_texts(typed) == times:
            return typed
    return np.array(times, dtype=object)
