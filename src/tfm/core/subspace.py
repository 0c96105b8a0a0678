"""Leading eigenspaces, bases of subspaces, and distances between them.

P_u is the projection on the columns of u, and ‖·‖_S is the spectral norm, as in the paper.
"""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dsyevr

from tfm.core.tensor import Array

# A varimax turn is skipped if its angle times the pair's spread is no more than this. It is a
# choice, a little above the rounding of columns of length 1.
_NEGLIGIBLE_TURN = 1e-14


def leading(gram: Array, rank: int) -> tuple[Array, Array]:
    """Return the largest eigenvalues of a symmetric matrix, and their eigenvectors.

    Parameters
    ----------
    gram : symmetric array of shape (d, d)
    rank : int
        How many to return, from 0 to d.

    Returns
    -------
    values : array of shape (rank,)
        In descending order.
    vectors : array of shape (d, rank)
        Orthonormal columns, of either sign. With gram = A Aᵀ they are the paper's LSVD_rank(A).

    Examples
    --------
    >>> values, vectors = leading(np.diag([1.0, 9.0, 4.0]), rank=2)
    >>> values, abs(vectors).argmax(axis=0)
    (array([9., 4.]), array([1, 2]))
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
    """Return a symmetric matrix's eigenvalues in descending order, padded with zeros to a size.

    Parameters
    ----------
    gram : symmetric array of shape (n, n)
    size : int
        How many values to return, at least n.

    Returns
    -------
    array of shape (size,)
        A negative eigenvalue is given as 0.

    Examples
    --------
    >>> spectrum(np.diag([1.0, -2.0, 4.0]), size=4)
    array([4., 1., 0., 0.])
    """
    values = np.zeros(size)
    values[: len(gram)] = np.maximum(np.linalg.eigvalsh(gram)[::-1], 0.0)
    return values


def square_root(matrix: Array) -> Array:
    """Return the symmetric square root of a positive semi-definite matrix.

    Parameters
    ----------
    matrix : symmetric array of shape (n, n)
        A negative eigenvalue counts as 0.

    Returns
    -------
    symmetric array of shape (n, n)
        It does not depend on the signs that LAPACK chooses for the eigenvectors.

    Examples
    --------
    >>> square_root(np.array([[5.0, 4.0], [4.0, 5.0]])).round(6)
    array([[2., 1.],
           [1., 2.]])
    """
    values, vectors = np.linalg.eigh(matrix)
    scaled = vectors * np.sqrt(np.maximum(values, 0.0))
    return np.asarray(scaled @ vectors.T)


def column_signs(u: Array) -> Array:
    """Return the sign of each column's entry of largest magnitude.

    Parameters
    ----------
    u : array of shape (d, r)

    Returns
    -------
    array of shape (r,)
        Each is 1 or −1. Multiplying ``u`` by them makes those entries positive.

    Examples
    --------
    >>> column_signs(np.array([[0.6, 0.8], [-0.8, 0.6]]))
    array([-1.,  1.])
    """
    largest = u[np.abs(u).argmax(axis=0), np.arange(u.shape[1])]
    signs: Array = np.copysign(1.0, largest)
    return signs


def varimax(loading: Array, max_sweeps: int = 1000) -> Array:
    """Rotate loadings by Kaiser's varimax, which maximises the variance of their squared entries.

    Rows are not normalised. Each pair of columns is turned by its best angle, which has a closed
    form, until no pair moves; unlike a gradient step, this leaves a symmetric saddle point.

    Parameters
    ----------
    loading : array of shape (d, r)
    max_sweeps : int
        The most passes over all the pairs of columns.

    Returns
    -------
    array of shape (d, r)
        Other loadings for the same space.

    Examples
    --------
    >>> abs(varimax(np.array([[0.8, -0.6], [0.6, 0.8]]))).round(6)
    array([[1., 0.],
           [0., 1.]])
    """
    rotated = loading.copy()
    for _ in range(max_sweeps):
        moved = False
        for i, j in combinations(range(rotated.shape[1]), 2):
            # Take the two columns as one complex column. Turning it by θ turns `spread` by 4θ,
            # and the criterion is largest when `spread` is real and positive.
            pair = rotated[:, i] + 1j * rotated[:, j]
            squares = pair**2
            spread = np.sum((squares - squares.mean()) ** 2)
            angle = np.angle(spread) / 4
            if abs(spread * angle) > _NEGLIGIBLE_TURN:
                pair *= np.exp(-1j * angle)
                rotated[:, i], rotated[:, j] = pair.real, pair.imag
                moved = True
        if not moved:
            break
    return rotated


def largest_sine(u: Array, v: Array) -> float:
    """Return the sine of the largest principal angle between two spaces.

    Parameters
    ----------
    u, v : arrays of shapes (d, r) and (d, s)
        Orthonormal bases of the spaces.

    Returns
    -------
    float
        From 0 to 1. For equal ranks this is ‖P_u − P_v‖_S. For unequal ranks it is how far the
        smaller space sticks out of the larger.

    Examples
    --------
    >>> round(largest_sine(np.eye(3, 2), np.array([[0.0], [0.8], [0.6]])), 6)
    0.6
    """
    if u.shape[1] < v.shape[1]:
        u, v = v, u
    residual = v - u @ (u.T @ v)  # which keeps tiny angles that √(1 − cos²) rounds away
    norm = np.linalg.norm(residual) if v.shape[1] == 1 else np.linalg.svdvals(residual)[0]
    return min(float(norm), 1.0)


def within(u: Array, v: Array, tol: float) -> bool:
    """Tell whether two spaces are within a tolerance of each other: ‖P_u − P_v‖_S ≤ tol.

    Parameters
    ----------
    u, v : arrays of shape (d, r)
        Orthonormal bases of the spaces.
    tol : float

    Returns
    -------
    bool
        Always false if the two shapes differ.

    Examples
    --------
    >>> u, v = np.array([[1.0], [0.0]]), np.array([[0.8], [0.6]])
    >>> within(u, v, tol=0.7), within(u, v, tol=0.5)
    (True, False)
    """
    if u.shape != v.shape:
        return False
    residual = v - u @ (u.T @ v)
    squares = np.vdot(residual, residual)
    # ‖R‖_S² ≤ ‖R‖_F² ≤ r‖R‖_S² nearly always decides, and saves an SVD in each sweep.
    if squares <= tol * tol:
        return True
    if squares <= v.shape[1] * tol * tol:
        return largest_sine(u, v) <= tol
    return False


def orthonormal_basis(matrix: ArrayLike, name: str) -> Array:
    """Check a user's matrix or vector, and return an orthonormal basis of its columns.

    Parameters
    ----------
    matrix : array-like of shape (d, r) or (d,)
        It must be real and finite, with independent columns, or a `ValueError` is raised.
    name : str
        What the error calls it.

    Returns
    -------
    array of shape (d, r)
        A vector gives one column.

    Examples
    --------
    >>> abs(orthonormal_basis([3, 4], "u")).round(6)
    array([[0.6],
           [0.8]])
    """
    given = np.asarray(matrix)
    if given.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {given.dtype}")
    if given.ndim == 1:
        given = given[:, None]
    a = given.astype(np.float64)
    if a.ndim != 2 or not 1 <= a.shape[1] <= a.shape[0]:
        raise ValueError(f"{name} must be a d × r matrix with 1 ≤ r ≤ d; its shape is {a.shape}")
    if not np.isfinite(a).all():
        raise ValueError(f"{name} holds NaN or infinity")
    # Scale each column, so that a small one does not pass for a dependent one.
    sizes = np.abs(a).max(axis=0)
    basis, values, _ = np.linalg.svd(a / np.where(sizes > 0, sizes, 1.0), full_matrices=False)
    if values[-1] <= values[0] * len(a) * np.finfo(float).eps:  # as in numpy.linalg.matrix_rank
        raise ValueError(f"the columns of {name} are zero or linearly dependent")
    return np.asarray(basis)


def subspace_distance(u: ArrayLike, v: ArrayLike) -> float:
    """Return the distance between the column spaces of two matrices, which is the paper's loss.

    The distance is ‖P_u − P_v‖_S, the spectral norm of the difference between the projections on
    the two spaces. It equals the sine of the largest angle between them, and is accurate for tiny
    angles too.

    Parameters
    ----------
    u, v : array-like of shape (d, r) or (d,)
        Matrices with independent columns, which need not be orthonormal. A vector is one column.

    Returns
    -------
    float
        From 0, for the same space, to 1. Spaces of different dimensions are at distance 1.

    Examples
    --------
    >>> import tfm
    >>> round(tfm.subspace_distance([1, 0], [1, 1]), 4)  # the sine of 45°
    0.7071
    >>> print(f"{tfm.subspace_distance([1.0, 0.0], [1.0, 1e-12]):.3g}")
    1e-12
    """
    a, b = orthonormal_basis(u, "u"), orthonormal_basis(v, "v")
    if len(a) != len(b):
        raise ValueError(f"u has {len(a)} rows and v has {len(b)}; they must have as many")
    return largest_sine(a, b) if a.shape == b.shape else 1.0
