"""What a run says as it starts, as it goes and as it ends."""

import atexit
import io
import logging
import os
from types import SimpleNamespace

import pytest
from snakemake.logging import logger as snakemakes_logger

from project import ERRORS, study
from tfm.study.analysis.tabulate import tabulate
from tfm.study.run import syntax
from tfm.study.run.workflow import messages, progress
from tfm.study.run.workflow.loading import load
from tfm.study.run.workflow.narrator import Narrator

TINY = study(methods="UP", h0=1, figures={})


def test_the_opening_counts_the_blocks_and_warns_of_replacing_another_study(
    compute, plan_of, project
):
    assert list(messages.opening(compute(TINY, 2, seed=4), 1)) == [
        "Study study.yaml (small), seed 4, 2 replicates: 1 block to compute, of 1."
    ]
    project.write(TINY, "other.yaml")
    _, warning = messages.opening(plan_of(None, study="other.yaml"), 1)
    assert "replaces the tables of the study study.yaml in results/" in warning


def test_only_a_change_of_code_is_said_to_recompute_results(compute, plan_of, monkeypatch):
    def warnings(**config):
        return list(messages.recomputed(plan_of(None, **config)))

    compute(TINY, 1)
    assert warnings(replicates=1) == warnings(replicates=2) == warnings(seed=1) == []
    monkeypatch.setattr(syntax, "canonical", lambda *_: "edited")
    assert warnings(seed=1) == []
    expected = [
        "the code has changed since the earlier results of the built-in methods, so they are "
        "computed again: 2 blocks"
    ]
    assert warnings(replicates=1500) == expected
    os.remove(ERRORS)  # the blocks tell it too
    assert warnings(replicates=1500) == expected


def test_the_closing_names_as_theirs_only_what_is_as_new_as_the_results(compute, plan_of, project):
    content = study(methods="UP", h0=1, figures={}, bounds={"b": {}})
    plan = compute(content, 2)
    tabulate(plan.paths, plan.questions)
    for name in ("new.png", "old.png", "small_bounds.csv", "README.md", "notes.txt"):
        project.write("", f"figures/{name}")
    for name in ("old.png", "small_bounds.csv"):
        os.utime(f"figures/{name}", (0, 0))
    outputs = [ERRORS, "results/claims.md", plan.paths.page]
    outputs += ["figures/new.png", "figures/old.png", "figures/small_bounds.csv"]

    lines = list(messages.closing(plan, outputs, "the command", True))
    assert lines[:2] == [
        f"Results: {ERRORS}, results/claims.md",
        "Figures and tables in figures/: new, small_bounds",
    ]
    assert lines[-2:] == [
        "Also in figures/, but not from these results: old (png)",
        "Failed calls: 0.",
    ]

    claim = {"comparisons": {"kind": "less", "left": "UP", "right": 0.5}}
    asks_more = plan_of({**content, "claims": {"c": claim}}, replicates=2)
    assert next(messages.closing(asks_more, outputs, "", True)) == f"Results: {ERRORS}"
    (line,) = messages.closing(plan_of(None, replicates=3), outputs, "", True)
    assert "are not from these settings" in line


def test_a_report_of_an_unfinished_run_is_refused_with_the_command_for_that_run(
    compute, plan_of, project, monkeypatch
):
    def refusal(plan, outputs, given):
        narrator = Narrator(plan, outputs, dict.fromkeys(given))
        narrator.handle(logging.makeLogRecord({"event": "resources_info", "cores": 2}))
        monkeypatch.setattr("sys.stderr", printed := io.StringIO())
        with pytest.raises(SystemExit):
            narrator.require_finished_run()
        return printed.getvalue().strip().partition("first run: ")[2]

    monkeypatch.setenv("PWD", str(project.folder))
    plan = compute(TINY, 1, experiments="small")
    Narrator(plan, [ERRORS], {}).require_finished_run()
    assert refusal(plan, [ERRORS, "absent"], []) == "tfm run"
    assert refusal(plan, ["absent"], ["experiments"]) == "tfm run --config experiments=small"
    monkeypatch.setenv("PWD", "/")
    assert refusal(plan_of(None, seed=1), [ERRORS], ["seed"]) == (
        f"tfm run --directory '{project.folder}' --config seed=1"
    )


