"""The paper's matrix perturbation bound, which is its Lemma 4.1."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import whole_number


def perturbation_bound(matrix: ArrayLike, noisy: ArrayLike, rank: int) -> tuple[float, float]:
    """Bound how far noise moves a matrix's leading left singular space, by the paper and by Wedin.

    Both bound ‖U_⊥ᵀ Û‖_S, the sine of the largest angle between the two spaces (``wedin+``). U and
    V hold the r leading singular vectors of ``matrix``, and λ_r is its r-th singular value. A hat
    marks those of ``noisy``. With Δ = noisy − matrix, let ε₁ = ‖Uᵀ Δ V̂_⊥‖_S and ε₂ = ‖Û_⊥ᵀ Δ V‖_S.

    Parameters
    ----------
    matrix, noisy : array_like of shape (d_1, d_2)
        The matrix without and with noise.
    rank : int
        r, from 1 to min(d_1, d_2).

    Returns
    -------
    sharp : float
        The paper's bound, (λ̂_{r+1} ε₁ + λ_r ε₂) / (λ_r² − λ̂_{r+1}²).
    wedin : float
        Wedin's bound, max(ε₁, ε₂) / (λ_r − λ̂_{r+1}), which is never tighter. Both bounds are
        infinite unless λ_r exceeds λ̂_{r+1}.

    Examples
    --------
    >>> from tfm.model import bounds
    >>> matrix = [[4, 0], [0, 1]]
    >>> noisy = [[4, 1], [0, 1]]
    >>> [round(bound, 3) for bound in bounds.perturbation_bound(matrix, noisy, rank=1)]
    [0.062, 0.319]
    """
    clean = np.asarray(matrix, dtype=float)
    perturbed = np.asarray(noisy, dtype=float)
    if clean.ndim != 2 or clean.shape != perturbed.shape:
        raise ValueError(f"need two matrices of one shape, not {clean.shape} and {perturbed.shape}")
    if not (np.isfinite(clean).all() and np.isfinite(perturbed).all()):
        raise ValueError("the matrices hold NaN or infinity")
    r = whole_number(rank, "rank", 1)
    if r > min(clean.shape):
        raise ValueError(f"rank = {r} exceeds the smaller side of the shape {clean.shape}")

    u, values, vt = np.linalg.svd(clean, full_matrices=False)
    u_hat, values_hat, vt_hat = np.linalg.svd(perturbed, full_matrices=False)
    signal = values[r - 1]  # λ_r
    noise = values_hat[r] if r < len(values_hat) else 0.0  # λ̂_{r+1}
    if signal <= noise:
        return math.inf, math.inf

    # The complements are never formed: ‖A V̂_⊥‖_S = ‖A − A V̂ V̂ᵀ‖_S, and likewise for Û_⊥.
    delta = perturbed - clean
    left = u[:, :r].T @ delta
    right = delta @ vt[:r].T
    eps_1 = np.linalg.norm(left - left @ vt_hat[:r].T @ vt_hat[:r], 2)
    eps_2 = np.linalg.norm(right - u_hat[:, :r] @ (u_hat[:, :r].T @ right), 2)
    sharp = (noise * eps_1 + signal * eps_2) / (signal**2 - noise**2)
    wedin = max(eps_1, eps_2) / (signal - noise)
    return float(sharp), float(wedin)
