"""Algorithm 1 of the paper, and the record of what it finds.

A *sweep* is one of the paper's iterations: it updates the estimate of every mode in turn. A
*chain* is one run of the algorithm, from its start to its last sweep. `algorithm_1` runs one
chain. `tfm.core.interleaved` runs several at once, from the same pieces.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tfm.core.operators import Estimate
from tfm.core.projection import Estimates, Projector
from tfm.core.subspace import within
from tfm.core.tensor import Array, mode_product
from tfm.core.wide import Frame

UInit = Callable[[int], Estimate]
"""The paper's Û_k-INIT(X, r_k), as a function of the mode k."""

UIter = Callable[[Array, int], Estimate]
"""The paper's Û_k-ITER(Z, r_k), as a function of the projected series Z and the mode k."""

FactorRule = Callable[[Array, Sequence[Array]], Array]
"""Gives the factors of a series with NaN in any gaps, for orthonormal loadings. It must pickle."""


def algorithm_1(
    x: Array, u_init: UInit, u_iter: UIter, tol: float, max_iter: int, filters: Sequence[Array] = ()
) -> Stage:
    """Estimate the loadings of every mode by iterative projection.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    u_init, u_iter : functions
        Û_k-INIT and Û_k-ITER, which know the ranks. ``u_iter`` is given the series Z_k, whose
        shape is (r_1, ..., d_k, ..., r_K, T).
    tol, max_iter : float, int
        The paper's ε ≥ 0 and J ≥ 1.
    filters : arrays of shapes (d_k, d_k), optional
        If given, the series is X_t ×_k filters[k] over every mode k. That is never formed.

    Returns
    -------
    Stage
        The last Û_k, the number of sweeps, whether ε was met, and the factors.

    Examples
    --------
    The paper's TIPUP-iTOPUP, with ranks (1, 2) and one lag:

    >>> import numpy as np
    >>> from tfm.core.operators import estimate, tipup, topup
    >>> x, ranks = np.random.default_rng(0).standard_normal((4, 3, 50)), (1, 2)
    >>> def u_init(k):
    ...     return estimate(tipup, x, k, ranks[k], h0=1)
    >>> def u_iter(z, k):
    ...     return estimate(topup, z, k, ranks[k], h0=1)
    >>> stage = algorithm_1(x, u_init, u_iter, tol=1e-4, max_iter=3)
    >>> [each.loading.shape for each in stage.estimates], stage.core.shape
    ([(4, 1), (3, 2)], (1, 2, 50))
    """
    modes = range(x.ndim - 1)
    projector = Projector(x, filters)

    j = 0
    u = CurrentEstimates(u_init)  # Û_k^(0) = Û_k-INIT(X, r_k)
    while True:
        j += 1
        previous = u.copy()
        for k in modes:
            z = projector.all_but(k, u)  # Z_{t,k} = X_t ×_l Û_lᵀ, over every mode l ≠ k
            u[k] = u_iter(z, k)  # Û_k^(j) = Û_k-ITER(Z_k, r_k)
        stop, converged = stopping_rule(u, previous, j, tol, max_iter)
        if stop:
            return output(u, z, j, converged)


class Decision(NamedTuple):
    """What the stopping rule says after a sweep."""

    stop: bool
    converged: bool  # whether no projection moved by more than the tolerance


def stopping_rule(u: Estimates, previous: Estimates, j: int, tol: float, max_iter: int) -> Decision:
    """Decide whether a chain ends: at j = J, or when max_k ‖P̂_k^(j) − P̂_k^(j−1)‖_S ≤ ε.

    Parameters
    ----------
    u, previous : mappings from each mode to an Estimate
        Û_k^(j) and Û_k^(j−1). Each P̂_k is the projection Û_k Û_kᵀ.
    j : int
        The number of sweeps made.
    tol, max_iter : float, int
        The paper's ε and J.

    Returns
    -------
    Decision
        Whether to stop, and whether ε was met.

    Examples
    --------
    >>> import numpy as np
    >>> u, turned = {0: Estimate(np.array([[1.0], [0.0]]))}, {0: Estimate(np.array([[0.8], [0.6]]))}
    >>> stopping_rule(u, u, j=1, tol=1e-4, max_iter=5)
    Decision(stop=True, converged=True)
    >>> stopping_rule(turned, u, j=1, tol=1e-4, max_iter=5)
    Decision(stop=False, converged=False)
    >>> stopping_rule(turned, u, j=5, tol=1e-4, max_iter=5)
    Decision(stop=True, converged=False)
    """
    # The first mode comes last, so that its start is computed only if no other mode has moved.
    modes = reversed(range(len(u)))
    converged = all(within(previous[k].loading, u[k].loading, tol) for k in modes)
    return Decision(converged or j == max_iter, converged)


def output(u: Estimates, z: Array, j: int, converged: bool) -> Stage:
    """Return what Algorithm 1 outputs after sweep j: the Û_k, and the factors X_t ×_k Û_kᵀ.

    The paper's other outputs, the projections and the residuals, are left to `tfm.Fit`.

    Parameters
    ----------
    u : mapping from each mode to an Estimate
    z : array of shape (r_1, ..., r_{K−1}, d_K, T)
        The sweep's last projected series, Z_K. One more product turns it into the factors.
    j : int
        The number of sweeps made.
    converged : bool
        Whether the tolerance was met.

    Returns
    -------
    Stage
        Its ``core`` holds the factors, with shape (r_1, ..., r_K, T).

    Examples
    --------
    >>> import numpy as np
    >>> u = {0: Estimate(np.array([[0.0], [1.0]]))}
    >>> output(u, np.array([[1.0, 2.0], [3.0, 4.0]]), j=1, converged=True).core
    array([[3., 4.]])
    """
    estimates = tuple(u[k] for k in range(len(u)))
    last_mode = len(u) - 1
    factors = mode_product(z, u[last_mode].loading.T, last_mode)
    return Stage(estimates, j, converged, factors)


