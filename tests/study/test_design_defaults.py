"""What a design makes of options, lags, labels and boards that a study file leaves unsaid."""

import pytest

from project import SMALL, study
from tfm.errors import InputError
from tfm.study.analysis.predictions import population_strength
from tfm.study.design.arm import place
from tfm.study.design.design import expand
from tfm.study.design.layout import chains
from tfm.study.design.method import Function, Method
from tfm.study.design.questions import ask
from tfm.study.design.scenario import Scenario
from tfm.study.spec.study import read_study


@pytest.fixture
def design_of(project):
    def design_of(content):
        path = project.write(content)
        return expand(path, read_study(path), limit=1000)

    return design_of


def tuned(options, **entry):
    mine = {"function": "m.py:f", "options": options, **entry}
    return study(methods=["UP", "own"], h0=1, figures={}) | {"estimators": {"mine": mine}}


def test_a_placed_option_leaves_the_name_and_a_method_without_it_is_repeated(design_of):
    arms = design_of(tuned({"a": [1, 2], "b": [3, 4], "c": 5})).arms("small")
    assert [(arm.label, arm.setting["a"]) for arm in place(arms, ["a"])] == [
        ("UP", 1),
        ("UP", 2),
        ("mine(b=3)", 1),
        ("mine(b=4)", 1),
        ("mine(b=3)", 2),
        ("mine(b=4)", 2),
    ]


def test_an_option_named_like_another_column_gets_a_prefix(design_of):
    _, mine = design_of(tuned({"tol": 1, "psi": 2, "tau": 3})).arms("small")
    assert mine.options == {"option_tol": 1, "option_psi": 2, "tau": 3}


def test_a_label_stands_only_for_its_own_function(design_of):
    content = tuned({"a": [1, 2]}, label="Mine")
    content["estimators"]["bare"] = "m.py:g"
    content["generators"] = {"equicorrelated": {"function": "m.py:draw", "label": "G"}}
    design = design_of(content)
    arms = design.arms("small")
    shown = [design.labels.value(arm, "method") for arm in arms]
    assert shown == ["UP", "Mine (a=1)", "Mine (a=2)", "bare"]
    assert design.labels.value(arms[0], "noise") == "equicorrelated"


@pytest.mark.parametrize(("h0", "warned"), [([1, 10], False), ([1, 11], True)])
def test_the_most_lags_are_set_against_a_quarter_of_the_shortest_series(design_of, h0, warned):
    warnings = design_of(study(T=[400, 40], h0=h0)).warnings
    assert ["h0 = 11 exceeds T/4 at T = 40" in line for line in warnings] == [True] * warned


def test_a_setting_describes_its_model(design_of):
    keys = {"dims": [4, 4], "lam": None, "delta0": 0.5, "psi": [0.2, 0.2], "loadings": "fixed"}
    described = design_of(study(**keys)).settings["small"][0].columns
    expected = {"lam": 2, "delta0": 0.5, "psi": 0.2, "loadings": "fixed", "dims": "4x4"}
    expected["factors"] = "AR(0.8); AR(-0.5)"
    assert {name: described[name] for name in expected} == expected


def test_a_whole_number_gives_the_same_data_however_it_is_spelled():
    def name(size):
        return Scenario({"size": size, "kind": "a"}, Function("g", "m.py:draw")).name

    assert name(2) == name(2.0) != name(2.5)


@pytest.mark.parametrize(
    ("source", "filling"), [("UP", "mean"), ("pairwise", "none"), ("m.py:f", "none")]
)
def test_only_an_estimator_known_to_need_every_cell_gets_means(source, filling):
    assert Method("mine", Function("mine", source)).filling == filling


def test_a_declared_estimator_is_no_stage_of_a_chain():
    methods = [Method.built_in(name) for name in ("TIPUP", "1TIPUP", "iTIPUP", "UP", "iUP")]
    methods.append(Method("mine", Function("mine", "iTIPUP"), declared=True))
    assert chains(methods) == [["TIPUP", "1TIPUP", "iTIPUP"], ["UP", "iUP"]]


