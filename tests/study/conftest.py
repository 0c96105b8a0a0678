import json

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from project import ERRORS
from tfm.plots import style
from tfm.plots.study import build_figure
from tfm.study.aggregate import aggregate
from tfm.study.block import run_block
from tfm.study.ledger import write_ledger
from tfm.study.manifest import write_manifest
from tfm.study.plan import make_plan
from tfm.study.slopes import write_slopes
from tfm.study.summary import summarise


@pytest.fixture
def plan_of(project, monkeypatch):
    monkeypatch.chdir(project.folder)

    def plan_of(content, **config):
        project.write(content)
        return make_plan({"study": "study.yaml", **config})

    return plan_of


@pytest.fixture
def compute(plan_of):
    """The workflow's own steps, in this process, for tests of what comes after them."""

    def compute(content, replicates):
        plan = plan_of(content, replicates=replicates)
        for path, block in plan.blocks.items():
            run_block(block.task.record, ".", path)
        write_manifest(json.dumps(plan.manifest), plan.manifest_path)
        aggregate(plan.manifest_path, ERRORS)
        return plan

    return compute


@pytest.fixture
def plant(compute):
    """Results whose errors are ``error(row)``, so that every statistic can be worked by hand."""

    def plant(content, replicates, error):
        plan = compute(content, replicates)
        file = pq.ParquetFile(ERRORS)
        groups = [file.read_row_group(i) for i in range(file.num_row_groups)]
        with pq.ParquetWriter(ERRORS, file.schema_arrow) as writer:
            for table in groups:
                values = pa.array(map(error, table.to_pandas().itertuples()), pa.float64())
                writer.write_table(table.set_column(8, "error", values))
        return plan

    return plant


@pytest.fixture
def table():
    """One of the tables in results/, by its name."""

    def table(plan, name):
        summarise(ERRORS, ["results/summary.csv"])
        write_slopes(ERRORS, plan.slopes, ["results/slopes.csv"])
        tally = "results/report/tally.json"
        write_ledger(ERRORS, plan.claims, "results/claims.csv", ["results/claims.md"], tally)
        return pd.read_csv(f"results/{name}.csv")

    return table


@pytest.fixture
def draw():
    def draw(plan, name):
        with style.styled():
            figure = build_figure(ERRORS, "small", plan.figures[f"small_{name}"][1].model_dump())
            figure.draw_without_rendering()
        return figure

    return draw
