"""What a job is given, and what it keeps."""

import pytest

from project import ROOT, study
from tfm.errors import InputError, JobError
from tfm.study.run import digests, simulate
from tfm.study.run.job import Job
from tfm.study.run.plan import Circumstances, Plan
from tfm.study.run.replicate import Replicate
from tfm.study.run.simulate import run_job
from tfm.study.spec.settings import Settings

PLAIN = "def f(x, ranks, h0):\n    return [x[0, :, :1], x[0, :2].T]\n"


def own(project, code=PLAIN, **entry):
    project.write(code, "mine.py")
    return {
        **study(methods="own", h0=1),
        "estimators": {"mine": {"function": "mine.py:f", **entry}},
    }


def todo(plan):
    return [(piece.first, piece.last) for job in plan.jobs.values() for piece in job.pieces]


def test_a_job_saves_as_it_goes_and_its_retry_carries_on(plan_of, project, monkeypatch):
    (job,) = plan_of(study(), replicates=5).jobs.values()
    computed, saved, rows = [], [], Replicate.rows

    def interrupted_once(self):
        saved.append([path.name for path in project.blocks()])
        computed.append(self._number)
        if len(computed) == 4:
            raise KeyboardInterrupt
        return rows(self)

    monkeypatch.setattr(simulate, "SAVE_EVERY", 0)
    monkeypatch.setattr(Replicate, "rows", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        run_job(job)
    assert saved[-1] == ["0-2.parquet"]
    assert todo(plan_of(None, replicates=5)) == [(3, 4)]
    run_job(job)
    assert computed == [0, 1, 2, 3, 3, 4]
    assert [path.name for path in project.blocks()] == ["0-4.parquet"]


@pytest.mark.parametrize(("seconds", "entry"), [(4, {}), (300, {"timeout": 300})])
def test_time_limits_leave_room_for_slow_estimators(plan_of, project, seconds, entry):
    for job in plan_of(own(project, **entry), replicates=1000).jobs.values():
        assert 60 * job.runtime_minutes() > seconds * sum(map(len, job.pieces))


def test_small_scenarios_share_a_job_and_are_reused_one_by_one(compute, plan_of):
    assert len(compute(study(T=list(range(40, 50)), figures={}), 2).jobs) == 1
    (job,) = plan_of(study(T=list(range(41, 51)), figures={}), replicates=2).jobs.values()
    assert [piece.task.scenario.model.T for piece in job.pieces] == [50]
    job.save()
    assert Job.load(job.name).name == job.name


def test_want_of_memory_asks_for_a_retry_and_is_never_kept(plan_of, project):
    hungry = (
        "def f(x, ranks, h0):\n    if x[0, 0, 0] < 0: raise MemoryError\n" + PLAIN.split("\n")[1]
    )
    (job,) = plan_of(own(project, hungry), replicates=1).jobs.values()
    (piece,) = job.pieces
    job = Job((type(piece)(piece.task, 0, 5),), ".", False, attempts=2)
    with pytest.raises(JobError, match="tried again with more memory"):
        run_job(job, attempt=1)
    run_job(job, attempt=2)
    assert todo(plan_of(None, replicates=6)) == [(0, 5)]


def test_a_job_refuses_code_that_is_not_that_of_its_plan(plan_of, project):
    (job,) = plan_of(own(project), replicates=1).jobs.values()
    project.write(PLAIN.replace("x[0, :2]", "x[1, :2]"), "mine.py")
    with pytest.raises(InputError, match=r"mine\.py:f changed during the run"):
        run_job(job)
    assert not project.blocks()


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("estimators/field/kendall.py", {"Kendall", "mine"}),
        ("estimators/registry.py", {"mine"}),
        ("inference/ranks.py", {"mine"}),
        ("estimators/paper/sharing.py", {"iTOPUP", "mine"}),
        ("metrics/signal.py", set()),
        ("study/spec/figure.py", set()),
        ("study/analysis/claims.py", set()),
        ("model/noise.py", {"iTOPUP", "Kendall", "mine"}),
    ],
)
def test_an_edit_makes_stale_what_can_reach_it(plan_of, project, monkeypatch, file, stale):
    content = own(project, "import tfm\n" + PLAIN)
    content["experiments"]["small"]["methods"] = ["iTOPUP", "Kendall", "mine"]
    before, canonical = plan_of(content).tasks, digests.syntax.canonical
    edited = ROOT / "src/tfm" / file
    assert edited.exists()
    monkeypatch.setattr(
        digests.syntax, "canonical", lambda p, *a: canonical(p, *a) + "x" * (p == edited)
    )
    monkeypatch.setattr(digests, "library_digest", digests.library_digest.__wrapped__)
    assert {task.label for key, task in plan_of(None).tasks.items() if key not in before} == stale


def test_one_machine_gets_few_jobs_that_end_small_and_a_cluster_many(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    two, cluster = (
        sorted(job.seconds for job in Plan(Settings(), Circumstances(cores=cores)).jobs.values())
        for cores in (2, None)
    )
    assert sum(two) == pytest.approx(sum(cluster))
    assert max(cluster) <= 40
    assert len(two) < len(cluster) / 2
    assert two[0] + two[1] < sum(two) / 20
