"""The three main theorems: the error after m sweeps of iTOPUP, iTIPUP and TIPUP-iTOPUP.

They are the paper's Theorems 3.1, 3.2 and 3.3, and have one form. If the start is good enough, each
sweep multiplies the bound on the error by ρ < 1, and adds twice the ideal rate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from tfm.core.checks import whole_number
from tfm.model.bounds import rates
from tfm.model.bounds.symbols import all_modes
from tfm.model.model import Model

_Rate = Callable[[Model, int, int], float]  # of the model, the mode and h0


class _Theorem(NamedTuple):
    """The four rates in which one of the theorems is stated."""

    initial: _Rate  # what its first condition keeps small
    start: _Rate  # the error of the start, which the sweeps contract
    ideal: _Rate
    additional: _Rate


_THEOREMS = {
    "iTOPUP": _Theorem(
        initial=rates.topup_initial_rate,
        start=rates.topup_rate,
        ideal=rates.itopup_ideal_rate,
        additional=rates.itopup_additional_rate,
    ),
    "iTIPUP": _Theorem(
        initial=rates.tipup_rate,
        start=rates.tipup_rate,
        ideal=rates.itipup_ideal_rate,
        additional=rates.itipup_additional_rate,
    ),
    "TIPUP-iTOPUP": _Theorem(
        initial=rates.tipup_rate,
        start=rates.tipup_rate,
        ideal=rates.itopup_ideal_rate,
        additional=rates.itopup_additional_rate,
    ),
}


def _theorem_for(method: str) -> _Theorem:
    """Return the rates of a method's theorem, refusing a method that has none."""
    if method not in _THEOREMS:
        raise ValueError(f"method = {method!r} has no theorem; choose from {', '.join(_THEOREMS)}")
    return _THEOREMS[method]


def _max_over_modes(rate: _Rate, model: Model, h0: int) -> float:
    return max(rate(model, k + 1, h0) for k in range(len(model.dims)))


def contraction_factor(model: Model, method: str, h0: int = 1) -> float:
    """Return ρ, the factor by which each sweep shrinks the bound on a method's error.

    ρ = R^(ideal) + R^(add), with each rate that of the method's sweeps in its worst mode.

    The theorems allow any ρ < 1 with C (R^(ideal) + R^(add)) ≤ ρ (``condition1n``, ``condition1``,
    ``condition1n*``). With C = 1 this is the least such ρ, which gives the tightest bound and is
    the paper's choice in its corollaries.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    method : "iTOPUP", "iTIPUP" or "TIPUP-iTOPUP"
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        It may be 1 or more. Then no ρ is allowed, and the theorem says nothing.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.contraction_factor(model, "iTIPUP"), 4)
    0.0539
    """
    theorem = _theorem_for(method)
    ideal = _max_over_modes(theorem.ideal, model, h0)
    additional = _max_over_modes(theorem.additional, model, h0)
    return ideal + additional


def sweep_bound(model: Model, method: str, sweeps: int, h0: int = 1) -> float:
    """Return the bound on the error in every mode after a given number of sweeps.

    After m sweeps it is 2 R^(ideal) (1 − ρ^m) / (1 − ρ) + ρ^m R^(start), by Theorems 3.1 to 3.3
    (``bound:itopup:cora2``, ``bound:itipup:cora2``, ``thm:tipup-itopup``). R^(start) is
    `topup_rate` or `tipup_rate`, and each rate is that of its worst mode. ρ is the
    `contraction_factor`, the least that the theorem allows with its constants set to 1.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    method : "iTOPUP", "iTIPUP" or "TIPUP-iTOPUP"
    sweeps : int
        m ≥ 0, the number of passes over the modes after the start.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The bound, which is infinite unless ρ < 1 and the start sees a signal.
        `sweep_bound_applies` checks the theorem's other conditions.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=2)
    >>> [round(bounds.sweep_bound(model, "iTOPUP", sweeps), 3) for sweeps in range(3)]
    [0.352, 0.244, 0.232]
    """
    theorem = _theorem_for(method)
    m = whole_number(sweeps, "sweeps", 0)
    rho = contraction_factor(model, method, h0)
    start = _max_over_modes(theorem.start, model, h0)
    if rho >= 1 or start == math.inf:
        return math.inf
    ideal = _max_over_modes(theorem.ideal, model, h0)
    return 2 * ideal * (1 - rho**m) / (1 - rho) + rho**m * start


def sweep_bound_applies(model: Model, method: str, h0: int = 1) -> bool:
    """Tell whether the conditions of the theorem behind `sweep_bound` hold, with constants of 1.

    The theorem needs Gaussian noise, h0 ≤ T/4, and a good start. The start's rate, which is
    `topup_initial_rate` or `tipup_rate`, must be at most (1 − ρ)/4, or for iTIPUP at most
    (1 − ρ) min_k λ_k*² / (8 ‖Θ*_{k,0}‖_S) (``condition1n``, ``condition1``, ``condition1n*``).

    Parameters
    ----------
    model : Model
        Any model.
    method : "iTOPUP", "iTIPUP" or "TIPUP-iTOPUP"
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    bool
        It is also False for a model that is not `tfm.Model.as_in_paper`.

    Examples
    --------
    Here the signal is strong enough for TIPUP's start, but not for TOPUP's.

    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=3)
    >>> [bounds.sweep_bound_applies(model, method) for method in ("iTIPUP", "iTOPUP")]
    [True, False]
    """
    theorem = _theorem_for(method)
    h0 = whole_number(h0, "h0", 1)
    if not model.as_in_paper or model.df is not None or h0 > model.T / 4:
        return False
    if method == "iTIPUP":
        margin = min(m.strength_star / (8 * m.theta_star) for m in all_modes(model, h0))
    else:
        margin = 1 / 4
    rho = contraction_factor(model, method, h0)
    return rho < 1 and _max_over_modes(theorem.initial, model, h0) <= (1 - rho) * margin
