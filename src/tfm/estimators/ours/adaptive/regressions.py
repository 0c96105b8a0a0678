"""Generalised least squares under a given noise: for the factors, and for the loadings.

Write A = ⊗U_k for the d × r matrix of all loadings, with r = r_1 ⋯ r_K, and Σ for the covariance
of the noise between the d cells.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from tfm.core.operators import estimate
from tfm.core.tensor import Array, kronecker, mode_product, multiply, time_blocks
from tfm.core.topup import topup
from tfm.estimators.ours.adaptive.noise import Noise
from tfm.estimators.ours.adaptive.scales import Tame

# These are choices, which trade time against precision. Conjugate gradients may stop early, as
# the next sweep carries on.
_STEPS = 10  # of conjugate gradients, at most
_ENOUGH = 1e-2  # of the first squared gradient, at which they stop sooner
_REFITS = 500  # of a time's factors, at most
_SETTLED = 1e-2  # standard deviations of a residual: a smaller step ends those refits
_LEAST_MEAN_WEIGHT = 0.01  # so that no step of theirs is lengthened more than 100 times

# A choice too: at 1, sampling error alone would often move the loadings.
_BEYOND_CHANCE = 2  # times the squared distance that it explains, past which they move to TOPUP's

_SINGULAR = 1e-13  # of the largest eigenvalue, below which one is only rounding
_UNPREDICTABLE = 1e-8  # of the factors' norm, below which their predictable part is only rounding
_TINY = 1e-300  # keeps a divisor above 0


class FactorRegression(NamedTuple):
    """The generalised least squares of one time's d cells on the loadings."""

    basis: Array  # A, of shape (d, r)
    to_factors: Array  # (AᵀΣ⁻¹A)⁻¹AᵀΣ⁻¹, of shape (r, d)


def factor_regression(loadings: Sequence[Array], noise: Noise) -> FactorRegression:
    """Compute A = ⊗U_k, and the matrix (AᵀΣ⁻¹A)⁻¹AᵀΣ⁻¹ that takes a time's cells to its factors.

    Parameters
    ----------
    loadings : sequence of arrays of shape (d_k, r_k)
    noise : Noise
        Its scales of the cells and its correlations give Σ.

    Returns
    -------
    FactorRegression
        The two matrices, of shapes (d, r) and (r, d).
    """
    a = kronecker(loadings)
    dims = [len(u) for u in loadings]
    weighted = noise.precision(a.reshape(*dims, -1)).reshape(a.shape).T
    return FactorRegression(a, np.asarray(np.linalg.solve(weighted @ a, weighted), float))


def sweep(y: Array, factors: Array, loadings: Sequence[Array], noise: Noise) -> list[Array]:
    """Update each mode's loadings in turn, by generalised least squares given the factors.

    U_k moves towards the minimum of Σ_t (y_t − A f_t)ᵀ Σ⁻¹ (y_t − A f_t). That needs y only within
    the span of the factor series, so a QR decomposition turns the T times into r.

    Parameters
    ----------
    y : array of shape (d, T)
        With noise that is white over time.
    factors : array of shape (r, T)
    loadings : sequence of arrays of shape (d_k, r_k)
        Those to which the factors belong.
    noise : Noise

    Returns
    -------
    list of arrays of shape (d_k, r_k)
        With orthonormal columns.
    """
    dims = [u.shape[0] for u in loadings]
    ranks = [u.shape[1] for u in loadings]
    q, triangle = np.linalg.qr(factors.T)
    target = noise.precision((y @ q).reshape(*dims, -1))
    core = triangle.T.reshape(*ranks, -1)
    loadings = list(loadings)
    for k in range(len(loadings)):
        others = multiply(core, {j: u for j, u in enumerate(loadings) if j != k})
        loadings[k], turn = np.linalg.qr(_regress_loading(target, others, loadings[k], k, noise))
        core = mode_product(core, turn, k)  # so that the signal stays as it is
    return loadings


def _unfold(x: Array, k: int) -> Array:
    """Return x as a matrix with a row for each index of axis k."""
    return np.moveaxis(x, k, 0).reshape(x.shape[k], -1)


