"""The noise: its correlation Ψ_k along each mode, and outliers and missing cells."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from tfm.core.subspace import square_root
from tfm.core.tensor import Array, mode_product

Noise = Literal["equicorrelated", "toeplitz"]


def psi_range(kind: Noise, size: int) -> tuple[float, float]:
    """The open interval of ψ in which Ψ is positive definite."""
    return (-1 / (size - 1) if kind == "equicorrelated" and size > 1 else -1.0), 1.0


def _toeplitz(size: int, psi: float) -> Array:
    """Ψ with entries ψ^|i−j|. The equicorrelated Ψ is never formed."""
    gaps = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return np.asarray(psi**gaps, dtype=float)


@lru_cache(maxsize=8)
def _toeplitz_root(size: int, psi: float) -> Array:
    return square_root(_toeplitz(size, psi))


@lru_cache(maxsize=64)
def largest_eigenvalue(kind: Noise, size: int, psi: float) -> float:
    if kind == "equicorrelated":
        return max(1 + (size - 1) * psi, 1 - psi) if size > 1 else 1.0
    return float(np.linalg.eigvalsh(_toeplitz(size, psi))[-1])


def correlate(z: Array, kind: Noise, psi: Sequence[float]) -> Array:
    """Z_t ×_1 Ψ_1^½ ... ×_K Ψ_K^½ with symmetric roots. ``z`` may be overwritten."""
    shape = z.shape
    scale = 1.0
    for k, psi_k in enumerate(psi):
        if psi_k == 0:
            continue
        if kind == "toeplitz":
            z = mode_product(z, _toeplitz_root(shape[k], psi_k), k)
        else:  # Ψ^½ = a (I + c 11ᵀ / d_k), so no matrix product is needed
            a = math.sqrt(1 - psi_k)
            c = math.sqrt(1 + (shape[k] - 1) * psi_k) / a - 1
            z += c * z.mean(axis=k, keepdims=True)
            scale *= a
    if scale != 1:
        z *= scale
    return z


def correlate_by_cholesky(z: Array, psi: Sequence[float]) -> Array:
    """Z_t ×_1 L_1 ... ×_K L_K in place, for the Cholesky factors of equicorrelated Ψ_k.

    Each column of L_k is constant below the diagonal, so a running sum replaces the product.
    """
    for k, psi_k in enumerate(psi):
        slices = np.moveaxis(z, k, 0)
        total, explained = np.zeros_like(slices[0]), 0.0
        for row in slices:
            diagonal = math.sqrt(1 - explained)
            below = (psi_k - explained) / diagonal
            step = below * row
            row *= diagonal
            row += total
            total += step
            explained += below**2
    return z


def _floor(number: float) -> int:
    """0.29 × 100 is 29, although floating point puts it just below."""
    return math.floor(round(number, 6))


def add_outliers(x: Array, share: float, rng: np.random.Generator) -> None:
    """⌊share · N⌋ of the N cells become ±U(Q + 10, Q + 15), for a high quantile Q of |x|."""
    count = _floor(share * x.size)
    high = np.quantile(np.abs(x), max(0.999, 1 - 100 / x.size), overwrite_input=True)
    cells = np.unravel_index(rng.choice(x.size, count, replace=False), x.shape)
    x[cells] = rng.choice([-1.0, 1.0], count) * rng.uniform(high + 10, high + 15, count)


def remove_at_random(x: Array, probability: float, rng: np.random.Generator) -> None:
    x[rng.random(x.shape) < probability] = np.nan


def remove_block(x: Array, share: float) -> None:
    """The cells whose every index, counted from 1, exceeds 1 − share of its range."""
    x[tuple(slice(_floor((1 - share) * size), None) for size in x.shape)] = np.nan
