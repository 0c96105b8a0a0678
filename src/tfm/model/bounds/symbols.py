"""The paper's symbols, evaluated for one mode of a model, so that a bound reads as printed."""

import math
from dataclasses import dataclass
from math import sqrt

import numpy as np

from tfm.core.checks import whole_number
from tfm.model.model import Model
from tfm.model.population import noise_variance, signal_strengths, theta_norms


@dataclass(frozen=True)
class Mode:
    """The values of the paper's symbols in one mode k of a model."""

    T: int
    d: int  # d_1 ⋯ d_K
    d_k: int
    d_minus_k: int  # d_{−k} = d / d_k
    d_star: int  # d*_{−k} = Σ_{j≠k} d_j r_j
    r: int  # r_1 ⋯ r_K
    r_k: int
    r_minus_k: int  # r_{−k} = r / r_k
    sigma: float  # σ of Assumption 1
    theta: float  # ‖Θ_{k,0}‖_op
    theta_star: float  # ‖Θ*_{k,0}‖_S
    strength: float  # λ_k², of TOPUP
    strength_star: float  # λ_k*², of TIPUP

    def prefactor(self, strength: float) -> float:
        """Return σ / (strength · √T), the factor in front of every rate; infinity at strength 0."""
        return self.sigma / (strength * sqrt(self.T)) if strength else math.inf


def one_mode(model: Model, mode: int, h0: int = 1) -> Mode:
    """Evaluate the paper's symbols in one mode, counted from 1, with the strengths at h0 lags."""
    k = whole_number(mode, "mode", 1) - 1
    if k >= len(model.dims):
        raise ValueError(f"mode = {mode} exceeds the model's {len(model.dims)} modes")
    d, d_k = math.prod(model.dims), model.dims[k]
    r, r_k = math.prod(model.ranks), model.ranks[k]
    theta, theta_star = theta_norms(model, k)
    return Mode(
        T=model.T,
        d=d,
        d_k=d_k,
        d_minus_k=d // d_k,
        d_star=int(np.dot(model.dims, model.ranks)) - d_k * r_k,
        r=r,
        r_k=r_k,
        r_minus_k=r // r_k,
        sigma=sqrt(noise_variance(model)),
        theta=theta,
        theta_star=theta_star,
        strength=signal_strengths(model, "TOPUP", h0)[k],
        strength_star=signal_strengths(model, "TIPUP", h0)[k],
    )


def all_modes(model: Model, h0: int = 1) -> list[Mode]:
    """Evaluate the paper's symbols in each mode in turn, with the strengths at h0 lags."""
    return [one_mode(model, k + 1, h0) for k in range(len(model.dims))]
