"""The steps of `adaptive`, as the package's docstring lists them, and its rule for ranks.

Here and in the modules beside this one, time is last. A *cell* is one of the d = d_1 ⋯ d_K series,
and a matrix has a row for each cell.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import Estimate, estimate_all, loadings_of, up
from tfm.core.tensor import Array, expand, project
from tfm.estimators.estimator import Choice, Estimator, Family, Problem, Size
from tfm.estimators.ours import COLOUR, family, guard
from tfm.estimators.ours.adaptive.noise import Correlation
from tfm.estimators.ours.adaptive.regressions import corrected_by_lags, robust_factors
from tfm.estimators.ours.adaptive.start import (
    ROUGH_TOL,
    TRIAL_SWEEPS,
    left_by_other_modes,
    rough_iup,
    rough_problem,
    start_run,
)
from tfm.estimators.ours.adaptive.sweeps import Data, Run
from tfm.estimators.paper import ranks as ratio
from tfm.estimators.paper.variants import DEFAULT_METHOD, VARIANTS
from tfm.spelling import option

# Like the guard's other thresholds, this was chosen after seeing results.
_LESS = 0.85  # of the variance that iUP explains, below which a note says so
_EXACT = 1e-20  # a share of the sum of squares that is only rounding

# Rough figures, which only size a study's jobs.
_USUAL_LESSONS = 4
_USUAL_SWEEPS = 10


def solve(problem: Problem) -> Stage:
    """Estimate the loadings and the factors by least squares, weighted by the noise that it learns.

    Complete data without noise get iUP's fit, as there is nothing to learn.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), which may have gaps; the ranks, ``tol``
        and ``max_iter``.

    Returns
    -------
    Stage
        Loadings of shape (d_k, r_k), the weighted factors and their rule, and a remark on the
        noise. If the guard acted, it is iUP's fit, with a note.
    """
    data = Data(problem.series)
    plain = rough_iup(data, problem.ranks)
    if data.complete and _is_noiseless(problem):
        return _unweighted_fit(problem, data, plain)
    run = start_run(problem, data, plain).until(problem.tol, problem.max_iter)
    if len(problem.ranks) == 1:
        run.loadings = [corrected_by_lags(run.cleaned(), run.loadings[0], run.noise)]
    stage = _stage_with_factors(problem, data, run)
    found = "; ".join(run.noise.described()) or "little to weight by"
    stage = stage._replace(remarks=(f"In the noise, adaptive found {found}.",))
    return _apply_guard(stage, problem, data, plain)


def _is_noiseless(problem: Problem) -> bool:
    """Tell whether UP at the problem's ranks fits its complete series exactly, up to rounding."""
    x = problem.series.values
    loadings = loadings_of(estimate_all(up, x, problem.ranks))
    residuals = x - expand(project(x, loadings), loadings)
    return bool(np.vdot(residuals, residuals) <= _EXACT * problem.series.sum_of_squares)


def _unweighted_fit(problem: Problem, data: Data, start: Stage) -> Stage:
    """Fit iUP to the unclipped series; with gaps, to its observed cells and from ``start``."""
    if data.complete:
        return guard.iup(problem.series.values, problem.ranks, problem.tol, problem.max_iter)
    run = Run(data, loadings_of(start.estimates), learning=False)
    return _stage_with_factors(problem, data, run.until(problem.tol, problem.max_iter))


def _stage_with_factors(problem: Problem, data: Data, run: Run) -> Stage:
    """Estimate the factors of an ended run, and return its fit with the strongest factor first."""
    series = problem.series
    rule = partial(robust_factors, run.noise, data.tame)
    factors = rule(series.with_gaps(series.values), run.loadings)
    axes = loadings_of(estimate_all(up, factors, problem.ranks))
    estimates = tuple(Estimate(u @ turn) for u, turn in zip(run.loadings, axes, strict=True))
    return Stage(estimates, run.n_iter, run.converged, project(factors, axes), rule)


