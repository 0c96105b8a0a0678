"""The software and the memory that a process reports."""

import os
import resource
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import threadpoolctl

from tfm import bundle
from tfm.study.run import machine


def test_the_record_names_each_blas_that_is_loaded_and_no_other_pool_of_threads(monkeypatch):
    pools = [
        {"user_api": "blas", "internal_api": "openblas", "version": "0.3", "architecture": "Zen"},
        {"user_api": "openmp", "internal_api": "openmp", "version": None},
        {"user_api": "blas", "internal_api": "mkl", "version": "2024"},
    ]
    monkeypatch.setattr(threadpoolctl, "threadpool_info", lambda: pools)
    uncached = machine.software.__wrapped__
    assert uncached()["blas"] == "mkl 2024 (generic); openblas 0.3 (Zen)"


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_commit_of_a_clone_says_whether_its_source_has_edits(project, monkeypatch):
    def git(*arguments):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
        return subprocess.check_output(command, cwd=project.folder, text=True).strip()

    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)  # a hook's would point to another repository
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setattr(bundle, "root", lambda: project.folder)
    git("init", "--quiet")
    git("commit", "--allow-empty", "--message", "First")
    head = git("rev-parse", "HEAD")
    project.write("", "notes.txt")
    assert machine.commit() == head
    project.write("", "src/new.py")
    assert machine.commit() == f"{head} with edits"


@pytest.mark.parametrize(
    ("origin", "commit"), [('{"vcs_info": {"commit_id": "abc"}}', "abc"), (None, None)]
)
def test_the_commit_of_an_installed_copy_is_that_which_pip_recorded(
    project, monkeypatch, origin, commit
):
    record = "tensor_factor_models-1.dist-info"
    project.write("Name: tensor-factor-models", f"{record}/METADATA")
    if origin:
        project.write(origin, f"{record}/direct_url.json")
    monkeypatch.syspath_prepend(project.folder)
    monkeypatch.setattr(bundle, "root", lambda: project.folder)
    assert machine.commit() == commit


@pytest.mark.parametrize(("platform", "peak"), [("darwin", 512_000_000), ("freebsd", 500_000)])
def test_without_linux_the_peak_is_read_in_the_systems_own_unit(monkeypatch, platform, peak):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "exists", lambda _: False)
        patch.setattr(sys, "platform", platform)
        patch.setattr(resource, "getrusage", lambda _: SimpleNamespace(ru_maxrss=peak))
        found = machine.peak_mb()
    assert found == 512


def test_four_fifths_of_the_memory_are_usable(monkeypatch):
    monkeypatch.setattr(os, "sysconf", {"SC_PAGE_SIZE": 4000, "SC_PHYS_PAGES": 2500}.get)
    assert machine.usable_mb() == 8
