"""Leading eigenspaces, bases of subspaces, and distances between them."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dsyevr

from tfm.core.tensor import Array


def leading(gram: Array, rank: int) -> tuple[Array, Array]:
    """The ``rank`` largest eigenvalues of ``gram``, in descending order, and their vectors.

    With gram = A Aᵀ the vectors are the paper's LSVD_rank(A).
    """
    size = len(gram)
    if rank > 0:
        values, vectors, found, _, info = dsyevr(gram, range="I", il=size - rank + 1, iu=size)
        if info == 0 and found == rank:
            return values[rank - 1 :: -1], vectors[:, ::-1].copy()
    # LAPACK's bisection can come up short inside a cluster of equal eigenvalues.
    values, vectors = np.linalg.eigh(gram)
    return values[::-1][:rank], vectors[:, ::-1][:, :rank].copy()


def spectrum(gram: Array, size: int) -> Array:
    """The eigenvalues in descending order, negative ones as 0, and then zeros up to ``size``."""
    values = np.zeros(size)
    values[: len(gram)] = np.maximum(np.linalg.eigvalsh(gram)[::-1], 0.0)
    return values


def square_root(matrix: Array) -> Array:
    """The symmetric root of a positive semi-definite matrix, free of LAPACK's choice of signs."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T)


def column_signs(u: Array) -> Array:
    """The signs that make the largest entry of each column positive."""
    signs: Array = np.copysign(1.0, u[np.abs(u).argmax(axis=0), np.arange(u.shape[1])])
    return signs


def varimax(loading: Array, max_sweeps: int = 1000) -> Array:
    """Kaiser's rotation of ``loading``, which maximises the variance of its squared entries.

    Rows are not normalised. Each pair of columns is turned by its best angle, which has a closed
    form, until no pair moves; unlike a gradient step, this leaves a symmetric saddle point.
    """
    rotated = loading.copy()
    for _ in range(max_sweeps):
        moved = False
        for i, j in combinations(range(rotated.shape[1]), 2):
            pair = rotated[:, i] + 1j * rotated[:, j]
            squares = pair**2
            spread = np.sum((squares - squares.mean()) ** 2)
            angle = np.angle(spread) / 4
            if abs(spread * angle) > 1e-14:
                pair *= np.exp(-1j * angle)
                rotated[:, i], rotated[:, j] = pair.real, pair.imag
                moved = True
        if not moved:
            break
    return rotated


def largest_sine(u: Array, v: Array) -> float:
    """The sine of the largest principal angle between two orthonormal bases.

    For equal ranks this is ‖P_u − P_v‖_S. For unequal ranks it is how far the smaller space
    sticks out of the larger. The residual keeps tiny angles that √(1 − σ_r²) rounds away.
    """
    if u.shape[1] < v.shape[1]:
        u, v = v, u
    residual = v - u @ (u.T @ v)
    norm = np.linalg.norm(residual) if v.shape[1] == 1 else np.linalg.svdvals(residual)[0]
    return min(float(norm), 1.0)


def within(u: Array, v: Array, tol: float) -> bool:
    """Whether ‖P_u − P_v‖_S ≤ tol, for orthonormal bases."""
    if u.shape != v.shape:
        return False
    residual = v - u @ (u.T @ v)
    squares = np.vdot(residual, residual)
    # ‖R‖_S² ≤ ‖R‖_F² ≤ r‖R‖_S² nearly always decides, and saves an SVD in each sweep.
    if squares <= tol * tol:
        return True
    return bool(squares <= v.shape[1] * tol * tol) and largest_sine(u, v) <= tol


def orthonormal_basis(matrix: ArrayLike, name: str) -> Array:
    """Check a user's matrix or vector, and return an orthonormal basis of its columns."""
    given = np.asarray(matrix)
    if given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {given.dtype}")
    a = (given[:, None] if given.ndim == 1 else given).astype(np.float64)
    if a.ndim != 2 or not 1 <= a.shape[1] <= a.shape[0]:
        raise ValueError(f"{name} must be a d × r matrix with 1 ≤ r ≤ d; its shape is {a.shape}")
    if not np.isfinite(a).all():
        raise ValueError(f"{name} holds NaN or infinity")
    sizes = np.abs(a).max(axis=0)
    basis, values, _ = np.linalg.svd(a / np.where(sizes > 0, sizes, 1.0), full_matrices=False)
    if values[-1] <= values[0] * len(a) * np.finfo(float).eps:
        raise ValueError(f"the columns of {name} are zero or linearly dependent")
    return np.asarray(basis)


def subspace_distance(u: ArrayLike, v: ArrayLike) -> float:
    """‖P_u − P_v‖_S, the paper's loss, accurate for tiny angles too.

    ``u`` and ``v`` are d × r matrices (or vectors) with independent columns, which need not be
    orthonormal. Spaces of different dimensions are at distance 1.

    >>> subspace_distance([1.0, 0.0], [1.0, 1e-12])
    1e-12
    """
    a, b = orthonormal_basis(u, "u"), orthonormal_basis(v, "v")
    if len(a) != len(b):
        raise ValueError(f"u has {len(a)} rows and v has {len(b)}; they must have as many")
    return largest_sine(a, b) if a.shape == b.shape else 1.0
