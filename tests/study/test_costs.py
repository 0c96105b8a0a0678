"""How a study is cut into blocks, and what their jobs ask for. docs/clusters.md has the rules."""

import math

import pytest

from project import SMALL, study
from tfm.errors import InputError
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Scenario
from tfm.study.run import cost
from tfm.study.run.task import Fitting, Task

LARGE = {"dims": [100, 50], "T": 2000}


def first_job(plan_of, replicates=1, **changes):
    plan = plan_of(study(**changes), replicates=replicates)
    return plan.job(plan.blocks[0])


def test_memory_is_for_six_copies_of_the_data_and_the_moments_and_doubles(plan_of):
    job = first_job(plan_of, dims=[1000, 10], T=1000, h0=[1, 2], methods="TIPUP")
    # The data take 80 MB, and a moment matrix of each mode 8 MB: there are 8, and 24 for each h0.
    assert [job.memory_mb(attempt) for attempt in (1, 2, 3)] == [1728, 3456, 6912]
    plan_of(None, max_memory_mb=1728)
    with pytest.raises(InputError, match="needs about 1728 MB a job, past the limit of 1727"):
        plan_of(None, max_memory_mb=1727)


def test_the_tables_get_memory_for_the_rows_of_the_largest_experiment(plan_of):
    content = study(methods=["UP", "TIPUP"], h0=[1, 2, 3, 4, 5])
    content["experiments"]["less"] = {**SMALL, "methods": "UP"}
    plan = plan_of(content, replicates=100_000)
    # Ten arms and three modes give three million rows, of 60 bytes.
    assert (plan.table_memory_mb(), plan.table_memory_mb(attempt=2)) == (780, 1560)


def test_the_estimate_grows_with_the_work_that_a_block_does(plan_of):
    def seconds(replicates=1, **changes):
        return first_job(plan_of, replicates, **LARGE | changes).seconds

    assert seconds(2, methods="PE") == pytest.approx(2 * seconds(methods="PE"))
    assert seconds(methods="PE", T=4000) == pytest.approx(2 * seconds(methods="PE"), rel=0.05)
    assert seconds(methods="PE", h0=[1, 2, 3]) == seconds(methods="PE", h0=1)  # it uses no lag
    assert seconds(methods="iTOPUP", h0=[1, 2, 3]) > seconds(methods="iTOPUP", h0=1)
    assert seconds(methods="PE", working_ranks="auto") > seconds(methods="PE")
    assert seconds(methods="iTOPUP", working_ranks=[9, 9]) > seconds(methods="iTOPUP")


def test_a_block_has_up_to_100_seconds_of_work_and_ten_times_that_as_its_limit(plan_of):
    job = first_job(plan_of, replicates=1000, **LARGE)
    assert 40 < job.seconds <= 100  # no round size is more than 2.5 times the one before
    assert job.runtime_minutes() == 10 + math.ceil(job.seconds / 6)
    assert len(first_job(plan_of, replicates=2500).block.replicates) == 1000
    longest = first_job(plan_of, replicates=5, dims=[100, 100], T=20_000)
    assert (longest.seconds > 100, len(longest.block.replicates)) == (True, 1)


def test_a_block_has_up_to_100_calls_of_users_functions():
    mine, metric, draw = (Function(name, f"m.py:{name}") for name in ("mine", "metric", "draw"))
    fitting = Fitting(None, (1, 2), (Method("mine", mine),), 0, 0, (metric,))
    task = Task(Scenario({}, draw), 0, (fitting,))
    assert (cost.block_size(task), cost.memory_mb(task)) == (20, 2000)  # five calls a replicate


def test_more_blocks_than_max_jobs_are_refused(plan_of):
    content = study(T=[40, 50], h0=1)
    assert len(plan_of(content, replicates=2000, max_jobs=4).blocks) == 4
    with pytest.raises(InputError, match="replicates = 2001 makes 6 jobs, past the limit of 4"):
        plan_of(None, replicates=2001, max_jobs=4)
