"""config/paper.yaml against the settings that the paper's simulation section states."""

from itertools import product

import pytest

import tfm
from tfm import ARMA, Model


def configuration_3():
    f = dict.fromkeys(product((1, 2), repeat=3), ARMA())
    f |= {(1, 1, 1): ARMA(0.7), (2, 1, 1): ARMA(0.6), (2, 2, 2): ARMA(0.8)}
    return list((f | {(2, 2, 1): ARMA([0.5, 0.3])}).values())


STATED = {  # ranks, factors, ψ, T, λ and the largest h0. The text gives no ψ for II and III.
    "I-1": ((1, 1), ARMA(0.8), 0.2, (256, 1024), (1, 2, 4), 1),
    "I-2": ((1, 1), ARMA(0.8), 0.2, (256, 1024), (2, 4), 5),
    "I-3": ((1, 1), ARMA(0.9), 0.4, (16, 64, 256, 1024, 4096), (1, 2, 4, 8), 1),
    "II-1": ((1, 2), [ARMA(0.8), ARMA(0.6)], 0.2, (512, 1024), (1,), 3),
    "II-2": ((1, 2), [ARMA(0.8), ARMA(-0.8)], 0.2, (512, 1024), (1,), 3),
    "III": ((2, 2, 2), configuration_3(), 0.3, (256, 1024), (2, 4), 5),
}
COSINES = {  # by the ranks
    (1, 1): [0.2585, 0.1772],
    (1, 2): [0.2585, 0.1772, 0.1436],
    (2, 2, 2): [0.2585, 0.1799, 0.1676, 0.0681, 0.0312, 0.2476],
}


@pytest.mark.parametrize("name", STATED)
def test_the_experiments_are_the_papers(plan_of, name):
    ranks, factors, psi, Ts, lams, h0 = STATED[name]
    dims, plan = [16] * len(ranks), plan_of("", study="paper", experiments=name)
    assert plan.settings.replicates == 100
    assert [(setting.scenario.model, setting.h0) for setting in plan.design.settings[name]] == [
        (Model(dims, ranks, factors, T=T, lam=lam, psi=psi, cosines=COSINES[ranks]), h)
        for T, lam, h in product(Ts, lams, range(1, h0 + 1))
    ]
    assert {setting.ranks for setting in plan.design.settings[name]} == {ranks}
    assert tuple(method.name for method in plan.design.methods[name]) == tfm.METHODS


def test_the_figures_are_the_papers(plan_of):
    six = ["TIPUP", "1TIPUP", "iTIPUP", "TOPUP", "1TOPUP", "iTOPUP"]
    eight = ("errors", ["T"], ["h0"], [*six, "TIPUP-1TOPUP", "TIPUP-iTOPUP"])
    strength = ("strengths", [], ["T"], ["iTIPUP", "iTOPUP"])
    by_signal = ("errors", ["lam"], ["T"], six)
    figures = {name: f for name, (_, f) in plan_of("", study="paper").figures.items()}
    del figures["I-3_sample-size"]  # ours
    assert {name: (f.kind, f.rows, f.columns, f.methods) for name, f in figures.items()} == {
        "I-1_errors": ("errors", ["lam"], ["T"], [*six, "UP", "1UP", "iUP"]),
        "I-1_trajectories": ("trajectories", ["lam"], [], six),
        "I-2_errors": by_signal,
        "I-3_errors": by_signal,
        "II-1_errors": eight,
        "II-1_strength": strength,
        "II-2_errors": eight,
        "II-2_strength": strength,
        "III_errors": by_signal,
    }
    assert [name for name, f in figures.items() if not f.log] == ["I-3_errors"]
    assert {f.mode for f in figures.values()} == {1}
    assert all(f.shared_axis for f in figures.values() if f.kind == "errors")
