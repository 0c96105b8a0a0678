"""What a block records of how it was made, and how a later job acts on that."""

import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from project import study
from tfm.files import file_hash
from tfm.study.run import machine, simulate
from tfm.study.run.digests import Sources
from tfm.study.run.outside import Failure
from tfm.study.run.own.calls import Caller
from tfm.study.run.own.files import mark_written
from tfm.study.run.replicate import Replicate
from tfm.study.store.draft import awaits_retry, draft_path
from tfm.study.store.rows import read_block

TIMEOUT, FAULT = Failure("Timeout", "timeout"), Failure("no luck", "own")


class Job:
    """A block of three replicates, whose estimator is played in this process."""

    def __init__(self, plan, project, monkeypatch):
        (self.block,) = plan.blocks
        self._task, self._project, self._monkeypatch = (
            plan.job(self.block).task,
            project,
            monkeypatch,
        )
        project.write("def f(x, ranks, h0): ...", "m.py")

    def run(self, *outcomes, timeout=5, reads=(), software=(), retry_failed=False):
        """Return the block's facts. Each call raises its outcome, or succeeds if that is None."""
        waiting = list(outcomes)

        def call(caller, function, stream, arguments, keywords):
            assert waiting, "a call too many"
            caller.read[function.source] |= set(reads)
            caller.software, caller.peak_mb = dict(software), 10**6
            if outcome := waiting.pop(0):
                raise outcome
            x, _, _ = arguments
            return [x[0, :, :1], x[0, :2].T], 0

        self._monkeypatch.setattr(Caller, "call", call)
        simulate.simulate(self._own_task(timeout), self.block, retry_failed)
        assert not waiting
        return read_block(self.block)[1]

    def interrupt(self, *outcomes, **options):
        with pytest.raises(KeyboardInterrupt):
            self.run(*outcomes, KeyboardInterrupt(), **options)

    def _own_task(self, timeout):
        """The planned task with a user's function for its method, which no process has to load."""
        (fitting,) = self._task.fittings
        (method,) = fitting.methods
        function = replace(method.function, name="mine", source="m.py:f", timeout=timeout)
        fitting = replace(fitting, methods=(replace(method, function=function),))
        task = replace(self._task, fittings=(fitting,), loaded={"m.py:f": {}})
        task = replace(task, code=Sources(self._project.folder, task.loaded).digest(task))
        self.block = replace(self.block, task=task.key)
        return task


@pytest.fixture
def job(plan_of, project, monkeypatch):
    return Job(plan_of(study(methods="UP", h0=1), replicates=3), project, monkeypatch)


@pytest.mark.slow
def test_a_call_that_timed_out_is_repeated_once_its_limit_is_raised(job):
    assert list(job.run(None, TIMEOUT, FAULT).timeouts) == [5]
    assert [awaits_retry(job.block, [limit], False) for limit in (4, 5, 6)] == [False, False, True]
    facts = job.run(None, timeout=6)
    assert (list(facts.timeouts), facts.failed) == ([], True)


def test_retry_failed_does_not_repeat_what_an_unfinished_block_has_just_tried(job):
    job.interrupt(FAULT, retry_failed=True)
    assert job.run(None, None, retry_failed=True).failed


def test_a_block_has_each_set_of_versions_once_and_the_peak_of_its_largest_process(job):
    job.interrupt(None, software={"mine": "1"})
    job.interrupt(None, software={"mine": "2"})
    facts = job.run(None, software={"mine": "2"})
    assert facts.software == [machine.software() | {"mine": version} for version in "21"]
    assert facts.peak_mb == 10**6


def test_the_seconds_of_the_replicates_lie_within_those_of_the_job(job):
    start = time.perf_counter()
    seconds = job.run(None, None, None).seconds
    assert 0 < sum(seconds.values()) <= time.perf_counter() - start


def test_a_draft_is_given_up_if_a_file_that_its_calls_read_has_changed(job, project):
    project.write("1", "k.txt")
    mark_written(project.write("", "cache"))
    reads = ["m.py", "k.txt", "cache"]
    job.interrupt(None, None, reads=reads)
    project.write("2", "k.txt")
    facts = job.run(None, None, None, reads=reads)
    assert facts.unwatched == {"mine": {"k.txt": file_hash(project / "k.txt")}}


def test_a_job_saves_when_its_interval_has_passed_and_not_before(job, monkeypatch):
    saved, write = [], simulate.write_rows

    def noted(path, rows, facts):
        if path == draft_path(job.block):
            saved.append(list(facts.seconds))
        write(path, rows, facts)

    def clock():
        """Each replicate takes 20 seconds, so the 30 between two saves end in the second."""
        return 1000 + 20 * len(finished)

    finished, rows = [], Replicate.rows
    monkeypatch.setattr(Replicate, "rows", lambda self: finished.append(self) or rows(self))
    monkeypatch.setattr(simulate, "write_rows", noted)
    monkeypatch.setattr(simulate, "time", SimpleNamespace(monotonic=clock, perf_counter=clock))
    job.run(None, None, None)
    assert saved == [[0, 1]]
