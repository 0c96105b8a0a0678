"""The paper's matrix perturbation bound."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import whole_number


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
