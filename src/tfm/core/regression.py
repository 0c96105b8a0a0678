"""Regressions on the loadings, ⊗U_k, whose Kronecker product is never formed.

Each cell of the series has a weight. With weights of 0 and 1, a regression uses the observed cells
alone. Time is last, except in `Regressors`.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tfm.core.tensor import (
    WORKSPACE,
    Array,
    Numbers,
    expand,
    project,
    time_blocks,
    time_first,
    time_last,
)

# All of these are choices.
_SINGULAR = 1e-12  # an eigenvalue of the normal equations, beside the whole, that is only rounding
_TINY = 1e-300  # stands in for a divisor of 0
_BLOCKS_IN_WORKSPACE = 8  # of normal matrices, which leaves room for their inverses
# Conjugate gradients serve the rounds of imputing, each of which starts from the last one's answer.
# So they trade digits for time.
_GRADIENT_TOLERANCE = 1e-4
_GRADIENT_STEPS = 50


class Regressors:
    """The design matrix D of many regressions, as a Kronecker product of orthonormal matrices.

    Here the regressions lie along the first axis. Write n = n_1 ⋯ n_J for the number of responses
    in each, and p = p_1 ⋯ p_J for the number of coefficients.

    Parameters
    ----------
    matrices : arrays of shapes (n_j, p_j)
        Each has orthonormal columns.

    Attributes
    ----------
    width : int
        p, the number of D's columns.
    """

    def __init__(self, matrices: Sequence[Array]) -> None:
        self._matrices = matrices
        # For each matrix, the products of every pair of its columns: (n_j, p_j²).
        self._pairs = [(u[:, :, None] * u[:, None]).reshape(len(u), -1) for u in matrices]
        self._widths = [u.shape[1] for u in matrices]
        self.width = math.prod(self._widths)

    def coefficients(self, y: Array) -> Array:
        """Return the least-squares coefficients Dᵀy of each regression.

        Parameters
        ----------
        y : array of shape (m, n_1, ..., n_J) or (m, n)
            The responses of m regressions.

        Returns
        -------
        array of shape (m, p)

        Examples
        --------
        >>> Regressors([np.array([[0.6], [0.8]])]).coefficients(np.array([[3.0, 4.0]])).round(6)
        array([[5.]])
        """
        return _rows_times_kronecker(y, self._matrices).reshape(len(y), -1)

    def fitted(self, coefficients: Array) -> Array:
        """Return the fitted values Dβ of each regression.

        Parameters
        ----------
        coefficients : array of shape (m, p)

        Returns
        -------
        array of shape (m, n)

        Examples
        --------
        >>> Regressors([np.array([[0.6], [0.8]])]).fitted(np.array([[5.0]])).round(6)
        array([[3., 4.]])
        """
        y = coefficients.reshape(-1, *self._widths)
        for u in self._matrices:
            y = np.moveaxis(y, 1, -1) @ u.T
        return y.reshape(len(y), -1)

    def normal_matrices(self, weights: Array) -> Array:
        """Return the matrix Dᵀ diag(w) D of each regression's weighted normal equations.

        Parameters
        ----------
        weights : array of shape (m, n_1, ..., n_J) or (m, n)
            The w of m regressions.

        Returns
        -------
        array of shape (m, p, p)

        Examples
        --------
        >>> Regressors([np.array([[0.6], [0.8]])]).normal_matrices(np.array([[1.0, 0.0]])).round(6)
        array([[[0.36]]])
        """
        by_pairs = _rows_times_kronecker(weights, self._pairs)
        split = by_pairs.reshape(-1, *np.repeat(self._widths, 2))  # (m, p_1, p_1, ..., p_J, p_J)
        rows, columns = range(1, split.ndim, 2), range(2, split.ndim, 2)
        return split.transpose(0, *rows, *columns).reshape(-1, self.width, self.width)


def _rows_times_kronecker(y: Array, matrices: Sequence[Array]) -> Array:
    """Multiply y's m rows by the Kronecker product of n_j × p_j matrices: (m, p_1, ..., p_J)."""
    y = y.reshape(len(y), *map(len, matrices))
    for u in reversed(matrices):
        y = np.moveaxis(y @ u, -1, 1)
    return y


