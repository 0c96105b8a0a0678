"""The three main theorems: the error after m sweeps of iTOPUP, iTIPUP and TIPUP-iTOPUP."""

import math
from collections.abc import Callable
from typing import NamedTuple

from tfm.core.checks import whole_number
from tfm.model.bounds import rates
from tfm.model.bounds.symbols import all_modes
from tfm.model.model import Model

_Rate = Callable[[Model, int, int], float]


class _Theorem(NamedTuple):
    initial: _Rate  # what its first condition keeps small
    start: _Rate  # what the sweeps contract
    ideal: _Rate
    additional: _Rate


_TOPUP_SWEEPS = rates.itopup_ideal_rate, rates.itopup_additional_rate
_TIPUP_SWEEPS = rates.itipup_ideal_rate, rates.itipup_additional_rate
_THEOREMS = {
    "iTOPUP": _Theorem(rates.topup_initial_rate, rates.topup_rate, *_TOPUP_SWEEPS),
    "iTIPUP": _Theorem(rates.tipup_rate, rates.tipup_rate, *_TIPUP_SWEEPS),
    "TIPUP-iTOPUP": _Theorem(rates.tipup_rate, rates.tipup_rate, *_TOPUP_SWEEPS),
}


def _theorem(method: str) -> _Theorem:
    if method not in _THEOREMS:
        raise ValueError(f"method = {method!r} has no theorem; choose from {', '.join(_THEOREMS)}")
    return _THEOREMS[method]


def _worst(rate: _Rate, model: Model, h0: int) -> float:
    return max(rate(model, k + 1, h0) for k in range(len(model.dims)))


def contraction_factor(model: Model, method: str, h0: int = 1) -> float:
    """ρ = R^(ideal) + R^(add), with each rate that of the method's sweeps in its worst mode.

    The theorems allow any ρ < 1 with C (R^(ideal) + R^(add)) ≤ ρ. With C = 1 this is the least
    such ρ, which gives the tightest bound and is the paper's choice in its corollaries. It may be
    1 or more: then no ρ is allowed (``condition1n``, ``condition1``, ``condition1n*``).
    """
    theorem = _theorem(method)
    return _worst(theorem.ideal, model, h0) + _worst(theorem.additional, model, h0)


def sweep_bound(model: Model, method: str, sweeps: int, h0: int = 1) -> float:
    """2 R^(ideal) (1 − ρ^m) / (1 − ρ) + ρ^m R^(start): every mode's error after m ≥ 0 sweeps.

    ``method`` is "iTOPUP", "iTIPUP" or "TIPUP-iTOPUP". R^(start) is `topup_rate` or `tipup_rate`,
    and each rate is that of its worst mode. With the constants set to 1, the least ρ that the
    theorem allows is R^(ideal) + R^(add), the `contraction_factor`. The bound is infinite unless
    ρ < 1; `sweep_bound_applies` checks the other conditions (``bound:itopup:cora2``,
    ``bound:itipup:cora2``, ``thm:tipup-itopup``).
    """
    theorem, m = _theorem(method), whole_number(sweeps, "sweeps", 0)
    rho, start = contraction_factor(model, method, h0), _worst(theorem.start, model, h0)
    if rho >= 1 or start == math.inf:
        return math.inf
    return 2 * _worst(theorem.ideal, model, h0) * (1 - rho**m) / (1 - rho) + rho**m * start


def sweep_bound_applies(model: Model, method: str, h0: int = 1) -> bool:
    """Whether the theorem behind `sweep_bound` holds with its constants set to 1.

    It needs Gaussian noise, h0 ≤ T/4, and a start whose rate is at most (1 − ρ)/4, or for iTIPUP
    (1 − ρ) min_k λ_k*² / (8 ‖Θ*_{k,0}‖_S) (``condition1n``, ``condition1``, ``condition1n*``).
    """
    theorem, h0 = _theorem(method), whole_number(h0, "h0", 1)
    if not model.as_in_paper or model.df is not None or h0 > model.T / 4:
        return False
    margin = 1 / 4
    if method == "iTIPUP":
        margin = min(m.strength_star / (8 * m.theta_star) for m in all_modes(model, h0))
    rho = contraction_factor(model, method, h0)
    return rho < 1 and _worst(theorem.initial, model, h0) <= (1 - rho) * margin
