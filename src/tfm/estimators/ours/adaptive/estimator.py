"""The steps of `adaptive`, as the package's docstring lists them, and its rule for ranks.

Here and in the modules beside this one, time is last, and a matrix has a row for each cell.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import Estimate, estimate_all, loadings_of, spectra, up
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array, expand, multiply, project
from tfm.estimators.estimator import Choice, Estimator, Family, Problem, Size
from tfm.estimators.ours import COLOUR, family, guard
from tfm.estimators.ours.adaptive.noise import Correlation
from tfm.estimators.ours.adaptive.regressions import corrected_by_lags, robust_factors
from tfm.estimators.ours.adaptive.sweeps import Data, Run
from tfm.estimators.paper import ranks as ratio
from tfm.estimators.paper.variants import DEFAULT_METHOD, VARIANTS
from tfm.spelling import option

_ROUGH_TOL, _ROUGH_SWEEPS = 1e-2, 20  # for a start; but wUP can leave a wrong one slowly
_SPARSE = 0.6  # the share of values observed, below which the start imputes the rest
_DIFFUSE = 0.03  # the share of the noise in one direction, below which it is weakly correlated
_CLEAR = 3  # times the noise's largest variance, past which a factor cannot be noise
_APART = 0.5  # the sine of an angle between two starts, past which both are tried
_TRIAL = 4  # sweeps from each, before the likelier is kept
_LESS = 0.85  # of the variance that iUP explains, below which a note says so
_EXACT = 1e-20  # a share of the sum of squares that is only rounding


def solve(problem: Problem) -> Stage:
    data = Data(problem.series)
    plain = _first(data, problem.ranks)
    if data.complete and _is_exact(problem):
        return _iup(problem, data, plain)
    run = _started(problem, data, plain).until(problem.tol, problem.max_iter)
    if len(problem.ranks) == 1:
        run.loadings = [corrected_by_lags(run.cleaned(), run.loadings[0], run.noise)]
    stage = _finished(problem, data, run)
    found = "; ".join(run.noise.described()) or "little to weight by"
    stage = stage._replace(remarks=(f"In the noise, adaptive found {found}.",))
    return _guarded(stage, problem, data, plain)


def _guarded(stage: Stage, problem: Problem, data: Data, plain: Stage) -> Stage:
    """The guard sees clipped data, so that outliers cannot set it off. Real bursts are clipped
    too, so a note tells where the fit explains much less of the whole data."""
    assert stage.core is not None
    own, first = loadings_of(stage.estimates), loadings_of(plain.estimates)
    signal, seen = expand(stage.core, own), data.seen.reshape(data.shape)
    tame = data.clip(signal)
    y = np.where(seen, data.clipped, tame)
    ours, theirs = guard.Factors.of(y, own, 1), guard.Factors.of(y, first, 1)
    if ours.went_astray(theirs) or guard.Factors.of(y - tame, first, 1).left_out(theirs):
        return _iup(problem, data, plain)._replace(notes=(guard.astray_note("adaptive", "iUP"),))
    if ours.in_doubt(theirs):
        return stage._replace(notes=(guard.doubt_note("adaptive"),))
    y = np.where(seen, problem.series.values, signal)
    share = (np.vdot(y, y) - np.square(y - signal).sum()) / np.square(project(y, first)).sum()
    if theirs.dependent and share < _LESS:
        note = (
            f"adaptive explains only {share:.0%} as much variance as iUP's loadings from clipped "
            "data do. Either the largest values are outliers, or it has missed real bursts: if "
            f"they are real, use {option('method', 'iUP')}."
        )
        return stage._replace(notes=(note,))
    return stage


def _first(data: Data, ranks: Sequence[int]) -> Stage:
    """iUP on the clipped data. Medians in many gaps would shrink its factors, and what it then
    missed would pass for noise. So it fills those gaps anew."""
    plain = guard.iup(data.clipped, ranks, _ROUGH_TOL, _ROUGH_SWEEPS)
    if data.seen.mean() < _SPARSE:
        data.refill(loadings_of(plain.estimates), _ROUGH_TOL / 10, 2 * _ROUGH_SWEEPS)
        plain = guard.iup(data.clipped, ranks, _ROUGH_TOL, _ROUGH_SWEEPS)
    return plain


def _is_exact(problem: Problem) -> bool:
    """Whether nothing is left to learn the noise from."""
    x = problem.series.values
    loadings = loadings_of(estimate_all(up, x, problem.ranks))
    left = x - expand(project(x, loadings), loadings)
    return bool(np.vdot(left, left) <= _EXACT * problem.series.sum_of_squares)


def _started(problem: Problem, data: Data, plain: Stage) -> Run:
    """From iUP, if its factors cannot be noise. Else from wUP, or from the likelier of the two."""
    first = loadings_of(plain.estimates)
    if len(first) == 1 or _stand_out(data.clipped, plain):
        return Run(data, first)
    whitened = family.solve(_rough(problem, data.clipped), ["wUP"], [1])["wUP", 1]
    second = loadings_of(whitened.estimates)
    if max(map(largest_sine, first, second)) <= _APART:
        return Run(data, second)
    runs = (Run(data, u).until(problem.tol, min(_TRIAL, problem.max_iter)) for u in (second, first))
    return max(runs, key=lambda run: run.noise.likelihood)


def _rough(problem: Problem, values: Array) -> Problem:
    series = replace(problem.series, gaps=None).with_values(values, center=False)
    return replace(problem, series=series, h0=1, tol=1e-4, max_iter=_ROUGH_SWEEPS)


def _stand_out(x: Array, fit: Stage) -> bool:
    """Whether the noise is weakly correlated, and the weakest factors are far larger than it."""
    assert fit.core is not None
    loadings, count = loadings_of(fit.estimates), fit.core[..., 0].size
    noise = [spectra(up, _left(x, loadings, k), [k])[0] + 1e-300 for k in range(len(loadings))]
    share = math.prod(values[0] / values.sum() for values in noise)  # of its strongest direction
    total = (np.vdot(x, x) - np.vdot(fit.core, fit.core)) / x.shape[-1]
    weakest = min(each.eigenvalues[-1] * len(each.eigenvalues) / count for each in fit.estimates)
    return bool(share < _DIFFUSE and weakest > _CLEAR * share * total)


def _left(x: Array, loadings: Sequence[Array], k: int) -> Array:
    """What the other modes' loadings leave, which shows the noise along mode k whole."""
    others = {j: u for j, u in enumerate(loadings) if j != k}
    return x - multiply(project(x, loadings, but=k), others)


