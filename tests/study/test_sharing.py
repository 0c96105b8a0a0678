"""Which settings and methods are fitted together."""

import pytest

from project import SMALL, study


def fittings(plan):
    """By the label of each task, the methods and the values of h0 of each of its fittings."""
    return {
        task.label: {
            (" ".join(method.name for method in fitting.methods), fitting.h0s)
            for fitting in task.fittings
        }
        for task in plan.tasks.values()
    }


def test_a_family_shares_a_fitting_across_experiments_and_a_declared_method_does_not(plan_of):
    content = study(methods=["TIPUP", "PE", "mine"], h0=2)
    content["estimators"] = {"mine": {"function": "TIPUP"}}
    content["experiments"]["other"] = {**SMALL, "methods": "UP", "h0": 1}
    content["experiments"]["loose"] = {**SMALL, "methods": "iUP", "h0": 3, "tol": 0.5}
    assert fittings(plan_of(content)) == {
        "built in": {("UP TIPUP", (1, 2)), ("PE", (2,)), ("iUP", (3,))},
        "mine": {("mine", (2,))},
    }


@pytest.mark.parametrize("reason", [{"metrics": "seconds"}, {"working_ranks": "auto"}])
def test_fits_that_are_timed_or_choose_their_ranks_are_made_apart(plan_of, reason):
    plan = plan_of(study(methods=["iUP", "iTIPUP"], **reason))
    assert fittings(plan) == {"built in": {("iUP", (1, 2)), ("iTIPUP", (1, 2))}}
    (task,) = plan.tasks.values()
    # Without lags, one fit stands for each h0.
    assert {f.methods[0].name: f.shares_work for f in task.fittings} == {
        "iUP": True,
        "iTIPUP": False,
    }


@pytest.mark.parametrize("metrics", ["error", "seconds"])
def test_a_random_method_without_lags_has_the_numbers_of_the_first_h0(compute, project, metrics):
    def errors(h0):
        compute(study(methods="pre-averaged", h0=h0, metrics=metrics, dims=[8, 8], lam=0.5), 1)
        return list(project.errors().query("mode == 1").error)

    assert errors([2, 3]) == errors(2) * 2
