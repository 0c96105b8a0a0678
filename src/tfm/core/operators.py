"""UP, TIPUP and TOPUP.

Each operator unfolds a series into a matrix A with d_k rows and takes its leading left singular
vectors. Those are the eigenvectors of the d_k × d_k matrix M_k = A Aᵀ, so only M_k is formed.
One call serves several modes and several values of h0, which share their work.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from tfm.core.subspace import leading, spectrum
from tfm.core.tensor import Array, inner
from tfm.core.topup import Grams, topup
from tfm.core.wide import Frame, is_wide, narrow

Operator = Literal["UP", "TIPUP", "TOPUP"]

Moments = Callable[[Array, Sequence[int], Sequence[int]], Grams]
"""x, modes, values of h0 -> M_k for each. Rotating mode k must rotate M_k, and change no other."""


def up(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """The lag-0 moment Σ_t mat_k(X_t) mat_k(X_t)ᵀ / T, the same for every h0."""
    moments = {k: inner(x, x, k) / x.shape[-1] for k in modes}
    return {(k, h0): moments[k] for k in modes for h0 in h0s}


def tipup(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """M_k for TIPUP_k = (Σ_t mat_k(X_{t−h}) mat_k(X_t)ᵀ / (T − h), h = 1, ..., h0)."""
    T = x.shape[-1]
    grams: Grams = {}
    for k in modes:
        for h in range(1, max(h0s) + 1):
            moment = inner(x[..., :-h], x[..., h:], k) / (T - h)
            square = moment @ moment.T
            grams[k, h] = square if h == 1 else grams[k, h - 1] + square
    return {(k, h0): grams[k, h0] for k in modes for h0 in h0s}


OPERATORS: dict[Operator, Moments] = {
    "UP": up,
    "TIPUP": tipup,
    "TOPUP": topup,
}


@dataclass(frozen=True, slots=True)
class Estimate:
    """Û_k and, if it came from a matrix M_k, that matrix and its leading eigenvalues.

    ``gram`` may be in another orthonormal basis, and lack rows and columns of zeros.
    """

    loading: Array
    eigenvalues: Array = field(default_factory=lambda: np.empty(0))
    gram: Array = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def of(cls, gram: Array, rank: int) -> "Estimate":
        eigenvalues, loading = leading(gram, rank)
        return cls(loading, eigenvalues, gram)

    def singular_values(self, operator: Operator) -> Array:
        """Those of TIPUP_k, of TOPUP_k, or of UP's lag-0 moment."""
        values = spectrum(self.gram, len(self.loading))
        return values if operator == "UP" else np.sqrt(values)

    def signal_strength(self, operator: Operator, h0: int) -> float:
        """τ_{k,r_k} / √h0, which estimates λ_k² (TOPUP) or λ_k*² (TIPUP). UP has no lag."""
        smallest = max(float(self.eigenvalues[-1]), 0.0)
        return smallest if operator == "UP" else float(np.sqrt(smallest / h0))


class Moment(NamedTuple):
    """M_k, which for a wide mode is that of the narrowed series."""

    gram: Array
    size: int  # d_k
    frame: Frame | None

    def spectrum(self) -> Array:
        """All d_k eigenvalues, in descending order."""
        return spectrum(self.gram, self.size)

    def estimate(self, rank: int) -> Estimate:
        if self.frame is None:
            return Estimate.of(self.gram, rank)
        found = Estimate.of(np.pad(self.gram, (0, max(rank - len(self.gram), 0))), rank)
        return replace(found, loading=self.frame.restore(found.loading))


def compute(
    moments: Moments, x: Array, modes: Sequence[int], h0s: Sequence[int]
) -> dict[tuple[int, int], Moment]:
    """M_k by (mode, h0), at a cost that is linear in the size of a wide mode."""
    narrowed, frames = narrow(x, modes)
    return {
        (k, h0): Moment(gram, x.shape[k], frames.get(k))
        for (k, h0), gram in moments(narrowed, modes, h0s).items()
    }


def estimate(moments: Moments, x: Array, k: int, rank: int, h0: int = 0) -> Estimate:
    """Û_k, the leading eigenvectors of M_k."""
    if is_wide(x, k):
        return compute(moments, x, (k,), (h0,))[k, h0].estimate(rank)
    return Estimate.of(moments(x, (k,), (h0,))[k, h0], rank)


def estimate_all(
    moments: Moments, x: Array, ranks: Sequence[int], h0: int = 0
) -> tuple[Estimate, ...]:
    """Û_k for every mode."""
    found = compute(moments, x, range(len(ranks)), (h0,))
    return tuple(found[k, h0].estimate(rank) for k, rank in enumerate(ranks))


def spectra(moments: Moments, x: Array, modes: Sequence[int]) -> list[Array]:
    """For each mode, the d_k eigenvalues of an M_k that uses no lag."""
    found = compute(moments, x, modes, (0,))
    return [found[k, 0].spectrum() for k in modes]


def loadings_of(estimates: Sequence[Estimate]) -> list[Array]:
    return [each.loading for each in estimates]
