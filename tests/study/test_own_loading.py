"""A user's code is loaded as Python would load it."""

import py_compile
import subprocess
import sys

import pytest

from own_code import FIT, mine
from tfm.study.design.method import Function
from tfm.study.run.own import calls
from tfm.study.run.own.calls import Caller


def answer(project, source):
    with Caller(project.folder, 0) as caller:
        return caller.call(Function("mine", source), "0", (), {})[0]


@pytest.mark.parametrize("source", ["methods.py:which", "mypkg:which"])
def test_a_package_beside_the_code_goes_before_an_installed_one(project, monkeypatch, source):
    for folder, number in (("site-packages/mypkg", 1), ("mypkg", 2)):
        project.write(f"def which():\n    return {number}\n", f"{folder}/__init__.py")
    project.write("from mypkg import which\n", "methods.py")
    monkeypatch.setenv("PYTHONPATH", str(project / "site-packages"))
    monkeypatch.syspath_prepend(project / "site-packages")
    assert answer(project, source) == 2


CACHES = """
import pickle

class Tuning:
    k = 3

def f():
    import helper
    with open({path!r}, "wb") as file:
        pickle.dump(Tuning(), file)
    return helper.m.Tuning is Tuning
"""


def test_a_file_is_the_module_of_its_own_name_so_its_caches_work_elsewhere(project):
    """A pickle names a class by its module, as Numba's cache does."""
    project.write(CACHES.format(path=str(project / "cache")), "m.py")
    project.write("import m\n", "helper.py")
    assert answer(project, "m.py:f")
    script = "import pickle; print(pickle.load(open('cache', 'rb')).k)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=project.folder) == b"3\n"


SPAWNS = """
import pickle, random, subprocess, sys

DRAWN = random.random()

def drawn():
    return DRAWN + int(open({data!r}).read())

def f():
    # As multiprocessing and joblib do it: a new Python gets this one's path, and a pickle.
    script = f"import pickle, random, sys; sys.path = {{sys.path!r}}"
    script += "; print(pickle.load(sys.stdin.buffer)())"
    command = [sys.executable, "-P", "-c", script]
    return float(subprocess.check_output(command, input=pickle.dumps(drawn))) == DRAWN + 1
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["m.py", "my methods.v2.py", "random.py"])
def test_a_file_of_any_name_is_seeded_and_observed_in_its_child_processes(project, name):
    project.write(SPAWNS.format(data=str(project.write("1", "k.txt"))), name)
    with Caller(project.folder, 0) as caller:
        assert caller.call(Function("mine", f"{name}:f"), "0", (), {})[0]
        assert "k.txt" in caller.read[f"{name}:f"]


def test_a_neighbour_named_like_a_module_of_pythons_does_not_stop_the_worker(project):
    project.write("", "secrets.py")
    project.write("def f():\n    return 2\n", "m.py")
    assert answer(project, "m.py:f") == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("last_line", "counts"),
    [
        ("import plain", False),
        ("import helper", True),
        ("import pickle; pickle.load(open('chosen', 'rb'))", True),
    ],
)
def test_the_other_functions_of_a_file_count_if_something_refers_to_it(
    plan_of, project, last_line, counts
):
    project.write("k = 1", "plain.py")
    project.write("def run():\n    from m import start\n", "helper.py")
    project.write("cm\nstart\n.", "chosen")
    blocks = []
    for k in (0, 2):
        project.write(f"def start():\n    return {k}\n{FIT}{last_line}\n", "m.py")
        blocks.append(plan_of(mine()).blocks)
    assert (blocks[0] != blocks[1]) == counts


def test_bytecode_that_python_has_cached_is_not_trusted(project):
    path = project.write("def f():\n    return 1\n", "m.py")
    py_compile.compile(path, invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH)
    project.write("def f():\n    return 2\n", "m.py")
    assert answer(project, "m.py:f") == 2


@pytest.mark.parametrize(("patience", "named"), [(0.5, True), (600, False)])
def test_a_file_that_is_slow_to_load_is_named(
    plan_of, project, capsys, monkeypatch, patience, named
):
    monkeypatch.setattr(calls, "SLOW_LOADING", patience)
    project.write(f"import time; time.sleep(0.6)\n{FIT}", "m.py")
    plan_of(mine())
    assert ("Waiting for m.py to load" in capsys.readouterr().err) == named


POOL = """
import multiprocessing, helper

def f():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(helper.drawn) == helper.drawn()
"""


@pytest.mark.slow
@pytest.mark.parametrize("source", ["m.py:f", "m:f"])
def test_a_child_of_multiprocessing_is_seeded_whatever_its_task(project, source):
    project.write(POOL, "m.py")
    project.write("import random\nX = random.random()\ndef drawn():\n    return X\n", "helper.py")
    assert answer(project, source)
