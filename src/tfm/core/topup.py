"""M_k = A Aᵀ for A = TOPUP_k = (mat_k(Σ̂_h), h = 1, ..., h0), by the cheaper of two routes.

Write X for the d × T data matrix, which has a row for each of the d = d_1 ⋯ d_K series. Then the
lagged covariance Σ̂_h = Σ_t X_{t−h} X_tᵀ / (T − h) is d × d. One route forms it. The other forms
G = XᵀX instead, the T × T matrix of inner products between times.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dtrmm

from tfm.core.lags import MAX_LAGS, LaggedProducts
from tfm.core.tensor import WORKSPACE, Array, inner

Grams = dict[tuple[int, int], Array]
"""M_k by (mode, h0)."""

# These are choices that bear on the speed alone. Most were made for series of 16 × 16 × 16.
_PASS = 50  # flops of a matrix product that take as long as scaling and adding one entry
_LEAST_COLUMNS = 128  # of W in one block, however large the series
_LEAST_SIDE = 400  # of the data matrix, below which sharing products among lags does not pay
_LEAST_H0S = 3  # values of h0, below which it does not pay either
_TILE = 120  # times taken together when the lags share their products


def topup(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """Return TOPUP's M_k = A Aᵀ, where A holds the unfolded lagged covariances side by side.

    The paper's A is TOPUP_k = (mat_k(Σ̂_h), h = 1, ..., h0), in ``eq:topup:def``.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of int
        The modes k, counted from 0.
    h0s : sequence of int
        The numbers of lags, each from 1 to T − 1.

    Returns
    -------
    dict from (k, h0) to an array of shape (d_k, d_k)

    Examples
    --------
    Here X_t is 1 × 2. One entry is constant and the other alternates, so their lagged products
    cancel in TIPUP's sum. TOPUP squares each before it adds them:

    >>> from tfm.core.operators import tipup
    >>> x = np.array([[[1.0, 1.0, 1.0], [1.0, -1.0, 1.0]]])
    >>> tipup(x, modes=[0], h0s=[1]), topup(x, modes=[0], h0s=[1])
    ({(0, 1): array([[0.]])}, {(0, 1): array([[2.]])})
    """
    by_autocovariances, by_inner_products = flops(x.shape[:-1], x.shape[-1], h0s)
    if by_autocovariances <= by_inner_products:
        return through_autocovariances(x, modes, h0s)
    return through_inner_products(x, modes, h0s)


def flops(dims: Sequence[int], T: int, h0s: Sequence[int]) -> tuple[int, int]:
    """Return the leading costs of TOPUP's two routes, in floating-point operations.

    Parameters
    ----------
    dims : (d_1, ..., d_K)
    T : int
        The length of the series.
    h0s : sequence of int
        The numbers of lags that are wanted.

    Returns
    -------
    by_autocovariances, by_inner_products : int
        The costs of `through_autocovariances` and of `through_inner_products`.

    Examples
    --------
    >>> flops((10, 10), T=1000, h0s=[1])
    (20000000, 250000000)
    """
    d = math.prod(dims)
    by_autocovariances = 2 * T * d * d * max(h0s)  # one Σ̂_h for each lag
    products = d * (1 + len(h0s))  # G, and one triangular product for each h0
    passes = _PASS * max(h0s)  # each lag adds a shift of G to W
    return by_autocovariances, T * T * (products + passes)


def through_autocovariances(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """Return TOPUP's M_k by forming each Σ̂_h, which suits a d that is small beside T.

    Each Σ̂_h is formed once for all modes, in blocks of columns.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes, h0s : sequences of int
        The modes k, and the numbers of lags.

    Returns
    -------
    dict from (k, h0) to an array of shape (d_k, d_k)

    Examples
    --------
    >>> through_autocovariances(np.array([[1.0, 2.0, 3.0]]), modes=[0], h0s=[1, 2])
    {(0, 1): array([[16.]]), (0, 2): array([[25.]])}
    """
    *dims, T = x.shape
    d = math.prod(dims)
    flat = x.reshape(d, T)
    width = max(1, WORKSPACE // max(d, 1))
    sums = {k: np.zeros((dims[k], dims[k])) for k in modes}
    grams = {}
    for h in range(1, max(h0s) + 1):
        for first in range(0, d, width):
            columns = flat[:, :-h] @ flat[first : first + width, h:].T  # of (T − h) Σ̂_h
            sigma = columns.reshape(*dims, -1)  # like a series, with the columns for its times
            for k in modes:
                sums[k] = sums[k] + inner(sigma, sigma, k) / (T - h) ** 2
        if h in h0s:
            grams.update({(k, h): sums[k] for k in modes})
    return grams


def through_inner_products(
    x: Array, modes: Sequence[int], h0s: Sequence[int], diagonal: bool = True
) -> Grams:
    """Return TOPUP's M_k without forming any Σ̂_h, which suits a d that is large beside T.

    With G = XᵀX, taken as zero past the end,

        M_k = Σ_{s,t} W[s,t] mat_k(X_s) mat_k(X_t)ᵀ,   W[s,t] = Σ_{h≤h0} G[s+h, t+h] / (T − h)².

    W is symmetric. So with V its upper triangle, diagonal halved, and Y = X V, the matrix
    B_k = Σ_t mat_k(X_t) mat_k(Y_t)ᵀ gives M_k = B_k + B_kᵀ at half the cost, and Y serves every
    mode.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes, h0s : sequences of int
        The modes k, and the numbers of lags.
    diagonal : bool
        If false, the terms s = t are left out.

    Returns
    -------
    dict from (k, h0) to an array of shape (d_k, d_k)

    Examples
    --------
    For the series 1, 2, 3, M is (1·2 + 2·3)² / 4. Its terms s = t are (2² + 6²) / 4:

    >>> x = np.array([[1.0, 2.0, 3.0]])
    >>> through_inner_products(x, modes=[0], h0s=[1])
    {(0, 1): array([[16.]])}
    >>> through_inner_products(x, modes=[0], h0s=[1], diagonal=False)
    {(0, 1): array([[6.]])}
    """
    diagonal_share = 0.5 if diagonal else 0.0
    flat = x.reshape(-1, x.shape[-1])
    if _lags_can_share(flat, h0s):
        halves = _halves_by_lagged_products(x, flat, modes, h0s, diagonal_share)
    else:
        halves = _halves_by_triangular_products(x, flat, modes, h0s, diagonal_share)
    return {key: half + half.T for key, half in halves.items()}


def _halves_by_triangular_products(
    x: Array, flat: Array, modes: Sequence[int], h0s: Sequence[int], diagonal_share: float
) -> Grams:
    """Return the B_k for which TOPUP's M_k = B_k + B_kᵀ, by one product Y = X V for each h0.

    ``flat`` is the series as the matrix X. Columns of W are taken in blocks, to bound the memory.
    """
    *dims, T = x.shape
    halves = {(k, h0): np.zeros((dims[k], dims[k])) for k in modes for h0 in h0s}
    width = max(_LEAST_COLUMNS, WORKSPACE // max(flat.shape))
    for first in range(0, T - 1, width):
        last = min(first + width, T)
        g = _upper_gram(flat, first, min(last + max(h0s), T), diagonal_share)
        w = np.zeros((last, last - first))  # W[:last, first:last], summed over the lags so far
        for h in range(1, max(h0s) + 1):
            shifted = g[h : last + h, h : last - first + h]
            w[: len(shifted), : shifted.shape[1]] += shifted * (T - h) ** -2.0
            if h in h0s:
                y = _times_upper_triangle(flat, w).reshape(*dims, -1)
                for k in modes:
                    halves[k, h] += inner(x[..., first:last], y, k)
    return halves


def _lags_can_share(flat: Array, h0s: Sequence[int]) -> bool:
    """Tell whether `LaggedProducts` would be quicker here, accurate, and within the workspace."""
    T = flat.shape[1]
    repays = len(h0s) >= _LEAST_H0S and min(flat.shape) >= _LEAST_SIDE
    fits = flat.size <= WORKSPACE and T * T <= WORKSPACE
    return repays and fits and max(h0s) <= MAX_LAGS


def _halves_by_lagged_products(
    x: Array, flat: Array, modes: Sequence[int], h0s: Sequence[int], diagonal_share: float
) -> Grams:
    """Return the B_k for which TOPUP's M_k = B_k + B_kᵀ, with all lags sharing their products.

    ``flat`` is the series as the matrix X. Each lag's part of V is a shift of one triangle,
    ``upper``, so its Y_{t−h} = Σ_s X_s upper[s + h, t] is a lagged product.
    """
    *dims, T = x.shape
    lags = max(h0s)
    upper = np.triu(_upper_gram(flat, 0, T, diagonal_share))
    products = LaggedProducts(flat, lags)
    halves = {k: np.zeros((lags, dims[k], dims[k])) for k in modes}  # for h0 = 1, ..., lags
    for first in range(0, T, _TILE):
        last = min(first + _TILE, T)
        start = max(first - lags, 0)
        near = x[..., start:last].copy()  # read again for every lag and mode
        for h, flat_y in enumerate(products(upper[1:last, first:last]), start=1):
            t = max(first, h)  # the tile's first time that has a time h before it
            lagged_x = near[..., t - h - start : -h]
            y = flat_y.reshape(*dims, -1)[..., t - first :]
            for k in modes:
                halves[k][h - 1 :] += inner(lagged_x, y, k) / (T - h) ** 2  # to every h0 ≥ h
    return {(k, h0): halves[k][h0 - 1] for k in modes for h0 in h0s}


def _upper_gram(flat: Array, first: int, last: int, diagonal_share: float) -> Array:
    """Return G[:last, first:last] for G = XᵀX, with G's diagonal multiplied by the share."""
    block = flat[:, first:last]
    square = block.T @ block  # NumPy calls syrk here
    square[np.diag_indices_from(square)] *= diagonal_share
    if first == 0:
        return square
    return np.vstack([flat[:, :first].T @ block, square])


def _times_upper_triangle(flat: Array, w: Array) -> Array:
    """Return X V[:, first:last], where V is the upper triangle of W and w = W[:last, first:last].

    So w ends in a square on the diagonal, and its shape gives ``first`` and ``last``.
    """
    last = len(w)
    first = last - w.shape[1]
    # BLAS sees the transposes of C-ordered arrays, hence `lower`.
    y: Array = dtrmm(1.0, w[first:].T, flat[:, first:last].T, lower=True).T
    if first:
        y += flat[:, :first] @ w[:first]
    return y
