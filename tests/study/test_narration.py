"""How a run's lines depend on where it runs, on what is left to do, and on earlier results."""

import atexit
import io
import logging
import re
import shutil
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from project import ERRORS, study
from tfm.study.run.own.files import mark_written
from tfm.study.run.workflow import messages, narrator, progress
from tfm.study.run.workflow.script import script

TINY = study(methods="UP", h0=1, figures={})


def test_lines_show_each_tenth_once_but_only_after_a_job_has_been_told_of(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: 1000)
    monkeypatch.setattr(progress, "time", clock)
    lines = progress.Lines(steps=20)
    clock.monotonic = lambda: 1075
    lines.update("", 0.15, "under --quiet")
    lines.start_job("a job")
    for share in (0.05, 0.12, 0.19, 0.35, 0.25, 1):
        lines.update("", share, "some left")
    assert capsys.readouterr().err.splitlines() == [
        "a job",
        "Progress: 12% after 0:01:15, some left",
        "Progress: 35% after 0:01:15, some left",
    ]
    progress.Lines(steps=21).start_job("one of too many")
    assert not capsys.readouterr().err


@pytest.mark.parametrize(("blocks", "to_compute"), [(1, [1]), (2, [0, 1])])
def test_the_work_left_is_that_of_the_missing_blocks_unless_more_are_forced(
    plan_of, project, monkeypatch, blocks, to_compute
):
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 3600)  # so that only this test refreshes
    plan = plan_of(study(T=[400, 4000], dims=[30, 30], figures={}), replicates=5)
    project.write("", plan.blocks[0].path)
    shown, logger = [], logging.Logger("Snakemake's")
    display = SimpleNamespace(update=lambda *a: shown.append(a), close=list)
    follower = progress.Follower(plan, blocks, 1, display, logger)
    logger.info("", extra={"event": "job_finished", "job_id": 0})  # a step, which counts as 3 s
    follower.refresh(10)
    follower.close()
    left = sum(plan.job(plan.blocks[i]).seconds for i in to_compute)
    ((_, share, _),) = shown
    assert share == pytest.approx(3 / (3 + left))


@pytest.mark.parametrize(
    ("terminal", "name", "display"),
    [(True, "xterm", "Bar"), (True, "dumb", "Lines"), (False, "xterm", "Lines")],
)
def test_only_a_terminal_that_can_draw_gets_the_bar(plan_of, monkeypatch, terminal, name, display):
    displays, screen = [], io.StringIO()
    screen.isatty = lambda: terminal

    def follower(plan, blocks, steps, display, logger):
        displays.append(display)
        return display

    monkeypatch.setattr(progress, "Follower", follower)
    monkeypatch.setattr(atexit, "register", lambda close: close())
    monkeypatch.setattr(narrator, "logger", logging.Logger("Snakemake's", logging.INFO))
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", name)
    teller = narrator.Narrator(plan_of(TINY), [], {})
    teller.handle(logging.makeLogRecord({"event": "run_info", "stats": {"total": 1}}))
    teller.start()
    assert [type(each).__name__ for each in displays] == [display]


@pytest.mark.parametrize(
    ("record", "command"),
    [
        ({"event": "resources_info", "nodes": 9}, "tfm run --slurm"),
        ({"event": "other", "nodes": 9}, "tfm run"),
    ],
)
def test_a_command_that_is_suggested_on_a_cluster_runs_there_too(
    plan_of, project, monkeypatch, capsys, record, command
):
    monkeypatch.setenv("PWD", str(project.folder))
    teller = narrator.Narrator(plan_of(TINY), [ERRORS], {})
    teller.handle(logging.makeLogRecord(record))
    with pytest.raises(SystemExit):
        teller.require_finished_run()
    assert capsys.readouterr().err.endswith(f"first run: {command}\n")


def test_the_closing_gives_the_command_that_repeats_failed_calls(compute, monkeypatch):
    def fail(*_):
        raise ValueError("no luck")

    monkeypatch.setattr("tfm.study.run.replicate.solve_together", fail)
    *_, last = messages.closing(compute(TINY, 2), [ERRORS], "the command", True)
    assert last == "Failed calls: 2. To try them again: the command"


def test_a_change_of_code_is_told_from_the_results_alone_with_any_file_that_the_code_writes(
    compute, plan_of, project
):
    compute(TINY, 1)
    shutil.rmtree("results/blocks")
    plan = plan_of(None, replicates=2)
    assert not list(messages.recomputed(plan))

    mark_written(project.write("", "cache"))
    ((key, task),) = plan.tasks.items()
    plan.tasks[key] = replace(task, code="0" * 16, loaded={"m.py:f": {"cache": "", "m.py": ""}})
    changed, writes = messages.recomputed(plan)
    assert changed.endswith("computed again: 1 block")
    assert writes.startswith("your code writes cache, and a change there recomputes")


def test_a_scripts_log_has_its_output_and_its_duration(project, monkeypatch):
    log = logging.getLogger("tfm")
    for name, value in {"handlers": [], "level": log.level, "propagate": log.propagate}.items():
        monkeypatch.setattr(log, name, value)  # so that they are put back
    monkeypatch.setattr(logging, "raiseExceptions", logging.raiseExceptions)
    start = time.perf_counter()
    with script(SimpleNamespace(log=[project / "log"], rule="tabulate")):
        print("chatter")
    elapsed = time.perf_counter() - start
    found = re.fullmatch(r"chatter\ntabulate finished in (.*) s\n", (project / "log").read_text())
    assert 0 <= float(found[1]) <= round(elapsed, 2)
