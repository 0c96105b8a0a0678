"""The paper's population quantities for a model: signal strengths, norms and σ².

They are those of its Section 3.1 and Assumption 1, with each sample moment of the signal replaced
by its stationary value. The loadings are orthonormal and the entries of F_t independent, so every
matrix below is diagonal in the basis of the loadings, and its singular values are sums of
autocovariances. A model that is not `Model.as_in_paper` is refused.

A mode ``k`` counts from 0 here. r_{−k} is the product of the other modes' ranks.
"""

import math
from typing import Literal

import numpy as np

from tfm.core.checks import whole_number
from tfm.core.tensor import Array
from tfm.model.model import Model, beyond_paper
from tfm.model.noise import largest_eigenvalue

# A strength below this share of the factors' variance is taken for rounding, and set to 0. The
# share is a choice, some thousands of times the precision of a float.
_ROUNDING = 1e-12


def signal_strengths(
    model: Model, operator: Literal["TIPUP", "TOPUP"], h0: int = 1
) -> tuple[float, ...]:
    """Return the strength of the signal that TIPUP or TOPUP sees in each mode of a model.

    The strength is τ_{k,r_k} / √h0, where τ_{k,r_k} is the r_k-th singular value of the operator's
    matrix without noise, at the stationary moments of the factors. The paper calls it λ_k² for
    TOPUP (``lam_k``), and λ_k*² for TIPUP (``lam^*_k``). A strength of 0 means that the operator
    cannot find the whole loading space.

    Parameters
    ----------
    model : Model
        It must be `Model.as_in_paper`.
    operator : "TIPUP" or "TOPUP"
    h0 : int, default 1
        The operator uses the lags 1 to h0.

    Returns
    -------
    tuple of K floats
        One for each mode. `Fit.signal_strengths` estimates them.

    Examples
    --------
    At lag 1 these two factors cancel in TIPUP's matrix for the first mode. A second lag mends that,
    and TOPUP does not need it.

    >>> import tfm
    >>> model = tfm.Model((16, 16), (1, 2), [tfm.ARMA(0.8), tfm.ARMA(-0.8)], T=512)
    >>> [round(tfm.signal_strengths(model, "TIPUP", h0)[0], 3) for h0 in (1, 2)]
    [0.0, 2.514]
    >>> round(tfm.signal_strengths(model, "TOPUP")[0], 3)
    3.143
    """
    if operator not in ("TIPUP", "TOPUP"):
        raise ValueError(f"operator = {operator!r} must be 'TIPUP' or 'TOPUP'")
    h0 = whole_number(h0, "h0", 1)
    modes = range(len(model.dims))
    return tuple(float(strength_spectrum(model, operator, h0, k)[-1]) for k in modes)


def strength_spectrum(model: Model, operator: str, h0: int, k: int) -> Array:
    """Return the leading singular values of mode k's noiseless TIPUP or TOPUP matrix, over √h0.

    Returns
    -------
    ndarray of shape (r_k,)
        τ_{k,j} / √h0 for j = 1, ..., r_k, from the largest down. The last is the signal strength.
    """
    gammas = np.array([autocovariances(model, h, k) for h in range(1, h0 + 1)])  # (h0, r_k, r_{−k})
    if operator == "TIPUP":  # the inner product adds before squaring, so signals can cancel
        gammas = gammas.sum(axis=2, keepdims=True)
    # The matrix has r_k orthogonal rows, whose lengths are its singular values.
    strengths = np.sqrt(np.square(gammas).sum(axis=(0, 2)) / h0)
    # Rounding must not turn "no signal" into a tiny one, with finite bounds.
    variances = autocovariances(model, 0, k).sum(axis=1)
    strengths[strengths < _ROUNDING * variances] = 0
    return np.sort(strengths)[::-1]


def autocovariances(model: Model, h: int, k: int) -> Array:
    """Return the autocovariance at lag h of each entry of λ F_t, unfolded along mode k.

    Returns
    -------
    ndarray of shape (r_k, r_{−k})
        λ²γ(h) for each entry of mat_k(F_t).
    """
    _require_paper(model)
    gammas = np.reshape([f.autocovariance(h) for f in model.factors], model.ranks)
    if model.scaling == "variance":
        gammas /= np.reshape([f.autocovariance(0) for f in model.factors], model.ranks)
    return model.lam**2 * np.moveaxis(gammas, k, 0).reshape(model.ranks[k], -1)


def theta_norms(model: Model, k: int) -> tuple[float, float]:
    """Return ‖Θ_{k,0}‖_op and ‖Θ*_{k,0}‖_S, the norms of the signal's second moments at lag 0.

    The first is the largest variance of an entry of λ F_t. The second is the largest sum of those
    variances along a row of mat_k(F_t).
    """
    variances = autocovariances(model, 0, k)
    return float(variances.max()), float(variances.sum(axis=1).max())


def noise_variance(model: Model) -> float:
    """Return σ² of the paper's Assumption 1: the largest eigenvalue of Cov(vec(E_t))."""
    _require_paper(model)
    # That covariance is the Kronecker product of the Ψ_k.
    modes = zip(model.dims, model.correlations, strict=True)
    return math.prod(largest_eigenvalue(model.noise, d, psi) for d, psi in modes)


def _require_paper(model: Model) -> None:
    """Refuse a model with a keyword that the paper's theory does not cover."""
    names = beyond_paper(model)
    if names:
        raise ValueError(
            f"the paper's signal strengths and bounds do not apply to a model with "
            f"{', '.join(names)}; leave that out, or check model.as_in_paper first"
        )
