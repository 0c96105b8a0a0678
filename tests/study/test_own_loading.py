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
import multiprocessing, random

DRAWN = random.random()

def drawn():
    return DRAWN

def f():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(drawn) == DRAWN
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["m.py", "my methods.v2.py", "random.py"])
def test_a_file_of_any_name_loads_alike_in_its_child_processes(project, name):
    project.write(SPAWNS, name)
    assert answer(project, f"{name}:f")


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
