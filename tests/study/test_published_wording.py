"""The sentences that name the published boxes which differ from a run."""

import pytest

from project import study
from tfm.study.analysis.published import ComparedBox, agreement_lines, differs, medians_alone
from tfm.study.spec.published import PublishedEntry


@pytest.fixture
def box(plan_of):
    (arm,) = plan_of(study(methods="UP", h0=1, figures={})).design.arms("small")

    def box(p_values, setting="", replicates=100, **keys):
        values = dict.fromkeys(p_values, 0.5)
        entry = PublishedEntry(experiment="small", method="UP", replicates=100, **values, **keys)
        ours = dict.fromkeys(p_values, 0.1)
        return ComparedBox(entry, arm, setting, replicates, ours, p_values, 0.01, "")

    return box


@pytest.mark.parametrize(
    ("published", "ours", "p_value", "different"),
    [(201, 200, 0, False), (203, 200, 0, True), (-203, -200, 0, True), (203, 200, 0.06, False)],
)
def test_a_value_differs_if_rejected_and_1_percent_away(published, ours, p_value, different):
    assert differs(published, ours, p_value, 0.05) == different


def test_only_the_three_boxes_with_the_least_p_values_are_named(box):
    boxes = [
        box({"median": 0.004}, "n = 1"),
        box({"q1": 0.9, "median": 0.001}, "n = 2"),
        box({"median": 0.003}, metric="rank"),
        box({"median": 0.002}, mode=2),
    ]
    where = "in small at T = 40, lam = 3, h0 = 1"
    assert agreement_lines(boxes) == [
        "Published boxes that agree with this run: 0 of 4.",
        "Published values within their 95% limits: 1 of 5 (20%).",
        f"Those that differ most: UP {where}, n = 2. UP in mode 2 {where}. rank of UP {where}.",
    ]
    assert agreement_lines(boxes[1:])[2].startswith("Those that differ: ")
    assert [medians_alone(b.entry for b in some) for some in (boxes, boxes[2:])] == [False, True]


@pytest.mark.parametrize(("replicates", "warned"), [(50, True), (51, False)])
def test_one_box_with_half_the_published_replicates_gets_a_caveat(box, replicates, warned):
    lines = agreement_lines([box({"median": 0.5}), box({"median": 0.5}, replicates=replicates)])
    assert ("far fewer replicates" in lines[-1]) == warned


@pytest.mark.parametrize(("stray", "warnings"), [(10, 10), (12, 11)])
def test_at_most_ten_rows_without_a_setting_are_named(plan_of, with_rows, stray, warnings):
    lines = [f"small,UP,{h0},0.5,100" for h0 in range(2, 3 + stray)]
    design = plan_of(with_rows("experiment,method,h0,median,replicates", *lines)).design
    assert (len(design.published), design.unmatched, len(design.warnings)) == (1, stray, warnings)
    assert ("in all, 12 rows match no setting" in design.warnings[-1]) == (stray > 10)
