"""The wild bootstrap of a fit, with one random sign for each time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import orthogonal_procrustes

from tfm.core.checks import whole_number
from tfm.core.series import Series
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array
from tfm.estimators import fitting
from tfm.estimators.fit import Fit
from tfm.estimators.own_operators import iterate
from tfm.estimators.recipe import Recipe
from tfm.estimators.registry import ESTIMATORS
from tfm.inference.missing import impute

_LEAST = 19  # refits, of which the largest error is then a 95% bound


def bootstrap(
    fit: Fit, series: Series, recipe: Recipe | None, n: int, seed: int | None
) -> tuple[tuple[float, ...], tuple[Array, ...]]:
    """See `tfm.Fit.bootstrap`. Cells that were missing are missing in every refit."""
    n, recipe = whole_number(n, "n", _LEAST), recipe or Recipe()
    refit, rng = _refitter(fit, series, recipe), np.random.default_rng(seed)
    residuals = fit.residuals * _inflation(series.shape, fit.ranks, recipe.center)
    if series.filled is not None:
        residuals[np.moveaxis(series.filled, -1, 0)] = np.nan

    errors, squares = np.empty((n, len(fit.ranks))), [np.zeros_like(u) for u in fit.loadings]
    for b in range(n):
        signs = rng.choice([-1.0, 1.0], (len(residuals), *[1] * len(fit.ranks)))
        again = refit(fit.signal + signs * residuals)
        for k, (u, v) in enumerate(zip(fit.loadings, again.loadings, strict=True)):
            errors[b, k] = largest_sine(u, v)
            squares[k] += np.square(v @ orthogonal_procrustes(v, u)[0] - u)
    bounds = np.sort(errors, axis=0)[math.ceil(19 * (n + 1) / 20) - 1]
    return tuple(bounds.tolist()), tuple(np.sqrt(total / n) for total in squares)


def _inflation(shape: tuple[int, ...], ranks: tuple[int, ...], center: bool) -> float:
    """Makes up for lost degrees of freedom: a row of U_k is r_k coefficients in T r_{−k} values."""
    T, core = shape[0], math.prod(ranks)
    return math.sqrt(T / max(T - center - max(ranks) ** 2 / core, 1))


def _refitter(fit: Fit, series: Series, recipe: Recipe) -> Callable[[Array], Fit]:
    how: dict[str, Any] = {"ranks": fit.ranks, "h0": fit.h0, "center": recipe.center}
    how |= {"tol": recipe.tol, "max_iter": recipe.max_iter}
    if recipe.operators:
        return partial(iterate, initial=recipe.operators[0], iterated=recipe.operators[1], **how)
    if recipe.operators is not None or (method := recipe.method or fit.method) not in ESTIMATORS:
        raise ValueError(
            f"this fit does not hold the functions of {fit.method}, so it cannot be repeated; "
            "bootstrap the fit that tfm.fit or tfm.iterate returns, before pickling it"
        )
    how |= {"method": method, **{k: v for k, v in fit.options.items() if v is not None}}
    if series.filled is not None:
        return lambda x: impute(x, **how).fit
    return partial(fitting.fit, **how)
