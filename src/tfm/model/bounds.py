"""The paper's rates, thresholds and sample sizes as functions of a `tfm.Model`.

Every unspecified constant is 1, so these give orders of magnitude and slopes, not guarantees.
Sample moments of the signal are replaced by their stationary values. Modes count from 1.
A rate is infinite where the signal strength is zero. Each docstring ends with the LaTeX label of
its equation in arXiv:2006.02611.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import whole_number
from tfm.model.model import Model
from tfm.model.population import noise_variance, signal_strengths, theta_norms

__all__ = [
    "itipup_additional_rate",
    "itipup_ideal_rate",
    "itipup_sample_size",
    "itipup_threshold",
    "itopup_additional_rate",
    "itopup_ideal_rate",
    "itopup_sample_size",
    "itopup_threshold",
    "minimax_lower_bound",
    "perturbation_bound",
    "strength_exponents",
    "tipup_itopup_sample_size",
    "tipup_rate",
    "topup_initial_rate",
    "topup_rate",
]


@dataclass(frozen=True)
class _Mode:
    """The paper's symbols for one mode k. ``d_`` and ``r_`` are d_{−k} and r_{−k}."""

    T: int
    d: int
    d_k: int
    d_: int
    d_star: int  # d*_{−k} = Σ_{j≠k} d_j r_j
    r: int
    r_k: int
    r_: int
    sigma: float
    theta: float  # ‖Θ_{k,0}‖_op
    theta_star: float  # ‖Θ*_{k,0}‖_S
    strength: float  # λ_k²
    strength_star: float  # λ_k*²

    def over(self, strength: float) -> float:
        """σ / (strength · √T), the factor in front of every rate."""
        return self.sigma / (strength * sqrt(self.T)) if strength else math.inf


def _mode(model: Model, mode: int, h0: int = 1) -> _Mode:
    k = whole_number(mode, "mode", 1) - 1
    if k >= len(model.dims):
        raise ValueError(f"mode = {mode} exceeds the model's {len(model.dims)} modes")
    d, r, d_k, r_k = math.prod(model.dims), math.prod(model.ranks), model.dims[k], model.ranks[k]
    theta, theta_star = theta_norms(model, k)
    return _Mode(
        T=model.T,
        d=d,
        d_k=d_k,
        d_=d // d_k,
        d_star=int(np.dot(model.dims, model.ranks)) - d_k * r_k,
        r=r,
        r_k=r_k,
        r_=r // r_k,
        sigma=sqrt(noise_variance(model)),
        theta=theta,
        theta_star=theta_star,
        strength=signal_strengths(model, "TOPUP", h0)[k],
        strength_star=signal_strengths(model, "TIPUP", h0)[k],
    )


def _modes(model: Model, h0: int = 1) -> list[_Mode]:
    return [_mode(model, k + 1, h0) for k in range(len(model.dims))]


# Rates of the TOPUP family


def _topup_first_order(m: _Mode, others: int) -> float:
    """R_k^(0) with ``others`` = d_{−k}; 𝓡_k1 with ``others`` = r_{−k}."""
    return m.over(m.strength) * (
        sqrt(m.d_k * others * m.r_ * m.theta_star)
        + (sqrt(m.d_k) + sqrt(others * m.r)) * sqrt(m.theta)
        + m.sigma * sqrt(m.d_k) * others
        + m.sigma * m.d_k * sqrt(others / m.T)
    )


def _topup_leading(m: _Mode) -> float:
    """𝓡_k2."""
    return m.over(m.strength) * (
        sqrt(m.r_k * m.theta_star) * m.r_
        + (sqrt(m.d_k) + sqrt(m.r * m.r_)) * (sqrt(m.theta) + m.sigma)
        + m.sigma * sqrt(m.d_k * m.r / m.T)
    )


