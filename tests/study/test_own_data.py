"""What is said when a user's generator gives data that cannot be trusted."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import tfm
from own_code import drawn, troubles
from project import ERRORS, study
from tfm.errors import InputError
from tfm.model.generator import Drawn
from tfm.study.run.data import data_hash

LESS = {"c": {"comparisons": {"kind": "less", "left": "iUP", "right": "own"}}}


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_results_without_a_hash_open_and_say_what_they_cannot_confirm(compute, project):
    compute(drawn(project), 2)
    pq.write_table(pq.read_table(ERRORS).drop_columns("data_hash"), ERRORS)
    with pytest.warns(UserWarning, match="has no hash"):
        assert tfm.regenerate(project.errors().scenario[0], 1).x.shape == (20, 5, 4)


def test_regenerate_refuses_what_the_results_do_not_hold(compute, project):
    compute(study(methods="UP", h0=1), 2)
    scenario = project.errors().scenario[0]
    assert tfm.regenerate(scenario, 1).x.shape == (40, 5, 4)
    with pytest.raises(InputError, match="has replicates 0 to 1"):
        tfm.regenerate(scenario, 2)
    with pytest.raises(InputError, match=f"did you mean '{scenario}'"):
        tfm.regenerate(scenario[:-1], 0)

    table = pq.read_table(ERRORS)
    column = table.column_names.index("data_hash")
    pq.write_table(table.set_column(column, "data_hash", [["other"] * len(table)]), ERRORS)
    with pytest.raises(
        InputError, match=r"not the data of the results: NumPy or tfm .* restore it$"
    ):
        tfm.regenerate(scenario, 1)
