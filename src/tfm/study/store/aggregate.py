"""From the blocks to errors.parquet, one setting at a time, so that they need not fit in memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tfm.files import whole
from tfm.study.design import columns
from tfm.study.design.columns import Columns, Value
from tfm.study.store.block import Block, score_order
from tfm.study.store.manifest import Manifest, Metadata, SettingGroup
from tfm.study.store.parquet import encode
from tfm.study.store.rows import SCHEMA
from tfm.study.store.survey import Survey, named_rows

# The first columns of errors.parquet.
_LEADING = (
    *("experiment", "scenario", "T", "lam", "h0", "replicate", "method", "mode"),
    *("error", "signal_strength", "n_iter", "converged", "message"),
)
# Of a block's columns, these keep their type in errors.parquet, and these are not copied to it.
_TYPED_AS_IN_BLOCKS = (
    *("h0", "replicate", "method", "mode"),
    *("signal_strength", "n_iter", "converged", "message"),
)
_ONLY_IN_BLOCKS = ("scores", "transient", "fitting", "blame", "timed_out")

# The least rows in a row group that does not end its experiment. It is a choice: a larger group
# compresses better, and a smaller one takes less memory to write.
_GROUP_ROWS = 2**16


def aggregate(manifest: Manifest, fingerprint: str, blocks: Sequence[Block], output: str) -> Survey:
    """Check a run's blocks, and join them into errors.parquet.

    Its rows run through settings, methods, modes and replicates, the last fastest.

    Parameters
    ----------
    manifest : Manifest
        What the results are to hold. It is stored in their metadata.
    fingerprint : str
        The manifest's fingerprint, which is stored too.
    blocks : sequence of Block
        All the blocks of the manifest's tasks.
    output : str
        The file to write.

    Returns
    -------
    Survey
        What the check of the blocks found.
    """
    by_task = defaultdict(list)
    for block in blocks:
        by_task[block.task].append(block)
    survey = Survey(manifest, blocks)
    cases = [replace(case, modes=_count_modes(case, survey)) for case in manifest.cases]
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
        # No row group holds two experiments, so the reader of one can skip all the others.
        for _, of_experiment in groupby(cases, lambda case: case.columns["experiment"]):
            tables = chain.from_iterable(
                _setting_tables(manifest, case, by_task, schema) for case in of_experiment
            )
            for group in _row_groups(tables):
                writer.write_table(group, row_group_size=len(group))
    return survey


def _count_modes(case: SettingGroup, survey: Survey) -> int:
    """Return a case's number of modes: its model's, or else the most in its data, or else 1."""
    return case.modes or max(1, *(survey.modes[task] for task in case.fittings))


def _schema(manifest: Manifest) -> pa.Schema:
    """Return the columns of this run's errors.parquet, in their order and with their types."""
    settings = [case.columns for case in manifest.cases] + list(manifest.options.values())
    if any("generator" in case.columns for case in manifest.cases):
        settings.append({"T": 0, "dims": "", "ranks": ""})  # of the types in which data show them
    types = {name: SCHEMA.field(name).type for name in _TYPED_AS_IN_BLOCKS}
    types |= {"error": pa.float64(), "lam": pa.float64()}
    for name in columns.names_in(settings):
        types[name] = _column_type(name, settings)
    for case in manifest.cases:
        types |= dict.fromkeys(case.metrics, pa.float64())
    if manifest.runs_own_code:
        types["warnings"] = pa.int64()
    types["data_hash"] = pa.string()
    return pa.schema((name, types[name]) for name in dict.fromkeys([*_LEADING, *types]))


def _column_type(name: str, settings: Sequence[Columns]) -> pa.DataType:
    """Choose the type that holds all of a column's values: text, else integers, else floats."""
    values = [setting[name] for setting in settings if setting.get(name) is not None]
    if name == "working_ranks" or any(type(value) is str for value in values):
        return pa.string()
    if values and all(type(value) is int and abs(value) < 2**63 for value in values):
        return pa.int64()
    return pa.float64()


def _setting_tables(
    manifest: Manifest, case: SettingGroup, blocks: Mapping[str, list[Block]], schema: pa.Schema
) -> Iterator[pa.Table]:
    """Read a case's blocks, and yield for each of its h0 that setting's part of errors.parquet.

    ``blocks`` are by task.
    """
    tables = []
    for task, fittings in case.fittings.items():
        for block in blocks[task]:
            rows, _ = named_rows(manifest, block)
            tables.append(rows.filter(pc.field("fitting").isin(fittings)))
    for h0 in case.h0:
        wanted = (pc.field("h0") == h0) & pc.field("method").isin(case.methods)
        rows = _with_all_modes(pa.concat_tables(tables).filter(wanted), case.modes or 1)
        yield _as_results(manifest, case, rows, schema)


def _as_results(
    manifest: Manifest, case: SettingGroup, rows: pa.Table, schema: pa.Schema
) -> pa.Table:
    """Sort one setting's rows from the blocks, and give them the columns of errors.parquet."""
    method = pc.index_in(rows["method"], pa.array(case.methods)).to_numpy()  # each row's, by place
    order = np.lexsort((rows["replicate"].to_numpy(), rows["mode"].to_numpy(), method))
    rows, method = rows.take(order), method[order]

    arrays = {name: rows[name] for name in rows.column_names if name not in _ONLY_IN_BLOCKS}
    for place, metric in enumerate(score_order(case.metrics)):
        arrays[metric] = pc.list_element(rows["scores"], place)
    options = [manifest.options.get(name, {}) for name in case.methods]
    for name in columns.names_in(options):
        kind = schema.field(name).type
        by_method = [_as_type(of_method.get(name), kind) for of_method in options]
        arrays[name] = pa.array(by_method, kind).take(method)
    # What is left is the same in every row: the setting's value, or null where it has none.
    for name, kind in zip(schema.names, schema.types, strict=True):
        if name in case.columns or name not in arrays:
            value = _as_type(case.columns.get(name), kind)
            arrays[name] = pa.repeat(pa.scalar(value, kind), len(rows))
    return pa.table([arrays[name] for name in schema.names], names=schema.names).cast(schema)


def _with_all_modes(rows: pa.Table, modes: int) -> pa.Table:
    """Replace the one row of each failed call, which has mode 0, by a copy for each mode."""
    failed = rows.filter(pc.field("mode") == 0)
    if not len(failed):
        return rows
    column = SCHEMA.get_field_index("mode")
    copies = [
        failed.set_column(column, "mode", pa.repeat(mode, len(failed)))
        for mode in range(1, modes + 1)
    ]
    return pa.concat_tables([rows.filter(pc.field("mode") > 0), *copies])


def _as_type(value: Value, kind: pa.DataType) -> Value:
    """Convert a setting's value to text or a float if its column is of that type. None stays."""
    if value is None or kind == pa.int64():
        return value
    return columns.text(value) if kind == pa.string() else float(value)


def _row_groups(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Join consecutive tables until they have enough rows for a row group; the last may not."""
    waiting = []
    size = 0
    for table in tables:
        waiting.append(table)
        size += len(table)
        if size >= _GROUP_ROWS:
            yield pa.concat_tables(waiting).combine_chunks()
            waiting = []
            size = 0
    if waiting:
        yield pa.concat_tables(waiting).combine_chunks()
