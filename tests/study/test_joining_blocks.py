"""What errors.parquet gets from its blocks: its columns' types, its modes and its counts."""

from dataclasses import replace

import pandas as pd
import pyarrow.parquet as pq
import pytest

import tfm
from project import ERRORS, study
from tfm.records import to_json
from tfm.study.store.aggregate import aggregate
from tfm.study.store.block import Block
from tfm.study.store.command import replay_command
from tfm.study.store.draft import Facts, awaits_retry
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.provenance import gather
from tfm.study.store.results import Results
from tfm.study.store.row import ResultRow
from tfm.study.store.rows import write_rows

CODE = "def draw(rng, size=1):\n    pass\n\ndef fit(x, ranks, h0, size=1):\n    pass\n"


def fitted(replicate, modes=2, method="UP", **fields):
    """The rows of a call that worked, with the error 0.1 in mode 1, 0.2 in mode 2, and so on."""
    fields = {"data_hash": f"{replicate}-a"} | fields
    return [ResultRow(1, replicate, method, k, [k / 10], **fields) for k in range(1, modes + 1)]


def failed(replicate, method="UP", **fields):
    fields = {"data_hash": f"{replicate}-a", "message": "Bad luck"} | fields
    return [ResultRow(1, replicate, method, 0, [None], **fields)]


def own_data(**keys):
    experiment = {"generator": "g", "methods": "UP", "h0": 1, "figures": {}, **keys}
    return {"generators": {"g": "m.py:draw"}, "experiments": {"small": experiment}}


@pytest.fixture
def join(plan_of, project):
    """Join blocks that hold ``rows_of(replicate)``, without drawing or fitting anything."""
    project.write(CODE, "m.py")

    def join(content, replicates, rows_of):
        plan = plan_of(content, replicates=replicates)
        for block in plan.blocks:
            rows = [row for replicate in block.replicates for row in rows_of(replicate)]
            write_rows(block.path, rows, Facts(block.task))
        aggregate(plan.manifest, plan.fingerprint, plan.blocks, ERRORS)
        return plan

    return join


@pytest.mark.parametrize(
    ("sizes", "kind", "stored"),
    [
        ([1, 2], "int64", [1, 2]),
        ([1, 2.5], "double", [1, 2.5]),
        ([1, 2**64], "double", [1, 2.0**64]),
        ([1, "large"], "string", ["1", "large"]),
    ],
)
def test_a_column_has_the_type_that_holds_all_its_values(join, sizes, kind, stored):
    join(own_data(parameters={"size": sizes}), 1, lambda r: fitted(r, 1, T=7, dims="3"))
    table = pq.read_table(ERRORS)
    assert (str(table["size"].type), table["size"].to_pylist()) == (kind, stored)
    assert (table["T"].to_pylist(), table["dims"].to_pylist()) == ([7, 7], ["3", "3"])


def test_a_generators_data_keep_their_sizes_beside_the_built_in_model(join):
    content = own_data()
    content["experiments"]["paper"] = study(methods="UP", h0=1)["experiments"]["small"]
    join(content, 1, lambda r: fitted(r, T=7))
    assert list(tfm.read_results()["T"]) == [7, 7, 40, 40]


@pytest.mark.parametrize(
    ("content", "modes_seen", "modes"),
    [
        (own_data(), 3, [1, 2, 3]),
        (own_data(), 0, [1]),
        (study(methods="UP", h0=1), 0, [1, 2]),
    ],
    ids=["as in the data", "no data at all", "as in the model"],
)
def test_a_failed_call_gets_a_row_for_each_mode(join, content, modes_seen, modes):
    join(content, 2, lambda r: fitted(r, modes_seen) if r and modes_seen else failed(r))
    rows = tfm.read_results().query("replicate == 0")
    assert (list(rows["mode"]), set(rows.message), rows.error.count()) == (modes, {"Bad luck"}, 0)
    errors = Results.of(ERRORS, "small").read(["error"])["error"]
    assert list(errors.columns.get_level_values("mode")) == modes
    assert errors.loc[1].count() == modes_seen


def test_a_generator_may_give_fewer_modes_in_some_replicates(join):
    join(own_data(), 2, lambda replicate: fitted(replicate, 1 + replicate))
    errors = Results.of(ERRORS, "small").read(["error"])["error"]
    assert errors.fillna(-1).to_numpy().tolist() == [[0.1, -1], [0.1, 0.2]]


def test_replicates_repeat_if_their_series_do_whatever_their_loadings(join):
    hashes = ["x-1", "x-2", "x-3", "y-1", "z-1", "z-1"]
    join(own_data(), 6, lambda replicate: fitted(replicate, data_hash=hashes[replicate]))
    assert list(read_metadata(Metadata, ERRORS).repeated.values()) == [3]


def test_each_call_counts_once_against_the_function_to_blame(join):
    calls = [
        fitted(0, warnings=3),
        failed(1, transient=True, warnings=1),
        failed(2, message="Worse luck"),
        failed(3, blame="generator g", message="generator g: No data", data_hash=None),
        fitted(4),
    ]
    join(own_data(), 5, calls.__getitem__)
    trouble = read_metadata(Metadata, ERRORS).trouble
    assert {k: (t.failures, t.transient, t.warnings, t.message) for k, t in trouble.items()} == {
        "estimator UP": (2, 1, 4, "Bad luck"),
        "generator g": (1, 0, 0, "No data"),
    }
    assert " 1 --h0 1 " in trouble["estimator UP"].replay


def test_a_task_took_the_time_of_all_its_blocks_and_the_memory_of_the_largest(join, project):
    task = (plan := join(study(methods="UP", h0=1), 2, fitted)).blocks[0].task
    blocks = [replace(plan.blocks[0], first=r, last=r) for r in (0, 1)]
    for r, block in enumerate(blocks):
        write_rows(block.path, fitted(r), Facts(task, seconds={r: 1.5 + r}, peak_mb=200 - 50 * r))
    project.write(to_json(plan.manifest), "manifest.json")
    gather("manifest.json", [b.path for b in blocks], ERRORS, "kept/a.json", "t.csv", "p.md")
    assert list(pd.read_csv("t.csv").loc[0, ["blocks", "seconds", "peak_mb"]]) == [2, 4, 200]


@pytest.mark.parametrize(("now", "hurried"), [([5, 9], False), ([5, 10], True), ([4, 8], False)])
def test_one_longer_time_limit_is_enough_for_a_retry(now, hurried):
    assert Facts("task", timeouts=[5, 9]).was_hurried(now) == hurried


def test_a_finished_block_with_a_failure_awaits_a_retry_if_that_is_asked_for(tmp_path):
    block = Block("scenario/methods", 0, 0, home=str(tmp_path))
    assert not awaits_retry(block, [], retry_failed=True)
    write_rows(block.path, failed(0), Facts(block.task, finished=True, failed=True))
    assert [awaits_retry(block, [], retry_failed) for retry_failed in (False, True)] == [
        False,
        True,
    ]


def test_the_command_that_repeats_a_failure_takes_no_name_for_an_option():
    command = replay_command("-mine", "walk", 7, 2, "s.yaml", 0)
    assert command == "tfm replay --h0 2 --study s.yaml --seed 0 -- -mine walk 7"
