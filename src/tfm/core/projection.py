"""Z_{t,k}: the series projected on the current loadings of every mode but k."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tfm.core.operators import Estimate
from tfm.core.tensor import WORKSPACE, Array, mode_product, multiply

Estimates = Mapping[int, Estimate]
"""The current Û_k of one run of Algorithm 1, by mode."""

# Both come from timing series of 16 × 16 × 16 at T = 256 and 1024.
_MANY = 6  # runs, from which projecting slice by slice is the quicker
_LEAST_SLICE = 2**15  # entries, below which a slice does not repay its calls


class Projector:
    """Projects one series for several runs of Algorithm 1, which update their modes in step.

    Reading the full array is what costs. So the loadings of all runs are stacked into one
    product, and that product is taken along the mode updated last: it then stays valid for the
    next K − 1 updates, and a sweep reads the array K / (K − 1) times on average. With many runs
    that product is as large as the array, and `_slice_by_slice` does without it.

    ``filters`` may give each mode a matrix that acts on the series before it is projected.
    """

    def __init__(self, x: Array, filters: Sequence[Array] = ()) -> None:
        self._x, self._filters = x, filters
        self._order = x.ndim - 1
        self._mode: int | None = None
        self._partial: dict[int, Array] = {}

    def all_but(self, k: int, runs: Mapping[int, Estimates]) -> Iterator[Array]:
        """Z_k for each run, until the next call. Call it for each k in turn, and add no run."""
        if not self._filters:
            return self._all_but(k, runs)
        combined = {
            run: {j: Estimate(self._filters[j].T @ e.loading) for j, e in estimates.items()}
            for run, estimates in runs.items()
        }
        return (mode_product(z, self._filters[k], k) for z in self._all_but(k, combined))

    def _all_but(self, k: int, runs: Mapping[int, Estimates]) -> Iterator[Array]:
        if self._order == 1:
            return (self._x for _ in runs)
        if len(runs) >= _MANY and _has_large_slices(self._x):
            return _slice_by_slice(self._x, k, list(runs.values()))
        if self._mode in (None, k):
            self._read((k - 1) % self._order, runs)
        others = [j for j in range(self._order) if j not in (k, self._mode)]
        return (
            multiply(self._partial[run], {j: estimates[j].loading.T for j in others})
            for run, estimates in runs.items()
        )

    def _read(self, mode: int, runs: Mapping[int, Estimates]) -> None:
        loadings = [estimates[mode].loading for estimates in runs.values()]
        stacked = mode_product(self._x, np.concatenate(loadings, axis=1).T, mode)
        first = 0
        for run, loading in zip(runs, loadings, strict=True):
            last = first + loading.shape[1]
            self._partial[run] = stacked[(slice(None),) * mode + (slice(first, last),)]
            first = last
        self._mode = mode


def runs_in_step(x: Array, ranks: Sequence[int]) -> int:
    """How many runs a `Projector` can serve with their projections no larger than the data, or
    than half the workspace."""
    dims = x.shape[:-1]
    shares = [r / d for r, d in zip(ranks, dims, strict=True)]
    room = max(1, WORKSPACE / 2 / x.size)  # this and the sizes below are multiples of x.size
    stacked = max(1, int(room / max(shares)))
    if stacked < _MANY - 1 or not _has_large_slices(x):
        return stacked
    largest_z, one_slice = math.prod(shares) / min(shares), max(shares) / min(dims)
    # The Z of one mode is still held while that of the next is made.
    return max(stacked, int(room / (2 * largest_z + one_slice)))


def _has_large_slices(x: Array) -> bool:
    """Whether the series has three modes or more, and every slice repays a call of its own."""
    return x.ndim > 3 and x.size >= _LEAST_SLICE * max(x.shape[:-1])


def _slice_by_slice(x: Array, k: int, runs: Sequence[Estimates]) -> Iterator[Array]:
    """Z_k for many runs of equal ranks, from one slice along mode k at a time.

    A slice is small, so it goes through all of its products in the cache.
    """
    others = [j for j in range(x.ndim - 1) if j != k]
    # For each other mode j, the transposed loadings of all the runs: (runs, r_j, d_j).
    *earlier, last = (np.stack([run[j].loading.T for run in runs]) for j in others)
    stacked = last.reshape(-1, last.shape[-1])
    shape = [x.shape[k] if j == k else runs[0][j].loading.shape[1] for j in range(x.ndim - 1)]
    projected = np.empty((len(runs), *shape, x.shape[-1]))
    for piece, place in zip(np.moveaxis(x, k, 0), np.moveaxis(projected, k + 1, 0), strict=True):
        z = stacked @ piece  # the last of the other modes, for all runs in one product
        z = np.moveaxis(z.reshape(*z.shape[:-2], *last.shape[:2], -1), -3, 0)  # with runs first
        for axis, matrices in enumerate(earlier, start=1):
            z = mode_product(z, np.expand_dims(matrices, tuple(range(1, len(others)))), axis)
        place[...] = z
    return iter(projected)
