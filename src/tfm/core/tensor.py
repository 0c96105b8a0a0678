"""Tensor algebra on a series of shape (d_1, ..., d_K, T).

Inside the package time is the last axis and modes count from 0. Swapping mode k next to time
then shows the series as a stack of d_k × T matrices that BLAS takes as they lie, so no product
below makes a transposed copy, and a lag is a slice.

The notation is the paper's. X_t is the tensor at time t. Its unfolding mat_k(X_t) is the matrix
with a row for each of the d_k indices of mode k. The mode product X_t ×_k A multiplies that
unfolding by A from the left, and folds the result back.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Numbers = NDArray[Any]  # of any real type
Mask = NDArray[np.bool_]

WORKSPACE = 2**23
"""The number of entries (64 MB) past which a temporary is built in pieces.

This and the sizes below are choices: larger pieces take fewer calls, and more memory or cache.
"""

_TIME_BLOCKS_IN_WORKSPACE = 8  # 8 MB each, which leaves room for several temporaries
_LEAST_TIMES = 8  # in a block, however large each X_t is
_SERIES_BLOCKS_IN_WORKSPACE = 128  # 512 kB each, to stay in the cache
_STACKS_IN_WORKSPACE = 32  # 2 MB for a stack of matrix products that waits to be summed
_TILE = 256  # the side of a square that is transposed in the cache
_TILE_PADDING = 8  # entries, which is one line of a common cache


def mode_product(x: Array, matrix: Array, k: int) -> Array:
    """Return the mode product X_t ×_k matrix, for every t.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    matrix : array of shape (m, d_k)
    k : int
        The mode, counted from 0.

    Returns
    -------
    array of shape (d_1, ..., m, ..., d_K, T)

    Examples
    --------
    >>> mode_product(np.ones((4, 3, 10)), np.ones((2, 4)), 0).shape
    (2, 3, 10)
    """
    return (matrix @ x.swapaxes(k, -2)).swapaxes(k, -2)


def multiply(x: Array, matrices: Mapping[int, Array]) -> Array:
    """Return X_t ×_k matrices[k] over every mode k that has a matrix, for every t.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    matrices : mapping from a mode k to an array of shape (m_k, d_k)

    Returns
    -------
    array
        Like ``x``, with size m_k in each of those modes. If there are none, it is ``x`` itself.

    Examples
    --------
    >>> multiply(np.ones((4, 3, 5, 10)), {0: np.ones((2, 4)), 2: np.ones((1, 5))}).shape
    (2, 3, 1, 10)
    """
    for k, matrix in matrices.items():
        x = mode_product(x, matrix, k)
    return x


def project(x: Array, loadings: Sequence[Array], but: int | None = None) -> Array:
    """Return X_t ×_j U_jᵀ over every mode j, or over every mode but one, for every t.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    loadings : arrays of shapes (d_j, r_j)
        U_j for each mode.
    but : int, optional
        A mode k to leave as it is.

    Returns
    -------
    array of shape (r_1, ..., r_K, T)
        The factors. With ``but`` it is the paper's Z_k, which keeps the size d_k in mode k.

    Examples
    --------
    >>> x, loadings = np.ones((4, 3, 10)), [np.eye(4, 2), np.eye(3, 1)]
    >>> project(x, loadings).shape, project(x, loadings, but=0).shape
    ((2, 1, 10), (4, 1, 10))
    """
    return multiply(x, {j: u.T for j, u in enumerate(loadings) if j != but})


def expand(core: Array, loadings: Sequence[Array]) -> Array:
    """Return the signal F_t ×_k U_k over every mode k, for every t.

    Parameters
    ----------
    core : array of shape (r_1, ..., r_K, T)
        The factors F_t.
    loadings : arrays of shapes (d_k, r_k)
        U_k for each mode.

    Returns
    -------
    array of shape (d_1, ..., d_K, T)

    Examples
    --------
    >>> expand(np.array([[1.0, 2.0, 3.0]]), [np.array([[1.0], [10.0]])])
    array([[ 1.,  2.,  3.],
           [10., 20., 30.]])
    """
    return multiply(core, dict(enumerate(loadings)))


def kronecker(loadings: Sequence[Array]) -> Array:
    """Return U_1 ⊗ ... ⊗ U_K, the loadings of the flattened series on the flattened factors.

    Parameters
    ----------
    loadings : arrays of shapes (d_k, r_k)

    Returns
    -------
    array of shape (d_1 ⋯ d_K, r_1 ⋯ r_K)
        A row for each series and a column for each factor, both in the order of NumPy's ``ravel``.

    Examples
    --------
    >>> kronecker([np.array([[1.0], [10.0]]), np.array([[2.0], [3.0]])]).T
    array([[ 2.,  3., 20., 30.]])
    """
    basis: Array = np.ones((1, 1))
    for u in loadings:
        basis = np.asarray(np.kron(basis, u), float)
    return basis


def time_blocks(x: Numbers) -> Iterator[slice]:
    """Cut the times into blocks, for work whose temporaries must stay small beside the series.

    Parameters
    ----------
    x : array of shape (..., T)
        Only its shape is read.

    Returns
    -------
    iterator of slices
        Consecutive runs of times, each of about a million entries. The last may reach past T.

    Examples
    --------
    >>> list(time_blocks(np.broadcast_to(0.0, (128, 128, 100))))
    [slice(0, 64, None), slice(64, 128, None)]
    """
    T = x.shape[-1]
    entries = WORKSPACE // _TIME_BLOCKS_IN_WORKSPACE
    length = max(_LEAST_TIMES, entries * T // x.size)
    return (slice(first, first + length) for first in range(0, T, length))


def series_blocks(rows: Numbers) -> Iterator[slice]:
    """Cut the rows of a matrix into blocks, small enough for repeated passes to stay in the cache.

    Parameters
    ----------
    rows : array of shape (n, T)
        A row for each series. Only its shape is read.

    Returns
    -------
    iterator of slices
        Consecutive runs of rows. The last may reach past n.

    Examples
    --------
    >>> list(series_blocks(np.broadcast_to(0.0, (100, 1024))))
    [slice(0, 64, None), slice(64, 128, None)]
    """
    entries = WORKSPACE // _SERIES_BLOCKS_IN_WORKSPACE
    count = max(1, entries // rows.shape[1])
    return (slice(first, first + count) for first in range(0, len(rows), count))


def squared_norms(x: Array) -> Array:
    """Return ‖X_t‖_F², the sum of the squared entries of X_t, for every t.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)

    Returns
    -------
    array of shape (T,)

    Examples
    --------
    >>> squared_norms(np.array([[3.0, 1.0], [4.0, 0.0]]))
    array([25.,  1.])
    """
    flat = x.reshape(-1, x.shape[-1])
    norms: Array = np.einsum("it,it->t", flat, flat)
    return norms


def inner(x: Array, y: Array, k: int) -> Array:
    """Return Σ_t mat_k(X_t) mat_k(Y_t)ᵀ, which sums products over time and every mode but k.

    Parameters
    ----------
    x, y : arrays of shape (d_1, ..., d_K, T)
    k : int
        The mode, counted from 0.

    Returns
    -------
    array of shape (d_k, d_k)

    Examples
    --------
    >>> inner(np.ones((2, 3, 10)), np.ones((2, 3, 10)), 0)
    array([[30., 30.],
           [30., 30.]])
    """
    return _sum_of_products(x.swapaxes(k, -2), y.swapaxes(k, -2))


def _sum_of_products(a: Array, b: Array) -> Array:
    """Return Σ_i A_i B_iᵀ for two stacks of matrices, which lie in the last two axes."""
    if a.ndim == 2:
        return a @ b.T
    if len(a) == 1:
        return _sum_of_products(a[0], b[0])
    # The stack of all the products has a.size · rows / length entries. It could outgrow the series,
    # so a large one is halved.
    rows, length = a.shape[-2:]
    if a.size * rows <= length * WORKSPACE // _STACKS_IN_WORKSPACE:
        products = a @ b.swapaxes(-1, -2)
        total: Array = products.sum(axis=tuple(range(a.ndim - 2)))
        return total
    half = len(a) // 2
    total = _sum_of_products(a[:half], b[:half])
    total += _sum_of_products(a[half:], b[half:])
    return total


def time_last(x: Numbers) -> Array:
    """Copy an array with time first, as users give it, into one with time last.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        Of any real type, and any layout in memory.

    Returns
    -------
    array of shape (d_1, ..., d_K, T)
        A new float64 array in C order.

    Examples
    --------
    >>> time_last(np.array([[1, 2], [3, 4], [5, 6]]))
    array([[1., 3., 5.],
           [2., 4., 6.]])
    """
    if x.strides[0] == x.itemsize:  # time already runs fastest in memory
        return np.moveaxis(x, 0, -1).astype(np.float64, order="C")
    rows = x.reshape(len(x), -1)
    T, d = rows.shape
    copy = np.empty((d, T))
    # A plain transpose misses the cache on every read when rows lie a power of two apart.
    # Tiles pass through a small buffer whose rows do not.
    buffer = np.empty((_TILE, _TILE + _TILE_PADDING))
    for i, t in product(range(0, d, _TILE), range(0, T, _TILE)):
        source = rows[t : t + _TILE, i : i + _TILE]
        tile = buffer[: source.shape[0], : source.shape[1]]
        tile[...] = source
        copy[i : i + _TILE, t : t + _TILE] = tile.T
    return copy.reshape(*x.shape[1:], T)


def time_first(x: Array) -> Array:
    """View an array with time last as users see it, with time first.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)

    Returns
    -------
    array of shape (T, d_1, ..., d_K)
        It shares its memory with ``x``.

    Examples
    --------
    >>> time_first(np.zeros((4, 3, 10))).shape
    (10, 4, 3)
    """
    return np.moveaxis(x, -1, 0)
