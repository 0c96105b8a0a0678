"""The corollaries for ranks that may grow with the dimensions, in terms of δ₀, δ₁ and δ₂.

They are those of the paper's Section 3.4. In each formula, ``m`` holds the paper's symbols for one
mode.

Each sample size is the largest single term of its condition once multiplied out, which is how the
paper's table of bounds is computed. Since δ₀ and δ₁ are clipped, as in that table, results are
optimistic for a signal below σ², and stop improving for one above σ² d.
"""

import math
from collections.abc import Callable
from math import sqrt
from typing import Literal

from tfm.model.bounds.symbols import Mode, all_modes
from tfm.model.model import Model
from tfm.model.population import signal_strengths


def strength_exponents(model: Model, h0: int = 1) -> tuple[float, float, float]:
    """Return the exponents (δ₀, δ₁, δ₂) by which the paper measures how weak a signal is.

    They are those of its Assumption 3 (``asmp:strength``). All three are 0 for strong factors
    that do not cancel.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    delta0 : float
        The weakness at lag 0. It solves ‖Θ_{k,0}‖_op = σ² d^(1−δ₀) / r, and is clipped to [0, 1].
    delta1 : float
        The weakness at the lags 1 to h0. It solves λ_k² = σ² d^(1−δ₁) / √(r r_k) in the weakest
        mode, and is clipped to [0, 1].
    delta2 : float
        The cancellation in TIPUP. It is the least value in [0, ∞] for which
        λ_k*² ≥ σ² d^(1−δ₁) / (r_k r_{−k}^δ₂) at that δ₁, in every mode with r_{−k} > 1.

    Examples
    --------
    The row for λ = 4 in the paper's table of bounds:

    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4, psi=0.2)
    >>> [round(delta, 2) for delta in bounds.strength_exponents(model)]
    [0.82, 0.86, 0.0]
    """
    modes = all_modes(model, h0)
    first = modes[0]  # for the symbols that are the same in every mode
    d = first.d
    noise = first.sigma**2

    # Solve ‖Θ_{k,0}‖_op = σ² d^(1−δ₀) / r, and λ_k² = σ² d^(1−δ₁) / √(r r_k) in the weakest mode.
    signal = first.theta * first.r
    lagged_signal = min(m.strength * sqrt(m.r * m.r_k) for m in modes)
    delta0 = _clipped_exponent(signal / noise, d)
    delta1 = _clipped_exponent(lagged_signal / noise, d)

    clipped_signal = min(max(lagged_signal, noise), noise * d)  # σ² d^(1−δ₁), at the clipped δ₁
    delta2 = 0.0
    for m in modes:
        if m.r_minus_k == 1:  # nothing can cancel, and r_{−k}^δ₂ is 1 for any δ₂
            continue
        if m.strength_star == 0:
            return delta0, delta1, math.inf
        shortfall = clipped_signal / (m.r_k * m.strength_star)
        delta2 = max(delta2, math.log(shortfall, m.r_minus_k))
    return delta0, delta1, delta2


def itopup_sample_size(model: Model, h0: int = 1) -> float:
    """Return the number of observations T that iTOPUP needs, by Corollary 3.3.

    It is the largest of d^(2δ₁−δ₀) r_k r_{−k}² and d^(2δ₁) r_k² r_{−k} / d_k over the modes
    (``eq:sample:itopup``), at the model's `strength_exponents`. The corollary adds the two terms,
    but the paper's table of bounds takes the larger.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The sample size, whatever the model's own T. It is infinite if TOPUP sees no signal in
        some mode.

    Examples
    --------
    The row for λ = 4 in the paper's table of bounds:

    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4, psi=0.2)
    >>> round(bounds.itopup_sample_size(model), 2)
    829.44
    """

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        """List the terms of iTOPUP's condition on T in one mode, multiplied out."""
        return [
            m.d ** (2 * delta1 - delta0) * m.r_k * m.r_minus_k**2,
            m.d ** (2 * delta1) * m.r_k**2 * m.r_minus_k / m.d_k,
        ]

    return _largest_term(model, h0, "TOPUP", terms)


def itipup_sample_size(model: Model, h0: int = 1) -> float:
    """Return the number of observations T that iTIPUP needs, by Corollary 3.4.

    It is the largest single term of the condition ``eq:sample:itipup`` once multiplied out, as in
    the paper's table of bounds, over the modes and at the model's `strength_exponents`.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The sample size, whatever the model's own T. It is infinite if TIPUP sees no signal in
        some mode.

    Examples
    --------
    The row for λ = 4 in the paper's table of bounds:

    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4, psi=0.2)
    >>> round(bounds.itipup_sample_size(model), 2)
    81.0
    """

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        """List the terms of iTIPUP's condition on T in one mode, multiplied out."""
        # ``start`` and ``sweep`` are the paper's two fractions, each without its bracket.
        start = (m.r_minus_k * m.r / min(model.ranks)) ** (2 * delta2)
        start /= m.d ** (1 + 3 * delta0 - 4 * delta1)
        sweep = m.d_star * m.r_k * m.r_minus_k ** (2 * delta2) / m.d ** (1 + delta0 - 2 * delta1)
        return [
            start * m.d_k * m.r_k,
            start * m.d**delta0 * m.r_k**2,
            sweep,
            sweep * m.r / m.d ** (1 - delta0),
        ]

    return _largest_term(model, h0, "TIPUP", terms)


