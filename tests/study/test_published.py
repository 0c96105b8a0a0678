"""A study's published boxes: reading them, testing them against a run, and showing them."""

import codecs
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

from project import ERRORS, ROOT, SMALL, study
from tfm.cli.draw import draw as draw_command
from tfm.errors import InputError
from tfm.report import style
from tfm.study.analysis.published import quantile_p_value
from tfm.study.design.layout import select
from tfm.study.plots.page import write_page
from tfm.study.plots.published import build_agreement, draw_agreement
from tfm.study.store.findings import Findings

HEADER = "experiment,method,h0,q1,median,q3,replicates"
N = 39


def even(row):
    """The errors 0.01 to 0.39, whose quartiles are 0.105, 0.2 and 0.295."""
    return (row.replicate + 1) / 100


@pytest.fixture
def with_rows(project):
    """A small study with a published file of these lines."""

    def with_rows(*lines, **changes):
        project.write("\n".join(lines) + "\n", "boxes.csv")
        return {**study(**{"methods": ["UP", "iUP"], **changes}), "published": "boxes.csv"}

    return with_rows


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


def test_a_row_chooses_its_metric_mode_and_option(plant, table, with_rows):
    content = with_rows(
        "experiment,method,metric,mode,alpha,median,replicates",
        "small,pca,trace_error,2,1,0.4,90",
        "small,pca(alpha=0),trace_error,,,0.1,90",
        h0=1,
        methods="own",
        metrics="trace_error",
    )
    content["estimators"] = {"pca": {"function": "alpha-PCA", "options": {"alpha": [0, 1]}}}
    plan = plant(content, 9, lambda row: row.mode * (1 + row.alpha) / 10, "trace_error")
    rows = table(plan, "published")
    assert list(rows.method) == ["pca(alpha=1)", "pca(alpha=0)"]
    assert list(rows["median"]) == [0.4, 0.1]
    assert Findings.read(plan.paths.findings).published[0] == (
        "Published medians that agree with this run: 2 of 2."
    )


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


def test_draw_takes_a_file_with_the_columns_of_an_experiment_that_did_not_run(
    compute, project, with_rows
):
    content = with_rows(f"{HEADER},cosines", "small,UP,1,,0.2,,9,", "other,UP,1,,0.2,,9,0; 0; 0")
    content["experiments"]["other"] = {**SMALL, "cosines": [0, 0, 0]}
    assert not compute(content, 2, experiments="small").design.warnings
    draw_command("study.yaml")
    assert (project / "figures/small_errors.png").exists()


def test_selecting_experiments_changes_no_level(compute, table, with_rows):
    content = with_rows(HEADER, "small,UP,1,,0.2,,9", "other,UP,1,0.1,0.2,0.3,9")
    content["experiments"]["other"] = SMALL
    rows = table(compute(content, 3, experiments="small"), "published")
    assert rows[["experiment", "level"]].to_numpy().tolist() == [["small", 0.05 / 4]]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("smal,UP,1,,", "experiment = smal matches no setting; did you mean 'small'"),
        ("small,TIPUP,1,,", "method = TIPUP matches no setting of small"),
        ("small,UP,3,,", "h0 = 3 matches no setting; the values are 1, 2"),
        ("small,UP,1,rank,", "metric = rank: the experiment does not score it"),
        ("small,UP,1,,3", "mode = 3"),
    ],
)
def test_a_row_that_matches_no_setting_is_named(compute, table, with_rows, row, reason):
    header = "experiment,method,h0,metric,mode,median,replicates"
    plan = compute(with_rows(header, "small,UP,2,,,0.2,9", f"{row},0.2,9"), 2)
    (warning,) = plan.design.warnings
    assert warning.startswith(f"study.yaml: published = boxes.csv: line 3 is left out: {reason}")
    assert len(table(plan, "published")) == 1
    assert Findings.read(plan.paths.findings).published[-1].endswith("setting: 1 published row.")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER], "needs a header, and a row"),
        ([HEADER.replace("h0", "lamda"), "small,UP,1,,1,,9"], "'lamda'; did you mean 'lam'"),
        ([HEADER.replace("q1", "q3"), "small,UP,1,,1,,9"], "'q3' twice"),
        (["experiment,method,median", "small,UP,1"], "lacks the column 'replicates'"),
        ([HEADER, "small,UP,1,,1,,"], "line 2: replicates is missing"),
        ([HEADER, "small,UP,1,,1,,1"], "line 2: replicates = 1"),
        ([HEADER, "small,UP,1,,,,9"], "line 2: has no q1, median or q3"),
        ([HEADER, "small,UP,1,2,1,3,9"], "line 2: q1 ≤ median ≤ q3 does not hold"),
        ([HEADER, "small,UP,1,,0.1 (0.02),,9"], "line 2: median = 0.1 .* must be a finite number"),
        ([HEADER, "small,UP,1,-2.8,-2.5,,9"], "line 2: has -2.8, -2.5, .* undo any logarithm"),
        ([HEADER, "small,UP,1,,0,1,,9"], "line 2 has 8 cells"),
        ([HEADER, "small,UP,,,1,,9"], "line 2 matches 2 settings of small; give its h0"),
        ([HEADER, "small,UP,1,,1,,9", "small,UP,1.0,,0.5,,9"], "lines 2 and 3 are of the same"),
    ],
)
def test_a_faulty_file_is_refused_with_the_study_file(plan_of, with_rows, lines, message):
    with pytest.raises(InputError, match=f"study.yaml: published = boxes.csv: .*{message}"):
        plan_of(with_rows(*lines))


