"""The Parquet file of one block of replicates."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tfm.errors import InputError
from tfm.files import whole
from tfm.study import formats
from tfm.study.formats import DamagedError
from tfm.study.task import Task

KEYS = pa.schema(
    {"h0": pa.int64(), "replicate": pa.int64(), "method": pa.string(), "mode": pa.int64()}
)
SCORES = pa.schema(
    {
        "error": pa.float64(),
        "signal_strength": pa.float64(),
        "n_iter": pa.int64(),
        "converged": pa.bool_(),
        "message": pa.string(),
    }
)
SCHEMA = pa.unify_schemas([KEYS, SCORES])


def write_block(
    path: Path,
    task: Task,
    replicates: range,
    scores: Sequence[Sequence[Any]],
    facts: dict[str, Any],
) -> None:
    """``scores`` has a row for each replicate and each of `Task.rows`."""
    keys = [(h0, i, method, mode) for i in replicates for h0, method, mode in task.rows()]
    columns = [*zip(*keys, strict=True), *zip(*scores, strict=True)]
    metadata = {"task": task.record, "key": task.key, "first": replicates.start, **facts}
    table = pa.table(columns, schema=SCHEMA.with_metadata(formats.encode(metadata)))
    with whole(path) as partial:
        pq.write_table(table, partial, write_page_checksum=True)


def read_block(path: Path, task: Task, replicates: range) -> tuple[pa.Table, dict[str, Any]]:
    """The block's scores and metadata, if it is whole and is the block that its name says."""
    try:
        metadata = formats.read_metadata(path)
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        if (metadata["key"], metadata["first"]) != (task.key, replicates.start):
            raise ValueError("it holds another block")
        if table.schema != SCHEMA or len(table) != len(replicates) * len(task.rows()):
            raise ValueError("rows or columns are missing")
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        if isinstance(error, InputError) and not isinstance(error, DamagedError):
            raise
        reason = "it is not a whole Parquet file" if isinstance(error, DamagedError) else error
        raise DamagedError(
            f"{path} is damaged ({reason}); delete it and run the same command again"
        ) from None
    return table.select(SCORES.names).replace_schema_metadata(), metadata
