"""What comes back from a call of a user's function, and which of its files count."""

import sys
from pathlib import Path

import numpy as np
import pytest

import tfm
from project import Project
from tfm.errors import InputError, JobError
from tfm.study.design.method import Function
from tfm.study.run import machine
from tfm.study.run.outside import Failure
from tfm.study.run.own.calls import Caller
from tfm.study.run.own.files import of_project, watched, with_late_imports
from tfm.study.run.own.loading import locate, package_of

CODE = """
import errno, os, sqlite3, subprocess, time, types, warnings
import numpy as np

os.chdir(os.path.dirname(__file__))

def throw(error, cause=None):
    raise error from cause

def f(expression):
    return eval(expression)
"""


@pytest.fixture(scope="module")
def caller(tmp_path_factory):
    """One process serves all the tests, since its start is what takes time."""
    project = Project(tmp_path_factory.mktemp("calls"))
    project.write(CODE, "m.py")
    for name in ("read", "kept", "changed"):
        project.write("", name)
    with Caller(project.folder, 0) as caller:
        yield caller


def evaluate(caller, expression, timeout=None):
    return caller.call(Function("f", "m.py:f", timeout), "0", (expression,), {})[0]


@pytest.mark.parametrize(
    ("expression", "answer"),
    [
        ("(n for n in (1, None))", [1, None]),
        ("types.SimpleNamespace(loadings=(1, 2))", [1, 2]),
        ("types.SimpleNamespace(x=0, loadings=[1], signal=None)", [0, [1], None]),
        ("np.array([1, None])", [1, None]),
    ],
)
def test_an_answer_comes_back_as_plain_data(caller, expression, answer):
    assert evaluate(caller, expression) == answer


@pytest.mark.parametrize(
    ("expression", "message", "cause"),
    [
        ("{}", "ValueError: returned dict, not numbers", "own"),
        ("object()", "ValueError: returned object, not numbers", "own"),
        ("np.empty(2**50)", "^MemoryError: Unable to allocate", "memory"),
        ("throw(OSError(errno.ENOMEM, ''))", "OSError", "memory"),
        ("throw(subprocess.CalledProcessError(137, ''))", "137", "memory"),
        ("throw(subprocess.CalledProcessError(127, ''))", "127", "surroundings"),
        ("throw(subprocess.CalledProcessError(1, ''))", "status 1", "own"),
        ("throw(OSError(errno.ENOSPC, ''))", "OSError", "disk"),
        ("throw(KeyError(), ImportError())", "KeyError", "surroundings"),
    ],
)
def test_a_failure_tells_whose_fault_it_is(caller, expression, message, cause):
    with pytest.raises(Failure, match=message) as raised:
        evaluate(caller, expression)
    assert raised.value.cause == cause


def test_only_a_full_disk_or_memory_that_can_grow_stops_a_job(caller):
    caller.stop_if_fatal(Failure("", "memory"), "")
    with pytest.raises(OSError, match="no room"):
        caller.stop_if_fatal(Failure("no room", "disk"), "")
    growing = Caller(Path(), 0, can_grow=True)
    growing.stop_if_fatal(Failure("", "own"), "")
    with pytest.raises(JobError, match="To see it: the command"):
        growing.stop_if_fatal(Failure("", "memory"), "the command")


def test_a_call_is_timed_and_its_warnings_libraries_and_memory_are_noted(caller):
    body = "[warnings.warn('a'), warnings.warn('a'), time.sleep(0.02), __import__('yaml').x]"
    with pytest.raises(Failure):
        evaluate(caller, body)
    assert (caller.take_warnings(), caller.take_warnings()) == (2, 0)
    assert caller.software == {"PyYAML": __import__("yaml").__version__}
    assert 10 < caller.peak_mb < machine.usable_mb() < 10**8
    _, seconds = caller.call(Function("f", "m.py:f"), "0", ("time.sleep(0.02)",), {})
    assert 0.02 <= seconds < 60


