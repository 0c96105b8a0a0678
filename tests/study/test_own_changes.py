"""What counts as a change of a user's code, and what is said when the data cannot be trusted."""

import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import tfm
from project import ERRORS, ROOT, SMALL, study
from tfm.errors import InputError
from tfm.model.generator import Drawn
from tfm.study.run import digests
from tfm.study.run.data import data_hash
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

pytestmark = pytest.mark.slow

FIT = "def f(x, ranks, h0, **options):\n    return [x[0, :, :1], x[0, :2].T]\n"
DRAW = """
import numpy as np
{top}
def draw(rng, n=20, m=0):
    {inside}
    u, v = {loadings}
    return rng.normal(size=(n, 1, 1)) * (u @ v.T) + noise * rng.normal(size=(n, 5, 4)), [u, v]

def f(x, ranks, h0):
    return [x[0, :, :1], x[0, :1].T]
"""
LESS = {"c": {"comparisons": {"kind": "less", "left": "iUP", "right": "own"}}}


def mine(**entry):
    return {**study(methods="own", h0=1), "estimators": {"mine": {"function": "m.py:f", **entry}}}


def drawn(project, top="", inside="noise = 0.1", loadings="np.ones((5, 1)), np.ones((4, 1))"):
    project.write(DRAW.format(top=top, inside=inside, loadings=loadings), "m.py")
    experiment = {"generator": "g", "methods": ["iUP", "own"], "tables": {"t": {}}}
    return {
        "generators": {"g": {"function": "m.py:draw"}},
        "estimators": {"first": "m.py:f"},
        "experiments": {"small": experiment},
    }


def troubles():
    return "\n".join(read_metadata(Metadata, ERRORS).troubles())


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
    edited = ROOT / "src/tfm/fitting/forecasting.py"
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


def test_methods_that_saw_different_data_are_never_compared(compute, project):
    content = drawn(project, inside="noise = float(open('noise.txt').read())")
    project.write("2", "noise.txt")
    compute(content, 3)
    assert "g read noise.txt during its calls" in troubles()
    scenario = project.errors().scenario[0]
    project.write("1", "noise.txt")
    with pytest.raises(InputError, match="has changed since it made"):
        tfm.regenerate(scenario, 0)

    content["estimators"]["second"] = "m.py:f"
    with pytest.raises(InputError, match=r"and second saw different data in replicate 0.*`watch`"):
        compute(content, 3)
    content["generators"]["g"]["watch"] = "noise.txt"
    compute(content, 3)
    rows = project.errors()
    assert list(rows.groupby("replicate").data_hash.nunique()) == [1] * 3
    assert list(rows.query("method == 'first'").error) == list(
        rows.query("method == 'second'").error
    )


def test_loading_is_seeded_and_what_cannot_be_is_refused(compute, project):
    top = "import random\nU = np.random.normal(size=(5, 1)) + random.random() + hash('a') % 7"
    content = drawn(project, top, loadings="U, np.ones((4, 1))")
    found = []
    for seed in (0, 1):
        compute(content, 2, seed=seed)
        assert project.errors().data_hash.nunique() == 2
        found += [tfm.regenerate(project.errors().scenario[0], i).loadings[0] for i in (0, 1)]
    assert [np.array_equal(u, found[0]) for u in found] == [True, True, False, False]

    top = "U = np.random.default_rng().normal(size=(5, 1))"
    with pytest.raises(InputError, match=r"different data.*default_rng\(\) and parallel workers"):
        compute(drawn(project, top, loadings="U, np.ones((4, 1))"), 2)


