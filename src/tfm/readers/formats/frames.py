"""Reading tables whose columns have types: Parquet, Stata, and the data frames of pandas and R."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from tfm.labels.text import as_text, fold
from tfm.labels.times.centuries import USUAL_YEARS
from tfm.readers.options import Options
from tfm.readers.table import Body, RawTable, Region, Row

# The rows shown as text, for the layout to be found in. A choice: a frame has no titles to pass.
_HEAD = 8


def read_parquet(path: Path, options: Options) -> RawTable:
    """Load a Parquet file as a table, unless it is past the limit on memory."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        metadata = file.metadata
        texts = [
            column.path
            for column in file.schema
            if column.physical_type == "BYTE_ARRAY" and column.path == column.name
        ]
    options.check_size([metadata.num_rows, metadata.num_columns])
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    options.check_bytes(sum(group.total_byte_size for group in groups))
    # Read as a dictionary, a column keeps each distinct text once.
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
        return table_of(file.read().to_pandas(date_as_object=False, self_destruct=True), options)


def read_stata(path: Path, options: Options) -> RawTable:
    """Load a Stata file as a table, with value labels only in the columns that are modes."""
    options.check_bytes(path.stat().st_size)
    modes = set(map(fold, options.modes))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the encoding of labels
        frame = pd.read_stata(path, convert_categoricals=False, compression=None)
        options.check_size(frame.shape)
        for name in frame.columns:
            if fold(name) in modes:
                with suppress(ValueError):  # two codes share a label, so the codes must serve
                    frame[name] = pd.read_stata(path, columns=[name], compression=None)[name]
    return table_of(frame, options)


def table_of(frame: pd.DataFrame, options: Options) -> RawTable:
    """Present a data frame as the table that it would be in a CSV file, but keep its types.

    The index makes the first columns, unless it only numbers the rows.
    """
    index_names = [] if _only_numbers_rows(frame.index) else list(frame.index.names)
    header = _header_rows(frame.columns, index_names)
    index, levels = frame.index, len(index_names)
    frame = frame.set_axis(range(levels, levels + frame.shape[1]), axis=1)
    if levels:
        keys = index.set_names(range(levels)).to_frame(index=False)
        frame = pd.concat([keys, frame.reset_index(drop=True)], axis=1)

    def rows_as_text(start: int, stop: int) -> list[Row]:
        part = frame.iloc[start:stop]
        options.check_text_size(*part.shape)
        cells = part.to_numpy(object, na_value="").tolist()
        first_line = len(header) + start + 1
        return [Row.of(line, map(as_text, row)) for line, row in enumerate(cells, first_line)]

    def typed_body(region: Region) -> Body | None:
        skip = region.start - len(header)
        if skip < 0 or region.width != frame.shape[1]:
            return None
        return Body(frame.iloc[skip:], lambda i: rows_as_text(skip + i, skip + i + 1)[0])

    all_rows = cache(lambda: header + rows_as_text(0, len(frame)))
    return RawTable(header + rows_as_text(0, _HEAD), all_rows, typed_body, header=len(header))


def _only_numbers_rows(index: pd.Index) -> bool:
    """Tell whether an index has no name, and is of whole numbers that are not all years."""
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        return False
    return not USUAL_YEARS[0] <= index.min() <= index.max() <= USUAL_YEARS[-1]


def _header_rows(columns: pd.Index, index_names: list[Any]) -> list[Row]:
    """Write a row of headings for each level of the columns, after cells for the index's levels."""
    levels = [columns.get_level_values(k).tolist() for k in range(columns.nlevels)]
    if len(levels) == 1 or not index_names:
        rows = [index_names + level for level in levels]
    else:
        # As in a CSV file, the name of a mode starts its row, and the index is named below.
        first_name, *other_names = index_names
        blanks = [""] * len(other_names)
        rows = [[mode, *blanks, *level] for mode, level in zip(columns.names, levels, strict=True)]
        rows[-1][1 : len(index_names)] = other_names
        rows.append([first_name])
    return [Row.of(line, map(as_text, cells)) for line, cells in enumerate(rows, 1)]