def observed_factors(
    x: Array,
    loadings: Sequence[Array],
    weights: Numbers,
    ridge: Array | None = None,
    start: Array | None = None,
    level: Array | float = 0.0,
) -> Array:
    """Fit the factors of each time by a weighted ridge regression of its cells on the loadings.

    F_t minimises Σ weights · (X_t − level − F_t ×_k U_k)² + Σ ridge · F_t².

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        A cell of weight 0 may hold anything, even NaN.
    loadings : arrays of shapes (d_k, r_k)
        U_k, with orthonormal columns.
    weights : array of shape (d_1, ..., d_K, T)
    ridge : array of shape (r_1, ..., r_K), optional
        The penalty on each factor. There is none by default.
    start : array of shape (r_1, ..., r_K, T), optional
        Without it, each time is solved exactly and by itself, and where the cells do not determine
        F_t the smallest is taken. Given a start near the answer, conjugate gradients instead solve
        all times together to four digits, with no matrix of the core's size.
    level : float or array of shape (d_1, ..., d_K, 1)
        What to subtract from each series first.

    Returns
    -------
    array of shape (r_1, ..., r_K, T)

    Examples
    --------
    One observed cell is enough for one factor:

    >>> x = np.array([[3.0], [np.nan]])
    >>> observed_factors(x, [np.array([[0.6], [0.8]])], weights=~np.isnan(x)).round(6)
    array([[5.]])
    """

    def responses(times: slice) -> Array:
        """Return the series less its level at these times, with 0 in the cells of no weight."""
        return np.where(weights[..., times], x[..., times] - level, 0)

    target = _project_weighted(responses, loadings, weights)  # the normal equations' right side
    if ridge is None:
        ridge = np.zeros(target.shape[:-1])
    if start is None:
        return _factors_time_by_time(target, loadings, weights, ridge)
    return _factors_by_conjugate_gradients(target, loadings, weights, ridge, start)


def _project_weighted(
    values_at: Callable[[slice], Array], loadings: Sequence[Array], weights: Numbers
) -> Array:
    """Return (weights · Y_t) ×_k U_kᵀ for every t, where ``values_at`` gives Y at some times."""
    blocks = [project(values_at(t) * weights[..., t], loadings) for t in time_blocks(weights)]
    return np.concatenate(blocks, axis=-1)


def _factors_time_by_time(
    target: Array, loadings: Sequence[Array], weights: Numbers, ridge: Array
) -> Array:
    """Solve (Dᵀ diag(w_t) D + ridge) F_t = target_t, with D = ⊗U_k, by pseudo-inverses."""
    factors = time_first(target).reshape(-1, ridge.size).copy()
    for times, matrices in _normal_matrices(loadings, weights):
        inverse = np.linalg.pinv(matrices + np.diag(ridge.ravel()), _SINGULAR, hermitian=True)
        factors[times] = (inverse @ factors[times, :, None])[..., 0]
    return time_last(factors.reshape(-1, *ridge.shape))


def _factors_by_conjugate_gradients(
    target: Array, loadings: Sequence[Array], weights: Numbers, ridge: Array, start: Array
) -> Array:
    """Solve (Dᵀ diag(w_t) D + ridge) F_t = target_t, with D = ⊗U_k, roughly and for all t."""
    from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and seldom needed

    penalty = ridge[..., None]

    def left_side(flat: Array) -> Array:
        """Multiply flattened factors by the matrix of the normal equations."""
        core = flat.reshape(target.shape)
        projected = _project_weighted(lambda t: expand(core[..., t], loadings), loadings, weights)
        return (projected + penalty * core).ravel()

    shape = target.size, target.size
    # With equal weights the matrix would be this diagonal, so that makes a good preconditioner.
    diagonal = np.broadcast_to(weights.mean() + penalty, target.shape).ravel()
    solution, _ = cg(
        LinearOperator(shape, left_side, dtype=float),
        target.ravel(),
        start.ravel(),
        M=LinearOperator(shape, lambda flat: flat / diagonal, dtype=float),
        rtol=_GRADIENT_TOLERANCE,
        maxiter=_GRADIENT_STEPS,
    )
    return np.asarray(solution).reshape(target.shape)


def undetermined(loadings: Sequence[Array], seen: Numbers) -> list[int]:
    """Return the times whose observed cells do not determine their factors.

    Parameters
    ----------
    loadings : arrays of shapes (d_k, r_k)
        U_k, with orthonormal columns.
    seen : boolean array of shape (d_1, ..., d_K, T)
        True where a cell is observed.

    Returns
    -------
    list of int
        The times, counted from 0.

    Examples
    --------
    Only the first series loads on the factor, and it is missing at time 1:

    >>> undetermined([np.array([[1.0], [0.0]])], np.array([[True, False], [True, True]]))
    [1]
    """
    smallest = [np.linalg.eigvalsh(each)[:, 0] for _, each in _normal_matrices(loadings, seen)]
    return list(np.flatnonzero(np.concatenate(smallest) < _SINGULAR).tolist())


