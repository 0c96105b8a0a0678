"""What the paper's theory says about an arm. Where it is silent, the answer is NaN.

It speaks only of the paper's own model and methods. A ``mode`` is counted from 1.
"""

import math

from tfm.model import bounds
from tfm.model.model import Model
from tfm.model.population import strength_spectrum
from tfm.study.design.arm import Arm
from tfm.study.design.bound_table import SAMPLE_SIZES


def population_strength(arm: Arm, mode: int) -> float:
    """Return the population value that an arm's signal strength λ̂_k² or λ̂_k*² estimates, or NaN.

    It is the value at the arm's working rank. There is none past the true rank, nor where sweeps
    project another mode on too few columns.
    """
    model = _model_of_paper(arm)
    estimator = arm.method.estimator
    working = _working_ranks(arm)
    if not (model and working and estimator and estimator.in_paper) or estimator.operator == "UP":
        return math.nan
    k = mode - 1
    other_modes = [j for j in range(len(working)) if j != k]
    another_too_small = any(working[j] < model.ranks[j] for j in other_modes)
    if working[k] > model.ranks[k] or (another_too_small and estimator.sweeps != 0):
        return math.nan
    return float(strength_spectrum(model, estimator.operator, arm.h0, k)[working[k] - 1])


def upper_rate(arm: Arm, mode: int) -> float:
    """Return the paper's upper rate for an arm's error at the true ranks, or NaN if it has none.

    A method without sweeps has the initial rate, and any other the ideal rate of its last operator.
    """
    model = _model_of_paper(arm)
    estimator = arm.method.estimator
    if not (model and estimator and estimator.in_paper):
        return math.nan
    if estimator.operator == "UP" or _working_ranks(arm) != model.ranks:
        return math.nan
    by_tipup = estimator.operator == "TIPUP"
    if estimator.sweeps == 0:
        rate = bounds.tipup_rate if by_tipup else bounds.topup_rate
    else:
        rate = bounds.itipup_ideal_rate if by_tipup else bounds.itopup_ideal_rate
    return rate(model, mode, arm.h0)


def sweep_bound(arm: Arm, mode: int) -> float:
    """Return the theorems' bound on an iterated method's error after ``max_iter`` sweeps, or NaN.

    It is the same in every mode.
    """
    model = _model_of_paper(arm)
    name = arm.method.function.source
    if not model or name not in SAMPLE_SIZES:
        return math.nan
    return bounds.sweep_bound(model, name, int(arm.setting["max_iter"] or 0), arm.h0)


def diverging_rate(arm: Arm, mode: int) -> float:
    """Return an iterated method's rate from the corollaries in which the ranks may grow, or NaN.

    It is the same in every mode.
    """
    model = _model_of_paper(arm)
    name = arm.method.function.source
    if not model or name not in SAMPLE_SIZES:
        return math.nan
    rate = bounds.itipup_diverging_rate if name == "iTIPUP" else bounds.itopup_diverging_rate
    return rate(model, h0=arm.h0)


def share_of_sample_size(arm: Arm) -> float:
    """Return an arm's T over the T that the theory asks for, or NaN if the method has no bound.

    It is 0 where no T suffices.
    """
    model = arm.scenario.model
    sample_size = SAMPLE_SIZES.get(arm.method.function.source)
    if not model or not sample_size:
        return math.nan
    return model.T / sample_size(model, arm.h0)


def _model_of_paper(arm: Arm) -> Model | None:
    """Return an arm's model if the paper's theory covers it, and otherwise None."""
    model = arm.scenario.model
    return model if model and model.as_in_paper else None


def _working_ranks(arm: Arm) -> tuple[int, ...]:
    """Return the ranks at which an arm is fitted, or () if its setting does not spell them out."""
    spelled = str(arm.setting["working_ranks"]).split("x")
    return tuple(map(int, spelled)) if spelled[0].isdecimal() else ()
