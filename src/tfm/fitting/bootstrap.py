"""The wild bootstrap of a fit, with one random sign for each time."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import orthogonal_procrustes

from tfm.core.checks import whole_number
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array, time_blocks, time_first
from tfm.fitting.estimation import estimate
from tfm.fitting.solution import Solution

_LEAST = 19  # refits, of which the largest error is then a 95% bound


class Spread(NamedTuple):
    """What `Fit.bootstrap` returns."""

    error_bounds: tuple[float, ...]  # for each mode, a 95% bound on ‖P̂_k − P_k‖_S
    standard_errors: tuple[Array, ...]  # of the loadings, in their shapes


def bootstrap(solution: Solution, n: int, seed: int | None) -> Spread:
    """Cells that were missing are missing in every refit."""
    n, rng = whole_number(n, "n", _LEAST), np.random.default_rng(seed)
    series, settings, loadings = solution.series, solution.fixed, solution.loadings
    inflation = _inflation(series.shape[0], solution.ranks, settings.center)

    errors, squares = np.empty((n, len(loadings))), [np.zeros_like(u) for u in loadings]
    for b in range(n):
        signs = rng.choice([-1.0, 1.0], series.shape[0])
        again = estimate(_resample(solution, inflation * signs), settings).loadings
        for k, (u, v) in enumerate(zip(loadings, again, strict=True)):
            errors[b, k] = largest_sine(u, v)
            squares[k] += np.square(v @ orthogonal_procrustes(v, u)[0] - u)
    bounds = np.sort(errors, axis=0)[math.ceil(19 * (n + 1) / 20) - 1]
    return Spread(tuple(bounds.tolist()), tuple(np.sqrt(total / n) for total in squares))


def _resample(solution: Solution, weights: Array) -> Array:
    """The signal plus the residuals with a weight for each time, as a user would give them."""
    series, x = solution.series, solution.signal()
    for t in time_blocks(x):
        x[..., t] = series.in_units(x[..., t] + weights[t] * (series.values[..., t] - x[..., t]))
    if series.gaps is not None:
        x[series.gaps] = np.nan
    return time_first(x)


def _inflation(T: int, ranks: tuple[int, ...], center: bool) -> float:
    """Makes up for lost degrees of freedom: a row of U_k is r_k coefficients in T r_{−k} values."""
    return math.sqrt(T / max(T - center - max(ranks) ** 2 / math.prod(ranks), 1))
