"""The paper's symbols, evaluated for a model."""

import math
from dataclasses import dataclass
from math import sqrt

import numpy as np

from tfm.core.checks import whole_number
from tfm.model.model import Model
from tfm.model.population import noise_variance, signal_strengths, theta_norms


@dataclass(frozen=True)
class Mode:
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


def one_mode(model: Model, mode: int, h0: int = 1) -> Mode:
    k = whole_number(mode, "mode", 1) - 1
    if k >= len(model.dims):
        raise ValueError(f"mode = {mode} exceeds the model's {len(model.dims)} modes")
    d, r, d_k, r_k = math.prod(model.dims), math.prod(model.ranks), model.dims[k], model.ranks[k]
    theta, theta_star = theta_norms(model, k)
    return Mode(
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


def all_modes(model: Model, h0: int = 1) -> list[Mode]:
    return [one_mode(model, k + 1, h0) for k in range(len(model.dims))]
