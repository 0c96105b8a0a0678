"""Which arms the paper's theory speaks of, and what it says of them."""

import math

import pytest

import tfm
from project import study
from tfm.model import bounds
from tfm.study.analysis import predictions

MODEL = tfm.Model((5, 4), (2, 2), tfm.ARMA(0.8), T=4000, lam=60)
SILENT = pytest.approx(math.nan, nan_ok=True)


@pytest.fixture
def arm(plan_of):
    def arm(method, **changes):
        keys = {"ranks": [2, 2], "factors": {"ar": 0.8}, "psi": 0, "T": 4000, "lam": 60, "h0": 2}
        content = study(**keys | changes, methods=method, max_iter=3, figures={})
        return plan_of(content).design.arms("small")[0]

    return arm


@pytest.mark.parametrize(("method", "name"), [("iTIPUP", "itipup"), ("iTOPUP", "itopup")])
def test_an_iterated_method_gets_its_own_bounds(arm, method, name):
    found = arm(method)
    ideal, diverging, size = (
        getattr(bounds, f"{name}_{what}")
        for what in ("ideal_rate", "diverging_rate", "sample_size")
    )
    assert predictions.upper_rate(found, 2) == ideal(MODEL, 2, 2)
    assert predictions.diverging_rate(found, 1) == diverging(MODEL, h0=2)
    assert predictions.share_of_sample_size(found) == 4000 / size(MODEL, 2)
    assert predictions.sweep_bound(found, 1) == bounds.sweep_bound(MODEL, method, 3, 2) < 1
    assert (
        predictions.population_strength(found, 2) == tfm.signal_strengths(MODEL, method[1:], 2)[1]
    )


@pytest.mark.parametrize(
    ("method", "changes"), [("iUP", {}), ("wTOPUP", {}), ("iTOPUP", {"noise_ar": 0.5})]
)
def test_the_theory_is_silent_on_other_methods_and_other_noise(arm, method, changes):
    found = arm(method, **changes)
    for name in ("upper_rate", "diverging_rate", "sweep_bound", "population_strength"):
        assert getattr(predictions, name)(found, 1) == SILENT
    if not changes:
        assert predictions.share_of_sample_size(found) == SILENT


def test_at_other_working_ranks_only_some_strengths_are_known(arm):
    strength = tfm.signal_strengths(MODEL, "TOPUP", 2)[0]
    for method, ranks, expected in [
        ("TOPUP", [2, 1], strength),
        ("iTOPUP", [2, 3], strength),
        ("iTOPUP", [2, 1], SILENT),
        ("iTOPUP", [3, 2], SILENT),
        ("iTOPUP", "auto", SILENT),
    ]:
        found = arm(method, working_ranks=ranks)
        assert predictions.population_strength(found, 1) == expected
        assert predictions.upper_rate(found, 1) == SILENT
