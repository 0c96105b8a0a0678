"""What the paper's theory says about an arm. Where it is silent, the answer is NaN."""

import math

from tfm.model import bounds
from tfm.model.population import strength_spectrum
from tfm.study.design.arm import Arm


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


def _working_ranks(arm: Arm) -> tuple[int, ...]:
    spelled = str(arm.settings["working_ranks"]).split("x")
    return tuple(map(int, spelled)) if spelled[0].isdecimal() else ()