def _apply_guard(stage: Stage, problem: Problem, data: Data, plain: Stage) -> Stage:
    """Compare the fit with iUP's, ``plain``, and return it with any warning, or iUP's in its place.

    The guard sees clipped data, so that outliers cannot set it off. Real bursts are clipped too,
    so a note tells where the fit explains much less of the unclipped data.
    """
    assert stage.core is not None
    own_loadings = loadings_of(stage.estimates)
    plain_loadings = loadings_of(plain.estimates)
    signal = expand(stage.core, own_loadings)
    seen = data.seen.reshape(data.shape)
    clipped_signal = data.clip(signal)
    y = np.where(seen, data.clipped, clipped_signal)

    ours = guard.Factors.of(y, own_loadings, 1)
    theirs = guard.Factors.of(y, plain_loadings, 1)
    remainder = guard.Factors.of(y - clipped_signal, plain_loadings, 1)
    if ours.went_astray(theirs) or remainder.left_out(theirs):
        note = guard.astray_note("adaptive", "iUP")
        return _unweighted_fit(problem, data, plain)._replace(notes=(note,))
    if ours.in_doubt(theirs):
        return stage._replace(notes=(guard.doubt_note("adaptive"),))

    y = np.where(seen, problem.series.values, signal)
    explained = np.vdot(y, y) - np.square(y - signal).sum()
    share = explained / np.square(project(y, plain_loadings)).sum()
    if theirs.dependent and share < _LESS:
        note = (
            f"adaptive explains only {share:.0%} as much variance as iUP's loadings from clipped "
            "data do. Either the largest values are outliers, or it has missed real bursts: if "
            f"they are real, use {option('method', 'iUP')}."
        )
        return stage._replace(notes=(note,))
    return stage


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """Choose the ranks by iUP's rule, on the series as a pilot fit has cleaned and whitened it.

    The pilot's ranks are generous: the larger of those that iUP and the default method choose for
    the clipped data.

    Parameters
    ----------
    problem : Problem
        The series, of shape (d_1, ..., d_K, T), which may have gaps.
    caps : tuple of K ints, or None
        The largest ranks to try. None stands for those of iUP's rule.

    Returns
    -------
    Choice
        The K ranks, and the caps that were used.
    """

    def rule_of(method: str, values: Array) -> Choice:
        """Choose the ranks of these values by the rule of one of the paper's methods."""
        return ratio.choose_ranks(VARIANTS[method], rough_problem(problem, values), caps)

    data = Data(problem.series)
    by_iup = rule_of("iUP", data.clipped).ranks
    by_default = rule_of(DEFAULT_METHOD, data.clipped).ranks
    pilot = replace(problem, ranks=tuple(map(max, by_iup, by_default)))
    if data.complete and _is_noiseless(pilot):
        return rule_of("iUP", problem.series.values)
    run = start_run(pilot, data, rough_iup(data, pilot.ranks)).until(ROUGH_TOL, TRIAL_SWEEPS)
    y = run.noise.over_time(run.cleaned()).reshape(data.shape)
    return rule_of("iUP", _whiten_modes(y, run.loadings))


def _whiten_modes(y: Array, loadings: Sequence[Array]) -> Array:
    """Multiply each mode of y by C_k^(−½), for the noise that the other modes' loadings leave.

    That keeps the ranks of the signal, as a scale for each cell would not.
    """
    white = y
    for k in range(len(loadings)):
        left = left_by_other_modes(y, loadings, k)
        if np.vdot(left, left) > _EXACT * np.vdot(y, y):
            white = Correlation.of(left, k).times(white, k, -0.5)
    return white


def flops(size: Size) -> float:
    """Return the rough cost of adaptive in floating-point operations, to size a study's jobs.

    The numbers are rough allowances, which also stand for passes over memory and calls.
    """
    starts = family.flops(size, ["wUP"], [1])
    lesson = size.cells * (300 + 2 * sum(size.sides)) + 8 * sum(d**3 for d in size.sides) + 2e7
    sweep = size.cells * (100 + 8 * math.prod(size.ranks)) + 2e7
    return starts + _USUAL_LESSONS * lesson + min(size.max_iter, _USUAL_SWEEPS) * sweep


ESTIMATORS = (
    Estimator(
        "adaptive",
        Family.of_one(solve, flops),
        COLOUR,
        lags=False,
        choose_ranks=choose_ranks,
        takes_gaps=True,
    ),
)
