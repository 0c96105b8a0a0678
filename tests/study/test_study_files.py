from dataclasses import replace

import pytest
import yaml

import tfm
from project import ROOT, SMALL, study
from tfm.cli.arguments import SETTINGS
from tfm.errors import InputError
from tfm.study.spec.settings import RunSettings
from tfm.study.spec.yamlfile import read_yaml

TEXT = yaml.safe_dump(study(), sort_keys=False, default_flow_style=None)
ALIASES = "a0: &a0 1\n" + "".join(
    f"a{i + 1}: &a{i + 1} {{<<: [{f'*a{i}, ' * 9}]}}\n" for i in range(11)
)


def claim(**comparison):
    return {
        **study(),
        "claims": {"c": {"comparisons": [{"kind": "less", "left": "UP", **comparison}]}},
    }


REFUSALS = [
    (study(lamda=2), r"experiments.small: unknown key 'lamda' \(set to 2\); did you mean 'lam'"),
    (study(factors={"AR": 0.5}), "factors: unknown key 'AR'.*did you mean 'ar'"),
    ({"experiment": {}}, "did you mean 'experiments'"),
    (TEXT + "    T: [50]\n", "'T' is repeated, on lines 9 and 12"),
    (TEXT + "\tx: [", "line 12: not valid YAML"),
    ("", "experiments is missing"),
    ("- 1", "key: value"),
    ("# " + "x" * 10**6, "limit of 1 MB"),
    ("a: " + "[" * 5000 + "]" * 5000, "limit of 30 levels"),
    ("a: &a [*a]", "limit of 30 levels"),
    ("a0: &a0 1\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(99)), "30 levels"),
    (ALIASES, "limit of 200000 values"),
    (study(metrics="eror"), "metrics = eror: is not declared; did you mean 'error'"),
    (study(figures={"errors": {"metric": "rank"}}), "does not score it; add it to metrics"),
    (study(generator="mine"), "T is a key of the built-in model"),
    (study(parameters={"n": 1}), "add `generator: NAME`"),
    ({"experiments": {"e": {"generator": "mine"}}}, "generator = mine: is not declared"),
    (study(working_ranks="auto", methods="ideal-TIPUP"), "no rule for ranks"),
    (study(working_ranks="many"), "working_ranks = many: must be a whole number"),
    (study(outliers=0.01, figures={"errors": {"theory": True}}), "theory does not cover"),
    (
        {"experiments": {name: {**SMALL, "figures": {}, "bounds": {"b": {}}} for name in "aA"}},
        "case",
    ),
    (study(bounds={"a": {}}, tables={"bounds": None}), "also named"),
    ({**study(), "estimators": {"a": {"function": "PE", "options": {"x": 1}}}}, "no option 'x'"),
    (study(ranks=[6, 1]), r"ranks = \[6, 1\] exceeds dims = \[5, 4\].*at most 5"),
    (study(working_ranks=[1, 5]), r"working_ranks = \[1, 5\] exceeds"),
    (study(factors=[{}, {}, {}]), "has 3 entries.*needs 2"),
    (study(factors={"ar": [1.0]}), r"factors: ar = \[1.0\] is not stationary"),
    (study(psi=-0.3), "psi = -0.3 gives no covariance.*-0.25 < psi < 1"),
    (study(psi=[0, 0.1, 0.2]), r"for a grid write \[\[0.0\], \[0.1\], \[0.2\]\]"),
    (study(h0=[1, 40]), "h0 = 40 must be less than T = 40"),
    (study(h0=0), "h0 = 0: must be greater than or equal to 1"),
    (study(lam=float("nan")), "lam = .nan: must be a finite number"),
    (study(lam="nan"), "lam = nan: must be a finite number"),
    (study(T=40.5), "T = 40.5: must be a whole number"),
    (study(T=[]), r"T = \[\]: is empty"),
    (study(delta0=0.5), "both set λ"),
    (study(methods=["iTOPUP", "itipup"]), "did you mean 'iTIPUP'"),
    (study(dims=[10**4, 10**4]), r"dims = \[10000, 10000\].*limit of 16000 MB.*max_memory_mb"),
    (study(T=list(range(40, 240)), lam=list(range(1, 200))), "39800 settings.*max_jobs"),
    (study(T=list(range(40, 240))), "400 panels"),
    (study(figures={"errors": {"rows": "lambda"}}), "figures.errors: rows = lambda.*'lam'"),
    (
        study(figures={"errors": {"filter": {"T": 50}}}),
        "T = 50 matches no setting; the values are 40",
    ),
    (study(figures={"errors": {"mode": 3}}), "mode = 3"),
    (study(figures={"curve": {"x": "noise"}}), "log axis"),
    (study(figures={"a": {}, "A": {}}), "also named"),
    (study(methods="UP", figures={"trajectories": None}), "two stages"),
    (study(slope="T"), "has one value"),
    *(
        ({"experiments": {name: SMALL}}, "unsafe as a file name")
        for name in ("../x", "a{b}", "-a", "a,b")
    ),
    ({**study(), "format": 2, "novelty": 1}, "format version 2"),
    ({**study(), "estimators": {"iTOPUP": "a.py:f"}}, "taken"),
    ({**study(), "estimators": {"mine": "a.py:f"}}, "estimators.mine = a.py:f: there is no file"),
    ({**study(), "estimators": {"mine": "nowhere:f"}}, "no module nowhere"),
    ({**study(), "estimators": {"mine": "math"}}, "module:function"),
    ({**study(), "estimators": {"mine": "shlex:qoute"}}, "did you mean 'quote'"),
    ({**study(), "estimators": {"mine": "shlex:quote"}}, r"must take \(x, ranks, h0\)"),
    (claim(right="iUP", experiments="smal"), "claims.c: experiments = smal.*'small'"),
    (claim(right="IUP"), "did you mean 'iUP'"),
    (claim(right="population"), "signal_strength"),
    (claim(), "compared with nothing"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[m[:30] for _, m in REFUSALS])
def test_wrong_files_are_refused(plan_of, content, message):
    with pytest.raises(InputError, match=f"study.yaml: .*{message}"):
        plan_of(content)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"experiments": "smal"}, "did you mean 'small'"),
        ({"replicate": 5}, "did you mean 'replicates'"),
        ({"replicates": 0}, "replicates = 0"),
        ({"replicates": 10**11}, "past the limit of 20000"),
        ({"seed": -1}, "seed = -1"),
        ({"study": "papr"}, "did you mean 'paper'"),
    ],
)
def test_wrong_settings_are_refused(plan_of, config, message):
    with pytest.raises(InputError, match=message):
        plan_of(study(), **config)


