"""What counts as a change of a user's code."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import tfm
from own_code import FIT, drawn, mine, troubles
from project import ERRORS, ROOT, SMALL, study
from tfm.errors import InputError
from tfm.study.run import digests
from tfm.study.run.simulate import simulate
from tfm.study.run.workflow import messages
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("top", "file"),
    [
        ("import sys; sys.path.insert(0, 'lib'); import helper", "lib/helper.py"),
        ("import sys; sys.path.insert(0, '../beside'); import helper", "../beside/helper.py"),
        ("import importlib; importlib.import_module('hel' + 'per')", "helper.py"),
        ("import runpy; runpy.run_path('lib/helper.py')", "lib/helper.py"),
        ("open('.data/k.txt')", ".data/k.txt"),
        ("import numpy; numpy.memmap('k.bin')", "k.bin"),
        ("import pandas; pandas.read_csv('data/tuning.csv')", "data/tuning.csv"),
    ],
)
def test_the_digest_covers_what_loading_reads(plan_of, project, top, file):
    project.write(f"{top}\nprint('loaded', file=open('notes.txt', 'a'))\n{FIT}", "m.py")
    project.write("k = 2\n", file)
    before = plan_of(mine()).blocks
    project.write("k = 1\n", "unread.py")
    assert plan_of(None).blocks == before
    project.write("k = 0\n", file)
    assert plan_of(None).blocks != before


def test_a_moved_project_and_a_comment_recompute_nothing(plan_of, project):
    project.write("import helper\n" + FIT, "m.py")
    project.write("k = 2\n", "helper.py")
    before = plan_of(mine()).blocks
    shutil.copytree(project.folder, moved := project.folder.parent / "moved")
    (moved / "helper.py").write_text("k = 2  # tuned\n")
    assert plan_of(None, study=str(moved / "study.yaml")).blocks == before


def test_a_file_read_in_a_call_is_named_and_watch_is_the_cure(compute, plan_of, project):
    project.write(FIT.replace("return", "open('lib/k.txt').read(); import lazy; return"), "m.py")
    for name in ("lib/k.txt", "lazy.py"):
        project.write("k = 1", name)
    compute(mine(), 2)
    assert "mine read lazy.py, lib/k.txt during its calls" in troubles()
    assert troubles().endswith('watch: ["lazy.py", "lib/k.txt"]')

    seen = [compute(mine(watch=["lazy.py", "lib/"]), 2).blocks]
    assert not troubles()
    assert plan_of(mine(watch=["lib", "lazy.py"]), replicates=2).blocks == seen[0]
    for name in ("lib/k.txt", "lazy.py", "lib/deep/new.txt"):
        project.write("k = 2", name)
        seen.append(plan_of(None, replicates=2).blocks)
        assert seen[-1] not in seen[:-1]
    assert compute(mine(watch="."), 2).blocks == plan_of(None, replicates=2).blocks
    with pytest.raises(InputError, match=r"estimators\.mine.*watch = lbi: there is no"):
        plan_of(mine(watch="lbi"))


def test_a_metric_that_imports_nothing_depends_on_tfm(plan_of, project, monkeypatch):
    project.write("def ahead(fit, truth):\n    return fit.forecast(1).sum()\n", "m.py")
    content = {**study(methods="UP", metrics="ahead"), "metrics": {"ahead": "m.py:ahead"}}
    before, canonical = plan_of(content).blocks, digests.syntax.canonical
    edited = ROOT / "src/tfm/inference/forecasting.py"
    monkeypatch.setattr(
        digests.syntax, "canonical", lambda p, *a: canonical(p, *a) + "x" * (p == edited)
    )
    assert plan_of(None).blocks != before


def test_a_timeout_a_label_and_the_order_of_keys_recompute_nothing(plan_of, compute, project):
    def turned(value):
        return {k: turned(v) for k, v in reversed(value.items())} if type(value) is dict else value

    content = drawn(project)
    project.write(FIT.replace("x[0, :2]", "x[options['a'], :1]"), "fit.py")
    content["estimators"] = {"t": {"function": "fit.py:f", "options": {"a": [1, 2], "b": [3, 4]}}}
    experiment = content["experiments"]["small"]
    experiment |= {"parameters": {"n": 9, "m": 1}, "metrics": ["trace_error", "rank"]}
    content["experiments"]["other"] = {**experiment, "tol": 0.1}
    blocks, first = set(compute(content, 2).blocks), project.errors()

    experiment["metrics"].reverse()
    content["estimators"]["t"] |= {"timeout": 60, "label": "Tuned"}
    content["generators"]["g"]["timeout"] = 60
    written = project.blocks()
    assert set(compute(turned(content), 2).blocks) == blocks
    assert project.blocks() == written
    keys = ["experiment", "a", "b", "mode", "replicate"]
    columns = [*keys, "error", "trace_error", "rank"]
    second = project.errors()
    assert "t(b=3, a=1)" in set(second.method)
    first, second = (rows.sort_values(keys, ignore_index=True)[columns] for rows in (first, second))
    pd.testing.assert_frame_equal(first, second)


def test_a_longer_timeout_repeats_the_calls_that_ran_out_of_time(compute, plan_of, project):
    body = (
        "open('calls', 'a').write('.'); __import__('time').sleep(2 * int(x[0, 0, 0] > 0)); return"
    )
    project.write(FIT.replace("return", body), "m.py")
    compute(mine(timeout=0.5), 6)
    late = project.errors().query("mode == 1").error.isna().sum()
    assert 0 < late < 5
    for timeout in (0.5, 0.1):
        plan = plan_of(mine(timeout=timeout), replicates=6)
        assert not plan.job(plan.blocks[0]).is_retry
    compute(mine(timeout=60), 6)
    assert project.errors().error.notna().all()
    assert len((project / "calls").read_text()) == 6 + late


@pytest.mark.parametrize("h0", [[1, 2], [2, 3]])
def test_adding_a_metric_changes_no_other_number(compute, project, h0):
    methods = ["pre-averaged", "iTOPUP", "TIPUP", "wUP", "PE"]
    found = []
    for metrics in ("error", "seconds"):
        compute(study(methods=methods, h0=h0, metrics=metrics, dims=[8, 8], lam=0.5), 2)
        found.append(project.errors().error)
    np.testing.assert_allclose(*found, rtol=1e-12)


def test_provenance_names_the_libraries_that_users_code_loads(compute, project):
    project.write("import yaml\n" + FIT.replace("return", "import openpyxl; return"), "m.py")
    compute({**mine(), "experiments": {"small": {**SMALL, "methods": ["UP", "own"]}}}, 1)
    versions = read_metadata(Metadata, ERRORS).versions()
    assert versions["PyYAML"] == __import__("yaml").__version__
    assert versions["openpyxl"] == __import__("openpyxl").__version__
    assert versions["numpy"] == np.__version__


def test_results_from_before_a_change_of_an_unwatched_file_are_called_out_of_date(compute, project):
    project.write(FIT.replace("return", "open('k.txt').read(); return"), "m.py")
    project.write("1", "k.txt")
    compute(mine(), 4)
    project.write("2", "k.txt")
    assert "out of date" in troubles()
    compute(mine(), 2)
    assert "out of date" not in troubles()
    compute(mine(), 4)
    assert "out of date: they were computed before a change of k.txt" in troubles()


POOL = """
import multiprocessing, time