def _regress_loading(target: Array, others: Array, u: Array, k: int, noise: Noise) -> Array:
    """Move u towards the U for which others ×_k U fits the data best, by conjugate gradients.

    ``target`` is the data times Σ⁻¹, and ``others`` is the factors times the other modes' loadings.
    """
    regressors = _unfold(others, k)
    row_scales, inverse_moment = _preconditioner(others, target.shape[:-1], k, noise)

    def normal(v: Array) -> Array:
        """Multiply loadings v by the matrix of the normal equations."""
        return _unfold(noise.precision(mode_product(others, v, k)), k) @ regressors.T

    gradient = _unfold(target, k) @ regressors.T - normal(u)
    direction = np.zeros_like(u)
    first_size = last_size = np.inf
    for count in range(_STEPS):
        correlated = noise.correlations[k].times(row_scales * gradient, 0, 1)
        preconditioned = (row_scales * correlated) @ inverse_moment
        size = float(np.vdot(gradient, preconditioned))
        if count == 0:
            first_size = size
        if size <= _ENOUGH * first_size:
            break
        direction = preconditioned + size / last_size * direction
        image = normal(direction)
        length = size / np.vdot(direction, image)
        u = u + length * direction
        gradient = gradient - length * image
        last_size = size
    return u


def _preconditioner(
    others: Array, dims: Sequence[int], k: int, noise: Noise
) -> tuple[Array, Array]:
    """Return the scales D of mode k's rows, and the inverse moment M of its whitened regressors.

    They are a column of d_k and an r_k × r_k matrix. For a gradient G, the step D C_k D G M then
    solves the normal equations, exactly so if each cell's scale is a product over the modes.
    """
    precisions = 1 / noise.cells.reshape(*dims, 1)
    row_scales = _unfold(precisions, k).mean(axis=1, keepdims=True) ** -0.5
    white = others * np.sqrt(precisions.mean(axis=k, keepdims=True))
    for j, correlation in enumerate(noise.correlations):
        if j != k:
            white = correlation.times(white, j, -0.5)
    moment = _unfold(white, k) @ _unfold(white, k).T
    return row_scales, np.asarray(np.linalg.pinv(moment, _SINGULAR, hermitian=True), float)


def robust_factors(noise: Noise, tame: Tame, x: Array, loadings: Sequence[Array]) -> Array:
    """Estimate the factors of each time by itself, as (AᵀΣ⁻¹A)⁻¹AᵀΣ⁻¹ times its cleaned values.

    Its missing and extreme values are cleaned first. That leaves the correlations out, as
    reweighting with them can diverge.

    Parameters
    ----------
    noise : Noise
        Its scales of the times are not used, so x may hold new times.
    tame : Tame
        The limits at which to clip each cell, for a start.
    x : array of shape (d_1, ..., d_K, n)
        With NaN in any gaps.
    loadings : sequence of arrays of shape (d_k, r_k)

    Returns
    -------
    array of shape (r_1, ..., r_K, n)
    """
    a, to_factors = factor_regression(loadings, noise)
    uncorrelated = FactorRegression(
        a, factor_regression(loadings, replace(noise, correlations=())).to_factors
    )
    flat = x.reshape(len(a), -1)
    factors = np.empty((a.shape[1], x.shape[-1]))
    for times in time_blocks(flat):
        y = flat[:, times].copy()
        unclean = np.isnan(y).any(axis=0) | noise.tails.heavy
        start = _starting_factors(y[:, unclean], tame, uncorrelated, noise)
        y[:, unclean] = _clean_times(y[:, unclean], start, uncorrelated, noise)
        factors[:, times] = to_factors @ y
    return factors.reshape(*(u.shape[1] for u in loadings), -1)


def _starting_factors(y: Array, tame: Tame, regression: FactorRegression, noise: Noise) -> Array:
    """Return, for each column of y, the better of the factors of its clipped and its whole values.

    An outlier cannot spoil the first, and the second keep a real shock. The better have the
    smaller Σ log(1 + e² / σ²) over the residuals e of the cells that are not NaN.
    """
    gaps = np.isnan(y)
    whole = np.where(gaps, tame.medians, y)

    def loss(factors: Array) -> Array:
        """Return each time's Σ log(1 + e² / σ²)."""
        squares = np.square(whole - regression.basis @ factors) / noise.cells
        return np.asarray(np.log1p(squares).sum(axis=0, where=~gaps))

    of_clipped = regression.to_factors @ tame(y)
    of_whole = regression.to_factors @ whole
    return np.where(loss(of_clipped) < loss(of_whole), of_clipped, of_whole)


