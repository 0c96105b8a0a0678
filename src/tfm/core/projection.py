"""Z_{t,k}: the series projected on the current loadings of every mode but k.

`tfm.core.tensor.project` computes the same from nothing. This module is faster within Algorithm 1,
because it reuses products from one mode's update to the next, and shares them among chains. A
*chain* is one run of the algorithm. A *slice* is the part of the series at one index of a mode.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tfm.core.operators import Estimate
from tfm.core.tensor import WORKSPACE, Array, mode_product, multiply

Estimates = Mapping[int, Estimate]
"""The current Û_k of one chain, by mode."""

# Both come from timing series of 16 × 16 × 16 at T = 256 and 1024.
_MANY = 6  # chains, from which projecting slice by slice is the quicker
_LEAST_SLICE = 2**15  # entries, below which a slice does not repay its calls


class Projector:
    """Projects one series for the sweeps of one chain, or of several that move in step.

    Reading the full array is what costs. So the loadings of all chains are stacked into one
    product, and that product is taken along the mode updated last: it then stays valid for the
    next K − 1 updates, and a sweep reads the array K / (K − 1) times on average. With many chains
    that product is as large as the array, and `_slice_by_slice` does without it.

    A projector therefore remembers its last product. Ask it for k = 0, ..., K − 1 in turn, and
    between two calls change only the estimates of the mode just asked for.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    filters : arrays of shapes (d_k, d_k), optional
        If given, `all_but` projects X_t ×_k filters[k] over every mode k, without forming it.
    """

    def __init__(self, x: Array, filters: Sequence[Array] = ()) -> None:
        self._x = x
        self._filters = filters
        self._order = x.ndim - 1
        self._reduced_mode: int | None = None
        self._reduced: dict[int, Array] = {}  # by chain, the series projected on that mode alone

    def all_but(self, k: int, u: Estimates) -> Array:
        """Project the series on one chain's loadings of every mode but k.

        Parameters
        ----------
        k : int
            The mode that keeps its size.
        u : mapping from each mode to an Estimate
            The current Û_j. That of mode k is not read.

        Returns
        -------
        array of shape (r_1, ..., d_k, ..., r_K, T)

        Examples
        --------
        >>> Projector(np.ones((4, 3, 10))).all_but(0, {1: Estimate(np.eye(3, 2))}).shape
        (4, 2, 10)
        """
        if not self._filters:
            return self.all_but_for_each(k, {0: u})[0]
        # Filtering by W_j and then projecting on Û_j is projecting on W_jᵀ Û_j.
        others = [j for j in range(self._order) if j != k]
        combined = {j: Estimate(self._filters[j].T @ u[j].loading) for j in others}
        z = self.all_but_for_each(k, {0: combined})[0]
        return mode_product(z, self._filters[k], k)

    def all_but_for_each(self, k: int, chains: Mapping[int, Estimates]) -> dict[int, Array]:
        """Project the unfiltered series on each chain's loadings of every mode but k.

        Parameters
        ----------
        k : int
            The mode that keeps its size.
        chains : mapping from a chain's number to its estimates
            The chains have the same ranks. From call to call one may leave, but none may join.

        Returns
        -------
        dict from a chain's number to an array of shape (r_1, ..., d_k, ..., r_K, T)

        Examples
        --------
        >>> first, second = Estimate(np.array([[1.0], [0.0]])), Estimate(np.array([[0.0], [1.0]]))
        >>> x = np.array([[[1.0, 2.0], [3.0, 4.0]]])
        >>> Projector(x).all_but_for_each(0, {0: {1: first}, 1: {1: second}})
        {0: array([[[1., 2.]]]), 1: array([[[3., 4.]]])}
        """
        if self._order == 1:
            return dict.fromkeys(chains, self._x)
        if len(chains) >= _MANY and _has_large_slices(self._x):
            stack = _slice_by_slice(self._x, k, list(chains.values()))
            return dict(zip(chains, stack, strict=True))
        if self._reduced_mode in (None, k):
            self._reduce_mode((k - 1) % self._order, chains)
        remaining = [j for j in range(self._order) if j not in (k, self._reduced_mode)]
        if not remaining:
            return {i: self._reduced[i] for i in chains}
        projected = {}
        for i, u in chains.items():
            projected[i] = multiply(self._reduced[i], {j: u[j].loading.T for j in remaining})
        return projected

    def _reduce_mode(self, mode: int, chains: Mapping[int, Estimates]) -> None:
        """Project the series on every chain's loadings of one mode at once, and keep the parts."""
        loadings = [u[mode].loading for u in chains.values()]
        stacked = mode_product(self._x, np.concatenate(loadings, axis=1).T, mode)
        earlier_axes = (slice(None),) * mode
        first = 0
        for i, loading in zip(chains, loadings, strict=True):
            last = first + loading.shape[1]
            self._reduced[i] = stacked[*earlier_axes, first:last]
            first = last
        self._reduced_mode = mode


