"""errors.parquet and the records beside it: their layout, their checks and their warnings."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import tfm
from project import ERRORS, study
from tfm.errors import InputError
from tfm.files import file_hash
from tfm.records import to_json
from tfm.study.store.aggregate import aggregate
from tfm.study.store.draft import Facts
from tfm.study.store.manifest import Metadata, RunRecord, Trouble
from tfm.study.store.parquet import DamagedError
from tfm.study.store.provenance import gather
from tfm.study.store.results import Results
from tfm.study.store.row import ResultRow
from tfm.study.store.rows import read_block, write_rows


def rewrite(block, change_row=lambda row: row, **facts):
    table, known = read_block(block)
    rows = [change_row(ResultRow(**row)) for row in table.to_pylist()]
    write_rows(block.path, rows, replace(known, **facts))


def test_rows_run_through_settings_methods_modes_and_replicates(compute):
    compute(study(methods=["iUP", "UP"], psi=[0.2, [0.1, 0.3]]), 2)
    rows = tfm.read_results()
    levels = {"psi": ["0.2", "0.1; 0.3"], "h0": [1, 2], "method": ["iUP", "UP"], "mode": [1, 2]}
    levels["replicate"] = [0, 1]
    expected = pd.MultiIndex.from_product(levels.values())
    assert list(pd.MultiIndex.from_frame(rows[list(levels)])) == list(expected)
    schema = pq.read_schema(ERRORS)
    types = [str(schema.field(name).type) for name in ("T", "tol", "df", "working_ranks")]
    assert types == ["int64", "double", "double", "string"]
    assert not {"warnings", "fitting", "scores"} & set(rows)
    assert (rows.attrs["seed"], rows.attrs["settings"]["replicates"]) == (0, 2)


def test_the_record_of_a_run_has_each_tasks_time_and_memory(compute, project):
    plan = compute(study(methods="UP", h0=1, T=[40, 80]), 2)
    for number, block in enumerate(plan.blocks, 1):
        rewrite(block, seconds={0: number, 1: 0.25}, peak_mb=100 * number)
    project.write(to_json(plan.manifest), "manifest.json")
    project.write("{}", "kept/earlier.json")
    blocks = [block.path for block in plan.blocks]
    gather("manifest.json", blocks, ERRORS, "kept/now.json", "times.csv", "record.md")
    times = pd.read_csv("times.csv")
    assert list(times.scenario) == list(project.errors().scenario.unique())
    assert times.iloc[:, 1:].to_numpy().tolist() == [
        ["built in", 1, 1.25, 100],
        ["built in", 1, 2.25, 200],
    ]
    assert "took 3.5 core-seconds in all" in Path("record.md").read_text()
    assert [path.name for path in Path("kept").iterdir()] == ["now.json"]


def test_damaged_blocks_are_all_named_at_once(compute):
    plan = compute(study(methods="UP", h0=1, T=[40, 50, 60]), 2)
    foreign, short, cut = plan.blocks
    shutil.copy(short.path, foreign.path)
    rewrite(short, lambda row: row._replace(replicate=0))
    Path(cut.path).write_bytes(Path(cut.path).read_bytes()[:-9])
    reasons = r"(?s)another block.*rows or columns are missing.*not a whole Parquet file"
    with pytest.raises(DamagedError, match=reasons):
        aggregate(plan.manifest, "", plan.blocks, ERRORS)


def test_methods_that_saw_different_data_are_refused(compute):
    plan = compute(study(methods=["UP", "own"], h0=1) | {"estimators": {"mine": "PE"}}, 1)
    rewrite(plan.blocks[1], lambda row: row._replace(data_hash="other"))
    with pytest.raises(InputError, match=r"methods and mine saw different data in replicate 0"):
        aggregate(plan.manifest, "", plan.blocks, ERRORS)


def test_edited_results_are_refused(compute):
    compute(study(methods="UP"), 2)
    table = pq.read_table(ERRORS)
    other_lags = table.set_column(table.column_names.index("h0"), "h0", pc.add(table["h0"], 1))
    for edited, reason in ((table.slice(1), "rows are missing"), (other_lags, "to no setting")):
        pq.write_table(edited, ERRORS)
        with pytest.raises(DamagedError, match=reason):
            Results.of(ERRORS, "small").read(["error"])


def metadata(**seen):
    return Metadata(0, RunRecord("s.yaml", [], 10, {}), {}, [], **seen)


def test_failures_and_warnings_are_told_with_their_counts():
    trouble = {
        "estimator a": Trouble(3, transient=2, message="Bad\n luck.", warnings=4, replay="one"),
        "metric b": Trouble(1, message="No:", replay="two"),
    }
    first = "Warning: the estimator a failed in 3 calls, first with Bad luck."
    assert metadata(trouble=trouble).troubles() == [
        f"{first} The next run repeats 2 of them. To see it: one",
        "The calls of a gave 4 warnings; see logs/.",
        "Warning: the metric b failed in 1 call, with No. To see it: two",
    ]
    assert metadata(trouble=trouble).troubles(retries=False)[0] == f"{first} To see it: one"


def test_a_long_list_in_a_warning_is_cut_short():
    files = [*(f"data/{number}" for number in range(6)), "top.txt"]
    repeated, unwatched = metadata(repeated={"a": 4, "b": 1}, unwatched={"f": files}).troubles()
    assert "4 of 10 replicates have the same data as another, in the scenario a and 1 more." in (
        repeated
    )
    assert "f read data/0, data/1, data/2, data/3, data/4 and 2 more during" in unwatched
    assert unwatched.endswith('watch: ["data", "top.txt"]')


def test_a_file_has_changed_only_if_it_exists_with_other_content(tmp_path):
    for name in ("same", "edited"):
        (tmp_path / name).write_text(name)
    then = dict.fromkeys(["same", "edited", "gone"], file_hash(tmp_path / "same"))
    assert Facts("task", unwatched={"f": then}).changed_files(tmp_path) == ["edited"]
    hashes = {name: [known] for name, known in then.items()}
    (line,) = metadata(hashes=hashes, study_folder=str(tmp_path)).troubles()
    assert "before a change of edited." in line


@pytest.mark.parametrize(
    ("facts", "timeout", "retry_failed", "awaits"),
    [
        ({"transient": True}, 5, False, True),
        ({"transient": True, "finished": False}, 5, False, False),
        ({"timeouts": [5]}, 6, False, True),
        ({"timeouts": [5]}, 5, False, False),
        ({"failed": True}, 5, True, True),
        ({"failed": True}, 5, False, False),
        ({}, 5, True, False),
    ],
)
def test_which_blocks_await_a_retry(facts, timeout, retry_failed, awaits):
    facts = Facts("task", **{"finished": True} | facts)
    assert facts.awaits_retry([timeout], retry_failed) == awaits
