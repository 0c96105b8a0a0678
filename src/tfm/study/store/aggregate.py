"""From the blocks to errors.parquet, one setting at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tfm.files import whole
from tfm.study.design import columns
from tfm.study.design.columns import Value
from tfm.study.store.block import Block, score_order
from tfm.study.store.manifest import Manifest, Metadata, SettingGroup
from tfm.study.store.parquet import encode
from tfm.study.store.rows import SCHEMA
from tfm.study.store.survey import Survey, named_rows

_LEADING = (
    *("experiment", "scenario", "T", "lam", "h0", "replicate", "method", "mode"),
    *("error", "signal_strength", "n_iter", "converged", "message"),
)
_OF_BLOCKS = ("scores", "transient", "fitting", "blame", "timed_out")
_GROUP = 2**16  # rows, at least, in a row group that does not end its experiment


def aggregate(manifest: Manifest, fingerprint: str, blocks: Sequence[Block], output: str) -> Survey:
    """Rows run through settings, methods, modes and replicates, the last fastest."""
    by_task = defaultdict(list)
    for block in blocks:
        by_task[block.task].append(block)
    survey = Survey(manifest, blocks)
    cases = [
        replace(case, modes=case.modes or max(1, *(survey.modes[task] for task in case.fittings)))
        for case in manifest.cases
    ]
    metadata = Metadata(
        **vars(manifest) | {"cases": cases},
        software=survey.software(),
        trouble=survey.trouble,
        manifest=fingerprint,
        repeated=survey.repeated(),
        unwatched=survey.unwatched(),
        hashes=survey.hashes(),
    )
    schema = _schema(manifest).with_metadata(encode(metadata))
    with (
        whole(output) as partial,
        pq.ParquetWriter(partial, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        for _, inside in groupby(cases, lambda case: case.columns["experiment"]):
            tables = (
                t for case in inside for t in _setting_tables(manifest, case, by_task, schema)
            )
            for table in _grouped(tables):
                writer.write_table(table, row_group_size=len(table))
    return survey


def _schema(manifest: Manifest) -> pa.Schema:
    described = [case.columns for case in manifest.cases] + list(manifest.options.values())
    if any("generator" in case.columns for case in manifest.cases):
        described.append({"T": 0, "dims": "", "ranks": ""})  # as the data show them
    types = {name: SCHEMA.field(name).type for name in _LEADING[4:] if name != "error"}
    types |= {"error": pa.float64(), "lam": pa.float64()}
    for name in columns.names_in(described):
        kinds = {type(settings.get(name)) for settings in described} - {type(None)}
        whole_numbers = kinds == {int} and all(abs(s.get(name) or 0) < 2**63 for s in described)  # type: ignore[arg-type]
        numeric = pa.int64() if whole_numbers else pa.float64()
        types[name] = pa.string() if str in kinds or name == "working_ranks" else numeric
    types |= {metric: pa.float64() for case in manifest.cases for metric in case.metrics}
    types |= {"warnings": pa.int64()} if manifest.runs_own_code else {}
    types |= {"data_hash": pa.string()}
    return pa.schema((name, types[name]) for name in dict.fromkeys([*_LEADING, *types]))


def _setting_tables(
    manifest: Manifest, case: SettingGroup, blocks: dict[str, list[Block]], schema: pa.Schema
) -> Iterator[pa.Table]:
    tables = [
        named_rows(manifest, block)[0].filter(pc.field("fitting").isin(fittings))
        for task, fittings in case.fittings.items()
        for block in blocks[task]
    ]
    for h0 in case.h0:
        wanted = (pc.field("h0") == h0) & pc.field("method").isin(case.methods)
        rows = _with_all_modes(pa.concat_tables(tables).filter(wanted), case.modes or 1)
        method = pc.index_in(rows["method"], pa.array(case.methods)).to_numpy()
        order = np.lexsort((rows["replicate"].to_numpy(), rows["mode"].to_numpy(), method))
        rows, method = rows.take(order), method[order]
        arrays = {name: rows[name] for name in rows.column_names if name not in _OF_BLOCKS}
        for i, metric in enumerate(score_order(case.metrics)):
            arrays[metric] = pc.list_element(rows["scores"], i)
        options = [manifest.options.get(name, {}) for name in case.methods]
        for name in columns.names_in(options):
            values = [_stored(found.get(name), schema.field(name).type) for found in options]
            arrays[name] = pa.array(values, schema.field(name).type).take(method)
        for name, kind in zip(schema.names, schema.types, strict=True):
            if name in case.columns or name not in arrays:
                value = _stored(case.columns.get(name), kind)
                arrays[name] = pa.repeat(pa.scalar(value, kind), len(rows))
        yield pa.table([arrays[name] for name in schema.names], names=schema.names).cast(schema)


def _with_all_modes(rows: pa.Table, modes: int) -> pa.Table:
    """A failed call gets a row for each mode."""
    failed, column = rows.filter(pc.field("mode") == 0), SCHEMA.get_field_index("mode")
    if not len(failed):
        return rows
    copies = [
        failed.set_column(column, "mode", pa.repeat(k, len(failed))) for k in range(1, modes + 1)
    ]
    return pa.concat_tables([rows.filter(pc.field("mode") > 0), *copies])


def _stored(value: Value, kind: pa.DataType) -> Value:
    if value is None or kind == pa.int64():
        return value
    return columns.text(value) if kind == pa.string() else float(value)


def _grouped(tables: Iterator[pa.Table]) -> Iterator[pa.Table]:
    waiting, size = [], 0
    for table in tables:
        waiting.append(table)
        if (size := size + len(table)) >= _GROUP:
            yield pa.concat_tables(waiting).combine_chunks()
            waiting, size = [], 0
    if waiting:
        yield pa.concat_tables(waiting).combine_chunks()