def tipup_itopup_sample_size(model: Model, h0: int = 1) -> float:
    """Return the number of observations T that TIPUP-iTOPUP needs, by Corollary 3.5.

    It is the largest single term of the condition ``eq:sample:tipup-itopup`` once multiplied out,
    over the modes and at the model's `strength_exponents`.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The sample size, whatever the model's own T. It is infinite if TIPUP sees no signal in
        some mode.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4, psi=0.2)
    >>> round(bounds.tipup_itopup_sample_size(model), 2)
    51.84
    """

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        """List the terms of TIPUP-iTOPUP's condition on T in one mode, multiplied out."""
        # The factors in front of the paper's two brackets.
        first = m.d ** (2 * delta1 - delta0) * m.r_k
        second = m.d ** (2 * delta1) * m.r_k**2 / m.d_k
        return [
            first * m.r_minus_k ** (2 * delta2) / m.d_minus_k,
            first * m.r_minus_k**3 / m.d_minus_k,
            second * m.r_minus_k ** (2 * delta2) / m.d_minus_k,
            second * m.r_minus_k**3 / m.d_minus_k**2,
            m.d_star * sqrt(m.r * m.r_k) / m.d ** (1 - delta1),
        ]

    return _largest_term(model, h0, "TIPUP", terms)


def itopup_diverging_rate(model: Model, h0: int = 1) -> float:
    """Return the rate of iTOPUP and TIPUP-iTOPUP in their worst mode, for ranks that may grow.

    It is the bound of Corollary 3.3 (``bound:itopup:corb``), at the model's `strength_exponents`.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if TOPUP sees no signal in some mode.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itopup_diverging_rate(model), 4)
    0.0344
    """

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        """Return iTOPUP's rate in one mode, as a list of one term."""
        signal = m.d ** (1 - delta0)
        denominator = sqrt(m.T) * m.d ** (0.5 + delta0 / 2 - delta1)
        loading = sqrt(m.d_k * m.r_k) * (1 + sqrt(m.r / signal))
        core = m.r**1.5 * (1 + sqrt(m.r_k / signal))
        first_order = (loading + core / sqrt(m.r_k)) / denominator
        second_order = (sqrt(m.d_k) * core / (denominator * m.r_k)) ** 2
        return [first_order + second_order]

    return _largest_term(model, h0, "TOPUP", terms)


def itipup_diverging_rate(model: Model, h0: int = 1) -> float:
    """Return the rate of iTIPUP in its worst mode, for ranks that may grow.

    It is the bound of Corollary 3.4 (``bound:itipup:corb``), at the model's `strength_exponents`:
    the largest √(d_k r_k) r_{−k}^δ₂ (1 + √(r / d^(1−δ₀))) / (√T d^(1/2 + δ₀/2 − δ₁)).

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if TIPUP sees no signal in some mode.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itipup_diverging_rate(model), 4)
    0.027
    """

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        """Return iTIPUP's rate in one mode, as a list of one term."""
        signal = m.d ** (1 - delta0)
        denominator = sqrt(m.T) * m.d ** (0.5 + delta0 / 2 - delta1)
        loading = sqrt(m.d_k * m.r_k) * (1 + sqrt(m.r / signal))
        return [loading * m.r_minus_k**delta2 / denominator]

    return _largest_term(model, h0, "TIPUP", terms)


def _clipped_exponent(ratio: float, d: int) -> float:
    """Solve ratio = d^(1−δ) for δ, and clip it to [0, 1]."""
    if ratio <= 1:
        return 1.0
    if ratio >= d:
        return 0.0
    return 1 - math.log(ratio, d)


def _largest_term(
    model: Model,
    h0: int,
    start: Literal["TIPUP", "TOPUP"],
    terms: Callable[[Mode, float, float, float], list[float]],
) -> float:
    """Return the largest of ``terms(m, δ₀, δ₁, δ₂)`` over all the modes ``m`` of the model.

    The result is infinite if the operator ``start`` sees no signal in some mode.
    """
    if not all(signal_strengths(model, start, h0)):
        return math.inf
    deltas = strength_exponents(model, h0)
    try:
        return float(max(max(terms(m, *deltas)) for m in all_modes(model, h0)))
    except OverflowError:  # all but complete cancellation makes δ₂ huge
        return math.inf
