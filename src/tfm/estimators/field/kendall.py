"""Kendall takes the leading eigenvectors of the matrix Kendall's tau.

That matrix is the mean of mat_k(Δ) mat_k(Δ)ᵀ / ‖Δ‖² over the differences Δ = X_s − X_t between all
pairs of times. So the series' means have no effect, and no pair counts for more than another. A
pair of equal observations gets the weight 0, where the authors' package divides by zero.

The rule for ranks is the ratio for that same matrix (``MKER`` in R).

The method is that of He, Wang, Yu, Zhou and Zhou (arXiv:2207.09633), and we follow the R package
MKendall.
"""

from collections.abc import Sequence

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.checks import require_variation
from tfm.core.operators import Estimate, estimate_all
from tfm.core.tensor import WORKSPACE, Array, inner, squared_norms
from tfm.core.topup import Grams
from tfm.estimators.estimator import Choice, Estimator, Family, Problem, Size
from tfm.estimators.field import ROBUST, costs
from tfm.estimators.field.ratio import ranks_by_ratio

# These follow from the sixteen digits and the range of a float, with a margin.
_CLOSE = 1e-7  # below this share of ‖X_s‖² + ‖X_t‖², inner products lose a pair's squared distance
_EQUAL = 1e-26  # and below this share of ‖X_t‖², that distance is rounding
_TINY = 1e-280  # a squared distance that has no safe reciprocal

# Both are choices, which trade memory against the number of products.
_BLOCKS_IN_WORKSPACE = 32  # a block of weights is this much smaller than the workspace
_LEAST_WIDTH = 32  # times in a block


def kendall(x: Array, modes: Sequence[int], h0s: Sequence[int]) -> Grams:
    """Compute the matrix Kendall's tau of each of these modes.

    K_k is the mean over s < t of mat_k(Δ) mat_k(Δ)ᵀ / ‖Δ‖², with Δ = X_s − X_t. Equal observations
    have the weight 0.

    With W_st = 1 / ‖X_s − X_t‖² and Y_t = Σ_s W_st (X_t − X_s), that sum is
    Σ_t mat_k(X_t) mat_k(Y_t)ᵀ. So only the pairs that are too close for this to be accurate are
    taken one by one.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    modes : sequence of ints
        Counted from 0.
    h0s : sequence of ints
        No lag is used, so every h0 gets the same matrix.

    Returns
    -------
    dict from (mode, h0) to an array of shape (d_k, d_k)
    """
    *dims, T = x.shape
    flat = x.reshape(-1, T)
    norms = squared_norms(x)
    sums = {k: np.zeros((dims[k], dims[k])) for k in modes}

    def add(left: Array, right: Array) -> None:
        """Add Σ mat_k(left) mat_k(right)ᵀ, over the columns of both, to each mode's sum."""
        for k in modes:
            sums[k] += inner(left.reshape(*dims, -1), right.reshape(*dims, -1), k)

    width = max(_LEAST_WIDTH, WORKSPACE // _BLOCKS_IN_WORKSPACE // T)
    for first in range(0, T, width):
        times = slice(first, first + width)
        block = flat[:, times]
        sizes = norms[:, None] + norms[times]  # a row for each s, and a column for each t
        distances = sizes - 2 * (flat.T @ block)
        far = distances > _CLOSE * sizes + _TINY
        weights = np.divide(1, distances, out=np.zeros_like(distances), where=far)
        add(block, block * weights.sum(axis=0) - flat @ weights)

        close = np.triu(~far & (sizes > _TINY), 1 - first)  # only s < t, so each pair once
        for t in np.flatnonzero(close.any(axis=0)):
            differences = flat[:, close[:, t]] - block[:, t, None]
            lengths = squared_norms(differences)
            unequal = lengths > _EQUAL * norms[first + t] + _TINY
            add(differences, differences / np.where(unequal, lengths, np.inf))
    return {(k, h0): (sums[k] + sums[k].T) / (T * (T - 1)) for k in modes for h0 in h0s}


def _less_medians(problem: Problem) -> Array:
    """Return the series less each one's median, which changes no K_k and limits cancellation."""
    x = problem.series.values
    require_variation(x, "Kendall")
    middle = x.shape[-1] // 2
    return x - np.partition(x, middle)[..., middle, None]


def solve(problem: Problem) -> Stage:
    """Estimate the loadings as the leading eigenvectors of each mode's matrix Kendall's tau.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), and the ranks.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k). The matrices are left out, as they have no units to report in.
    """
    estimates = estimate_all(kendall, _less_medians(problem), problem.ranks)
    return Stage(tuple(Estimate(each.loading) for each in estimates))


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by the eigenvalue ratio of each mode's matrix Kendall's tau.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T).
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for those of `ratio.caps_for`.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """
    return ranks_by_ratio(kendall, _less_medians(problem), caps)


def flops(size: Size) -> float:
    """Return the rough cost of Kendall in floating-point operations, to size a study's jobs."""
    pairs = 4 * size.T * size.cells + 150 * size.T**2
    modes = (2 * costs.moment(size, d) + costs.eigenvectors(d) + costs.CALLS for d in size.sides)
    return pairs + sum(modes)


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