def _normal_matrices(loadings: Sequence[Array], weights: Numbers) -> Iterator[tuple[slice, Array]]:
    """Yield each block of times with its matrices Dᵀ diag(w_t) D, for D = ⊗U_k, time first."""
    regressors = Regressors(loadings)
    entries_per_time = max(regressors.width**2, weights[..., 0].size)
    length = max(1, WORKSPACE // _BLOCKS_IN_WORKSPACE // entries_per_time)
    for first in range(0, weights.shape[-1], length):
        times = slice(first, first + length)
        yield times, regressors.normal_matrices(time_first(weights[..., times].astype(float)))


def observed_loadings(
    x: Array, weights: Numbers, regressors: Array, k: int, center: bool, noise: float
) -> tuple[Array, Array]:
    """Fit each row of U_k by a weighted ridge regression, and say how well the row is observed.

    Parameters
    ----------
    x, weights : arrays of shape (d_1, ..., d_K, T)
    regressors : array of shape (d_1, ..., r_k, ..., d_K, T)
        The factors times the loadings of the other modes.
    k : int
        The mode, counted from 0.
    center : bool
        Whether every series has an intercept. If so, x must have weighted mean zero over time.
    noise : float
        The noise's variance. The ridge is that of a prior variance 1 / d_k for each loading.

    Returns
    -------
    rows : array of shape (d_k, r_k)
        The fitted loadings, which are not orthonormal.
    kept : array of shape (d_k,)
        For each row, the share of the full data's information that its weights keep, in the
        direction where that share is least.

    Examples
    --------
    The second series is twice the first, and is observed half of the time:

    >>> factor = np.array([[1.0, -1.0]])
    >>> x, seen = np.array([[1.0, -1.0], [2.0, 0.0]]), np.array([[1, 1], [1, 0]])
    >>> rows, kept = observed_loadings(x, seen, factor, k=0, center=False, noise=0.0)
    >>> rows.ravel().round(6), kept.round(6)
    (array([1., 2.]), array([1. , 0.5]))
    """
    d, r, T = x.shape[k], regressors.shape[k], x.shape[-1]
    design = np.moveaxis(regressors, k, 0).reshape(r, -1, T)
    if center:
        design = design - design.mean(axis=-1, keepdims=True)
    normal, target = _normal_equations_of_rows(x, weights, design, k, center)

    complete = design.reshape(r, -1) @ design.reshape(r, -1).T  # the normal matrix of weights 1
    floor = (_SINGULAR * np.trace(complete) + _TINY) * np.eye(r)  # so that all can be inverted
    rows = np.linalg.solve(normal + noise * d * np.eye(r) + floor, target[..., None])
    whitener = np.linalg.inv(np.linalg.cholesky(complete + floor))
    shares = np.linalg.eigvalsh(whitener @ (normal + floor) @ whitener.T)  # in ascending order
    return rows[..., 0], shares[:, 0]


def _normal_equations_of_rows(
    x: Array, weights: Numbers, design: Array, k: int, center: bool
) -> tuple[Array, Array]:
    """Return the normal matrices (d_k, r_k, r_k) and right sides (d_k, r_k) for the rows of U_k.

    ``design`` holds the regressors, with shape (r_k, series in a row, T). With ``center`` each
    series' intercept is eliminated from the equations.
    """
    d = x.shape[k]
    r, series, _ = design.shape
    normal = np.zeros((d, r, r))
    target = np.zeros((d, r))
    sums = np.zeros((d, series, r))  # for each series, the weighted sum of its regressors
    for t in time_blocks(x):
        w = np.moveaxis(weights[..., t], k, 0).astype(float, order="C").reshape(d, series, -1)
        y = np.moveaxis(x[..., t], k, 0).reshape(w.shape)
        flat = design[..., t].reshape(r, -1)
        normal += np.stack([w.reshape(d, -1) @ (flat * row).T for row in flat], axis=1)
        target += (w * y).reshape(d, -1) @ flat.T
        sums += (w.swapaxes(0, 1) @ design[..., t].transpose(1, 2, 0)).swapaxes(0, 1)
    if center:
        counts = np.moveaxis(weights.sum(axis=-1), k, 0).reshape(d, -1, 1)
        normal -= (sums / np.maximum(counts, _TINY)).mT @ sums
    return normal, target
