"""Z_{t,k}: the series projected on the current loadings of every mode but k."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tfm.core.operators import Estimate
from tfm.core.tensor import WORKSPACE, Array, mode_product, multiply

Estimates = Mapping[int, Estimate]
"""The current Û_k of one run of Algorithm 1, by mode."""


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
    share = max(r / d for r, d in zip(ranks, x.shape[:-1], strict=True))
    return max(1, int(max(1, WORKSPACE / 2 / x.size) / share))
