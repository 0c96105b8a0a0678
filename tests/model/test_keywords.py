"""The designs' keywords: their records, their errors, and what the theory says of them."""

import inspect
import json
from dataclasses import replace

import numpy as np
import pytest

import tfm
from tfm import ARMA, Model
from tfm.model import bounds
from tfm.model.keywords import DEFAULTS
from tfm.model.model import from_record, to_record

PAPER = Model((6, 4), (2, 2), ARMA(0.5), T=20, df=5)
COVERED = [{"cosines": [0, 0, 0, 0]}, {"scaling": "variance"}, {"factor_df": 3}, {"psi_times_d": 1}]
BEYOND = [
    {"loading_law": "uniform"},
    {"weakness": [0, 0.2]},
    {"scaling": "sample"},
    {"factor_mean": 1},
    {"noise_ar": [0.3, 0.1]},
    {"noise_sd": "half-normal"},
    {"noise_ranks": 2},
    {"noise_ranks": 2, "noise_factor_ar": 0.5, "noise_density": 0.9},
    {"tails": "observation"},
    {"cell_means": 1},
    {"outliers": 0.01},
    {"missing": 0.3},
    {"missing_block": 0.5},
]


def test_defaults_are_left_out_of_the_record():
    spelt_out = replace(PAPER, **{**DEFAULTS, "weakness": 0, "noise_ar": [0], "noise_ranks": 0})
    assert spelt_out == PAPER
    assert set(to_record(spelt_out)) == {"dims", "ranks", "factors", "T", "lam", "psi", "df"}


@pytest.mark.parametrize("design", COVERED + BEYOND, ids=str)
def test_a_design_survives_its_record_and_changes_the_data(design):
    model = replace(PAPER, **design)
    record = json.loads(json.dumps(to_record(model)))
    assert record == to_record(model)
    assert set(record) - set(to_record(PAPER)) == set(design)
    assert len({from_record(record), model, eval(repr(model)), PAPER}) == 2
    assert not np.array_equal(tfm.simulate(model, 0).x, tfm.simulate(PAPER, 0).x)


def test_equal_designs_have_one_record():
    short = {"weakness": [0, 0.2], "noise_ar": 0.3, "noise_ranks": 2, "factor_mean": 1}
    long = {"weakness": [0, 0.2] * 2, "noise_ar": [0.3, 0], "noise_ranks": [2.0, 2.0]}
    models = replace(PAPER, **short), replace(PAPER, **long, factor_mean=np.ones(4))
    assert len({json.dumps(to_record(model)) for model in models}) == 1


@pytest.mark.parametrize("design", BEYOND, ids=str)
def test_the_theory_refuses_what_it_does_not_cover(design):
    model = replace(PAPER, **design)
    assert not model.as_in_paper
    given = {"model": model, "method": "iTOPUP", "sweeps": 1, "operator": "TIPUP"}
    names = [n for n in bounds.__all__ if not n.endswith("applies") and n != "perturbation_bound"]
    for function in (tfm.signal_strengths, *(getattr(bounds, name) for name in names)):
        wanted = inspect.signature(function).parameters
        with pytest.raises(ValueError, match=f"do not apply.*{next(iter(design))}"):
            function(**{name: given[name] for name in given if name in wanted})


def test_the_theory_follows_what_it_covers():
    model = replace(PAPER, scaling="variance", factor_df=3, psi_times_d=1.5)
    same = replace(PAPER, lam=np.sqrt(0.75), psi=(1.5 / 6, 1.5 / 4))
    assert model.as_in_paper
    assert same.as_in_paper
    for function in (bounds.topup_rate, bounds.tipup_rate, bounds.strength_exponents):
        assert function(model) == pytest.approx(function(same))
    assert bounds.minimax_lower_bound(model) == bounds.minimax_lower_bound(replace(same, lam=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loading_law": "raw"}, "one of orthonormal"),
        ({"weakness": [0.1] * 3}, "does not fit ranks"),
        ({"cosines": [0.1, 0.2]}, "give 4 values"),
        ({"cosines": [0, 0, 0.8, 0.7]}, "mode 2 have squares that sum to 1.13"),
        ({"cosines": [0, 0, 0.6, 0.7], "dims": (6, 2)}, "must sum to 1"),
        ({"cosines": [0, 0, 0, "a"]}, "cosines = 'a'"),
        ({"cosines": [0, 0, 0, 0], "loading_law": "normal"}, "leave one of them out"),
        ({"weakness": -0.1}, "from 0 to 1"),
        ({"factor_df": 2}, "factor_df = 2 must exceed 2"),
        ({"factor_mean": [1, 2]}, "each of 4 factors"),
        ({"psi_times_d": 4}, "-1.2 < psi_times_d < 4"),
        ({"psi_times_d": 1, "psi": 0.1}, "leave out psi"),
        ({"psi_times_d": 1, "noise": "toeplitz"}, "leave out psi and noise"),
        ({"noise_ar": 1}, r"noise_ar = \[1.0\] is not stationary"),
        ({"noise_ar": "high"}, "noise_ar = 'high'"),
        ({"noise_ranks": 5}, "at most dims"),
        ({"noise_ranks": 1, "noise_density": 0}, "above 0"),
        ({"noise_density": 0.3}, "give noise_ranks"),
        ({"noise_factor_ar": 0.3}, "give noise_ranks"),
        ({"tails": "observation", "df": None}, "give df"),
        ({"cell_means": -1}, "standard deviation"),
        ({"missing": 30}, "below 1"),
    ],
)
def test_bad_designs_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        replace(PAPER, **change)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match=r"no keyword 'outlier'.*outliers"):
        replace(PAPER, outlier=0.1)


def test_every_keyword_is_documented():
    assert [name for name in DEFAULTS if f"{name} : " not in Model.__doc__] == []
