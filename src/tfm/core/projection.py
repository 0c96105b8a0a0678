"""Z_{t,k}: the series projected on the current loadings of every mode but k."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tfm.core.operators import Estimate
from tfm.core.tensor import WORKSPACE, Array, mode_product, multiply

Estimates = Mapping[int, Estimate]
"""The current Û_k of one run of Algorithm 1, by mode."""

_MANY = 3  # runs
_LARGE = 2**21  # entries of a series that does not stay in the cache
_LEAST_SLICE = 2**15  # entries, to repay a call


class Projector:
    """Projects one series for several runs of Algorithm 1, which update their modes in step.

    Reading the full array is what costs. So the loadings of all runs are stacked into one
    product, and that product is taken along the mode updated last: it then stays valid for the
    next K − 1 updates, and a sweep reads the array K / (K − 1) times on average.

    ``filters`` may give each mode a matrix that acts on the series before it is projected.
    """

    def __init__(self, x: Array, filters: Sequence[Array] = ()) -> None:
        self._x, self._filters = x, filters
        self._order = x.ndim - 1
        self._mode: int | None = None
        self._partial: dict[int, Array] = {}
        self._memory = np.empty(0)  # reused, as fresh pages cost a sixth of the product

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
        if len(runs) >= _MANY and _worth_slicing(self._x):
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
        matrix, fibres = np.concatenate(loadings, axis=1).T, self._x.swapaxes(mode, -2)
        shape = (*fibres.shape[:-2], len(matrix), fibres.shape[-1])
        if len(self._memory) < (size := math.prod(shape)):
            self._memory = np.empty(size)
        stacked = np.matmul(matrix, fibres, out=self._memory[:size].reshape(shape))
        stacked = stacked.swapaxes(mode, -2)
        first = 0
        for run, loading in zip(runs, loadings, strict=True):
            last = first + loading.shape[1]
            self._partial[run] = stacked[(slice(None),) * mode + (slice(first, last),)]
            first = last
        self._mode = mode


def runs_in_step(x: Array, ranks: Sequence[int]) -> int:
    """How many runs a `Projector` can serve with their projections no larger than the data."""
    dims = x.shape[:-1]
    shares = [r / d for r, d in zip(ranks, dims, strict=True)]
    room = max(1, WORKSPACE / 2 / x.size)
    stacked = max(1, int(room / max(shares)))
    if stacked < _MANY or not _worth_slicing(x):
        return stacked
    largest_z, one_slice = math.prod(shares) / min(shares), max(shares) / min(dims)
    return max(stacked, int(room / (2 * largest_z + one_slice)))


def _worth_slicing(x: Array) -> bool:
    return x.ndim > 3 and x.size >= max(_LARGE, _LEAST_SLICE * max(x.shape[:-1]))


def _slice_by_slice(x: Array, k: int, runs: Sequence[Estimates]) -> Iterator[Array]:
    """Z_k for many runs of equal ranks, whose stacked product would be as large as the series.

    Reading the series again for each mode is then cheaper than storing that product. A slice
    along mode k is small, so it goes through all of its products in the cache.
    """
    others = [j for j in range(x.ndim - 1) if j != k]
    *rest, last = (np.stack([run[j].loading.T for run in runs]) for j in others)
    stacked, ones = last.reshape(-1, last.shape[-1]), (1,) * len(rest)

    def projected(piece: Array) -> Array:
        z = stacked @ piece
        z = np.moveaxis(z.reshape(*z.shape[:-2], *last.shape[:2], -1), -3, 0)  # runs first
        for axis, matrices in enumerate(rest, 1):
            z = mode_product(z, matrices.reshape(len(runs), *ones, *matrices.shape[1:]), axis)
        return z

    return iter(np.stack([projected(piece) for piece in np.moveaxis(x, k, 0)], axis=k + 1))
