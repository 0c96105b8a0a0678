"""dTOPUP: TOPUP without its noise bias.

TOPUP's matrix is a sum over pairs of times (s, t), and noise that is white over time biases only
the pairs s = t. dTOPUP leaves those out, and makes no sweep. Signals cannot cancel in it. Its
matrix can have negative eigenvalues, which a fit reports as 0. It borrows TOPUP's rule for ranks.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core import topup
from tfm.core.operators import up
from tfm.core.tensor import Array, squared_norms


def dtopup(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> topup.Grams:
    """TOPUP's M_k sums over pairs of times (s, t), and white noise has a mean only where s = t.

    This leaves those pairs out, so it can be indefinite:

        M_k − Σ_t w_t mat_k(X_t) mat_k(X_t)ᵀ,   w_t = Σ_{h≤h0} ‖X_{t+h}‖² / (T − h)².
    """
    *dims, T = x.shape
    by_lags, by_times = topup.flops(dims, T, h0s)
    if by_times < by_lags:
        return topup.through_inner_products(x, modes, h0s, diagonal=False)
    grams = topup.through_autocovariances(x, modes, h0s)
    norms, weights = squared_norms(x), np.zeros(T)
    for h in range(1, max(h0s) + 1):
        weights[:-h] += norms[h:] / (T - h) ** 2
        if h in h0s:
            for key, bias in up(x * np.sqrt(T * weights), modes, (h,)).items():
                grams[key] = grams[key] - bias
    return grams
