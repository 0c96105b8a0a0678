"""Workbooks and Parquet files as rows of text, which then take the same path as a CSV file."""

import datetime
import re
import warnings
from pathlib import Path

from tfm.data.dataset import Options
from tfm.data.text import Row
from tfm.errors import InputError, suggest


def read_workbook(path: Path, options: Options, notes: list[str]) -> list[Row]:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that do not matter here
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if options.sheet is not None and options.sheet not in sheets:
            raise InputError(
                f"--sheet {options.sheet}: no such sheet; {suggest(options.sheet, sheets)}"
            )
        for name in [options.sheet] if options.sheet else sheets:
            sheets[name].reset_dimensions()  # some programs record them wrongly
            rows, size = [], 0
            for line, cells in enumerate(sheets[name].iter_rows(), 1):
                rows.append(Row.of(line, [_shown(c.value, c.number_format) for c in cells]))
                size += len(cells)
                options.check_size([size, 10])
            if any(row.cells for row in rows):
                if len(sheets) > 1 and not options.sheet:
                    notes.append(
                        f"Read the sheet {name!r} of {len(sheets)}; --sheet names another."
                    )
                return rows
    return []


def _shown(value: object, number_format: str | None) -> str:
    """A label such as 01 is often the number 1 in the format 00."""
    if isinstance(value, int) and re.fullmatch("00+", number_format or ""):
        return f"{value:0{len(number_format or '')}d}"
    return _text(value)


def read_parquet(path: Path, options: Options) -> list[Row]:
    import pandas as pd
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        options.check_size([file.metadata.num_rows, file.metadata.num_columns, 10])
        frame = file.read().to_pandas()
    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):  # not mere row numbers
        frame = frame.reset_index(
            names=[name or f"index {i}" for i, name in enumerate(index.names)]
        )
    header = [list(frame.columns.get_level_values(k)) for k in range(frame.columns.nlevels)]
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return [Row.of(line, list(map(_text, cells))) for line, cells in enumerate([*header, *body], 1)]


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else str(value)