def _iup(problem: Problem, data: Data, start: Stage) -> Stage:
    if data.complete:
        return guard.iup(problem.series.values, problem.ranks, problem.tol, problem.max_iter)
    run = Run(data, loadings_of(start.estimates), learning=False)
    return _finished(problem, data, run.until(problem.tol, problem.max_iter))


def _finished(problem: Problem, data: Data, run: Run) -> Stage:
    """With the strongest factor first."""
    series, rule = problem.series, partial(robust_factors, run.noise, data.tame)
    factors = rule(series.with_gaps(series.values), run.loadings)
    axes = loadings_of(estimate_all(up, factors, problem.ranks))
    estimates = tuple(Estimate(u @ turn) for u, turn in zip(run.loadings, axes, strict=True))
    return Stage(estimates, run.n_iter, run.converged, project(factors, axes), rule)


def choose_ranks(problem: Problem, caps: tuple[int, ...] | None) -> Choice:
    """iUP's rule on the series whitened by a pilot, whose ranks are generous."""

    def rule(method: str, values: Array) -> Choice:
        return ratio.choose_ranks(VARIANTS[method], _rough(problem, values), caps)

    data = Data(problem.series)
    first = [rule(method, data.clipped) for method in ("iUP", DEFAULT_METHOD)]
    pilot = replace(problem, ranks=tuple(map(max, first[0].ranks, first[1].ranks)))
    if data.complete and _is_exact(pilot):
        return rule("iUP", problem.series.values)
    run = _started(pilot, data, _first(data, pilot.ranks)).until(_ROUGH_TOL, _TRIAL)
    y = run.noise.over_time(run.cleaned()).reshape(data.shape)
    return rule("iUP", _whitened(y, run.loadings))


def _whitened(y: Array, loadings: Sequence[Array]) -> Array:
    """Mode by mode, which keeps the ranks, as a scale for each cell would not."""
    white = y
    for k in range(len(loadings)):
        left = _left(y, loadings, k)
        if np.vdot(left, left) > _EXACT * np.vdot(y, y):
            white = Correlation.of(left, k).times(white, k, -0.5)
    return white


def flops(size: Size) -> float:
    """The starts, four lessons and ten sweeps."""
    lesson = size.cells * (300 + 2 * sum(size.sides)) + 8 * sum(d**3 for d in size.sides) + 2e7
    sweep = size.cells * (100 + 8 * math.prod(size.ranks)) + 2e7
    return family.flops(size, ["wUP"], [1]) + 4 * lesson + min(size.max_iter, 10) * sweep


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
