"""What a task is named, which of its fits are made in one call, and what it is taken to cost."""

import math

import pytest
from typer.testing import CliRunner

from project import study
from tfm.cli.app import app
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Scenario
from tfm.study.run import cost
from tfm.study.run.task import Fitting, Task

ERROR, SECONDS = Function("error", "error"), Function("seconds", "seconds")


def fitting(source, h0s=(1, 2), fill=None, metrics=(ERROR,), **more):
    method = Method("m", Function("m", source), fill=fill)
    return Fitting(None, h0s, (method,), 0, 1, metrics, **more)


@pytest.mark.parametrize(
    ("source", "options", "together"),
    [
        ("TIPUP", {}, True),
        ("TIPUP", {"fill": "impute"}, False),
        ("TIPUP", {"metrics": (ERROR, SECONDS)}, False),
        ("UP", {"fill": "impute"}, True),  # it uses no lag, so one fit stands for all
        ("pre-averaged", {"fill": "impute"}, False),  # with other random numbers at each h0
        ("pre-averaged", {"fill": "impute", "stream_h0": 1}, True),
        ("m.py:f", {}, False),
    ],
)
def test_the_values_of_h0_share_a_call_unless_each_needs_its_own(source, options, together):
    assert fitting(source, **options).shares_work == together


@pytest.mark.parametrize(
    ("changes", "h0"),
    [
        ({"methods": "pre-averaged"}, 2),
        ({"methods": "pre-averaged", "working_ranks": "auto"}, None),
        ({"methods": "UP"}, None),
    ],
)
def test_only_a_random_method_without_lags_borrows_the_numbers_of_the_least_h0(
    plan_of, changes, h0
):
    (task,) = plan_of(study(h0=[2, 3], **changes)).tasks.values()
    assert [each.stream_h0 for each in task.fittings] == [h0]


@pytest.mark.parametrize(
    ("name", "options", "folder"), [("my fit", {"tau": 2}, "my-fit-tau-2"), ("東京", {}, "own")]
)
def test_the_folder_of_a_declared_method_has_its_name_and_options(name, options, folder):
    method = Method(name, Function(name, "m.py:f"), options, declared=True)
    task = Task(
        Scenario({}, Function("g", "m.py:g")), 0, (Fitting(None, (1,), (method,), 0, 0, ()),)
    )
    assert task.key.split("/")[1].startswith(f"{folder}_")


def test_a_function_without_a_timeout_has_an_infinite_one():
    task = Task(Scenario({}, Function("g", "m.py:g", timeout=5)), 0, (fitting("m.py:f"),))
    assert task.timeouts == [5, math.inf]


def test_memory_is_for_the_fitting_with_the_most_values_of_h0_and_time_for_all(plan_of):
    (planned,) = plan_of(study(dims=[1000, 10], T=1000, methods="TIPUP")).tasks.values()
    one, three = fitting("TIPUP", (1,)), fitting("TIPUP", (1, 2, 3))
    drawing, first, second, both = (
        Task(planned.scenario, 0, fittings) for fittings in ((), (one,), (three,), (one, three))
    )
    assert cost.memory_mb(both) == cost.memory_mb(second) > cost.memory_mb(first)
    seconds = cost.replicate_seconds
    assert seconds(drawing) == pytest.approx(1 / 3)  # 10 million cells, at 30 million a second
    assert seconds(drawing) < seconds(first) < seconds(second) < seconds(both)


def test_a_replay_names_each_settings_ranks_and_finds_its_error_among_those_stored(
    compute, project
):
    content = study(methods="UP", h0=1)
    content["experiments"]["wide"] = content["experiments"]["small"] | {"working_ranks": [2, 3]}
    compute(content, 1)
    output = CliRunner().invoke(app, ["replay", "UP", project.errors().scenario[0], "0"]).output
    ranks = [line.partition("working ranks ")[2] for line in output.splitlines()[::2]]
    assert (ranks, "Warning" in output) == (["1x2", "2x3"], False)
