"""What a job is given, and what it keeps."""

import pytest

from project import ROOT, SMALL, study
from tfm.errors import InputError, JobError
from tfm.study.design.scenario import Scenario
from tfm.study.run import digests
from tfm.study.run import simulate as simulating
from tfm.study.run.replicate import Replicate
from tfm.study.run.task import Task
from tfm.study.store.draft import Facts, draft_path
from tfm.study.store.parquet import read_metadata
from tfm.study.store.paths import FORCED, task_path
from tfm.study.store.rows import read_block

PLAIN = "def f(x, ranks, h0):\n    return [x[0, :, :1], x[0, :2].T]\n"


def own(project, code=PLAIN, **entry):
    project.write(code, "mine.py")
    return {
        **study(methods="own", h0=1),
        "estimators": {"mine": {"function": "mine.py:f", **entry}},
    }


def only_job(plan):
    (block,) = plan.blocks
    return plan.job(block)


def run(job, on_cluster=False, retry_failed=False):
    simulating.simulate(job.task, job.block, retry_failed, on_cluster)
    return read_block(job.block)[0].to_pandas()


@pytest.fixture
def computed(monkeypatch):
    """The number of each replicate that is computed. Setting `stop` interrupts that call."""

    class Numbers(list):
        stop = None

    numbers, rows = Numbers(), Replicate.rows

    def noted(self):
        numbers.append(self._number)
        if len(numbers) == numbers.stop:
            raise KeyboardInterrupt
        return rows(self)

    monkeypatch.setattr(Replicate, "rows", noted)
    return numbers


def test_a_job_saves_as_it_goes_and_its_retry_carries_on(plan_of, computed, monkeypatch):
    job = only_job(plan_of(study(), replicates=6))
    whole = run(job)
    saved, write = [], simulating.write_rows
    monkeypatch.setattr(simulating, "SAVE_EVERY", 0)
    monkeypatch.setattr(
        simulating, "write_rows", lambda *a: (saved.append(list(a[2].seconds)), write(*a))
    )
    computed.clear()
    computed.stop = 4
    with pytest.raises(KeyboardInterrupt):
        run(job)
    assert saved[:3] == [[0], [0, 1], [0, 1, 2]]
    assert run(job).equals(whole)
    assert computed == [0, 1, 2, 3, 3, 4, 5]
    assert not draft_path(job.block).exists()


@pytest.mark.parametrize("change", ["tuning.txt", "draft", "forced"])
@pytest.mark.slow
def test_an_outdated_draft_is_not_used(plan_of, project, computed, monkeypatch, change):
    code = PLAIN.replace("x[0,", "x[int(open('tuning.txt').read()),")
    project.write("0", "tuning.txt")
    job = only_job(plan_of(own(project, code), replicates=4))
    computed.stop = 4
    with pytest.raises(KeyboardInterrupt):
        run(job)
    (project / (draft_path(job.block) if change == "draft" else change)).write_text("1")
    monkeypatch.setenv(FORCED, "a run" if change == "forced" else "")
    resumed = run(only_job(plan_of(None, replicates=4)))
    assert computed[-4:] == [0, 1, 2, 3]
    assert resumed.equals(run(job))


@pytest.mark.parametrize(
    ("timeout", "minutes"), [(None, 100 * 10 / 60), (4, 100 * 4 / 60), (3600, 240), (10**7, 240)]
)
def test_time_limits_leave_room_for_users_code_but_not_days(plan_of, project, timeout, minutes):
    job = only_job(plan_of(own(project, timeout=timeout), replicates=100))
    assert 10 + minutes < job.runtime_minutes() <= 11 + minutes
    assert job.runtime_minutes(attempt=3) == 4 * job.runtime_minutes() < 24 * 60


