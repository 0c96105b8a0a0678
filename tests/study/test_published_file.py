"""Which cells and columns the file of published values may have."""

import pytest

from project import SMALL, study
from tfm.cli.draw import draw


def with_published(project, *lines, **changes):
    project.write("\n".join(lines) + "\n", "boxes.csv")
    return {**study(methods="UP", h0=1, figures={}, **changes), "published": "boxes.csv"}


@pytest.mark.parametrize("mark", ["", "NA", "NaN", "#N/A", "n/a", "<NA>", "--", "."])
def test_a_cell_is_blank_by_the_marks_of_a_data_file(project, plan_of, mark):
    header = "experiment,method,T,metric,q1,median,replicates"
    content = with_published(project, header, f"small,UP,{mark},{mark},{mark},0.2,9")
    (box,) = plan_of(content).design.published
    assert (box.entry.metric, box.entry.quartiles) == ("error", {"median": 0.2})


def test_none_and_null_are_values_that_choose_a_setting(project, plan_of):
    lines = ["experiment,method,df,median,replicates", "null,UP,none,0.2,9"]
    content = with_published(project, *lines, df=[5, None])
    content["experiments"] = {"null": content["experiments"]["small"]}
    (box,) = plan_of(content).design.published
    assert box.arm == (1, "UP")


def test_draw_knows_the_columns_of_experiments_that_did_not_run_and_no_others(project, compute):
    header, row = "experiment,method,median,replicates,noise_ar,alpha", "small,UP,0.2,9,,"
    content = with_published(project, header, row, "other,pca,0.2,9,0.3,1")
    content["estimators"] = {"pca": {"function": "alpha-PCA", "options": {"alpha": [0, 1]}}}
    content["experiments"]["other"] = {**SMALL, "h0": 1, "noise_ar": [[0.3], [0.6]]}
    compute(content, 1, experiments="small")
    draw("study.yaml")
    with_published(project, f"{header},lamda", f"{row},3")
    with pytest.raises(SystemExit, match="unknown column 'lamda'; did you mean 'lam'"):
        draw("study.yaml")
