"""The noise: its correlation Ψ_k along each mode, and outliers and missing cells.

Ψ_k is d_k × d_k with ones on its diagonal. Off the diagonal it is ψ_k if the noise is
*equicorrelated*, as in the paper, and ψ_k^|i−j| if it is *toeplitz*. Every series here has the
shape (d_1, ..., d_K, T), with time last.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from tfm.core.subspace import square_root
from tfm.core.tensor import Array, mode_product

Noise = Literal["equicorrelated", "toeplitz"]

# The outliers are those of the R package robustTFM. They lie beyond a quantile of |x|, whose level
# leaves a thousandth of the cells above it, or 100 cells if that is fewer.
_OUTLIER_LEVEL = 0.999
_MOST_CELLS_ABOVE = 100
_OUTLIER_EXCESS = (10, 15)  # the range of an outlier's distance beyond that quantile


class Interval(NamedTuple):
    """An open interval of real numbers."""

    low: float
    high: float


def psi_range(kind: Noise, size: int) -> Interval:
    """Return the open interval of ψ in which the size × size matrix Ψ is positive definite.

    >>> psi_range("equicorrelated", 5)
    Interval(low=-0.25, high=1.0)
    """
    if kind == "equicorrelated" and size > 1:
        return Interval(-1 / (size - 1), 1.0)
    return Interval(-1.0, 1.0)


@lru_cache(maxsize=64)
def largest_eigenvalue(kind: Noise, size: int, psi: float) -> float:
    """Return the largest eigenvalue of the size × size correlation matrix Ψ.

    >>> largest_eigenvalue("equicorrelated", 16, 0.2)
    4.0
    """
    if kind == "toeplitz":
        return float(np.linalg.eigvalsh(_toeplitz(size, psi))[-1])
    if size == 1:
        return 1.0
    # The first eigenvalue is that of the constant vector, and the second that of all the others.
    return max(1 + (size - 1) * psi, 1 - psi)


def correlate(z: Array, kind: Noise, psi: Sequence[float]) -> Array:
    """Correlate the cells of each Z_t, as Z_t ×_1 Ψ_1^½ ... ×_K Ψ_K^½ with symmetric roots.

    Parameters
    ----------
    z : ndarray of shape (d_1, ..., d_K, T)
        Uncorrelated series. The array may be overwritten.
    kind : "equicorrelated" or "toeplitz"
    psi : sequence of K floats

    Returns
    -------
    ndarray of shape (d_1, ..., d_K, T)
    """
    scale = 1.0
    for k, psi_k in enumerate(psi):
        if psi_k == 0:
            continue
        d_k = z.shape[k]
        if kind == "toeplitz":
            z = mode_product(z, _toeplitz_root(d_k, psi_k), k)
        else:
            # Ψ^½ = a (I + c 11ᵀ / d_k), so no matrix is formed. The a's are applied together.
            a = math.sqrt(1 - psi_k)
            c = math.sqrt(1 + (d_k - 1) * psi_k) / a - 1
            z += c * z.mean(axis=k, keepdims=True)
            scale *= a
    if scale != 1:
        z *= scale
    return z


def correlate_by_cholesky(z: Array, psi: Sequence[float]) -> Array:
    """Correlate the cells of each Z_t in place, by the Cholesky factors of equicorrelated Ψ_k.

    The result is Z_t ×_1 L_1 ... ×_K L_K, where L_k L_kᵀ = Ψ_k. Each column of L_k is constant
    below the diagonal, so a running sum replaces the product.

    Parameters
    ----------
    z : ndarray of shape (d_1, ..., d_K, T)
        Uncorrelated series.
    psi : sequence of K floats

    Returns
    -------
    ndarray
        ``z`` itself.
    """
    for k, psi_k in enumerate(psi):
        slices = np.moveaxis(z, k, 0)
        earlier = np.zeros_like(slices[0])  # at slice i, Σ_{j<i} L_ij z_j
        explained = 0.0  # at slice i, Σ_{j<i} L_ij²
        for current in slices:
            diagonal = math.sqrt(1 - explained)
            below = (psi_k - explained) / diagonal
            passed_on = below * current
            current *= diagonal
            current += earlier
            earlier += passed_on
            explained += below**2
    return z


def add_outliers(x: Array, share: float, rng: np.random.Generator) -> None:
    """Replace this share of the cells of ``x``, chosen at random, by outliers, in place.

    ⌊share · N⌋ of the N cells become ±U(Q + 10, Q + 15), for a high quantile Q of |x|.
    """
    count = _floor_despite_rounding(share * x.size)
    level = max(_OUTLIER_LEVEL, 1 - _MOST_CELLS_ABOVE / x.size)
    quantile = np.quantile(np.abs(x), level, overwrite_input=True)
    cells = np.unravel_index(rng.choice(x.size, count, replace=False), x.shape)
    signs = rng.choice([-1.0, 1.0], count)
    least, most = _OUTLIER_EXCESS
    x[cells] = signs * rng.uniform(quantile + least, quantile + most, count)


def remove_at_random(x: Array, probability: float, rng: np.random.Generator) -> None:
    """Set each cell of ``x`` to NaN with this probability, independently and in place."""
    x[rng.random(x.shape) < probability] = np.nan


def remove_block(x: Array, share: float) -> None:
    """Set to NaN, in place, the corner of ``x`` that lies in the last ``share`` of every axis.

    Those are the cells whose every index, counted from 1, exceeds 1 − share of its range.
    """
    starts = [_floor_despite_rounding((1 - share) * size) for size in x.shape]
    x[tuple(slice(start, None) for start in starts)] = np.nan


def _toeplitz(size: int, psi: float) -> Array:
    """Build the size × size matrix with entries ψ^|i−j|."""
    gaps = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return np.asarray(psi**gaps, dtype=float)


@lru_cache(maxsize=8)
def _toeplitz_root(size: int, psi: float) -> Array:
    """Return the symmetric square root of the size × size matrix with entries ψ^|i−j|."""
    return square_root(_toeplitz(size, psi))


def _floor_despite_rounding(number: float) -> int:
    """Round down, but take a number that is whole to six decimals for that whole number.

    0.29 × 100 is 29, although floating point puts it just below.
    """
    return math.floor(round(number, 6))
