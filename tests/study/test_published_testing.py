"""Testing a run against published boxes."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

from project import ERRORS, ROOT, SMALL
from tfm.study.analysis.published import quantile_p_value
from tfm.study.plots.published import draw_agreement
from tfm.study.store.findings import Findings

HEADER = "experiment,method,h0,q1,median,q3,replicates"
N = 39


def even(row):
    """The errors 0.01 to 0.39, whose quartiles are 0.105, 0.2 and 0.295."""
    return (row.replicate + 1) / 100


def test_the_p_value_is_that_of_a_rank_among_all_the_replicates():
    """All 20 orders of three published values and three of ours are equally likely. The published
    median has none of ours below it in 4 of them."""
    ours = np.array([1.0, 2.0, 3.0])
    found = [quantile_p_value(ours, value, 0.5, 3) for value in (0.5, 1.5, 3.5, 1.0)]
    assert found == pytest.approx([2 * 4 / 20, 1, 2 * 4 / 20, 1])
    # The first quartile of five values is the second. Below it lie k of our three in
    # C(k + 1, 1) C(6 − k, 3) of the 56 orders.
    assert quantile_p_value(ours, 3.5, 0.25, 5) == pytest.approx(2 * 4 / 56)
    assert quantile_p_value(ours, 2.5, 0.25, 5) == pytest.approx(2 * (12 + 4) / 56)
    assert quantile_p_value(np.ones(50), 1.0, 0.25, 100) == 1


@pytest.mark.parametrize("n", [100, 1000])
def test_values_from_the_right_law_are_accepted_at_the_stated_rate(n):
    """The law is that of a method which either finds the space or misses it."""
    rng, trials = np.random.default_rng(0), 4000

    def draw(size):
        found = rng.lognormal(-2, 0.3, size)
        return np.where(rng.random(size) < 0.5, found, rng.normal(0.96, 0.005, size))

    for share in (0.25, 0.5, 0.75):
        published = np.quantile(draw((trials, 100)), share, axis=1)
        p = np.array([quantile_p_value(draw(n), value, share, 100) for value in published])
        for level in (0.05, 0.01):
            # A count is discrete, so the test may reject up to a third less often than its level.
            least = stats.binom.ppf(1e-4, trials, 2 / 3 * level)
            assert least <= (p <= level).sum() <= stats.binom.isf(1e-4, trials, level)


def test_a_box_differs_if_one_value_is_rejected_and_beyond_the_allowance(plant, table, with_rows):
    def error(row):
        return 0.9 + row.replicate / 1e5 if row.method == "iUP" else even(row)

    content = with_rows(
        HEADER,
        "small,UP,1,0.1,0.2,0.3,100",
        "small,UP,2,0.1,0.2,0.6,100",
        "small,iUP,1,,0.908,,100",  # above all of ours, but within 1%
        "small,iUP,2,,0.91,,100",
    )
    rows = table(plan := plant(content, N, error), "published")
    assert list(rows.agrees) == [True, False, True, False]
    assert list(rows.loc[0, ["q1", "median", "q3"]]) == pytest.approx([0.105, 0.2, 0.295])
    assert list(rows.loc[1, ["published_q3", "published_replicates", "replicates"]]) == [
        0.6,
        100,
        N,
    ]
    assert rows.p_q3[1] == pytest.approx(2 * stats.betabinom.pmf(N, N, 75.25, 25.75))
    assert list(rows.level) == pytest.approx([0.05 / 8] * 4)
    assert Findings.read(plan.paths.findings).published == [
        "Published boxes that agree with this run: 2 of 4.",
        "Published values within their 95% limits: 5 of 8 (62%).",
        "Those that differ: iUP in small at T = 40, lam = 3, h0 = 2. "
        "UP in small at T = 40, lam = 3, h0 = 2.",
        "This run has far fewer replicates, so only a large difference can show.",
    ]


def test_a_value_outside_its_95_percent_limits_may_still_agree(plant, table, with_rows):
    lines = [f"small,{method},{h0},0.1,0.2,0.3,39" for method in ("UP", "iUP") for h0 in (1, 2)]
    rows = table(
        plant(with_rows(HEADER, "small,UP,1,,0.295,,39", *lines[1:]), N, even), "published"
    )
    assert rows.level[0] < rows.p_median[0] < 0.05
    assert rows.agrees.all()


def test_a_box_whose_calls_mostly_failed_is_not_judged(plant, table, with_rows):
    content = with_rows(HEADER, "small,UP,1,,0.1,,20", "small,UP,2,,0.1,,20")
    plan = plant(content, 20, lambda row: None if row.replicate < 8 + row.h0 else 0.1)
    rows = table(plan, "published")
    assert list(rows.agrees.astype(object).fillna("")) == [True, ""]
    assert rows.note[1] == "half of the replicates or more have no value"
    first, *_, last = Findings.read(plan.paths.findings).published
    assert (first[-7:], last) == (
        "1 of 1.",
        "Published medians that this run cannot judge: 1; see published.csv.",
    )


@pytest.mark.parametrize(("replicates", "agrees"), [(5, ""), (6, False)])
def test_a_box_that_could_not_differ_is_not_said_to_agree(
    plant, table, with_rows, replicates, agrees
):
    """A median beyond five values has p = 0.068, and beyond six p = 0.036."""
    rows = table(plant(with_rows(HEADER, "small,UP,1,,0.99,,100"), replicates, even), "published")
    assert list(rows.agrees.astype(object).fillna("")) == [agrees]
    draw_agreement("results/published.csv", ["glance.png"])
    assert Path("glance.png").exists()
    assert Findings.read("results/report/findings.json").boxes == (agrees is False)


def test_selecting_experiments_changes_no_level(compute, table, with_rows):
    content = with_rows(HEADER, "small,UP,1,,0.2,,9", "other,UP,1,0.1,0.2,0.3,9")
    content["experiments"]["other"] = SMALL
    rows = table(compute(content, 3, experiments="small"), "published")
    assert rows[["experiment", "level"]].to_numpy().tolist() == [["small", 0.05 / 4]]


@pytest.mark.slow
def test_a_run_ends_with_the_agreement_and_follows_an_edit_of_the_file(project, with_rows):
    project.write(with_rows(HEADER, "small,UP,1,,1,,100"))
    last_lines = project.run(replicates=20).rpartition("\n\n")[2]
    assert last_lines.startswith("Published medians that agree with this run: 0 of 1.")
    drawn = [project / f"figures/{name}.png" for name in ("small_errors", "published")]
    before, blocks = [path.read_bytes() for path in drawn], project.blocks()
    median = project.errors().query("method == 'UP' and mode == 1 and h0 == 1").error.median()
    with_rows(HEADER, f"small,UP,1,,{median},,100")
    assert "agree with this run: 1 of 1." in project.run(replicates=20)
    assert project.blocks() == blocks
    assert all(path.read_bytes() != old for path, old in zip(drawn, before, strict=True))
    project.call([*project.command, "draw", "--results", ERRORS, "--out", "again"])
    assert (project / "again/small_errors.png").read_bytes() == drawn[0].read_bytes()


@pytest.mark.slow
def test_the_comparison_catches_the_wrong_psi_in_configuration_3(compute, table):
    """As `make` runs and judges it, but for one of its four panels."""
    paper = yaml.safe_load((ROOT / "config/paper.yaml").read_text())
    paper["published"] = str(ROOT / "config/paper_boxes.csv")

    def different(psi):
        paper["experiments"]["III"] |= {"T": 256, "lam": 4, "psi": psi}
        rows = table(compute(paper, 100, experiments="III"), "published")
        assert len(rows) == 30
        return (~rows.agrees).sum()

    assert different(0.3) == 0
    assert different(0.2) >= 10
