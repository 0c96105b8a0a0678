"""Options, generators, metrics and chosen ranks."""

import numpy as np
import pytest

import tfm
from project import study
from tfm.errors import InputError

CODE = """
import numpy as np

def draw(rng, n, tilt=0.0, mode="a"):
    if n == 13 and rng.random() < 0.5:
        raise ValueError("unlucky")
    a, b = 3 * np.eye(4)[:, :2], np.eye(3)[:, :1]
    signal = a @ rng.normal(size=(n, 2, 1)) @ b.T
    return signal + tilt * rng.normal(size=signal.shape), [a, b], signal

def turned(x, ranks, h0, angle, lam=0, label=None):
    assert (type(lam), label) in [(int, None), (float, "01")]
    first = np.eye(4)[:, :2]
    first[[1, 2], 1] = np.cos(angle), np.sin(angle)
    return [first if ranks else first[:, :1], np.eye(3)[:, :1]]

def length(fit, truth):
    return len(truth.x)

def corner(fit, truth, rng):
    assert truth.x[0, 0, 0] > 0
    return [abs(u[0]).max() + k for k, u in enumerate(fit.loadings)]
"""


@pytest.fixture
def own(project):
    project.write(CODE, "mine.py")

    def own(options=None, claims=None, **experiment):
        return {
            "generators": {"mine": "mine.py:draw"},
            "estimators": {
                "turned": {
                    "function": "mine.py:turned",
                    "options": options or {"angle": [0.1, 0.4]},
                }
            },
            "metrics": {"length": "mine.py:length", "corner": "mine.py:corner"},
            "experiments": {
                "small": {
                    "generator": "mine",
                    "parameters": {"n": 20},
                    "methods": "own",
                    **experiment,
                }
            },
            "claims": claims or {},
        }

    return own


@pytest.mark.slow
def test_each_option_parameter_and_metric_is_a_column(own, compute, project, table):
    metrics = ["trace_error", "signal_error", "length", "corner", "seconds"]
    content = own(parameters={"n": [20, 30], "mode": "b"}, metrics=metrics, methods=["UP", "own"])
    plan = compute(content, 6)
    rows = project.errors()
    assert list(rows.method.unique()) == ["UP", "turned(angle=0.1)", "turned(angle=0.4)"]
    assert set(rows.parameter_mode) == {"b"}
    assert (rows.length == rows.n).all()
    assert (rows["T"] == rows.n).all()
    assert (set(rows.dims), set(rows.ranks), rows.seconds.gt(0).all()) == ({"4x3"}, {"2x1"}, True)

    first = rows.query("mode == 1 and method != 'UP'")
    np.testing.assert_allclose(first.error, np.sin(first.angle))
    np.testing.assert_allclose(first.trace_error, np.sin(first.angle) / np.sqrt(2))
    for row in first.iloc[::7].itertuples():
        x = tfm.regenerate(row.scenario, row.replicate).x
        lost = np.sin(row.angle) ** 2 * np.square(x[:, 1]).sum() / np.square(x).sum()
        assert row.signal_error == pytest.approx(lost)
        assert np.isnan(row.corner) == (x[0, 0, 0] <= 0)
    assert set(rows.message.dropna()) == {"metric corner: AssertionError: "}
    assert list(rows.query("method != 'UP'").groupby("mode").corner.mean()) == [1, 2]
    found = table(plan, "metrics").query("metric == 'trace_error' and mode == 1 and angle == 0.4")
    np.testing.assert_allclose(found["median"], [np.sin(0.4) / np.sqrt(2)] * 2)


def test_options_keep_their_types_and_give_way_to_the_models_columns(own, compute, project):
    content = own({"angle": 0, "lam": 1000.0, "label": "01"}, parameters={"n": 9, "mode": 1})
    content["experiments"]["other"] = study(methods="UP")["experiments"]["small"]
    compute(content, 1)
    row = project.errors().iloc[0]
    assert (row.method, row.error, row.option_lam, row.label) == ("turned", 0, 1000, "01")