class CurrentEstimates(dict[int, Estimate]):
    """A chain's Û_k by mode. A mode not yet set gives its start, computed when it is first read.

    The first sweep replaces the first mode's estimate without reading it. Only the stopping rule
    can ask for that start, and seldom does, so waiting saves a pass over the whole series.

    Parameters
    ----------
    u_init : function
        Û_k-INIT, given the mode. It is called at most once for each mode, copies included.

    Examples
    --------
    >>> import numpy as np
    >>> u = CurrentEstimates(lambda k: Estimate(np.eye(3, 2)))
    >>> u[0] = Estimate(np.eye(4, 1))
    >>> u[0].loading.shape, u[1].loading.shape
    ((4, 1), (3, 2))
    """

    def __init__(self, u_init: UInit) -> None:
        self._u_init = u_init
        self._starts: dict[int, Estimate] = {}

    def __missing__(self, k: int) -> Estimate:
        if k not in self._starts:
            self._starts[k] = self._u_init(k)
        return self._starts[k]

    def copy(self) -> CurrentEstimates:
        """Return the estimates as they now stand, in a mapping that later updates do not change.

        Returns
        -------
        CurrentEstimates
            It shares the starts with this one.

        Examples
        --------
        >>> import numpy as np
        >>> u = CurrentEstimates(lambda k: Estimate(np.eye(3, 2)))
        >>> previous = u.copy()
        >>> u[0] = Estimate(np.eye(3, 1))
        >>> previous[0].loading.shape
        (3, 2)
        """
        other = CurrentEstimates(self._u_init)
        other._starts = self._starts
        other.update(self)
        return other


class Stage(NamedTuple):
    """Where a chain, or any estimator, stands after some sweeps. Every estimator returns one.

    Attributes
    ----------
    estimates : tuple of Estimate
        Û_k for each mode.
    n_iter : int
        The number of sweeps made.
    converged : bool
        False if the estimator wanted more sweeps than it was allowed.
    core : array of shape (r_1, ..., r_K, T), or None
        The factors, if they are at hand. A sweep gives them almost for nothing.
    factor_rule : function or None
        How to compute the factors, if they are not X_t ×_k Û_kᵀ.
    notes : tuple of str
        Sentences that warn the user.
    tuned : tuple of (name, value)
        The options that were chosen from the data.
    remarks : tuple of str
        Sentences that only inform.
    """

    estimates: tuple[Estimate, ...]
    n_iter: int = 0
    converged: bool = True
    core: Array | None = None
    factor_rule: FactorRule | None = None
    notes: tuple[str, ...] = ()
    tuned: tuple[tuple[str, float], ...] = ()
    remarks: tuple[str, ...] = ()


def sweep_from(
    x: Array,
    start: Sequence[Estimate],
    update: UIter,
    tol: float,
    max_iter: int,
    filters: Sequence[Array] = (),
) -> Stage:
    """Run Algorithm 1 from initial estimates that have already been computed.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    start : sequence of Estimate
        Û_k^(0) for each mode.
    update : function
        Û_k-ITER, given the projected series and the mode.
    tol, max_iter, filters
        As in `algorithm_1`.

    Returns
    -------
    Stage
        The last Û_k, the number of sweeps, whether ``tol`` was met, and the factors.

    Examples
    --------
    A series without noise is fitted exactly by its start, so one sweep is enough:

    >>> import numpy as np
    >>> from tfm.core.operators import estimate, estimate_all, up
    >>> x = np.ones((4, 3, 10))
    >>> start = estimate_all(up, x, (1, 1))
    >>> sweep_from(x, start, lambda z, k: estimate(up, z, k, 1), tol=1e-4, max_iter=9).n_iter
    1
    """
    return algorithm_1(x, lambda k: start[k], update, tol, max_iter, filters)


def restored(stage: Stage, frames: Mapping[int, Frame]) -> Stage:
    """Convert a stage found on a narrowed series to the stage of the original series.

    Parameters
    ----------
    stage : Stage
        An estimator's answer for the series that `tfm.core.wide.narrow` returned.
    frames : mapping from a mode to its Frame
        The rotations that `tfm.core.wide.narrow` returned.

    Returns
    -------
    Stage
        The loadings of a narrowed mode have d_k rows again. The factors are the same.

    Examples
    --------
    >>> import numpy as np
    >>> from tfm.core.wide import narrow
    >>> _, frames = narrow(np.eye(100, 3), modes=[0])
    >>> restored(Stage((Estimate(np.eye(3, 2)),)), frames).estimates[0].loading.shape
    (100, 2)
    """
    estimates = list(stage.estimates)
    for k, frame in frames.items():
        estimates[k] = replace(estimates[k], loading=frame.restore(estimates[k].loading))
    return stage._replace(estimates=tuple(estimates))
