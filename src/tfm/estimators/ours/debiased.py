"""dTOPUP is TOPUP without the bias that noise gives it.

TOPUP's matrix is a sum over pairs of times (s, t). Noise that is white over time biases only the
pairs with s = t, and dTOPUP leaves those out. It makes no sweep. As in TOPUP, the signals of
different factors cannot cancel. The matrix that remains can have negative eigenvalues, which a fit
reports as 0. The rule for ranks is borrowed from TOPUP.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core import topup
from tfm.core.operators import up
from tfm.core.tensor import Array, squared_norms


def dtopup(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> topup.Grams:
    """Compute TOPUP's matrices M_k without the pairs of equal times, which white noise biases.

    What remains can be indefinite:

        M_k − Σ_t w_t mat_k(X_t) mat_k(X_t)ᵀ,   w_t = Σ_{h≤h0} ‖X_{t+h}‖² / (T − h)².

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of ints
        Counted from 0.
    h0s : sequence of ints
        The numbers of lags.

    Returns
    -------
    dict from (mode, h0) to an array of shape (d_k, d_k)
    """
    *dims, T = x.shape
    by_lags, by_times = topup.flops(dims, T, h0s)
    if by_times < by_lags:
        return topup.through_inner_products(x, modes, h0s, diagonal=False)
    grams = topup.through_autocovariances(x, modes, h0s)
    norms = squared_norms(x)
    weights = np.zeros(T)
    for h in range(1, max(h0s) + 1):
        weights[:-h] += norms[h:] / (T - h) ** 2
        if h in h0s:
            biases = up(x * np.sqrt(T * weights), modes, (h,))  # as `up` divides by T
            for key, bias in biases.items():
                grams[key] = grams[key] - bias
    return grams
