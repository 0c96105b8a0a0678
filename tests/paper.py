"""The paper's formulas as written: loops, explicit unfoldings and full SVDs.

Time is first, and modes count from 0, so mode k is axis k + 1 of a series.
"""

import numpy as np


def mat(tensor, k):
    """Unfold a tensor along axis k."""
    return np.moveaxis(tensor, k, 0).reshape(tensor.shape[k], -1)


def times(tensor, matrix, k):
    """Multiply a tensor by a matrix along axis k."""
    return np.moveaxis(np.tensordot(matrix, tensor, (1, k)), 0, k)


def topup(x, k, h0):
    """Return TOPUP_k, the unfolded lagged outer products side by side."""
    T = len(x)
    sigmas = [
        sum(np.multiply.outer(x[t - h], x[t]) for t in range(h, T)) / (T - h)
        for h in range(1, h0 + 1)
    ]
    return np.hstack([mat(sigma, k) for sigma in sigmas])


def tipup(x, k, h0):
    """Return TIPUP_k, the lagged inner products side by side."""
    T = len(x)
    return np.hstack(
        [
            sum(mat(x[t - h], k) @ mat(x[t], k).T for t in range(h, T)) / (T - h)
            for h in range(1, h0 + 1)
        ]
    )


def up(x, k, h0):
    """Return the unfolding of the whole series along mode k. It uses no lag."""
    return mat(x, k + 1)


OPERATORS = {"UP": up, "TIPUP": tipup, "TOPUP": topup}


def lsvd(matrix, rank):
    """Return a matrix's leading left singular vectors, and all its singular values."""
    u, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :rank], values


def distance(u, v):
    """Return the spectral norm of the difference of the projections on two orthonormal bases."""
    return np.linalg.norm(u @ u.T - v @ v.T, 2)


def project(x, loadings, skip=None):
    """Multiply each X_t by the transposed loadings of every mode but ``skip``."""
    for k, u in enumerate(loadings):
        if k != skip:
            x = times(x, u.T, k + 1)
    return x


def read_name(method, max_iter):
    """Read the initial operator, the iterated one and the most sweeps from a variant's name."""
    parts = method.split("-")  # "iUP" has one part, and "TIPUP-iTOPUP" has two
    first, last = parts[0], parts[-1]
    sweeps = {"1": 1, "i": max_iter}.get(last[0], 0)
    return OPERATORS[first.lstrip("1i")], OPERATORS[last.lstrip("1i")], sweeps


def algorithm_1(x, ranks, method, h0, tol=1e-4, max_iter=100):
    """Fit a variant, and return its loadings, its last singular values and its number of sweeps."""
    initial, iterated, sweeps = read_name(method, max_iter)
    loadings, values = [None] * len(ranks), [None] * len(ranks)
    for k, r in enumerate(ranks):
        loadings[k], values[k] = lsvd(initial(x, k, h0), r)
    j = 0
    while j < sweeps:
        j += 1
        previous = list(loadings)
        for k, r in enumerate(ranks):
            z = project(x, loadings, skip=k)
            loadings[k], values[k] = lsvd(iterated(z, k, h0), r)
        if max(map(distance, loadings, previous)) <= tol:
            break
    return loadings, values, j
