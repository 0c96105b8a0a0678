import json

import pytest

from project import ERRORS
from tfm.study.aggregate import aggregate
from tfm.study.block import run_block
from tfm.study.manifest import write_manifest
from tfm.study.plan import make_plan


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