def test_the_command_knows_every_setting():
    assert set(SETTINGS) == set(RunSettings.model_fields)


def test_doubtful_files_get_warnings(plan_of):
    assert (
        "h0 = 3 matches no setting" in plan_of(claim(left_h0=[2, 3], right_h0=1)).design.warnings[0]
    )
    assert not plan_of(study(h0=10)).design.warnings
    assert "h0 = 11 exceeds T/4" in plan_of(study(h0=11)).design.warnings[0]
    assert (
        "T = 41 matches no setting"
        in plan_of(claim(right="iUP", filter={"T": 41})).design.warnings[0]
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_ordinary_spellings_are_the_same_study(project, plan_of, encoding):
    expected = plan_of(study()).tasks
    text = """# λ
experiments:
  01:
    h0: [2, 1.0]
    lam: 3.0
    T: 4e1
    tol: 1e-4
    psi: [2e-1, .2]
    factors: [{ar: 0.8, ma: []}, {ar: [-0.5, 0]}]
    ranks: [1, 2]
    dims: [5, 4]
"""
    mark = "\ufeff" * (encoding == "utf-16-be")
    (project / "study.yaml").write_bytes((mark + text.replace("\n", "\r\n")).encode(encoding))
    plan = plan_of(None)
    assert (plan.tasks, plan.experiments) == (expected, ["01"])


def test_the_shipped_settings_are_the_defaults():
    stored = read_yaml(ROOT / "config/config.yaml")
    assert set(stored) == set(RunSettings.model_fields)
    assert RunSettings.model_validate(stored) == RunSettings()


def test_the_paper_has_its_experiments_figures_and_claims(plan_of):
    plan = plan_of("", study="paper")
    assert [len(settings) for settings in plan.design.settings.values()] == [6, 20, 20, 6, 6, 20]
    assert len(plan.tasks) == 34  # I-2 shares the jobs of I-1
    assert " ".join(plan.figures) == (
        "I-1_errors I-1_trajectories I-2_errors I-3_errors I-3_sample-size II-1_errors "
        "II-1_strength II-2_errors II-2_strength III_errors"
    )
    assert all(claim.place for claim in plan.questions.claims.values())
    assert all(claim.contrasts for claim in plan.questions.claims.values())
    assert not plan.design.warnings
    assert "| 0.20 | 4.00 | 0.82 | 0.86 | 829.44 | 81.00 |" in plan.design.bounds["I-3"].markdown()
    assert set(plan_of("", study="paper", experiments="I-1").tasks) < set(plan.tasks)


def test_the_theory_study_is_no_larger_than_the_paper(plan_of):
    theory, paper = (plan_of("", study=name) for name in ("theory", "paper"))
    assert not theory.design.warnings
    assert {"rate-T", "rate-d"} <= set(theory.questions.slopes)
    less, more = (sum(plan.job(b).seconds for b in plan.blocks) for plan in (theory, paper))
    assert less < more


@pytest.mark.slow
def test_the_field_study_ranks_every_estimator_of_the_field(plan_of):
    plan = plan_of("", study="field")
    assert not plan.design.warnings
    assert set(tfm.ESTIMATORS[13:]) < {method.name for method in plan.design.methods["common"]}
    ours = {c.scenario.model for n in ("I-1", "I-3", "II", "III") for c in plan.design.settings[n]}
    paper = [task.scenario.model for task in plan_of("", study="paper").tasks.values()]
    # The leaderboard redraws the loadings, and has the weaker noise in Configuration III.
    expected = {replace(model, cosines=()) for model in paper if len(model.dims) == 2}
    expected |= {replace(m, cosines=(), psi=0.2) for m in paper if len(m.dims) == 3 and m.T == 256}
    assert ours == expected
