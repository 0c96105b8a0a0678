"""What a block holds: its rows, and the facts of their making."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from tfm.files import whole
from tfm.study.store.block import Block
from tfm.study.store.parquet import DamagedError, encode, read_metadata


class Row(NamedTuple):
    """A call that failed has one row, of mode 0, as the data may never have shown their modes."""

    h0: int
    replicate: int
    method: str
    mode: int
    scores: Sequence[float | None]  # one for each metric, `error` first
    signal_strength: float | None = None
    n_iter: int | None = None
    converged: bool | None = None
    message: str | None = None
    transient: bool = False  # whether the surroundings caused the failure
    warnings: int = 0
    T: int | None = None  # these three, where only the data show them
    dims: str | None = None
    ranks: str | None = None


_WHOLE, _REAL, _TEXT, _FLAG = pa.int64(), pa.float64(), pa.string(), pa.bool_()
_TYPES = [_WHOLE, _WHOLE, _TEXT, _WHOLE, pa.list_(_REAL), _REAL, _WHOLE, _FLAG, _TEXT, _FLAG]
SCHEMA = pa.schema(zip(Row._fields, [*_TYPES, _WHOLE, _WHOLE, _TEXT, _TEXT], strict=True))


@dataclass(frozen=True)
class Facts:
    task: str
    first: int
    software: list[dict[str, str]]
    seconds: list[float]  # for each replicate
    peak_mb: int


def write_block(block: Block, rows: Sequence[Row], facts: Facts) -> None:
    table = pa.table(list(zip(*rows, strict=True)), schema=SCHEMA.with_metadata(encode(facts)))
    with whole(block.path) as partial:
        pq.write_table(table, partial, write_page_checksum=True)


def read_block(block: Block) -> tuple[pa.Table, Facts]:
    """Its rows and facts, if it is whole and is the block that its name says."""
    try:
        facts = read_metadata(Facts, block.path)
        with pq.ParquetFile(block.path, page_checksum_verification=True) as file:
            table = file.read(use_threads=False)
        if (facts.task, facts.first) != (block.task, block.first):
            raise ValueError("it holds another block")
        held = table["replicate"].unique().to_pylist()
        if table.schema != SCHEMA or held != list(range(block.first, block.last + 1)):
            raise ValueError("rows or columns are missing")
    except (OSError, KeyError, ValueError, pa.ArrowException) as error:
        reason = "it is not a whole Parquet file" if isinstance(error, DamagedError) else error
        raise DamagedError(
            f"{block.path} is damaged ({reason}); delete it and run the same command again"
        ) from None
    return table.replace_schema_metadata(), facts
