"""Writing and reading the rows of a block or of its draft."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tfm.files import whole
from tfm.study.store.block import Block
from tfm.study.store.draft import Facts
from tfm.study.store.parquet import DamagedError, encode, read_metadata
from tfm.study.store.row import ResultRow

_WHOLE, _REAL, _TEXT, _FLAG = pa.int64(), pa.float64(), pa.string(), pa.bool_()
_TYPES = [_WHOLE, _WHOLE, _TEXT, _WHOLE, pa.list_(_REAL), _REAL, _WHOLE, _FLAG, _TEXT, _FLAG]
_TYPES += [_WHOLE, _WHOLE, _TEXT, _TEXT, _WHOLE, _TEXT, _TEXT, _FLAG]
SCHEMA = pa.schema(zip(ResultRow._fields, _TYPES, strict=True))


def write_rows(path: str | Path, rows: Sequence[ResultRow], facts: Facts) -> None:
    columns = [[row[i] for row in rows] for i in range(len(SCHEMA))]
    table = pa.table(columns, schema=SCHEMA.with_metadata(encode(facts)))
    with whole(path) as partial:
        pq.write_table(table, partial, write_page_checksum=True)


def read_rows(path: str | Path, block: Block, complete: bool) -> tuple[pa.Table, Facts]:
    """The rows and their facts, if the file is whole and belongs to this block."""
    try:
        facts = read_metadata(Facts, path)
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        held = table["replicate"].unique().to_pylist()
        if facts.task != block.task or not set(held) <= set(block.replicates):
            raise ValueError("it holds another block")
        if table.schema != SCHEMA or held != list(block.replicates if complete else facts.seconds):
            raise ValueError("rows or columns are missing")
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        reason = "it is not a whole Parquet file" if isinstance(error, DamagedError) else error
        raise DamagedError(
            f"{path} is damaged ({reason}); delete it and run the same command again"
        ) from None
    return table.replace_schema_metadata(), facts


def read_block(block: Block) -> tuple[pa.Table, Facts]:
    return read_rows(block.path, block, complete=True)