def test_the_bound_table_gets_a_column_for_what_varies(design_of):
    design = design_of(study(h0=[1, 2], bounds={"plain": {}}, figures={}))
    table = design.bounds["small"]
    assert table.columns[:3] == ["setting", "h0", "factors"]
    assert [row[1] for row in table.rows] == [1, 2]


@pytest.mark.parametrize(
    ("boards", "scored"),
    [
        ({"a": {}, "b": {"metric": "seconds"}}, True),
        ({"b": {"metric": "seconds"}}, False),
        ({"a": {"experiments": "other"}}, False),
        ({}, False),
    ],
)
def test_the_trace_error_is_scored_if_some_board_ranks_chosen_ranks_by_error(
    design_of, boards, scored
):
    content = study(working_ranks="auto", metrics="seconds") | {"leaderboards": boards}
    content["experiments"]["other"] = SMALL | {"metrics": "seconds"}
    names = [metric.name for metric in design_of(content).metrics["small"]]
    assert ("trace_error" in names) == scored


def test_a_board_is_made_if_any_of_its_experiments_runs(design_of):
    content = {"experiments": {"a": SMALL, "b": SMALL}, "leaderboard": {"experiments": "a"}}
    assert list(ask(design_of(content), ["a", "b"]).leaderboards) == ["leaderboard"]


def test_a_users_metric_may_rank_under_the_name_of_one_that_cannot(design_of):
    content = study(metrics="rank") | {"leaderboard": {"metric": "rank", "mode": "all"}}
    design = design_of(content | {"metrics": {"rank": "m.py:loss"}})
    assert design.metrics["small"][1].source == "m.py:loss"


def test_an_estimator_named_like_a_number_is_no_number(design_of):
    comparison = {"kind": "less", "left": "UP", "right": ["2", "3"], "margin": 1.5}
    content = study(methods=["UP", "own"], h0=1) | {"estimators": {"2": "PE"}}
    contrasts = design_of(content | {"claims": {"c": {"comparisons": comparison}}}).claims["c"]
    assert [(contrast.right, contrast.margin) for contrast in contrasts] == [
        ((0, "2"), 1.5),
        (3, 1.5),
    ]


def test_only_logarithmic_curves_and_phases_need_positive_axes(design_of):
    figures = {"curve": {"x": "psi", "log": False}, "strengths": {"x": "psi"}, "phase": {}}
    design = design_of(study(psi=[[0], [0.2]], figures=figures))
    axes = [(figure.x, figure.y) for _, figure in design.figures.values()]
    assert axes == [("psi", None), ("psi", None), ("d", "lam")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (study(T=[400, 40], h0=[1, 40]), "h0 = 40 must be less than T = 40"),
        (study(T=list(range(40, 51)), h0=list(range(1, 11))), "makes 110 panels"),
        (study(outliers=0.01, figures={"sufficiency": {}}), "theory does not cover"),
        (study() | {"leaderboard": {"mode": 3}}, "mode = 3: dims = 5x4 has no such mode"),
    ],
    ids=["lags", "panels", "theory", "mode"],
)
def test_a_fault_in_one_part_of_a_grid_or_a_default_is_refused(design_of, content, message):
    with pytest.raises(InputError, match=message):
        design_of(content)


@pytest.mark.parametrize(("ranks", "known"), [([2, 2, 2], True), ([2, 2, 1], False)])
def test_too_few_columns_in_one_other_mode_hide_the_strength(design_of, ranks, known):
    model = {"dims": [3, 3, 3], "ranks": [2, 2, 2], "factors": {"ar": 0.8}}
    design = design_of(study(**model, methods="iTOPUP", working_ranks=ranks))
    assert (population_strength(design.arms("small")[0], 1) > 0) == known
