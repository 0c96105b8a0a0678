"""What the paper's theory says about an arm. Where it is silent, the answer is NaN."""

import math

from tfm.model import bounds
from tfm.model.population import strength_spectrum
from tfm.study.design.arm import Arm
from tfm.study.design.bound_table import SAMPLE_SIZES


def population_strength(arm: Arm, mode: int) -> float:
    """What the arm's λ̂_k² or λ̂_k*² estimates: the singular value at its working rank. There is
    none past the true rank, nor where sweeps project another mode on too few columns."""
    model, estimator, ranks = arm.scenario.model, arm.method.estimator, _working_ranks(arm)
    if not (model and model.as_in_paper and estimator and ranks) or estimator.operator == "UP":
        return math.nan
    k = mode - 1
    short = any(
        r < true for j, (r, true) in enumerate(zip(ranks, model.ranks, strict=True)) if j != k
    )
    if ranks[k] > model.ranks[k] or (short and estimator.sweeps != 0) or not estimator.in_paper:
        return math.nan
    return float(strength_spectrum(model, estimator.operator, arm.h0, k)[ranks[k] - 1])


def upper_rate(arm: Arm, mode: int) -> float:
    """The initial rate for a method without sweeps, else the ideal rate of its last operator."""
    model, estimator = arm.scenario.model, arm.method.estimator
    if not (model and model.as_in_paper and estimator and estimator.in_paper):
        return math.nan
    if estimator.operator == "UP" or _working_ranks(arm) != model.ranks:
        return math.nan
    if estimator.sweeps == 0:
        rate = bounds.tipup_rate if estimator.operator == "TIPUP" else bounds.topup_rate
    else:
        rate = (
            bounds.itipup_ideal_rate if estimator.operator == "TIPUP" else bounds.itopup_ideal_rate
        )
    return rate(model, mode, arm.h0)


def sweep_bound(arm: Arm, mode: int) -> float:
    """The theorems' bound after as many sweeps as the arm's cap."""
    model, name = arm.scenario.model, arm.method.function.source
    if not (model and model.as_in_paper and name in SAMPLE_SIZES):
        return math.nan
    return bounds.sweep_bound(model, name, int(arm.setting["max_iter"] or 0), arm.h0)


def diverging_rate(arm: Arm, mode: int) -> float:
    """The rate of the corollaries in which the ranks may grow."""
    model, name = arm.scenario.model, arm.method.function.source
    if not (model and model.as_in_paper and name in SAMPLE_SIZES):
        return math.nan
    rate = bounds.itipup_diverging_rate if name == "iTIPUP" else bounds.itopup_diverging_rate
    return rate(model, h0=arm.h0)


def share_of_sample_size(arm: Arm) -> float:
    """T over the T that the theory asks for, which is 0 where no T suffices."""
    model, size = arm.scenario.model, SAMPLE_SIZES.get(arm.method.function.source)
    return model.T / size(model, arm.h0) if model and size else math.nan


def _working_ranks(arm: Arm) -> tuple[int, ...]:
    spelled = str(arm.setting["working_ranks"]).split("x")
    return tuple(map(int, spelled)) if spelled[0].isdecimal() else ()