def test_the_narrator_follows_snakemakes_log(compute, project, monkeypatch):
    said, at_exit = [], []
    monkeypatch.setattr("tfm.study.run.workflow.narrator._say", lambda *lines: said.extend(lines))
    monkeypatch.setattr(atexit, "register", at_exit.append)
    monkeypatch.setattr(snakemakes_logger, "handlers", [])
    narrator = Narrator(compute(TINY, 1), [ERRORS], {})
    narrator.listen()
    snakemakes_logger.error("", extra={"event": "run_info", "stats": {"simulate": 7, "total": 9}})
    snakemakes_logger.error("", extra={"event": "run_info"})
    narrator.start()
    assert said.pop().endswith("7 blocks to compute, of 1.")

    snakemakes_logger.error("Nothing to be done (all requested files are present)")
    narrator.fail([project.write("", "a.log"), project.write("QOSMaxSubmitJob", "b.log")])
    for function in at_exit:
        function()
    assert said[:3] == ["", f"Results: {ERRORS}", "Failed calls: 0."]
    assert said[3].startswith("SLURM refused jobs")


def test_only_the_main_process_writes_instructions_and_a_job_reads_no_study(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    project.write(TINY)
    project.write("seed: 3", "config/config.yaml")
    config = {"study": "study.yaml"}
    assert load(config, main_process=False, module=False).blocks == []
    in_module = load(config, main_process=False, module=True)
    assert (len(in_module.blocks), in_module.settings.seed) == (1, 0)
    assert not (project / ".snakemake").exists()

    plan = load(config, main_process=True, module=False)
    (block,) = plan.blocks
    assert load(config, main_process=False, module=False).job(block).task.seed == 3


def test_the_progress_is_the_share_of_the_work_and_replaces_snakemakes_lines(
    plan_of, project, monkeypatch
):
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 3600)  # so that only this test refreshes
    plan = plan_of(study(lam=[1, 2, 3], h0=1), replicates=4)  # three blocks of equal cost
    shown, said, screen = [], [], io.StringIO()
    display = SimpleNamespace(
        update=lambda *a: shown.append(a), say=said.append, start_job=said.append, close=list
    )
    logger = logging.Logger("Snakemake's")
    logger.addHandler(logging.StreamHandler(screen))
    logger.addHandler(file := logging.FileHandler(project / "all.log"))
    follower = progress.Follower(plan, blocks=2, steps=3, display=display, logger=logger)

    def start(number, rule="simulate"):
        job = {"rule_name": rule, "jobid": number, "rule_msg": f"job {number}"}
        files = {"output": [plan.blocks[number].path], "log": [f"{number}.log"]}
        logger.info("started", extra={"event": "job_info", **job, **files})

    def progress_after(seconds, number, timed, finished=False):
        project.write("replicate 0 took 10.000 s\n" * timed, f"{number}.log")
        if finished:
            logger.info("finished", extra={"event": "job_finished", "job_id": number})
        follower.refresh(seconds)
        return shown[-1]

    start(0)
    assert progress_after(9, 0, timed=0) == ("Simulating", 0, "measuring")
    assert progress_after(2, 0, timed=1) == ("Simulating", 0, "measuring")
    # All the work is 2 blocks of 4 replicates of 10 s, and 3 s for each of the 3 steps: 89 s.
    share = pytest.approx(20 / 89)
    assert progress_after(40, 0, timed=2) == ("Simulating", share, "about 0:02:18 left")
    start(1)
    share = pytest.approx(43 / 89)
    assert progress_after(43, 0, 4, finished=True) == ("Simulating", share, "about 0:00:46 left")
    start(2, rule="aggregate")
    share = pytest.approx(86 / 89)
    assert progress_after(86, 1, 4, True) == ("Tables and figures", share, "about 0:00:03 left")

    logger.warning("a warning")
    follower.close()
    logger.info("afterwards")
    file.close()
    assert (said, screen.getvalue()) == (["job 0", "job 1", "job 2", "a warning"], "afterwards\n")
    assert (project / "all.log").read_text().count("started") == 3