def topup_initial_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(0), the risk bound for TOPUP as a start (``TOPUP_k-bd``)."""
    m = _mode(model, mode, h0)
    return _topup_first_order(m, m.d_)


def topup_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(TOPUP) = 𝓡_k2 + (R_k^(0))², the sharper bound for TOPUP (``bound:topup0``)."""
    m = _mode(model, mode, h0)
    return _topup_leading(m) + _topup_first_order(m, m.d_) ** 2


def itopup_ideal_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(ideal) = 𝓡_k2 + 𝓡_k1² (``iTOPUP-ideal_k``)."""
    m = _mode(model, mode, h0)
    return _topup_leading(m) + _topup_first_order(m, m.r_) ** 2


def itopup_additional_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(add), the price of estimating the other modes (``iTOPUP-add_k``)."""
    m = _mode(model, mode, h0)
    size = m.d_star + sqrt(m.d_star * m.d_k * m.r_)
    return m.over(m.strength) * m.sigma / sqrt(m.T) * size if size else 0.0


# Rates of the TIPUP family


def _tipup(m: _Mode, others: int) -> float:
    return m.over(m.strength_star) * sqrt(m.d_k) * (sqrt(m.theta_star) + m.sigma * sqrt(others))


def tipup_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^*(0), the risk bound for TIPUP (``TIPUP_k-bd``)."""
    m = _mode(model, mode, h0)
    return _tipup(m, m.d_)


def itipup_ideal_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^*(ideal) (``iTIPUP-ideal_k``)."""
    m = _mode(model, mode, h0)
    return _tipup(m, m.r_)