def test_built_in_methods_share_one_block_and_one_draw(plan_of, compute, project, monkeypatch):
    content = study(methods=["iTOPUP", "PE", "Kendall"], tol=[0.1, 0.01])
    content["experiments"]["timed"] = {**SMALL, "methods": ["UP", "PE"], "metrics": "seconds"}
    draws, draw = [], Scenario.draw
    monkeypatch.setattr(Scenario, "draw", lambda *a: (draws.append(a[2]), draw(*a))[1])
    plan = compute(content, 3)
    assert (len(plan.blocks), draws) == (1, [0, 1, 2])
    rows = project.errors()
    assert rows.groupby("experiment").size().to_dict() == {"small": 72, "timed": 24}
    assert (rows.seconds.notna() == (rows.experiment == "timed")).all()
    assert plan_of(None, replicates=3, experiments="timed").blocks == plan.blocks

    plan.write_instructions()
    (key,) = plan.tasks
    assert Task.read(task_path(key)).key == key


def test_other_replicates_change_one_block_of_a_task(plan_of, project):
    def ranges(count):
        plan = plan_of(own(project), replicates=count)
        return [(block.first, block.last) for block in plan.blocks]

    assert ranges(230) == [(0, 99), (100, 199), (200, 229)]
    assert ranges(500_000)[:3] == [(0, 99), (100, 199), (200, 299)]


FRAIL = """
import os

def f(x, ranks, h0):
    if x[0, 0, 0] > 0 and not os.path.exists("mended"):
        raise (FileNotFoundError if x[0, 0, 1] > 0 else ValueError)
    return [x[0, :, :1], x[0, :2].T]
"""


@pytest.mark.slow
def test_a_retry_repeats_the_failed_calls_alone_and_then_ends(plan_of, project, computed):
    def job(**config):
        computed.clear()
        return only_job(plan_of(own(project, FRAIL), replicates=20, **config))

    def failing(rows, cause):
        return list(rows.replicate[rows.message.str.startswith(cause, na=False)])

    first = run(job())
    outside, inside = failing(first, "FileNotFound"), failing(first, "ValueError")
    assert outside
    assert inside
    assert job().is_retry
    assert failing(run(job()), "FileNotFound") == computed == outside
    assert (job().is_retry, job(retry_failed=True).is_retry) == (False, True)

    run(job())  # as when it is forced
    assert computed == list(range(20))

    project.write("", "mended")
    assert run(job(), retry_failed=True).message.isna().all()
    assert computed == sorted(outside + inside)
    assert not job(retry_failed=True).is_retry
    assert not draft_path(job().block).exists()


@pytest.mark.slow
def test_a_retry_keeps_good_replicates_and_survives_the_loss_of_its_draft(plan_of, project):
    def job(**config):
        return only_job(plan_of(None, replicates=6, **config))

    plan_of(own(project, PLAIN.replace("return", "open('a' if x[0, 0, 0] > 0 else 'b'); return")))
    project.write("", "a")
    good = run(job()).message.isna()
    assert 0 < good.mean() < 1
    (project / "a").unlink()
    assert run(job()).message.isna().equals(good)

    draft_path(job().block).unlink()
    for name in "ab":
        project.write("", name)
    assert (job().is_retry, job(retry_failed=True).is_retry) == (False, True)
    assert run(job(), retry_failed=True).message.isna().all()


def test_want_of_memory_stops_a_cluster_job_twice_and_then_is_a_failure(plan_of, project):
    job = only_job(plan_of(own(project, "def f(x, ranks, h0): raise MemoryError"), replicates=2))
    for _ in range(2):
        with pytest.raises(JobError, match="tried again with more memory"):
            run(job, on_cluster=True)
    assert run(job, on_cluster=True).transient.all()
    assert not run(only_job(plan_of(None, replicates=2))).transient.any()


def test_a_job_refuses_code_that_is_not_that_of_its_plan(plan_of, project):
    job = only_job(plan_of(own(project), replicates=1))
    project.write(PLAIN.replace("x[0, :2]", "x[1, :2]"), "mine.py")
    with pytest.raises(InputError, match=r"mine\.py:f changed during the run"):
        run(job)
    assert not project.blocks()


