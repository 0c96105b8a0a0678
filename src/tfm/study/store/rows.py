"""Writing and reading the rows of a block or of its draft."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tfm.files import whole
from tfm.study.store.block import Block
from tfm.study.store.draft import Facts
from tfm.study.store.parquet import DamagedError, encode, read_metadata
from tfm.study.store.row import ResultRow

_TYPES = {
    "h0": pa.int64(),
    "replicate": pa.int64(),
    "method": pa.string(),
    "mode": pa.int64(),
    "scores": pa.list_(pa.float64()),
    "signal_strength": pa.float64(),
    "n_iter": pa.int64(),
    "converged": pa.bool_(),
    "message": pa.string(),
    "transient": pa.bool_(),
    "warnings": pa.int64(),
    "T": pa.int64(),
    "dims": pa.string(),
    "ranks": pa.string(),
    "fitting": pa.int64(),
    "data_hash": pa.string(),
    "blame": pa.string(),
    "timed_out": pa.bool_(),
}
SCHEMA = pa.schema((name, _TYPES[name]) for name in ResultRow._fields)
"""The columns of a block, which are the fields of a `ResultRow` in their order."""


def write_rows(path: str | Path, rows: Sequence[ResultRow], facts: Facts) -> None:
    """Write rows to the Parquet file of a block or a draft, with the facts as its metadata."""
    columns = [list(map(attrgetter(name), rows)) for name in SCHEMA.names]
    table = pa.table(columns, schema=SCHEMA.with_metadata(encode(facts)))
    with whole(path) as partial:
        pq.write_table(table, partial, write_page_checksum=True)


def read_rows(path: str | Path, block: Block, complete: bool) -> tuple[pa.Table, Facts]:
    """Read the rows and the facts of a block or of its draft, and refuse a damaged file.

    Parameters
    ----------
    path : str or Path
        The file of the block, or of its draft.
    block : Block
        The block to which the file must belong.
    complete : bool
        Whether it must hold all of the block's replicates. Otherwise it must hold those that its
        own facts list.

    Raises
    ------
    DamagedError
        If the file is missing, is not whole, belongs to another block, or lacks rows or columns.
    """
    try:
        facts = read_metadata(Facts, path)
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        held = table["replicate"].unique().to_pylist()
        if facts.task != block.task or not set(held) <= set(block.replicates):
            raise ValueError("it holds another block")
        expected = list(block.replicates if complete else facts.seconds)
        if table.schema != SCHEMA or held != expected:
            raise ValueError("rows or columns are missing")
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        reason = "it is not a whole Parquet file" if isinstance(error, DamagedError) else error
        raise DamagedError(
            f"{path} is damaged ({reason}); delete it and run the same command again"
        ) from None
    return table.replace_schema_metadata(), facts


def read_block(block: Block) -> tuple[pa.Table, Facts]:
    """Read the rows and the facts of a finished block, and refuse it if it is damaged."""
    return read_rows(block.path, block, complete=True)
