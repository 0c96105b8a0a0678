"""From the blocks to results/errors.parquet, one case at a time."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tfm.files import whole
from tfm.study import columns, formats
from tfm.study.blockfile import SCHEMA, read_block
from tfm.study.task import Task, replicates_of

_LEADING = ("experiment", "scenario", "T", "lam")


def aggregate(manifest_path: str, output: str) -> None:
    """Rows run through cases, h0, methods, modes and replicates, the last fastest. There is a row
    group for each case and h0, which `tfm.study.cells` relies on."""
    manifest = json.loads(Path(manifest_path).read_text("utf-8"))
    tasks = manifest.pop("tasks")
    manifest["software"] = _check_blocks(tasks)
    schema = _schema([case["columns"] for case in manifest["cases"]])
    schema = schema.with_metadata(formats.encode(manifest))
    count = manifest["settings"]["replicates"]
    with (
        whole(output) as partial,
        pq.ParquetWriter(partial, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        for case in manifest["cases"]:
            for table in _tables(case, [tasks[key] for key in case["tasks"]], count, schema):
                writer.write_table(table, row_group_size=len(table))


def _read(entry: dict[str, Any], path: str) -> tuple[pa.Table, dict[str, Any]]:
    return read_block(Path(path), Task.from_record(entry["task"]), replicates_of(Path(path).stem))


def _check_blocks(tasks: dict[str, Any]) -> list[dict[str, str]]:
    """Name every damaged block at once. Returns the software that computed the blocks."""
    software, damaged = [], []
    for entry in tasks.values():
        for path in entry["blocks"]:
            try:
                if (versions := _read(entry, path)[1]["software"]) not in software:
                    software.append(versions)
            except formats.DamagedError as error:
                damaged.append(str(error))
    if damaged:
        raise formats.DamagedError("\n".join(damaged))
    return software


def _schema(cases: list[columns.Columns]) -> pa.Schema:
    types = {}
    for name in dict.fromkeys(name for case in cases for name in case):
        kinds = {type(case.get(name)) for case in cases}
        types[name] = pa.string() if str in kinds else pa.int64() if int in kinds else pa.float64()
    leading = pa.schema({name: types.pop(name) for name in _LEADING})
    return pa.unify_schemas([leading, SCHEMA, pa.schema(types)])


def _tables(
    case: dict[str, Any], entries: list[dict[str, Any]], count: int, schema: pa.Schema
) -> Iterator[pa.Table]:
    scores = pa.concat_tables(_read(e, path)[0] for e in entries for path in e["blocks"])
    scores = scores.combine_chunks()
    where: dict[tuple[int, str, int], tuple[int, int]] = {}  # the first row, and the stride
    offset = 0
    for entry in entries:
        rows = Task.from_record(entry["task"]).rows()
        where |= {row: (offset + i, len(rows)) for i, row in enumerate(rows)}
        offset += count * len(rows)

    for h0 in case["h0"]:
        keys = [key for method in case["methods"] for key in where if key[:2] == (h0, method)]
        taken = scores.take(
            np.concatenate([where[k][0] + where[k][1] * np.arange(count) for k in keys])
        )
        series = np.repeat(np.arange(len(keys)), count)
        arrays = {
            **dict(zip(taken.column_names, taken.columns, strict=True)),
            "replicate": pa.array(np.tile(np.arange(count), len(keys))),
            "method": pa.array([key[1] for key in keys]).take(series),
            "mode": pa.array([key[2] for key in keys]).take(series),
        }
        constants = {**case["columns"], "h0": h0}
        for field in schema:
            if field.name not in arrays:
                value = constants.get(field.name)
                value = columns.text(value) if field.type == pa.string() else value
                arrays[field.name] = pa.repeat(pa.scalar(value, field.type), len(taken))
        yield pa.table([arrays[name] for name in schema.names], schema=schema)
