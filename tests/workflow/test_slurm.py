"""On a real cluster: .ci/with-slurm .venv/bin/python -m pytest -m slurm"""

import getpass
import os
import re
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

from installing import install
from project import ERRORS, ROOT, study

pytestmark = pytest.mark.slurm

QUICKLY = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]

DIES_ONCE = """
import os, pathlib

def f(x, ranks, h0):
    if len(x) == 60 and not pathlib.Path("died").exists():  # as the OOM killer would
        pathlib.Path("died").touch()
        os.kill(os.getpid(), 9)
    return [x[0, :, :1], x[0, :2].T]
"""


def jobs(project):
    """State, partition, memory and time limit of the jobs submitted from this project."""
    command = ["squeue", "--noheader", "--states", "all", "--format", "%T|%P|%m|%l|%Z"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return sorted(
        tuple(line.split("|")[:4]) for line in lines if line.endswith(str(project.folder))
    )


def test_a_study_on_slurm_gives_the_local_bits_and_retries_with_more(tmp_path, reference):
    project = install(tmp_path, "wheel")
    project.call([*project.command, "init"])
    profile = project / "profiles/slurm/config.yaml"
    text = re.sub(
        r"# (default-resources|  slurm_partition|  slurm_account)", r"\1", profile.read_text()
    )
    profile.write_text(text.replace("my-partition", "other").replace("my-account", "lab"))
    (project / "signal.py").write_text("raise RuntimeError")
    project.write(DIES_ONCE, "mine.py")
    project.write({**study(T=[40, 60]), "estimators": {"my $method": "mine.py:f"}}, "my study.yaml")
    project.run("--slurm", *QUICKLY, study="my study.yaml")

    rows = project.errors()
    built_in = rows.query("method != 'my $method'")
    assert list(built_in.error) == list(reference.errors().error)
    assert rows.error.notna().all()
    assert (project / "figures/small_errors.png").exists()
    # A job of the estimator makes 6 calls: 10 minutes, 10 s for each, and the estimate rounded up.
    assert jobs(project) == [
        ("COMPLETED", "other", "1600M", "24:00"),
        ("COMPLETED", "other", "800M", "11:00"),
        ("COMPLETED", "other", "800M", "11:00"),
        ("COMPLETED", "other", "800M", "12:00"),
        ("FAILED", "other", "800M", "12:00"),
    ]
    assert pd.read_csv(project / "results/runtimes.csv").peak_mb.max() < 800


def test_the_profile_works_from_a_checkout_and_a_group_packs_jobs(project, reference):
    for name in ("Snakefile", "workflow", "profiles", "environment.yml"):
        os.symlink(ROOT / name, project / name)
    project.write(study(T=[40, 60]))
    command = [sys.executable, "-m", "snakemake", ERRORS, "--profile", "profiles/slurm", *QUICKLY]
    command += ["--slurm-status-command", "squeue"]
    command += ["--groups", "simulate=pack", "--group-components", "pack=2", "--cores", "1"]
    project.call([*command, "--config", "study=study.yaml", "replicates=3"])
    assert (project / ERRORS).read_bytes() == (reference / ERRORS).read_bytes()
    assert [job[0] for job in jobs(project)] == ["COMPLETED"]


WAITS_ONCE = """
import os, pathlib, time

def f(x, ranks, h0):
    if not pathlib.Path("job").exists():
        pathlib.Path("job").write_text(os.environ["SLURM_JOB_ID"])
        time.sleep(600)
    return [x[0, :, :1], x[0, :2].T]
"""


def cancel(job):
    subprocess.run(["scancel", job], check=True)


def preempt(_):
    subprocess.run(
        ["srun", "--partition", "urgent", "--exclusive", "true"], check=True, timeout=120
    )


@pytest.mark.parametrize(("end", "state"), [(cancel, "CANCELLED by"), (preempt, "PREEMPTED")])
def test_a_job_that_the_cluster_ends_is_tried_again(project, end, state):
    project.write(WAITS_ONCE, "mine.py")
    project.write({**study(methods="own"), "estimators": {"mine": "mine.py:f"}})
    run = subprocess.Popen(project.arguments(ERRORS, "--slurm", *QUICKLY), cwd=project.folder)
    try:
        while run.poll() is None and not (
            (project / "job").exists() and (project / "job").read_text()
        ):
            time.sleep(0.2)
        end(job := (project / "job").read_text())
        assert run.wait(timeout=240) == 0
    finally:
        run.kill()
    found = subprocess.check_output(["sacct", "-XPn", "-j", job, "--format", "State"], text=True)
    assert found.startswith(state)
    assert project.errors().error.notna().all()


def test_a_quick_job_fits_an_hour_and_a_longer_request_is_named(project):
    project.write("def f(x, ranks, h0):\n    return [x[0, :, :1], x[0, :2].T]\n", "mine.py")
    project.write({**study(methods="own", h0=1), "estimators": {"mine": "mine.py:f"}})
    flags = [ERRORS, "--slurm", *QUICKLY, "--default-resources", "slurm_partition=short"]
    project.run(*flags, replicates=100)
    assert jobs(project) == [("COMPLETED", "short", "800M", "27:00")]

    arguments = project.arguments(*flags, "--set-resources", "simulate:runtime=61", seed=1)
    run = subprocess.Popen(arguments, cwd=project.folder, stderr=subprocess.PIPE, text=True)
    patience = threading.Timer(120, run.kill)
    patience.start()
    try:
        warning = next(line for line in run.stderr if "may never start" in line)
    finally:
        patience.cancel()
        run.kill()
        subprocess.run(["scancel", "--partition", "short"], check=True)
    assert "1:01:00" in warning
    assert "--set-resources simulate:runtime=" in warning


def test_a_clusters_failed_calls_are_tried_again_there_and_in_a_copy(project, tmp_path):
    body = "assert x[0, 0, 0] > 0 or os.path.exists('mended')"
    project.write(
        f"import os\ndef f(x, ranks, h0):\n    {body}\n    return [x[0, :, :1], x[0, :2].T]\n",
        "m.py",
    )
    project.write({**study(methods="own", h0=1), "estimators": {"mine": "m.py:f"}})
    project.run(ERRORS, "--slurm", *QUICKLY, replicates=6)
    assert project.errors().error.isna().any()
    project.write("", "mended")
    laptop = project.clone(tmp_path / "laptop")
    assert "Simulating" not in laptop.run(ERRORS, replicates=6)
    laptop.run(ERRORS, replicates=6, retry_failed="true")
    project.run(ERRORS, "--slurm", *QUICKLY, replicates=6, retry_failed="true")
    assert project.errors().error.notna().all()
    assert list(laptop.errors().error) == list(project.errors().error)


def test_a_full_queue_is_named_and_its_cure_works_in_another_directory(project, reference):
    path = project.write(study(T=[40, 60, 80]))
    limit = ["sacctmgr", "-i", "modify", "user", getpass.getuser(), "set"]
    subprocess.run([*limit, "MaxSubmitJobs=1"], check=True)
    try:
        arguments = [ERRORS, "--slurm", *QUICKLY, "-d", "out"]
        assert "same command with --jobs N" in project.run(*arguments, ok=False, study=path)
        assert "Failed calls: 0." in project.run(*arguments, "--jobs", "1", study=path)
    finally:
        subprocess.run([*limit, "MaxSubmitJobs=-1"], check=True)
    rows = pd.read_parquet(project / "out" / ERRORS)
    assert list(rows.query("T < 80").error) == list(reference.errors().error)