def test_files_count_as_read_unless_the_call_has_written_them_first(caller):
    def read():
        return caller.read["m.py:f"] - {"m.py"}  # which any traceback reads

    evaluate(caller, "[open('read').close(), open('kept', 'r+').close()]")
    assert (read(), caller.wrote) == ({"read", "kept"}, False)
    evaluate(caller, "[open('changed', 'r+').close(), os.utime('changed', (0, 0))]")
    assert caller.wrote
    evaluate(caller, "[open('a', 'w+').close(), os.rename('a', 'b'), open('b').close()]")
    evaluate(caller, "[sqlite3.connect('new').close(), sqlite3.connect('read').close()]")
    assert read() == {"read", "kept", "changed"}


def test_a_call_that_passes_its_timeout_is_ended_and_the_next_has_a_new_process(caller):
    first = evaluate(caller, "os.getpid()", timeout=60)
    with pytest.raises(Failure, match=r"no answer within 0\.1 s") as raised:
        evaluate(caller, "time.sleep(60)", timeout=0.1)
    assert raised.value.cause == "timeout"
    assert evaluate(caller, "os.getpid()") != first


def test_a_source_is_found_without_running_it(project):
    for name in ("pkg/__init__.py", "pkg/sub/__init__.py", "pkg/sub/m.py", "alone.py"):
        project.write("raise SystemExit", name)
    for source, file, package in (
        ("pkg.sub.m:f", "pkg/sub/m.py", "pkg"),
        ("pkg.sub:f", "pkg/sub/__init__.py", "pkg"),
        ("alone:f", "alone.py", "alone.py"),
        ("pkg/sub/m.py:f", "pkg/sub/m.py", "pkg/sub/m.py"),
    ):
        assert locate(source, project.folder) == (project / file, "f")
        assert package_of(source, project.folder) == project / package
    for source, message in (
        (":f", "write it as"),
        ("alone.py:1", "write it as"),
        ("absent.py:f", "there is no file"),
        ("pkg.absent.m:f", "there is no module"),
        ("pkg/sub:f", "there is no module"),
        ("sys:f", "there is no module"),
    ):
        with pytest.raises(InputError, match=message):
            locate(source, project.folder)


def test_the_projects_files_are_the_users_and_those_installed_from_source(project):
    site = "../site-packages"
    for name, installer in (("source", "pip"), ("conda", "conda"), ("index", None)):
        project.write(f"Name: {name}", f"{site}/{name}-1.dist-info/METADATA")
        project.write(f"{name}/m.py,,", f"{site}/{name}-1.dist-info/RECORD")
        if installer:
            project.write("{}", f"{site}/{name}-1.dist-info/direct_url.json")
            project.write(installer, f"{site}/{name}-1.dist-info/INSTALLER")
    own = {"m.py", ".data/k", "../beside/k", f"{site}/source/m.py", f"{site}/named/m.py"}
    others = {".git/HEAD", "a.egg-info/PKG-INFO", "../.hidden/k"}
    others |= {f"{site}/index/m.py", f"{site}/conda/m.py"}
    files = [project.write("def f():\n    from . import late", name) for name in own | others]
    files += [
        project / "absent",
        np.__file__,
        tfm.__file__,
        Path(sys.prefix, "lib"),
        "/etc/profile",
    ]
    assert of_project(files, project.folder, (project / site / "named").resolve()) == own

    for name in ("late.py", f"{site}/named/late.py"):
        project.write("", name)
    assert with_late_imports(own, project.folder) - own == {f"{site}/named/late.py"}


def test_a_watched_folder_leaves_out_hidden_files_and_the_runs_outputs(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    for name in ("a", "lib/b", ".hidden", "lib/__pycache__/c", "results/mine/d"):
        project.write("", name)
    assert set(watched(["."], project.folder)) == {"a", "lib/b"}
    assert list(watched([".hidden", "results/mine"], project.folder)) == [
        ".hidden",
        "results/mine/d",
    ]
