"""Users' own models, and the random streams behind them."""

import numpy as np
import pytest

import tfm
from project import study
from tfm.model.paper import parameters_of
from tfm.study.design.scenario import Scenario


def test_the_streams_of_existing_scenarios_are_pinned(plan_of):
    """Stored results are regenerated from these streams: no new option may move them."""
    scenario = plan_of(study()).design.settings["small"][0].scenario
    assert scenario.name == "d5x4_r1x2_T40_lam3_6c97bfae73"
    np.testing.assert_allclose(
        scenario.draw(0, 0).x[-1, 0, :2], [1.09967200779, -1.15690910505], rtol=1e-9
    )
    options = {"noise": "toeplitz", "df": 5, "loadings": "fixed", "factors": {"ar": 0.5, "ma": 0.4}}
    other = plan_of(study(**options)).design.settings["small"][0].scenario
    np.testing.assert_allclose(
        other.draw(7, 3).x[-1, 0, :2], [1.12316638374, 0.46001281291], rtol=1e-9
    )


def test_options_that_do_not_change_the_data_leave_the_scenario_alone(plan_of):
    options = {"noise": "equicorrelated", "df": None, "loadings": "redrawn", "h0": 3, "tol": 0.1}
    options |= {"working_ranks": [2, 2], "methods": "UP", "max_iter": 2}
    assert (
        plan_of(study(**options)).design.settings["small"][0].scenario
        == plan_of(study()).design.settings["small"][0].scenario
    )


def test_fixed_loadings_stay_across_replicates_and_grids():
    def first(T, fixed, replicate):
        return (
            Scenario(parameters_of(tfm.Model((5,), (1,), tfm.ARMA(), T=T), fixed))
            .draw(0, replicate)
            .loadings[0]
        )

    np.testing.assert_array_equal(first(10, True, 0), first(20, True, 1))
    assert tfm.subspace_distance(first(10, False, 0), first(10, False, 1)) > 0.1


@pytest.mark.slow
def test_every_setting_can_be_a_grid_and_becomes_a_column(compute, project):
    content = study(
        dims=[[4, 4], [4, 9]],
        ranks=[[1, 1], [2, 1]],
        psi=[[0], [0.3]],
        factors=[[{"ar": 0.8}], [{"ma": [0, 0.5]}]],
        noise=["equicorrelated", "toeplitz"],
        df=[None, 5],
        lam=None,
        delta0=0.5,
        h0=2,
        methods=["TIPUP", "ideal-TOPUP"],
    )
    compute(content, 1)
    rows = project.errors()
    assert len(rows) == 64 * 2 * 2
    assert (
        rows.groupby(["dims", "ranks", "psi", "factors", "noise", "df"], dropna=False).ngroups == 64
    )
    assert set(rows.factors) == {"AR(0.8)", "MA(0, 0.5)"}
    np.testing.assert_allclose(rows.lam**2, np.sqrt(rows.d1 * rows.d2))
    assert rows.error.between(0, 1).all()


def test_working_ranks_measure_how_far_the_smaller_space_sticks_out(compute, project):
    compute(study(working_ranks=[2, 1], methods="iTOPUP", h0=1, max_iter=2, tol=0), 1)
    rows = project.errors()
    data = tfm.regenerate(rows.scenario[0], 0)
    fit = tfm.fit(data.x, (2, 1), "iTOPUP", max_iter=2, tol=0)
    cosines = [np.linalg.norm(u.T @ v) for u, v in zip(fit.loadings, data.loadings, strict=True)]
    np.testing.assert_allclose(rows.error, np.sqrt(1 - np.square(cosines)))
    assert list(rows.n_iter) == [2, 2]
    assert not rows.converged.any()


def test_resources_follow_the_size_and_grow_on_retry(plan_of):
    plans = (
        plan_of(study(dims=d, T=T), replicates=1) for d, T in (([5, 4], 40), ([100, 100], 5000))
    )
    small, large = (plan.job(plan.blocks[0]) for plan in plans)
    assert large.memory_mb() > small.memory_mb() + 3 * 400
    assert large.runtime_minutes() > small.runtime_minutes()
    assert (large.memory_mb(3), large.runtime_minutes(2)) == (
        4 * large.memory_mb(),
        2 * large.runtime_minutes(),
    )


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("# note", "# another", True),
        ("return 2", "return 3", True),
        ("return 1", "return 0", False),
        ("LIMIT = 1", "LIMIT = 2", False),
        ("STEP = 1", "STEP = 2", False),
    ],
)
def test_an_estimator_is_rerun_for_the_code_that_it_reaches(project, plan_of, old, new, same):
    sources = {
        "neighbour.py": "STEP = 1\n",
        "mine.py": "import neighbour\nLIMIT = 1  # note\ndef helper(): return 1\n"
        "def other(x, ranks, h0): return 2\ndef f(x, ranks, h0): return helper()\n",
    }
    blocks = []
    for change in (old, new):
        for name, text in sources.items():
            project.write(text.replace(old, change), name)
        blocks.append(set(plan_of({**study(), "estimators": {"mine": "mine.py:f"}}).tasks))
    assert len(blocks[0] & blocks[1]) == (2 if same else 1)


def test_chosen_ranks_keep_to_their_caps_and_are_right_only_if_equal(compute, project):
    chosen = {"dims": [8, 8], "T": 200, "lam": 8, "h0": 1, "working_ranks": "auto"}
    common = study(methods="iTOPUP", metrics=["rank", "right_rank"], **chosen)["experiments"][
        "small"
    ]
    fixed = {**common, "working_ranks": [2, 2]}
    experiments = {"free": common, "capped": {**common, "max_ranks": [1, 1]}, "many": fixed}
    compute({"experiments": experiments}, 1)
    rows = project.errors().set_index(["experiment", "mode"])[["rank", "right_rank"]]
    assert rows.loc["free"].to_numpy().tolist() == [[1, 1], [2, 1]]
    assert rows.loc["capped"].to_numpy().tolist() == [[1, 1], [1, 0]]
    assert rows.loc["many"].to_numpy().tolist() == [[2, 0], [2, 1]]
