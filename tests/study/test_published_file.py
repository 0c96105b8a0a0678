"""Which cells and columns the file of published values may have."""

import pytest

from project import study


def with_published(project, *lines, **changes):
    project.write("\n".join(lines) + "\n", "boxes.csv")
    return {**study(methods="UP", h0=1, **changes), "published": "boxes.csv"}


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