@pytest.mark.parametrize(
    ("edited", "goes_on"),
    [
        ("# a note\n" + PLAIN + "def unused(): pass\n", True),
        (PLAIN.replace("x[0, :2]", "x[1, :2]"), False),
    ],
)
def test_an_edit_during_a_job_stops_it_only_if_the_code_changes(
    plan_of, project, monkeypatch, edited, goes_on
):
    job, rows = only_job(plan_of(own(project), replicates=4)), Replicate.rows

    def editing(self):
        if self._number == 2:
            project.write(edited, "mine.py")
        return rows(self)

    monkeypatch.setattr(Replicate, "rows", editing)
    if goes_on:
        assert run(job).replicate.nunique() == 4
    else:
        with pytest.raises(InputError, match=r"mine\.py changed during the run"):
            run(job)
        saved = read_metadata(Facts, draft_path(job.block))
        assert (list(saved.seconds), project.blocks()) == ([0, 1], {})


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("estimators/field/kendall.py", {"built in", "mine"}),
        ("estimators/field/huber.py", {"mine"}),
        ("estimators/registry.py", {"mine"}),
        ("inference/validation.py", {"mine"}),
        ("inference/advice.py", {"mine"}),
        ("inference/forecasting.py", {"mine"}),
        ("inference/bootstrap.py", {"mine"}),
        ("labels/times/dates.py", {"mine"}),
        ("labels/labels.py", {"mine"}),
        ("study/run/own/calls.py", {"mine"}),
        ("study/run/own/worker.py", {"mine"}),
        ("study/design/columns.py", set()),
        ("solver/missing.py", {"built in", "mine"}),
        ("estimators/paper/sharing.py", {"built in", "mine"}),
        ("study/metrics/scores.py", {"built in", "mine"}),
        ("study/spec/outputs.py", set()),
        ("study/analysis/claims.py", set()),
        ("model/noise.py", {"built in", "mine"}),
    ],
)
@pytest.mark.slow
def test_an_edit_makes_stale_what_can_reach_it(plan_of, project, monkeypatch, file, stale):
    content = own(project, "import tfm\n" + PLAIN)
    content["experiments"]["small"]["methods"] = ["iTOPUP", "Kendall", "mine"]
    before, canonical = plan_of(content).tasks, digests.syntax.canonical
    edited = ROOT / "src/tfm" / file
    assert edited.exists()
    monkeypatch.setattr(
        digests.syntax, "canonical", lambda p, *a: canonical(p, *a) + "x" * (p == edited)
    )
    assert {task.label for key, task in plan_of(None).tasks.items() if key not in before} == stale


def test_an_edit_of_the_default_method_makes_stale_what_it_imputes_for(plan_of, monkeypatch):
    content = study(methods=["filled", "plain"], missing=0.1)
    content["estimators"] = {
        "filled": {"function": "Kendall", "fill": "impute"},
        "plain": {"function": "Kendall", "fill": "mean"},
    }
    before, canonical = plan_of(content).tasks, digests.syntax.canonical
    edited = ROOT / "src/tfm/estimators/paper/single.py"
    monkeypatch.setattr(
        digests.syntax, "canonical", lambda p, *a: canonical(p, *a) + "x" * (p == edited)
    )
    stale = {task.label for key, task in plan_of(None).tasks.items() if key not in before}
    assert stale == {"filled"}


def test_a_name_that_snakemake_read_as_a_number_is_found_or_refused(plan_of):
    content = {"experiments": dict.fromkeys(["01", "4.1", "4.10", "x"], SMALL)}
    assert plan_of(content, experiments=1).experiments == ["01"]
    assert plan_of(None, experiments=["4.10"]).experiments == ["4.10"]
    with pytest.raises(InputError, match=r"could be 4\.1 or 4\.10.*experiments=\[4\.10\]"):
        plan_of(None, experiments=4.1)
    with pytest.raises(InputError, match=r"experiments = 0: .* no such experiment"):
        plan_of(None, experiments=0)


def test_an_edit_of_a_users_metric_makes_its_blocks_stale(plan_of, project):
    content = {**study(methods="UP", metrics="m"), "metrics": {"m": "m.py:f"}}
    blocks = []
    for value in (1, 2):
        project.write(f"def f(fit, truth):\n    return {value}\n", "m.py")
        blocks.append(set(plan_of(content).blocks))
    assert blocks[0].isdisjoint(blocks[1])
