"""M_k = A Aᵀ for A = TOPUP_k = (mat_k(Σ̂_h), h = 1, ..., h0), by the cheaper of two routes.

Write X for the d × T data matrix, so that Σ̂_h = Σ_t X_{t−h} X_tᵀ / (T − h) is d × d.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dtrmm

from tfm.core.lags import MAX_LAGS, LaggedProducts
from tfm.core.tensor import WORKSPACE, Array, inner

Grams = dict[tuple[int, int], Array]
"""M_k by (mode, h0)."""

_LEAST_SIDE = 400  # of the data matrix, below which sharing products among lags does not pay
_PASS = 50  # flops of a matrix product that take as long as scaling and adding one entry
_TILE = 120  # times taken together when the lags share their products


def topup(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    by_lags, by_times = flops(x.shape[:-1], x.shape[-1], h0s)
    route = through_autocovariances if by_lags <= by_times else through_inner_products
    return route(x, modes, h0s)


def flops(dims: Sequence[int], T: int, h0s: Sequence[int]) -> tuple[int, int]:
    """The leading costs of the two routes."""
    d = math.prod(dims)
    passes = _PASS * max(h0s)  # each lag adds a shift of G to W
    return 2 * T * d * d * max(h0s), T * T * (d * (1 + len(h0s)) + passes)


def through_autocovariances(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """For d small beside T: form each Σ̂_h once, in blocks of columns, for all modes."""
    *dims, T = x.shape
    d = math.prod(dims)
    flat = x.reshape(d, T)
    width = max(1, WORKSPACE // max(d, 1))
    sums = {k: np.zeros((dims[k], dims[k])) for k in modes}
    grams = {}
    for h in range(1, max(h0s) + 1):
        for first in range(0, d, width):
            columns = flat[:, :-h] @ flat[first : first + width, h:].T
            sigma = columns.reshape(*dims, -1)
            for k in modes:
                sums[k] = sums[k] + inner(sigma, sigma, k) / (T - h) ** 2
        if h in h0s:
            grams.update({(k, h): sums[k] for k in modes})
    return grams


def through_inner_products(
    x: Array, modes: Sequence[int], h0s: Sequence[int], diagonal: bool = True
) -> Grams:
    """For d large beside T: never form Σ̂_h. With G = XᵀX, taken as zero past the end,

        M_k = Σ_{s,t} W[s,t] mat_k(X_s) mat_k(X_t)ᵀ,   W[s,t] = Σ_{h≤h0} G[s+h, t+h] / (T − h)².

    W is symmetric. So with V its upper triangle, diagonal halved, and Y = X V, the matrix
    B_k = Σ_t mat_k(X_t) mat_k(Y_t)ᵀ gives M_k = B_k + B_kᵀ at half the cost, and Y serves every
    mode. Columns of W are taken in blocks, which bounds the memory. Without ``diagonal`` the
    terms s = t are left out.
    """
    *dims, T = x.shape
    flat, share = x.reshape(-1, T), 0.5 if diagonal else 0.0
    if _lags_can_share(flat, h0s):
        return _all_lags_at_once(x, modes, h0s, np.triu(_upper_gram(flat, 0, T, share)))
    halves = {(k, h0): np.zeros((dims[k], dims[k])) for k in modes for h0 in h0s}
    width = max(128, WORKSPACE // max(flat.shape))
    for first in range(0, T - 1, width):
        last = min(first + width, T)
        g = _upper_gram(flat, first, min(last + max(h0s), T), share)
        w = np.zeros((last, last - first))
        for h in range(1, max(h0s) + 1):
            shifted = g[h : last + h, h : last - first + h]
            w[: len(shifted), : shifted.shape[1]] += shifted * (T - h) ** -2.0
            if h in h0s:
                y = _times_upper_triangle(flat, w).reshape(*dims, -1)
                for k in modes:
                    halves[k, h] += inner(x[..., first:last], y, k)
    return {key: half + half.T for key, half in halves.items()}


def _lags_can_share(flat: Array, h0s: Sequence[int]) -> bool:
    """Whether there are products enough to repay `LaggedProducts`, and memory for it."""
    large, fits = min(flat.shape) >= _LEAST_SIDE, flat.size <= WORKSPACE
    return (
        len(h0s) >= 3
        and max(h0s) <= MAX_LAGS
        and large
        and fits
        and flat.shape[1] ** 2 <= WORKSPACE
    )


def _all_lags_at_once(x: Array, modes: Sequence[int], h0s: Sequence[int], upper: Array) -> Grams:
    """The same B_k, lag by lag. Each lag's V is a shift of one triangle, ``upper``, so its
    Y_{t−h} = Σ_s X_s upper[s + h, t] is a lagged product."""
    *dims, T = x.shape
    lags = max(h0s)
    products = LaggedProducts(x.reshape(-1, T), lags)
    halves = {k: np.zeros((lags, dims[k], dims[k])) for k in modes}
    for first in range(0, T, _TILE):
        last, start = min(first + _TILE, T), max(first - lags, 0)
        near = x[..., start:last].copy()  # read again for every lag and mode
        for h, y in enumerate(products(upper[1:last, first:last]), 1):
            t = max(first, h)
            earlier, y = near[..., t - h - start : -h], y.reshape(*dims, -1)[..., t - first :]
            for k in modes:
                halves[k][h - 1 :] += inner(earlier, y, k) / (T - h) ** 2
    return {(k, h0): halves[k][h0 - 1] + halves[k][h0 - 1].T for k in modes for h0 in h0s}


def _upper_gram(flat: Array, first: int, last: int, share: float) -> Array:
    """G[:last, first:last], with this share of its diagonal."""
    block = flat[:, first:last]
    square = block.T @ block  # NumPy calls syrk here
    square[np.diag_indices_from(square)] *= share
    return np.vstack([flat[:, :first].T @ block, square]) if first else square


def _times_upper_triangle(flat: Array, w: Array) -> Array:
    """X V[:, first:last] from w = W[:last, first:last], which ends in a square on the diagonal."""
    last = len(w)
    first = last - w.shape[1]
    # BLAS sees the transposes of C-ordered arrays, hence `lower`.
    y: Array = dtrmm(1.0, w[first:].T, flat[:, first:last].T, lower=True).T
    if first:
        y += flat[:, :first] @ w[:first]
    return y