def chains_in_step(x: Array, ranks: Sequence[int]) -> int:
    """Return how many chains one `Projector` can serve within its allowance of memory.

    Their projections may be as large as the series, or as half the workspace if that is more.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
        Only its shape is read.
    ranks : (r_1, ..., r_K)

    Returns
    -------
    int
        At least 1.

    Examples
    --------
    Projecting a mode of 16 on 4 loadings leaves a quarter of this large series:

    >>> chains_in_step(np.broadcast_to(0.0, (16, 16, 10**5)), (4, 2))
    4
    """
    dims = x.shape[:-1]
    # The allowance, and all the sizes below, are multiples of x.size.
    allowance = max(1, WORKSPACE / 2 / x.size)
    shares = [r / d for r, d in zip(ranks, dims, strict=True)]
    by_stacking = max(1, int(allowance / max(shares)))
    # A batch that shrinks below _MANY chains goes back to stacking, which must then fit too.
    if by_stacking < _MANY - 1 or not _has_large_slices(x):
        return by_stacking
    largest_z = math.prod(shares) / min(shares)
    one_slice = max(shares) / min(dims)
    # The Z of one mode is still held while that of the next is made.
    by_slices = int(allowance / (2 * largest_z + one_slice))
    return max(by_stacking, by_slices)


def _has_large_slices(x: Array) -> bool:
    """Tell whether the series has three modes or more, and every slice repays a call of its own."""
    return x.ndim > 3 and x.size >= _LEAST_SLICE * max(x.shape[:-1])


def _slice_by_slice(x: Array, k: int, chains: Sequence[Estimates]) -> Array:
    """Return Z_k for many chains of equal ranks, stacked along a new first axis.

    The series is taken one slice of mode k at a time. A slice is small, so it goes through all of
    its products in the cache.
    """
    others = [j for j in range(x.ndim - 1) if j != k]
    transposed = []  # for each other mode j, the Û_jᵀ of all the chains: (chains, r_j, d_j)
    shape = list(x.shape)
    for j in others:
        matrices = np.stack([u[j].loading.T for u in chains])
        transposed.append(matrices)
        shape[j] = matrices.shape[1]
    *earlier, last = transposed
    count, last_rank, last_size = last.shape
    stacked = last.reshape(count * last_rank, last_size)
    broadcast_axes = tuple(range(1, len(others)))

    projected = np.empty((count, *shape))
    for piece, place in zip(np.moveaxis(x, k, 0), np.moveaxis(projected, k + 1, 0), strict=True):
        z = stacked @ piece  # the last of the other modes, for all chains in one product
        z = z.reshape(*z.shape[:-2], count, last_rank, -1)
        z = np.moveaxis(z, -3, 0)  # the chains come first
        for axis, matrices in enumerate(earlier, start=1):
            z = mode_product(z, np.expand_dims(matrices, broadcast_axes), axis)
        place[...] = z
    return projected
