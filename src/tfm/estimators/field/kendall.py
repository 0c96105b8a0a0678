"""Kendall: the leading eigenvectors of the matrix Kendall's tau.

That is the mean of mat_k(Δ) mat_k(Δ)ᵀ / ‖Δ‖² over all differences Δ = X_s − X_t, so the series'
means have no effect. Two equal observations get weight 0, where the package divides by zero. The
rule for ranks is the ratio for that matrix (``MKER`` in R).

He, Wang, Yu, Zhou and Zhou (arXiv:2207.09633); the R package MKendall.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import Estimate, estimate_all
from tfm.core.series import require_variation
from tfm.core.tensor import WORKSPACE, Array, inner, squared_norms
from tfm.core.topup import Grams
from tfm.estimators.estimator import Choice, Estimator, Family, Problem, Size
from tfm.estimators.field import ROBUST
from tfm.estimators.field.ratio import ranks_by_ratio

_CLOSE = 1e-7  # below this share of ‖X_s‖² + ‖X_t‖², inner products lose a pair's distance
_EQUAL = 1e-26  # and below this share, the distance is rounding
_TINY = 1e-280  # a squared distance that has no safe reciprocal


def kendall(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """K_k, the mean over s < t of mat_k(Δ) mat_k(Δ)ᵀ / ‖Δ‖² with Δ = X_s − X_t.

    With W_st = 1 / ‖X_s − X_t‖² and Y_t = Σ_s W_st (X_t − X_s), that sum is
    Σ_t mat_k(X_t) mat_k(Y_t)ᵀ, so only close pairs need a visit. Equal ones have weight 0.
    """
    *dims, T = x.shape
    flat, norms = x.reshape(-1, T), squared_norms(x)
    sums = {k: np.zeros((dims[k], dims[k])) for k in modes}

    def add(left: Array, right: Array) -> None:
        for k in modes:
            sums[k] += inner(left.reshape(*dims, -1), right.reshape(*dims, -1), k)

    width = max(32, WORKSPACE // 32 // T)
    for first in range(0, T, width):
        times = slice(first, first + width)
        block, sizes = flat[:, times], norms[:, None] + norms[times]
        distances = sizes - 2 * (flat.T @ block)
        far = distances > _CLOSE * sizes + _TINY
        weights = np.divide(1, distances, out=np.zeros_like(distances), where=far)
        add(block, block * weights.sum(axis=0) - flat @ weights)

        close = np.triu(~far & (sizes > _TINY), 1 - first)
        for t in np.flatnonzero(close.any(axis=0)):
            gaps = flat[:, close[:, t]] - block[:, t, None]
            lengths = squared_norms(gaps)
            add(gaps, gaps / np.where(lengths > _EQUAL * norms[t] + _TINY, lengths, np.inf))
    return {(k, h0): (sums[k] + sums[k].T) / (T * (T - 1)) for k in modes for h0 in h0s}


def _centred(problem: Problem) -> Array:
    """Without each cell's median, which leaves K_k as it is and limits cancellation."""
    x, middle = problem.series.values, problem.series.shape[0] // 2
    require_variation(x, "Kendall")
    return x - np.partition(x, middle)[..., middle, None]


def solve(problem: Problem) -> Stage:
    estimates = estimate_all(kendall, _centred(problem), problem.ranks)
    return Stage(tuple(Estimate(e.loading) for e in estimates))  # K_k has no units to report in


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    return ranks_by_ratio(kendall, _centred(problem), caps)


def flops(size: Size) -> float:
    moments = sum(2 * size.cells * (d + 20) + 4 * d**3 + 1e6 for d in size.sides)
    return 4 * size.T * size.cells + 150 * size.T**2 + moments


ESTIMATORS = (
    Estimator(
        "Kendall",
        Family.of_one(solve, flops),
        ROBUST,
        lags=False,
        choose_ranks=choose_ranks,
        sweeps=0,
    ),
)