def itipup_additional_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^*(add) = √(d*_{−k} / d_k) R_k^*(ideal) (``iTIPUP-add_k``)."""
    m = _mode(model, mode, h0)
    return sqrt(m.d_star / m.d_k) * _tipup(m, m.r_) if m.d_star else 0.0


# Limits


def itopup_threshold(model: Model) -> float:
    """The λ² that the TOPUP start needs (``eq:signal:itopup``)."""
    return max(
        m.sigma**2 * (m.d * m.r_ / m.T + m.d / sqrt(m.T * m.d_k * m.r_)) for m in _modes(model)
    )


def itipup_threshold(model: Model) -> float:
    """The λ² that the TIPUP start needs, and the computational limit (``eq:signal:itipup``)."""
    return max(m.sigma**2 * (m.d_k / m.T + sqrt(m.d / m.T)) / m.r_ for m in _modes(model))


def minimax_lower_bound(model: Model, mode: int = 1) -> float:
    """The risk that no estimator can beat (``eq1:stat_lowerbdd``)."""
    m, lam = _mode(model, mode), model.lam
    return min(1.0, (m.sigma**2 + m.sigma * lam) * sqrt(m.d_k / (m.T * m.r_)) / lam**2)


# Sample sizes. Each is the largest single term of its condition once multiplied out, which is
# how the paper's table of bounds is computed.


def strength_exponents(model: Model, h0: int = 1) -> tuple[float, float, float]:
    """(δ₀, δ₁, δ₂), with δ₀ and δ₁ clipped to [0, 1] and δ₂ to [0, ∞] (``asmp:strength``)."""
    modes = _modes(model, h0)
    first = modes[0]
    lag_0 = first.theta * first.r  # σ² d^(1−δ₀)
    lagged = min(m.strength * sqrt(m.r * m.r_k) for m in modes)  # σ² d^(1−δ₁)

    def exponent(signal: float) -> float:
        ratio = signal / first.sigma**2
        return 1.0 if ratio <= 1 else 0.0 if ratio >= first.d else 1 - math.log(ratio, first.d)

    cancellations = [
        math.log(lagged / (m.r_k * m.strength_star), m.r_) if m.strength_star else math.inf
        for m in modes
        if m.r_ > 1 and lagged
    ]
    return exponent(lag_0), exponent(lagged), max([0.0, *cancellations])


def _sample_size(
    model: Model, h0: int, terms: Callable[[_Mode, float, float, float], list[float]]
) -> float:
    deltas = strength_exponents(model, h0)
    try:
        return float(max(max(terms(m, *deltas)) for m in _modes(model, h0)))
    except OverflowError:  # all but complete cancellation
        return math.inf


def itopup_sample_size(model: Model, h0: int = 1) -> float:
    """The T that iTOPUP needs (``eq:sample:itopup``)."""

    def terms(m: _Mode, delta0: float, delta1: float, _: float) -> list[float]:
        return [
            m.d ** (2 * delta1 - delta0) * m.r_k * m.r_**2,
            m.d ** (2 * delta1) * m.r_k**2 * m.r_ / m.d_k,
        ]

    return _sample_size(model, h0, terms)


def itipup_sample_size(model: Model, h0: int = 1) -> float:
    """The T that iTIPUP needs (``eq:sample:itipup``)."""

    def terms(m: _Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        start = (m.r_ * m.r / min(model.ranks)) ** (2 * delta2)
        start /= m.d ** (1 + 3 * delta0 - 4 * delta1)
        sweep = m.d_star * m.r_k * m.r_ ** (2 * delta2) / m.d ** (1 + delta0 - 2 * delta1)
        return [
            start * m.d_k * m.r_k,
            start * m.d**delta0 * m.r_k**2,
            sweep,
            sweep * m.r / m.d ** (1 - delta0),
        ]

    return _sample_size(model, h0, terms)


def tipup_itopup_sample_size(model: Model, h0: int = 1) -> float:
    """The T that TIPUP-iTOPUP needs (``eq:sample:tipup-itopup``)."""

    def terms(m: _Mode, delta0: float, delta1: float, delta2: float) -> list[float]:
        first = m.d ** (2 * delta1 - delta0) * m.r_k
        second = m.d ** (2 * delta1) * m.r_k**2 / m.d_k
        return [
            first * m.r_ ** (2 * delta2) / m.d_,
            first * m.r_**3 / m.d_,
            second * m.r_ ** (2 * delta2) / m.d_,
            second * m.r_**3 / m.d_**2,
            m.d_star * sqrt(m.r * m.r_k) / m.d ** (1 - delta1),
        ]

    return _sample_size(model, h0, terms)


def perturbation_bound(matrix: ArrayLike, noisy: ArrayLike, rank: int) -> tuple[float, float]:
    """The paper's bound on ‖U_⊥ᵀ Û‖_S, and Wedin's, which is never tighter (``wedin+``).

    U and Û are the leading ``rank`` left singular vectors of ``matrix`` and ``noisy``. Both
    bounds are infinite unless λ_r of ``matrix`` exceeds λ̂_{r+1} of ``noisy``.
    """
    clean, perturbed = np.asarray(matrix, dtype=float), np.asarray(noisy, dtype=float)
    if clean.ndim != 2 or clean.shape != perturbed.shape:
        raise ValueError(f"need two matrices of one shape, not {clean.shape} and {perturbed.shape}")
    if not (np.isfinite(clean).all() and np.isfinite(perturbed).all()):
        raise ValueError("the matrices hold NaN or infinity")
    if (r := whole_number(rank, "rank", 1)) > min(clean.shape):
        raise ValueError(f"rank = {r} exceeds the smaller side of the shape {clean.shape}")
    u, values, vt = np.linalg.svd(clean, full_matrices=False)
    u_hat, values_hat, vt_hat = np.linalg.svd(perturbed, full_matrices=False)
    signal, noise = values[r - 1], values_hat[r] if r < len(values_hat) else 0.0
    if signal <= noise:
        return math.inf, math.inf
    left, right = u[:, :r].T @ (perturbed - clean), (perturbed - clean) @ vt[:r].T
    eps_1 = np.linalg.norm(left - left @ vt_hat[:r].T @ vt_hat[:r], 2)
    eps_2 = np.linalg.norm(right - u_hat[:, :r] @ (u_hat[:, :r].T @ right), 2)
    sharp = (noise * eps_1 + signal * eps_2) / (signal**2 - noise**2)
    return float(sharp), float(max(eps_1, eps_2) / (signal - noise))
