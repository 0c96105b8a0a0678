"""Step 1 of `adaptive`: the loadings from which its sweeps start.

iUP is the safe start where its factors cannot be noise. In strongly correlated noise it may find
the noise instead, and wUP is the better start.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import loadings_of, spectra, up
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array, multiply, project
from tfm.estimators.estimator import Problem
from tfm.estimators.ours import family, guard
from tfm.estimators.ours.adaptive.sweeps import Data, Run

# These are choices, made with the study's simulated designs in view. They trade time against the
# risk of a wrong start.
ROUGH_TOL = 1e-2  # at which a start is near enough
_WUP_TOL = 1e-4  # smaller, as wUP can leave a wrong start slowly
_ROUGH_SWEEPS = 20  # the most for a start
_REFILL_TOL = ROUGH_TOL / 10  # stricter, as sweeps over many gaps move slowly
_REFILL_SWEEPS = 2 * _ROUGH_SWEEPS
_SPARSE = 0.6  # the share of values observed, below which the start imputes the rest
_DIFFUSE = 0.03  # the share of the noise in one direction, below which it is weakly correlated
_CLEAR = 3  # times the noise's largest variance, past which a factor cannot be noise
_APART = 0.5  # the sine of an angle between two starts, past which both are tried
TRIAL_SWEEPS = 4  # from each, before the likelier is kept

_TINY = 1e-300  # keeps a divisor above 0


def rough_iup(data: Data, ranks: Sequence[int]) -> Stage:
    """Fit iUP roughly to the clipped data, and first fill their gaps anew if those are many.

    Medians in many gaps would shrink the factors, and what iUP then missed would pass for noise.

    Parameters
    ----------
    data : Data
        If under 60% of the values are observed, the gaps of ``data.clipped`` are changed.
    ranks : (r_1, ..., r_K)

    Returns
    -------
    Stage
        With loadings of shape (d_k, r_k), and factors of shape (r_1, ..., r_K, T).
    """
    plain = guard.iup(data.clipped, ranks, ROUGH_TOL, _ROUGH_SWEEPS)
    if data.seen.mean() < _SPARSE:
        data.refill(loadings_of(plain.estimates), _REFILL_TOL, _REFILL_SWEEPS)
        plain = guard.iup(data.clipped, ranks, ROUGH_TOL, _ROUGH_SWEEPS)
    return plain


def start_run(problem: Problem, data: Data, plain: Stage) -> Run:
    """Start the sweeps from iUP if its factors cannot be noise, and otherwise from wUP.

    If wUP and iUP are far apart, both get four sweeps, and the one with the higher likelihood is
    kept. Data with a single mode always start from iUP.

    Parameters
    ----------
    problem : Problem
        Gives the ranks, ``tol`` and ``max_iter``.
    data : Data
        Of the problem's series.
    plain : Stage
        The fit of `rough_iup`.

    Returns
    -------
    Run
        Before any sweep, or after those of the trial.
    """
    from_iup = loadings_of(plain.estimates)
    if len(from_iup) == 1 or factors_stand_out(data.clipped, plain):
        return Run(data, from_iup)
    whitened = family.solve(rough_problem(problem, data.clipped), ["wUP"], [1])["wUP", 1]
    from_wup = loadings_of(whitened.estimates)
    if max(map(largest_sine, from_iup, from_wup)) <= _APART:
        return Run(data, from_wup)
    sweeps = min(TRIAL_SWEEPS, problem.max_iter)
    trials = (Run(data, start).until(problem.tol, sweeps) for start in (from_wup, from_iup))
    return max(trials, key=lambda run: run.noise.likelihood)


def rough_problem(problem: Problem, values: Array) -> Problem:
    """Return the problem for a quick fit of other values, with one lag and at most 20 sweeps.

    Parameters
    ----------
    problem : Problem
    values : array of shape (d_1, ..., d_K, T)
        In the units of the problem's series. They are taken as complete, and are not centred.

    Returns
    -------
    Problem
    """
    series = replace(problem.series, gaps=None).with_values(values, center=False)
    return replace(problem, series=series, h0=1, tol=_WUP_TOL, max_iter=_ROUGH_SWEEPS)


def factors_stand_out(x: Array, fit: Stage) -> bool:
    """Tell whether the noise is weakly correlated, and the weakest factors are far larger than it.

    The share of the noise in its strongest direction is estimated by ∏_k ℓ_1 / Σ_j ℓ_j, in the
    eigenvalues of each mode's noise. It must be under 0.03. And in every mode, the weakest factors
    must have over three times that direction's variance.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    fit : Stage
        iUP's fit of x, with its factors and eigenvalues.

    Returns
    -------
    bool
    """
    assert fit.core is not None
    loadings = loadings_of(fit.estimates)
    share = 1.0
    for k in range(len(loadings)):
        (eigenvalues,) = spectra(up, left_by_other_modes(x, loadings, k), [k])
        eigenvalues = eigenvalues + _TINY
        share *= eigenvalues[0] / eigenvalues.sum()
    noise = (np.vdot(x, x) - np.vdot(fit.core, fit.core)) / x.shape[-1]  # summed over the cells
    # An eigenvalue of mode k is the variance of count / r_k factors together.
    count = math.prod(u.shape[1] for u in loadings)
    weakest = min(each.eigenvalues[-1] * len(each.eigenvalues) / count for each in fit.estimates)
    return bool(share < _DIFFUSE and weakest > _CLEAR * share * noise)


def left_by_other_modes(x: Array, loadings: Sequence[Array], k: int) -> Array:
    """Return X_t − X_t ×_{j≠k} U_j U_jᵀ, which holds no signal but shows mode k's noise whole.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    loadings : sequence of arrays of shape (d_j, r_j)
        With orthonormal columns.
    k : int
        The mode, counted from 0.

    Returns
    -------
    array of shape (d_1, ..., d_K, T)
    """
    others = {j: u for j, u in enumerate(loadings) if j != k}
    return x - multiply(project(x, loadings, but=k), others)
