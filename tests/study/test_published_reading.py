"""Reading a study's file of published boxes, and matching its rows to settings."""

import codecs

import pytest

from project import SMALL
from tfm.cli.draw import draw as draw_command
from tfm.errors import InputError
from tfm.study.design.layout import select
from tfm.study.store.findings import Findings

HEADER = "experiment,method,h0,q1,median,q3,replicates"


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


@pytest.mark.slow
def test_draw_takes_a_file_with_the_columns_of_an_experiment_that_did_not_run(
    compute, project, with_rows
):
    content = with_rows(f"{HEADER},cosines", "small,UP,1,,0.2,,9,", "other,UP,1,,0.2,,9,0; 0; 0")
    content["experiments"]["other"] = {**SMALL, "cosines": [0, 0, 0]}
    assert not compute(content, 2, experiments="small").design.warnings
    draw_command("study.yaml")
    assert (project / "figures/small_errors.png").exists()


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