def test_equal_replicates_are_reported_and_decide_nothing(compute, project, table):
    content = drawn(project, inside="noise, rng = 0.1, np.random.default_rng(1)")
    content["experiments"]["small"] |= {"parameters": {"n": [20, 40]}, "slope": "n"}
    plan = compute({**content, "claims": LESS, "leaderboard": {}}, 12)
    assert "11 of 12 replicates have the same data" in troubles()
    assert "np.random.seed" in troubles()
    claims = table(plan, "claims")
    assert (set(claims.verdict), set(claims.note)) == (
        {"inconclusive"},
        {"replicates have equal data"},
    )
    summary = pd.read_csv("results/summary.csv")
    assert summary[["mean_se", "mean_low", "median_high"]].isna().all(axis=None)
    assert summary["median"].notna().all()
    assert pd.read_csv("figures/small_t.csv").filter(like="_se").isna().all(axis=None)
    for file in ("figures/small_t.tex", "results/leaderboard.tex"):
        text = (project / file).read_text()
        assert ("repeat one data set" in text, "textbf" in text) == (True, False)
    assert pd.read_csv("results/slopes.csv").low.isna().all()
    assert set(pd.read_csv("results/leaderboard.csv").standing) == {"open"}
    assert "same data" in (project / "results/claims.md").read_text()


@pytest.mark.parametrize("gap", [False, True])
@pytest.mark.parametrize("mean", [0, 1e6])
def test_the_hash_tells_one_cell_and_not_the_last_bits(gap, mean):
    rng = np.random.default_rng(0)
    x, loadings = mean + rng.normal(size=(50, 6, 5)), (np.eye(6)[:, :1], np.eye(5)[:, :1])
    x[3, 2, 1] = np.nan if gap else mean
    known = data_hash(Drawn(x, loadings))
    assert data_hash(Drawn(np.asfortranarray(x) * (1 + 1e-15 * (not mean)), loadings)) == known
    others = [x[::-1], x[:, ::-1], x[:-1], *(x.copy() for _ in range(3))]
    others[3][7, 1, 1] += 0.01 + 1e-4 * mean
    others[4][7, 1, 1] = np.nan
    others[5][3, 2, 1] = mean if gap else np.nan
    hashes = [data_hash(Drawn(other, loadings)) for other in others]
    hashes += [known, data_hash(Drawn(x, (np.eye(6)[:, 1:2], loadings[1])))]
    assert len(set(hashes)) == len(hashes)


def test_the_hash_of_constant_loadings_is_not_that_of_rounding_noise():
    x = np.random.default_rng(0).normal(size=(9, 5))
    for u in (np.ones((5, 1)) / np.sqrt(5), np.eye(5)[:, :1]):
        near = np.nextafter(u, 2) + 1e-17 * np.arange(5)[:, None]
        assert data_hash(Drawn(x, (u,))) == data_hash(Drawn(x, (near,)))


def test_a_large_mean_does_not_make_replicates_equal():
    series = 1e9 + np.random.default_rng(0).normal(size=(100, 20, 5))
    assert len({data_hash(Drawn(x, (np.ones((5, 1)),))) for x in series}) == 100


def test_the_hash_is_part_of_the_format():
    x = np.arange(24.0).reshape(4, 3, 2) ** 2
    assert data_hash(Drawn(x, (np.ones((3, 1)), np.eye(2)))) == "d608e34e0133-a2842c"


def test_results_without_a_hash_open_and_say_what_they_cannot_confirm(compute, project):
    compute(drawn(project), 2)
    pq.write_table(pq.read_table(ERRORS).drop_columns("data_hash"), ERRORS)
    with pytest.warns(UserWarning, match="has no hash"):
        assert tfm.regenerate(project.errors().scenario[0], 1).x.shape == (20, 5, 4)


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


@pytest.mark.parametrize("at_first", [False, True])
def test_a_functions_own_cache_is_no_input_unless_someone_else_changes_it(
    compute, project, at_first
):
    top = "import os\nmemo = open('memo').read() if os.path.exists('memo') else ''\n"
    project.write(top + FIT.replace("return", "open('memo', 'a').write('.'); return"), "m.py")
    if at_first:
        project.write(".", "memo")
    content = {**mine(), **study(methods="own", T=[40, 50, 60])}
    first, second, third = (compute(content, 2).blocks for _ in range(3))
    assert (first == second, second == third, troubles()) == (True, True, "")
    project.write("by hand", "memo")
    edited = compute(content, 2).blocks
    assert compute(content, 2).blocks == edited != third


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
    assert compute(content, 2).blocks == compute(content, 2).blocks