def test_the_file_is_named_from_the_study_files_folder(plan_of, project, with_rows):
    project.write(with_rows(HEADER, "small,UP,1,,1,,9"), "studies/mine.yaml")
    with pytest.raises(InputError, match=r"no file studies/boxes\.csv"):
        plan_of(None, study="studies/mine.yaml")


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + b"experiment;method;psi;h0;q1;median;replicates\r\n"
        b"small;UP;0,2;2;;0,25;9\r\n;;;;;;\r\n",
        "experiment\tmethod\th0\tmedian\treplicates\nsmall\tUP\t2\t2.5e-1\t9\n".encode("utf-16"),
        b'"","experiment","method","h0","q1","median","replicates"\n"1","small","UP",2,NA,0.25,9\n',
    ],
    ids=["a spreadsheet's", "UTF-16", "R's"],
)
def test_the_file_is_read_as_other_programs_save_it(plan_of, project, with_rows, content):
    settings = with_rows()
    (project / "boxes.csv").write_bytes(content)
    (box,) = plan_of(settings).design.published
    assert (box.arm, box.entry.quartiles, box.entry.replicates) == ((1, "UP"), {"median": 0.25}, 9)


@pytest.mark.parametrize("log", [True, False])
def test_a_mark_stands_beside_its_own_box(plant, draw, with_rows, log):
    figures = {"errors": {"colour": "h0", "log": log}, "bare": {"published": False}}
    content = with_rows(
        f"{HEADER},mode",
        "small,iUP,1,0.1,0.2,0.4,9,1",
        "small,UP,2,,0.5,,9,1",
        "small,UP,1,,0.7,,9,2",
        figures=figures,
    )
    figure = draw(plan := plant(content, N, even), "errors")
    (axes,), scale = figure.axes, np.log if log else np.array
    (lines,), (dots,) = axes.collections, [line for line in axes.lines if line.get_marker() == "o"]
    order = np.argsort(dots.get_xdata())
    np.testing.assert_allclose(dots.get_ydata()[order], scale([0.5, 0.2]))
    ends = np.array(lines.get_segments())[order]
    np.testing.assert_allclose(ends[..., 1], scale([[0.5, 0.5], [0.1, 0.4]]))
    sides = sorted(tuple(box.get_path().get_extents().intervalx) for box in axes.patches)
    for x, own, following in zip(ends[:, 0, 0], sides[1:], sides[2:], strict=False):
        assert own[1] < x < following[0]
        assert x - own[1] < following[0] - x
    assert figure.legends[0].get_texts()[-1].get_text() == "published median and quartiles"
    bare = draw(plan, "bare")
    assert not bare.legends
    assert not any(axes.collections for axes in bare.axes)


def test_a_figure_of_strengths_takes_the_published_strengths(compute, draw, with_rows):
    lines = ["small,iTOPUP,2,signal_strength,7,9", "small,iTOPUP,1,error,0.1,9"]
    keys = {"methods": "iTOPUP", "figures": {"strengths": {}}}
    content = with_rows("experiment,method,h0,metric,median,replicates", *lines, **keys)
    (axes,) = draw(compute(content, 3), "strengths").axes
    ((x, y),) = next(line for line in axes.lines if line.get_marker() == "o").get_xydata()
    assert (round(x), y) == (1, 7)


def test_the_glance_shows_each_value_by_its_size_and_by_its_p_value(plant, table, with_rows):
    lines = ["small,UP,1,0.05,0.2,,100,Fig. $1", "small,UP,2,,0.5,,100,"]
    rows = table(plant(with_rows(f"{HEADER},figure", *lines), N, even), "published")
    with style.styled():
        sizes, distances = build_agreement(rows.astype({"agrees": str})).axes
    agreeing, different = (line.get_xydata() for line in sizes.lines[:2])
    np.testing.assert_allclose([*agreeing, *different], [[0.05, 0.105], [0.2, 0.2], [0.5, 0.2]])
    heights = [*distances.lines[0].get_ydata(), *distances.lines[1].get_ydata()]
    expected = stats.norm.isf(np.array([rows.p_q1[0], 1, rows.p_median[1]]) / 2) * [1, 1, -1]
    np.testing.assert_allclose(heights, expected)
    assert distances.lines[-1].get_ydata()[0] == pytest.approx(stats.norm.isf(0.05 / 3 / 2))
    assert [label.get_text() for label in distances.get_xticklabels()] == [r"Fig. \$1", "small"]


def test_the_page_opens_with_the_boxes_and_then_the_claims(plant, table, with_rows):
    content = with_rows(HEADER, "small,UP,1,0.1,0.2,0.3,39")
    content["claims"] = {"c": {"comparisons": {"kind": "similar", "left": "UP", "right": "iUP"}}}
    table(plan := plant(content, N, even), "published")
    Path("figures").mkdir()
    for name in ("claims", "published"):
        Path(f"figures/{name}.png").touch()
    write_page(plan.paths, [], {})
    opening = Path(plan.paths.page).read_text().partition("</section>")[0]
    marks = ["agree with this run: 1 of 1.", 'alt="figures/published.png"', "Borne out"]
    assert sorted(marks, key=opening.index) == marks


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


def test_the_papers_study_has_a_published_box_for_every_box_that_it_draws(plan_of):
    design = plan_of("", study="paper").design
    assert (design.warnings, len(design.published)) == ([], 502)
    assert {box.entry.replicates for box in design.published} == {100}
    for stem in design.figures.keys() - {"I-1_trajectories", "I-3_sample-size"}:
        experiment, figure = design.figures[stem]
        marks = design.marks(stem)
        assert {box.arm for box in marks} == {
            arm.key for arm in select(figure, design.arms(experiment), ())
        }
        (number,) = {box.entry.figure for box in marks}
        assert figure.caption.startswith(f"The paper's {number}.")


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