@pytest.mark.slow
def test_each_method_chooses_its_ranks(own, compute, project):
    methods = ["iUP", "PE", "own"]
    content = own(
        {"angle": 0}, working_ranks="auto", methods=methods, metrics=["right_rank", "trace_error"]
    )
    content["experiments"]["small"]["parameters"] = {"n": 30, "tilt": 1.5}
    compute(content, 4)
    rows = project.errors()
    for row in rows.query("method != 'turned'").itertuples():
        x = tfm.regenerate(row.scenario, row.replicate).x
        assert row.rank == tfm.select_ranks(x, row.method)[row.mode - 1]
    assert (rows.right_rank == (rows["rank"] == 3 - rows["mode"])).all()
    short = rows.query("method == 'turned' and mode == 1")
    np.testing.assert_allclose(short[["rank", "error", "trace_error"]], [[1, 0, 0.5**0.5]] * 4)


def test_a_generator_that_fails_costs_its_replicate(own, compute, project):
    compute(own(parameters={"n": 13}), 8)
    rows = project.errors()
    assert len(rows) == 8 * 2 * 2
    assert set(rows.message.dropna()) == {"generator mine: ValueError: unlucky"}
    assert set(rows.groupby("replicate").error.count()) == {0, 4}


@pytest.mark.slow
def test_any_column_can_be_set_against_any_other(own, compute, table, draw):
    claims = {
        "angle": {
            "comparisons": {
                "kind": "less",
                "left": "turned",
                "left_at": {"angle": 0.1},
                "right_at": {"angle": 0.4},
            }
        },
        "n": {
            "metric": "length",
            "filter": {"angle": 0.1},
            "comparisons": {"kind": "less", "left": "own", "right_at": {"n": 20}},
        },
    }
    slopes = ["angle", {"against": "n", "metric": "length"}]
    keys = {"figures": {"curve": {"x": "angle", "filter": {"n": 20}}}, "slope": slopes}
    plan = compute(own(claims=claims, parameters={"n": [20, 30]}, metrics="length", **keys), 8)
    rows = table(plan, "claims")
    assert list(rows.comparison) == [
        *["turned(angle=0.1) < turned(angle=0.4)"] * 2,
        "length of turned(angle=0.1) (n=30) < turned(angle=0.1) (n=20)",
    ]
    ratio = np.sin(0.1) / np.sin(0.4)
    np.testing.assert_allclose(rows.estimate, [ratio, ratio, 1.5])
    np.testing.assert_allclose(
        table(plan, "slopes").slope, [np.log(ratio) / np.log(0.25)] * 2 + [1, 1]
    )
    (line,) = draw(plan, "curve").axes[0].lines
    np.testing.assert_allclose(line.get_xydata(), [[0.1, np.sin(0.1)], [0.4, np.sin(0.4)]])


def test_a_built_in_estimator_takes_options_and_yields_its_name(compute, project):
    project.write("def f(x, ranks, h0):\n    return [x[0, :, :1], x[0, :2].T]\n", "mine.py")
    clipped = {"function": "truncated", "options": {"tau": [1, 2]}}
    compute(
        {**study(methods=["PE", "cut"], h0=1), "estimators": {"PE": "mine.py:f", "cut": clipped}}, 1
    )
    rows = project.errors().query("mode == 1")
    data = tfm.regenerate(rows.scenario[0], 0)
    fits = [tfm.fit(data.x, (1, 2), "truncated", tau=tau).loadings[0] for tau in (1, 2)]
    expected = [tfm.subspace_distance(u, data.loadings[0]) for u in (data.x[0, :, :1], *fits)]
    np.testing.assert_allclose(rows.error, expected)


def test_a_misspelt_parameter_is_refused_before_any_job(own, plan_of):
    with pytest.raises(InputError, match=r"generators.mine.*draw must take \(rng, n, tlit\)"):
        plan_of(own(parameters={"n": 9, "tlit": 1}))


def test_the_keywords_of_the_fields_designs_are_grids(compute, project):
    keys = {"noise_ar": [[0], [0.5]], "missing": [0, 0.2], "loading_law": "uniform", "h0": 1}
    compute(study(methods=["iUP", "pairwise"], **keys), 1)
    rows = project.errors()
    assert set(zip(rows.noise_ar, rows.missing, strict=True)) == {
        (ar, share) for ar in ("none", "0.5") for share in (0, 0.2)
    }
    for row in rows.query("missing > 0 and mode == 2").itertuples():
        data = tfm.regenerate(row.scenario, 0)
        filled = np.where(np.isnan(data.x), np.nanmean(data.x, axis=0), data.x)
        fit = tfm.fit(data.x if row.method == "pairwise" else filled, (1, 2), row.method)
        assert row.error == pytest.approx(tfm.subspace_distance(fit.loadings[1], data.loadings[1]))