def one(_):
    import helper

def f(x, ranks, h0):
    {}
    return [x[0, :, :1], x[0, :2].T]
"""


@pytest.mark.parametrize(
    "body",
    [
        "multiprocessing.get_context('fork').Pool(1).map(one, [1])",
        "multiprocessing.get_context('spawn').Pool(1).map(one, [1])",
        "one(1); import os; os._exit(1)",
    ],
)
def test_a_file_read_by_a_worker_or_before_a_crash_is_named(compute, project, body):
    project.write(POOL.format(body), "m.py")
    project.write("k = 1", "helper.py")
    compute(mine(), 1)
    assert "mine read helper.py during" in troubles()


def chosen(compute, project):
    """The column of x that `PICK` took, which its error tells."""
    compute({**mine(), **study(methods="own", h0=1, T=[40, 50])}, 1)
    row = project.errors().iloc[0]
    data = tfm.regenerate(row.scenario, 0)
    errors = [tfm.subspace_distance(data.x[0, :, k], data.loadings[0]) for k in range(4)]
    return int(np.isclose(errors, row.error).argmax())


PICK = "def f(x, ranks, h0):\n    {}\n    return [x[0, :, [K]].T, x[0, :2].T]\n"


def test_a_cache_that_the_calls_fill_never_brings_back_older_results(compute, project):
    top = "import os\nK = int(open('cache' if os.path.exists('cache') else 'k').read())\n"
    project.write(top + PICK.format("open('cache', 'w').write(str(K))"), "m.py")
    older = project.write("1", "older")
    for k in (3, 2):
        project.write(str(k), "k")
        (project / "cache").unlink(missing_ok=True)
        assert [chosen(compute, project) for _ in range(2)] == [k, k]
    older.replace(project / "cache")  # which keeps its date
    assert chosen(compute, project) == 1


def test_a_file_that_loading_reads_and_rewrites_counts(compute, project):
    top = "K = int(open('k').read())\nwith open('k', 'w') as file: file.write(str(K))\n"
    project.write(top + PICK.format("pass"), "m.py")
    for k in (3, 1):
        project.write(str(k), "k")
        assert chosen(compute, project) == k


def test_a_log_under_watch_stops_no_run_and_is_named(compute, plan_of, project):
    project.write("", "lib/input")
    project.write(FIT.replace("return", "open('lib/log', 'a').write('.'); return"), "m.py")
    content = {**mine(watch="lib"), **study(methods="own", T=[40, 50])}
    for _ in range(2):
        compute(content, 2)
    assert "your code writes lib/log" in list(messages.recomputed(plan_of(None)))[1]


def test_a_cache_that_only_the_calls_use_recomputes_nothing(compute, project):
    body = "open('memo', 'a').write('.'); open('memo').read(); return"
    project.write(FIT.replace("return", body), "m.py")
    content = {**mine(), **study(methods="own", T=[40, 50])}
    assert (compute(content, 2).blocks, troubles()) == (compute(content, 2).blocks, "")


def test_a_cache_made_at_loading_counts_by_its_content(plan_of, project):
    top = "import os, shutil\nos.path.exists('cache') or shutil.copy('k', 'cache')\nopen('cache')\n"
    project.write(top + FIT, "m.py")
    found = []
    for k in "12":
        project.write(k, "k")
        found += [plan_of(mine()).blocks, plan_of(None).blocks]
        (project / "cache").unlink()
    assert found[0] == found[1] != found[2] == found[3]


def test_a_file_opened_at_loading_and_written_in_calls_stops_nothing(compute, project):
    write = "work.write('.'); work.flush(); return"
    project.write("work = open('work', 'r+')\n" + FIT.replace("return", write), "m.py")
    project.write("", "work")
    content = {**mine(), **study(methods="own", T=[40, 50])}
    for _ in range(2):
        compute(content, 2)
        assert project.errors().error.notna().all()


@pytest.mark.parametrize(
    "top",
    [
        "with open('k', 'a+') as file: file.seek(0); K = int(file.read())\n",
        "import shutil\nK = int(open(shutil.copy('k', 'used')).read())\n",
    ],
)
def test_a_file_counts_however_loading_reads_it(compute, project, top):
    project.write(top + PICK.format("pass"), "m.py")
    for k in (3, 1):
        project.write(str(k), "k")
        assert chosen(compute, project) == k


def test_a_watched_database_and_new_files_under_watch_stop_no_run(plan_of, project):
    write = "db = sqlite3.connect('lib/db'); db.execute('insert into t values (1)'); db.commit()"
    project.write("import sqlite3\n" + FIT.replace("return", f"{write}; return"), "m.py")
    (project / "lib").mkdir()
    with closing(sqlite3.connect("lib/db")) as database:
        database.execute("create table t (a)")
    plan = plan_of({**mine(watch="lib"), **study(methods="own", T=[40, 50])}, replicates=2)
    for number, job in enumerate(map(plan.job, plan.blocks)):
        project.write("as another job's call would", f"lib/{number}.log")
        simulate(job.task, job.block)
    assert len(project.blocks()) == 2
