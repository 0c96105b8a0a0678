import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from project import ERRORS, study
from tfm.report import style
from tfm.study.analysis.tabulate import tabulate
from tfm.study.plots.study import build_figure
from tfm.study.run.plan import Plan
from tfm.study.run.simulate import simulate
from tfm.study.spec.settings import read_settings
from tfm.study.store.aggregate import aggregate
from tfm.study.store.results import Results


@pytest.fixture
def plan_of(project, monkeypatch):
    monkeypatch.chdir(project.folder)

    def plan_of(content, **config):
        if content is not None:
            project.write(content)
        return Plan.read(read_settings({"study": "study.yaml", **config}))

    return plan_of


@pytest.fixture
def compute(plan_of):
    """The workflow's own steps, in this process, for tests of what comes after them."""

    def compute(content, replicates, **config):
        plan = plan_of(content, replicates=replicates, **config)
        for job in map(plan.job, plan.blocks):
            if job.is_retry or not os.path.exists(job.block.path):
                simulate(job.task, job.block, plan.settings.retry_failed)
        aggregate(plan.manifest, plan.fingerprint, plan.blocks, ERRORS)
        return plan

    return compute


@pytest.fixture
def plant(compute):
    """Results whose errors are ``error(row)``, so that every statistic can be worked by hand.
    The rows are shuffled, since nothing may rely on their order."""

    def plant(content, replicates, error, metric="error"):
        plan = compute(content, replicates)
        table = pq.read_table(ERRORS)
        values = pa.array(map(error, table.to_pandas().itertuples()), pa.float64())
        table = table.set_column(table.column_names.index(metric), metric, values)
        order = np.random.default_rng(0).permutation(len(table))
        pq.write_table(table.take(order), ERRORS, row_group_size=1 + len(table) // 3)
        return plan

    return plant


@pytest.fixture
def table():
    """One of the tables in results/, by its name."""

    def table(plan, name):
        tabulate(plan.paths, plan.questions)
        return pd.read_csv(f"results/{name}.csv")

    return table


@pytest.fixture
def draw():
    def draw(plan, name):
        entry = plan.figures[f"small_{name}"][1]
        with style.styled(entry.font_size):
            figure = build_figure(
                Results.of(ERRORS, "small"), entry, plan.design.marks(f"small_{name}")
            )
            figure.draw_without_rendering()
        return figure

    return draw


@pytest.fixture
def with_rows(project):
    """A small study with a published file of these lines."""

    def with_rows(*lines, **changes):
        project.write("\n".join(lines) + "\n", "boxes.csv")
        return {**study(**{"methods": ["UP", "iUP"], **changes}), "published": "boxes.csv"}

    return with_rows
