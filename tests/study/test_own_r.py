"""The habits of R code, which must neither hurt a job nor escape it."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from own_code import troubles
from project import ERRORS, study
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

pytestmark = pytest.mark.r

ANSWER = "list(x[1, , 1], t(x[1, 1:2, ]))"


def in_r(project, top="", body=""):
    project.write(f"{top}\nfit <- function(x, ranks, h0) {{\n  {body}\n  {ANSWER}\n}}\n", "m.R")
    return {**study(methods="own", h0=1), "estimators": {"mine": "m.R:fit"}}


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("", "on.exit(closeAllConnections())"),
        ('sink(file("messages.txt", "w"), type = "message")', 'message("quiet"); warning("w")'),
        ('sink("output.txt")', 'print(x); cat("no end of line")'),
        ("rm(list = ls()); file <- length <- close <- function(...) stop()", "readLines(stdin())"),
        ("", 'log <- file("log.txt"); writeLines("a", log); close(log); setwd(tempdir())'),
    ],
)
def test_sound_code_never_fails(compute, project, top, body):
    compute(in_r(project, top, body), 3)
    assert project.errors().error.notna().all()
    assert not read_metadata(Metadata, ERRORS).unwatched


@pytest.mark.parametrize(
    "top",
    [
        'source(file.path("lib", paste0("hel", "per.R")))',
        'for (f in list.files("lib", full.names = TRUE)) sys.source(f, globalenv())',
        '.libPaths(c("lib", .libPaths())); source("lib/helper.R")',
        'k <- readLines(file("lib/helper.R"))',
        'k <- read.csv("lib/helper.R")',
    ],
)
def test_the_digest_covers_what_loading_reads(plan_of, project, top):
    project.write("k <- 2\n", "lib/helper.R")
    before = plan_of(in_r(project, top + '\ncat("a", file = "notes.txt", append = TRUE)')).blocks
    assert plan_of(None).blocks == before
    project.write("k <- 1\n", "lib/helper.R")
    assert plan_of(None).blocks != before


def test_later_files_are_named_loading_is_seeded_and_versions_are_kept(compute, project):
    subprocess.run(["Rscript", "-e", "saveRDS(1, 'k.rds')"], cwd=project.folder, check=True)
    top = "u <- matrix(rnorm(5))\ndraw <- function() list(array(rnorm(200), c(10, 5, 4)), "
    content = in_r(project, top + "list(u, diag(4)[, 1:2]))", 'readRDS("k.rds"); splines::bs(1:9)')
    content["generators"] = {"g": "m.R:draw"}
    content["experiments"]["small"] = {"generator": "g", "methods": ["UP", "own"]}
    compute(content, 3)
    assert project.errors().data_hash.nunique() == 3
    metadata = read_metadata(Metadata, ERRORS)
    assert metadata.unwatched == {"mine": ["k.rds"]}
    version = subprocess.check_output(["Rscript", "-e", "cat(format(getRversion()))"], text=True)
    assert metadata.versions()["R"] == metadata.versions()["R package splines"] == version


def test_the_manuals_way_to_draw_in_parallel_repeats_and_forks_are_seen(compute, project):
    draws = 'parallel::mclapply(1:2, function(i) { readLines("k"); rnorm(1) }, mc.cores = 2)'
    content = in_r(project, body=f'RNGkind("L\'Ecuyer-CMRG"); x <- x + sum(unlist({draws}))')
    project.write("1\n", "k")
    compute(content, 2)
    first = project.errors().error
    shutil.rmtree(project / "results")
    compute(content, 2)
    assert list(project.errors().error) == list(first)
    assert read_metadata(Metadata, ERRORS).unwatched == {"mine": ["k"]}


def test_an_error_has_a_traceback_in_the_log_and_in_its_replay(compute, project, capfd):
    top = 'sink(file("messages.txt", "w"), type = "message")\ninner <- function(y) stop("no luck")'
    compute(in_r(project, top, "inner(x)"), 1)
    command = shlex.split(read_metadata(Metadata, ERRORS).troubles()[0].partition("see it: ")[2])
    replayed = project.call([*project.command, *command[1:], "--debug"], ok=False)
    for output in (capfd.readouterr().err, replayed):
        assert "fit(x, ranks, h0)\n" in output
        assert 'm.R#4: inner(x)\n3: m.R#2: stop("no luck")\n' in output
    assert (project / "last.dump.rda").exists()


JOB = """
from pathlib import Path
from tfm.study.design.method import Function
from tfm.study.run.own.calls import Caller
Caller(Path(), 0).call(Function("mine", "m.R:fit"), "0", (1, 1, 1), {})
"""


def test_r_ends_when_its_job_is_killed(project):
    in_r(
        project,
        body='writeLines(format(Sys.getpid()), "a"); file.rename("a", "pid"); Sys.sleep(600)',
    )
    job = subprocess.Popen([sys.executable, "-c", JOB], cwd=project.folder, start_new_session=True)
    while job.poll() is None and not (project / "pid").exists():
        time.sleep(0.05)
    os.killpg(job.pid, signal.SIGKILL)
    job.wait()
    command = Path("/proc", (project / "pid").read_text().strip(), "cmdline")
    for _ in range(600):
        try:
            if not command.read_text():
                return
        except OSError:
            return
        time.sleep(0.1)
    pytest.fail("R is still running")


def test_a_cache_that_r_saves_by_renaming_stops_no_run(compute, project):
    top = 'memo <- if (file.exists("memo")) readRDS("memo") else 0'
    content = in_r(project, top, 'saveRDS(memo + 1, "new"); file.rename("new", "memo")')
    for _ in range(2):
        compute(content, 2)
        assert read_metadata(Metadata, ERRORS).troubles() == []


@pytest.mark.parametrize(
    "top",
    ['file.copy("k", "used", overwrite = TRUE); scan("used")', 'readLines(file("k", "a+"))'],
)
def test_a_file_counts_however_r_reads_it_at_loading(plan_of, project, top):
    found = []
    for k in "12":
        project.write(f"{k}\n", "k")
        found.append(plan_of(in_r(project, top)).blocks)
    assert found[0] != found[1]


def test_a_chance_repeat_of_the_seed_costs_no_verdict(compute, project, table):
    """At this seed, two of the 31 replicates get the same 28 bits."""
    project.write("draw <- function() list(matrix(rnorm(360), 60), list(matrix(rnorm(6))))", "g.R")
    content = {
        "generators": {"g": "g.R:draw"},
        "experiments": {"e": {"generator": "g", "methods": ["UP", "TIPUP"], "figures": {}}},
        "claims": {"c": {"comparisons": {"kind": "less", "left": "UP", "right": 2}}},
    }
    plan = compute(content, 31, seed=49781)
    assert project.errors().data_hash.nunique() == 30
    assert (troubles(), list(table(plan, "claims").verdict)) == ("", ["reproduced"])
