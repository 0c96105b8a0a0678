"""A copied folder behaves as if its results had been made there."""

import os
import shutil
import subprocess

import pandas as pd
import pytest

from installing import environment
from project import ERRORS, ROOT, Project, study

pytestmark = pytest.mark.slow

FRAIL = """
import os

def f(x, ranks, h0):
    open("calls", "a").write(".")
    assert x[0, 0, 0] > 0 or os.path.exists("mended")
    return [x[0, :, :1], x[0, :2].T]
"""
TARGETS = ["figures/small_bounds.csv", "figures/small_t.csv"]


def content(psi, statistic):
    outputs = {"bounds": {"b": {"psi": psi}}, "tables": {"t": {"statistic": statistic}}}
    return {**study(methods="own", h0=1, **outputs), "estimators": {"mine": "m.py:f"}}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("cluster"))
    project.write(FRAIL, "m.py")
    project.write(content(0.1, "median"))
    project.run(*TARGETS, replicates=6)
    return project


@pytest.mark.parametrize("with_records", [True, False])
def test_edits_and_retries_reach_a_copy(cluster, tmp_path, with_records):
    laptop = cluster.clone(tmp_path / "laptop")
    if not with_records:
        shutil.rmtree(laptop / ".snakemake")
    assert "Simulating" not in laptop.run(*TARGETS, replicates=6)

    laptop.write(content(0.3, "mean"))
    assert "Simulating" not in laptop.run(*TARGETS, replicates=6)
    errors = laptop.errors().query("mode == 1").error
    assert list(pd.read_csv(laptop / TARGETS[0]).psi) == [0.3]
    assert pd.read_csv(laptop / TARGETS[1]).mine[0] == pytest.approx(errors.mean())

    laptop.write("", "mended")
    for block in laptop.blocks():
        block.touch()  # as a later copy leaves it
    assert "Failed calls: 0." in laptop.run(ERRORS, replicates=6, retry_failed="true")
    assert len((laptop / "calls").read_text()) == 6 + errors.isna().sum() > 6
    assert "Nothing to be done" in laptop.run(ERRORS, "-n", replicates=6, retry_failed="true")


def test_a_retry_is_no_target_of_its_own(cluster, tmp_path):
    laptop = cluster.clone(tmp_path / "laptop")
    assert "Nothing to be done" in laptop.run(TARGETS[0], "-n", replicates=6, retry_failed="true")


def test_make_replaces_the_environment_of_a_copied_clone_and_no_other(tmp_path):
    original = tmp_path / "a clone"
    shutil.copytree(ROOT / "src", original / "src")
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, original)
    (environment(original / ".venv") / "a.pth").write_text(str(original / "src"))
    (original / ".venv/ready").touch()
    copy = shutil.copytree(original, tmp_path / "copy", symlinks=True)

    def steps(folder):
        plain = {key: value for key, value in os.environ.items() if not key.startswith("MAKE")}
        return subprocess.check_output(["make", "-n"], cwd=folder, env=plain, text=True)

    (original / "src/tfm/__init__.py").write_text("<<<<<<< a conflict, and no reason to reinstall")
    assert steps(original).split() == [".venv/bin/tfm", "run"]
    order = ["rm -rf .venv", "-m venv .venv", "--editable .", "tfm run"]
    assert sorted(order, key=steps(copy).index) == order
    assert "tests/requirements.txt" not in steps(copy)
