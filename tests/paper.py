"""The paper's formulas as written: loops, explicit unfoldings and full SVDs. Time is first."""

import numpy as np


def mat(tensor, k):
    return np.moveaxis(tensor, k, 0).reshape(tensor.shape[k], -1)


def times(tensor, matrix, k):
    return np.moveaxis(np.tensordot(matrix, tensor, (1, k)), 0, k)


def topup(x, k, h0):
    T = len(x)
    sigmas = [
        sum(np.multiply.outer(x[t - h], x[t]) for t in range(h, T)) / (T - h)
        for h in range(1, h0 + 1)
    ]
    return np.hstack([mat(sigma, k) for sigma in sigmas])


def tipup(x, k, h0):
    T = len(x)
    return np.hstack(
        [
            sum(mat(x[t - h], k) @ mat(x[t], k).T for t in range(h, T)) / (T - h)
            for h in range(1, h0 + 1)
        ]
    )


def up(x, k, h0):
    return mat(x, k + 1)


OPERATORS = {"UP": up, "TIPUP": tipup, "TOPUP": topup}


def lsvd(matrix, rank):
    u, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :rank], values


def distance(u, v):
    return np.linalg.norm(u @ u.T - v @ v.T, 2)


def project(x, loadings, skip=None):
    for k, u in enumerate(loadings):
        if k != skip:
            x = times(x, u.T, k + 1)
    return x


def algorithm_1(x, ranks, method, h0, tol=1e-4, max_iter=100):
    """The loadings, the last singular values and the number of sweeps."""
    name = method.split("-")[-1]
    sweeps = {"1": 1, "i": max_iter}.get(name[0], 0)
    iterated = OPERATORS[name.lstrip("1i")]
    initial = OPERATORS[method.split("-")[0].lstrip("1i")]
    pairs = [lsvd(initial(x, k, h0), r) for k, r in enumerate(ranks)]
    loadings, values = [u for u, _ in pairs], [s for _, s in pairs]
    j = 0
    while j < sweeps:
        j, previous = j + 1, list(loadings)
        for k, r in enumerate(ranks):
            loadings[k], values[k] = lsvd(iterated(project(x, loadings, skip=k), k, h0), r)
        if max(map(distance, loadings, previous)) <= tol:
            break
    return loadings, values, j
