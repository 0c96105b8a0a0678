"""No number outlives what made it, and no report mixes two runs."""

import os
import re
import shlex
import subprocess
import time

import pytest

from project import ERRORS, study

pytestmark = pytest.mark.slow

ANSWER = "[np.eye(d)[:, k : k + r] for d, r in zip(x.shape[1:], ranks)]"


def own(project, body, **changes):
    imports = "import pathlib, subprocess, time\nimport numpy as np\n"
    project.write(f"{imports}def f(x, ranks, h0):\n    {body}\n    return {ANSWER}\n", "mine.py")
    project.write({**study(methods="own", h0=1, **changes), "estimators": {"mine": "mine.py:f"}})


def edited_during_a_run(project, edit):
    """The status and the output of a run whose first call lasts until ``edit`` has been made."""
    hold = project.write("", "hold")
    run = subprocess.Popen(project.arguments(ERRORS), cwd=project.folder, stderr=subprocess.PIPE)
    while run.poll() is None and not (project / "called").exists():
        time.sleep(0.05)
    edit()
    hold.unlink()
    output = run.communicate(timeout=120)[1].decode()
    return run.returncode, output


HELD = "open('called', 'w'); k = 0\n    while pathlib.Path('hold').exists(): time.sleep(0.05)"


def test_a_change_of_watched_data_during_a_run_stores_nothing_even_if_it_is_undone(project):
    own(project, HELD)
    text = (project / "study.yaml").read_text()
    project.write(text.replace("mine.py:f", "{function: 'mine.py:f', watch: k.txt}"))
    project.write("0", "k.txt")
    status, output = edited_during_a_run(project, lambda: [project.write(k, "k.txt") for k in "10"])
    assert "k.txt changed during the run" in output
    assert (status, project.blocks()) == (1, {})


def test_saving_a_comment_stops_neither_a_running_job_nor_a_later_one(project):
    own(project, HELD, T=[40, 50, 60])
    noted = "# a note to myself\n" + (project / "mine.py").read_text()
    status, output = edited_during_a_run(project, lambda: project.write(noted, "mine.py"))
    assert (status, len(project.blocks())) == (0, 3), output


def test_failures_are_always_counted_and_those_of_the_surroundings_are_not_kept(project):
    body = "k = 0\n    if len(x) == 40 and x[0, 0, 0] > 0: subprocess.run('my-tool')\n"
    own(project, body + "    assert x[0, 0, 0] > 0 or pathlib.Path('mended').exists()")
    project.env["PATH"] += os.pathsep + str(project / "bin")
    assert "Failed calls: 6." in project.run(ERRORS, replicates=6)
    causes = project.errors().query("mode == 1").message.str.partition(":")[0].value_counts()
    assert set(causes.index) == {"FileNotFoundError", "AssertionError"}

    project.write("#!/bin/sh\n", "bin/my-tool").chmod(0o755)
    project.run(ERRORS, replicates=6)
    project.write("", "mended")
    output = project.run(ERRORS, replicates=6)
    assert "Nothing to be done" in output
    count, command = re.search(r"calls: (\d+)\. To try them again: tfm (.*)\n$", output).groups()
    assert int(count) == causes["AssertionError"]
    run, *settings = shlex.split(command)
    assert project.call([*project.command, run, ERRORS, *settings]).endswith("Failed calls: 0.\n")
    assert project.errors().error.notna().all()


def test_two_studies_replace_each_other_aloud_or_keep_apart(project):
    project.write(study(figures={}), "a.yaml")
    project.write(study(figures={}, T=50), "b.yaml")
    project.run(study="a.yaml")
    assert "replaces the tables of the study a.yaml" in project.run(ERRORS, study="b.yaml")
    for name in ("a.yaml", "b.yaml"):  # b's errors now stand beside a's summary
        assert "never mixes runs" in project.run("--report", "r.html", ok=False, study=name)
    assert not (project / "r.html").exists()

    output = project.run("results/my a/summary.csv", study="a.yaml", folder="my a")
    assert "Simulating" not in output
    assert "_T40_" in (project / "results/my a/summary.csv").read_text()
    assert set(project.errors()["T"]) == {50}
