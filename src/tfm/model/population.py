"""The paper's population quantities for a model.

The loadings are orthonormal and the entries of F_t independent, so every matrix below is
diagonal in the basis of the loadings, and its singular values are sums of autocovariances.
A model that is not `Model.as_in_paper` is refused.
"""

import math
from typing import Literal

import numpy as np

from tfm.core.checks import whole_number
from tfm.core.tensor import Array
from tfm.model.model import Model, beyond_paper
from tfm.model.noise import largest_eigenvalue


def _require_paper(model: Model) -> None:
    if names := beyond_paper(model):
        raise ValueError(
            f"the paper's signal strengths and bounds do not apply to a model with "
            f"{', '.join(names)}; leave that out, or check model.as_in_paper first"
        )


def autocovariances(model: Model, h: int, k: int) -> Array:
    """λ²γ(h) for the entries of mat_k(F_t), an r_k × r_{−k} array. Modes count from 0."""
    _require_paper(model)
    gammas = np.reshape([f.autocovariance(h) for f in model.factors], model.ranks)
    if model.scaling == "variance":
        gammas /= np.reshape([f.autocovariance(0) for f in model.factors], model.ranks)
    return model.lam**2 * np.moveaxis(gammas, k, 0).reshape(model.ranks[k], -1)


def signal_strengths(
    model: Model, operator: Literal["TIPUP", "TOPUP"], h0: int = 1
) -> tuple[float, ...]:
    """For each mode, λ_k*² (TIPUP) or λ_k² (TOPUP): τ_{k,r_k} / √h0 at the stationary moments.

    >>> from tfm import ARMA
    >>> model = Model((16, 16), (1, 2), [ARMA(ar=0.8), ARMA(ar=-0.8)], T=512)
    >>> [round(signal_strengths(model, "TIPUP", h0)[0], 3) for h0 in (1, 2)]
    [0.0, 2.514]
    """
    if operator not in ("TIPUP", "TOPUP"):
        raise ValueError(f"operator = {operator!r} must be 'TIPUP' or 'TOPUP'")
    h0 = whole_number(h0, "h0", 1)
    modes = range(len(model.dims))
    return tuple(float(strength_spectrum(model, operator, h0, k)[-1]) for k in modes)


def strength_spectrum(model: Model, operator: str, h0: int, k: int) -> Array:
    """τ_{k,j} / √h0 for j = 1, ..., r_k."""
    gammas = np.array([autocovariances(model, h, k) for h in range(1, h0 + 1)])
    if operator == "TIPUP":  # the inner product adds before squaring, so signals can cancel
        gammas = gammas.sum(axis=2, keepdims=True)
    rows = np.sqrt(np.square(gammas).sum(axis=(0, 2)) / h0)
    # Rounding must not turn "no signal" into a tiny one, with finite bounds.
    rows[rows < 1e-12 * autocovariances(model, 0, k).sum(axis=1)] = 0
    return np.sort(rows)[::-1]


def theta_norms(model: Model, k: int) -> tuple[float, float]:
    """‖Θ_{k,0}‖_op and ‖Θ*_{k,0}‖_S."""
    variances = autocovariances(model, 0, k)
    return float(variances.max()), float(variances.sum(axis=1).max())


def noise_variance(model: Model) -> float:
    """σ² of the paper's Assumption 1: the largest eigenvalue of the covariance of vec(E_t)."""
    _require_paper(model)
    modes = zip(model.dims, model.correlations, strict=True)
    return math.prod(largest_eigenvalue(model.noise, d, psi) for d, psi in modes)
