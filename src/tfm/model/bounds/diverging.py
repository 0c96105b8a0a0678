"""The corollaries for ranks that may grow with the dimensions, in terms of δ₀, δ₁ and δ₂.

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
    """(δ₀, δ₁, δ₂) of the paper's assumption on the signal's strength (``asmp:strength``).

    δ₀ and δ₁ are clipped to [0, 1]. δ₂ is the least value in [0, ∞] for which
    λ_k*² ≥ σ² d^(1−δ₁) / (r_k r_{−k}^δ₂) at that δ₁, in every mode with r_{−k} > 1.
    """
    modes = all_modes(model, h0)
    first = modes[0]
    lag_0 = first.theta * first.r  # σ² d^(1−δ₀)
    lagged = min(m.strength * sqrt(m.r * m.r_k) for m in modes)  # σ² d^(1−δ₁)

    def exponent(signal: float) -> float:
        ratio = signal / first.sigma**2
        return 1.0 if ratio <= 1 else 0.0 if ratio >= first.d else 1 - math.log(ratio, first.d)

    clipped = min(max(lagged, first.sigma**2), first.sigma**2 * first.d)
    cancellations = [
        math.log(clipped / (m.r_k * m.strength_star), m.r_) if m.strength_star else math.inf
        for m in modes
        if m.r_ > 1
    ]
    return exponent(lag_0), exponent(lagged), max([0.0, *cancellations])


def _largest(
    model: Model,
    h0: int,
    start: Literal["TIPUP", "TOPUP"],
    terms: Callable[[Mode, float, float, float], list[float]],
) -> float:
    """The largest term of any mode, or infinity if the start sees no signal in some mode."""
    if not all(signal_strengths(model, start, h0)):
        return math.inf
    deltas = strength_exponents(model, h0)
    try:
        return float(max(max(terms(m, *deltas)) for m in all_modes(model, h0)))
    except OverflowError:  # all but complete cancellation
        return math.inf


def itopup_sample_size(model: Model, h0: int = 1) -> float:
    """The T that iTOPUP needs (``eq:sample:itopup``)."""

    def terms(m: Mode, delta0: float, delta1: float, _: float) -> list[float]:
        return [
            m.d ** (2 * delta1 - delta0) * m.r_k * m.r_**2,
            m.d ** (2 * delta1) * m.r_k**2 * m.r_ / m.d_k,
        ]

    return _largest(model, h0, "TOPUP", terms)


def itipup_sample_size(model: Model, h0: int = 1) -> float:
    """The T that iTIPUP needs (``eq:sample:itipup``)."""

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        start = (m.r_ * m.r / min(model.ranks)) ** (2 * delta2)
        start /= m.d ** (1 + 3 * delta0 - 4 * delta1)
        sweep = m.d_star * m.r_k * m.r_ ** (2 * delta2) / m.d ** (1 + delta0 - 2 * delta1)
        return [
            start * m.d_k * m.r_k,
            start * m.d**delta0 * m.r_k**2,
            sweep,
            sweep * m.r / m.d ** (1 - delta0),
        ]

    return _largest(model, h0, "TIPUP", terms)


def tipup_itopup_sample_size(model: Model, h0: int = 1) -> float:
    """The T that TIPUP-iTOPUP needs (``eq:sample:tipup-itopup``)."""

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        first = m.d ** (2 * delta1 - delta0) * m.r_k
        second = m.d ** (2 * delta1) * m.r_k**2 / m.d_k
        return [
            first * m.r_ ** (2 * delta2) / m.d_,
            first * m.r_**3 / m.d_,
            second * m.r_ ** (2 * delta2) / m.d_,
            second * m.r_**3 / m.d_**2,
            m.d_star * sqrt(m.r * m.r_k) / m.d ** (1 - delta1),
        ]

    return _largest(model, h0, "TIPUP", terms)


def itopup_diverging_rate(model: Model, h0: int = 1) -> float:
    """The rate of iTOPUP and TIPUP-iTOPUP in their worst mode (``bound:itopup:corb``)."""

    def terms(m: Mode, delta0: float, delta1: float, _: float) -> list[float]:
        signal = m.d ** (1 - delta0)
        scale = sqrt(m.T) * m.d ** (0.5 + delta0 / 2 - delta1)
        loading = sqrt(m.d_k * m.r_k) * (1 + sqrt(m.r / signal))
        core = m.r**1.5 * (1 + sqrt(m.r_k / signal))
        second_order = (sqrt(m.d_k) * core / (scale * m.r_k)) ** 2
        return [(loading + core / sqrt(m.r_k)) / scale + second_order]

    return _largest(model, h0, "TOPUP", terms)


def itipup_diverging_rate(model: Model, h0: int = 1) -> float:
    """The rate of iTIPUP in its worst mode (``bound:itipup:corb``)."""

    def terms(m: Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        loading = sqrt(m.d_k * m.r_k) * (1 + sqrt(m.r / m.d ** (1 - delta0)))
        return [loading * m.r_**delta2 / (sqrt(m.T) * m.d ** (0.5 + delta0 / 2 - delta1))]

    return _largest(model, h0, "TIPUP", terms)
