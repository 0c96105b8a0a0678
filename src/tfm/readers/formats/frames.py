"""Tables whose columns have types: Parquet, Stata, and the data frames of R."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path

import pandas as pd

from tfm.labels.text import as_text, fold
from tfm.readers.options import Options
from tfm.readers.table import Body, RawTable, Region, Row

_HEAD = 8  # the rows shown as text, for the layout to be found in


def read_parquet(path: Path, options: Options) -> RawTable:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        metadata = file.metadata
        texts = [
            c.path for c in file.schema if c.physical_type == "BYTE_ARRAY" and c.path == c.name
        ]
    options.check_size([metadata.num_rows, metadata.num_columns])
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    options.check_bytes(sum(group.total_byte_size for group in groups))
    with pq.ParquetFile(path, metadata=metadata, read_dictionary=texts) as file:
        return table_of(file.read().to_pandas(date_as_object=False, self_destruct=True), options)


def read_stata(path: Path, options: Options) -> RawTable:
    """Value labels name the entries of a mode, but leave a column of values as its numbers."""
    options.check_bytes(path.stat().st_size)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the encoding of labels
        frame = pd.read_stata(path, convert_categoricals=False, compression=None)
        options.check_size(frame.shape)
        for name in (name for name in frame.columns if fold(name) in map(fold, options.modes)):
            with suppress(ValueError):  # two codes share a label, so the codes must serve
                frame[name] = pd.read_stata(path, columns=[name], compression=None)[name]
    return table_of(frame, options)


def table_of(frame: pd.DataFrame, options: Options) -> RawTable:
    levels = [frame.columns.get_level_values(k).tolist() for k in range(frame.columns.nlevels)]
    index = frame.index
    names = list(index.names)
    if (
        not any(names)
        and pd.api.types.is_integer_dtype(index)
        and not 1500 <= index.min() <= index.max() < 2200
    ):
        names = []  # mere row numbers
    corner = [[*names] for _ in levels]
    if len(levels) > 1 and names:  # as in a CSV file, the name of a mode starts its row
        corner = [[mode, *([""] * (len(names) - 1))] for mode in frame.columns.names]
        corner[-1][1:] = names[1:]
    header = [Row.of(k + 1, map(as_text, corner[k] + level)) for k, level in enumerate(levels)]
    frame = frame.set_axis(range(len(names), len(names) + frame.shape[1]), axis=1)
    if names:
        keys = index.set_names(range(len(names))).to_frame(index=False)
        frame = pd.concat([keys, frame.reset_index(drop=True)], axis=1)
    if len(levels) > 1 and names:
        header.append(Row.of(len(header) + 1, [as_text(names[0])]))

    def rows(start: int, stop: int) -> list[Row]:
        part = frame.iloc[start:stop]
        options.check_size([*part.shape, 10])
        cells = part.to_numpy(object, na_value="").tolist()
        first = len(header) + start + 1
        return [Row.of(line, map(as_text, row)) for line, row in enumerate(cells, first)]

    def body(region: Region) -> Body | None:
        skip = region.start - len(header)
        if skip < 0 or region.width != frame.shape[1]:
            return None
        return Body(frame.iloc[skip:], lambda i: rows(skip + i, skip + i + 1)[0])

    everything = cache(lambda: header + rows(0, len(frame)))
    return RawTable(header + rows(0, _HEAD), everything, body, header=len(header))