def _clean_times(y: Array, f: Array, regression: FactorRegression, noise: Noise) -> Array:
    """Return signal + weight · residual for each column of y, where NaN has the weight 0.

    The signal comes from reweighted least squares, which starts at the factors f. Under heavy
    tails, each time's scale is estimated along with its weights.
    """
    a, to_factors = regression
    cleaned = np.empty(y.shape)
    live = np.arange(y.shape[1])  # the times that have not yet settled
    seen = ~np.isnan(y)
    y = np.where(seen, y, 0)
    weights = seen.astype(float)
    for refit in range(1, _REFITS + 1):
        residuals = (y - a @ f) * seen
        if noise.tails.heavy:
            squares = np.square(residuals) / noise.cells
            times = noise.prior.variances((squares * weights).sum(axis=0), seen.sum(axis=0))
            weights = noise.tails.weights(squares / times) * seen
            residuals *= weights
        step = to_factors @ residuals

        # The factors' own error is about as large as one residual.
        moving = np.square(step).sum(axis=0) > _SETTLED**2 * np.square(residuals).mean(axis=0)
        if refit == _REFITS:
            moving[:] = False
        if not moving.all():
            cleaned[:, live[~moving]] = a @ f[:, ~moving] + residuals[:, ~moving]
            live = live[moving]
            y, seen, weights, f, step = (each[:, moving] for each in (y, seen, weights, f, step))
        if len(live) == 0:
            break

        # Weights below 1 make the step too short. This length is the best, within a limit.
        squares = np.square(a @ step) / noise.cells
        length = squares.sum(axis=0) / (weights * squares).sum(axis=0).clip(_TINY)
        longest = 1 / weights.mean(axis=0).clip(_LEAST_MEAN_WEIGHT)
        f = f + step * np.minimum(length, longest)
    return cleaned


def corrected_by_lags(y: Array, u: Array, noise: Noise) -> Array:
    """Move a single mode's loadings towards TOPUP's, if they differ by more than chance.

    With one mode, the noise may be correlated along the loadings unseen, and bias them. TOPUP has
    no such bias, but a larger sampling error. In the whitened series, let V be TOPUP's loadings, F
    their factors, and P the part of F that the time before predicts. Sampling error explains

        error = (Σ of the cells' residual variances) · trace((P Pᵀ)⁻¹ − (F Fᵀ)⁻¹)

    of the squared distance ‖D‖_F², where D = (I − U Uᵀ) V. If that is under half (a Hausman test),
    the loadings become V − error / ‖D‖_F² · D.

    Parameters
    ----------
    y : array of shape (d, T)
        The cleaned series.
    u : array of shape (d, r)
        Its loadings, from a method without lags.
    noise : Noise

    Returns
    -------
    array of shape (d, r)
        With orthonormal columns. It spans the space of u if some factor cannot be predicted.
    """
    sigma = np.sqrt(noise.cells)
    rank = u.shape[1]
    z = noise.over_time(y) / sigma
    u = np.linalg.qr(u / sigma).Q
    lagged = estimate(topup, z, 0, rank, 1).loading
    f = lagged.T @ z
    predicted = np.linalg.svdvals(f[:, 1:] @ orth(f[:, :-1].T))  # the singular values of P
    if np.count_nonzero(predicted > _UNPREDICTABLE * np.linalg.norm(f)) == rank:
        excess = np.sum(predicted**-2.0) - np.sum(np.linalg.svdvals(f) ** -2.0)
        error = np.square(z - lagged @ f).mean(axis=1).sum() * excess
        apart = lagged - u @ (u.T @ lagged)
        distance = np.square(apart).sum()
        if _BEYOND_CHANCE * error < distance:
            u = lagged - error / distance * apart
    return np.linalg.qr(u * sigma).Q
