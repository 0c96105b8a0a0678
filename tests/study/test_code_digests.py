"""Which changes of files and software give a task another digest, and so recompute it."""

import os
import sys
from contextlib import nullcontext

import pytest

from tfm.bundle import PACKAGE
from tfm.errors import InputError
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Scenario
from tfm.study.run import syntax
from tfm.study.run.digests import Sources
from tfm.study.run.own.files import mark_written
from tfm.study.run.task import Fitting, Task

CODE = "def f(x):\n    return 1\n\ndef other():\n    return 2\n"


@pytest.fixture(autouse=True)
def in_the_project(project, monkeypatch):
    monkeypatch.chdir(project.folder)


def task_of(*methods):
    fittings = tuple(Fitting(None, (1,), (method,), 0, 0, ()) for method in methods)
    return Task(Scenario({}), 0, fittings)


def read_code(project, source, loads=()):
    """The sources and the digest of a task whose function reads the files `loads` as it loads."""
    sources = Sources.of(project.folder, {source: loads})
    return sources, sources.digest(task_of(Method("mine", Function("mine", source))))


def digest(project, source, loads=()):
    return read_code(project, source, loads)[1]


@pytest.mark.parametrize(
    ("source", "helper", "counts"),
    [
        ("m.py:f", "import os", False),
        ("m.py:f", "import os, m", True),
        ("m.py:f", "import m", True),
        ("m:f", "import os", True),
    ],
)
def test_an_unused_function_counts_only_if_its_file_is_imported(project, source, helper, counts):
    project.write(helper, "helper.py")
    project.write(CODE, "m.py")
    before = digest(project, source, ["helper.py"])
    project.write(CODE.replace("2", "3"), "m.py")
    assert (digest(project, source, ["helper.py"]) != before) == counts


@pytest.mark.parametrize(
    ("file", "text", "edited", "counts"),
    [
        ("k.txt", "1", "2", True),
        ("k.txt", "1", "1 # a note", True),
        ("k.py", "k = 1", "k = 1  # a note", False),
        ("k.R", "k <- 1", "k <- 1  # a note", False),
        ("k.R", "k <- 1", "k <- 2", True),
    ],
)
def test_a_comment_counts_in_data_but_not_in_code(project, file, text, edited, counts):
    project.write("f <- function(x) 1", "m.R")
    project.write(text, file)
    before = digest(project, "m.R:f", [file])
    project.write(edited, file)
    assert (digest(project, "m.R:f", [file]) != before) == counts


@pytest.mark.parametrize(
    ("here", "there", "counts"),
    [("a", "b", True), ("../a", "../b", False), ("a/site-packages", "b/site-packages", False)],
)
def test_a_files_folder_counts_only_within_the_project(project, here, there, counts):
    project.write("f <- function(x) 1", "m.R")
    for folder in (here, there):
        project.write("1", f"{folder}/k.txt")
    first, second = (digest(project, "m.R:f", [f"{folder}/k.txt"]) for folder in (here, there))
    assert (first != second) == counts


@pytest.mark.parametrize(("source", "counts"), [("mine.fits:f", True), ("mine:f", False)])
def test_the_version_counts_of_the_installed_package_that_holds_the_function(
    project, monkeypatch, source, counts
):
    site = "../site-packages"
    for name in ("mine.py", f"{site}/mine/__init__.py", f"{site}/mine/fits.py"):
        project.write(CODE, name)
    if counts:
        (project / "mine.py").unlink()  # which would hide the package
    project.write("mine", f"{site}/mine.dist-info/top_level.txt")
    standard = [path for path in sys.path if not path.endswith("-packages")]
    monkeypatch.setattr(sys, "path", [str((project / site).resolve()), *standard])
    digests = set()
    for version in (1, 2):
        project.write(f"Name: mine\nVersion: {version}\n", f"{site}/mine.dist-info/METADATA")
        digests.add(digest(project, source))
    assert (len(digests) == 2) == counts


@pytest.mark.parametrize(
    ("file", "fill", "counts"),
    [
        ("solver/missing.py", "mean", True),
        ("estimators/registry.py", "mean", False),
        ("estimators/paper/single.py", "mean", False),
        ("estimators/paper/single.py", "impute", True),  # the default method fills the gaps
    ],
)
def test_a_built_in_task_depends_on_the_library_that_any_fitting_runs(
    project, monkeypatch, file, fill, counts
):
    kendall = Function("Kendall", "Kendall")
    task = task_of(Method("plain", kendall), Method("filled", kendall, fill=fill))
    before, canonical = Sources(project.folder, {}).digest(task), syntax.canonical
    monkeypatch.setattr(
        syntax, "canonical", lambda path, *a: canonical(path, *a) + "x" * (path == PACKAGE / file)
    )
    assert (Sources(project.folder, {}).digest(task) != before) == counts


@pytest.mark.parametrize(
    ("file", "written", "stops"),
    [("k.txt", False, True), ("k.txt", True, False), ("k.R", False, False)],
)
def test_saving_data_again_stops_a_job_unless_the_users_code_writes_them(
    project, file, written, stops
):
    project.write("f <- function(x) 1", "m.R")
    path = project.write("1", file)
    sources, _ = read_code(project, "m.R:f", [file])
    sources.refuse_edits()
    os.utime(path, (0, 0))
    if written:
        mark_written(path)
    with pytest.raises(InputError, match="changed during the run") if stops else nullcontext():
        sources.refuse_edits()
