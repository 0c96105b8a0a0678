"""The one way from settings and data to a solution. Every fit and every refit takes it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfm.core.checks import check_ranks
from tfm.core.series import Mask, Series
from tfm.core.tensor import Array, Numbers
from tfm.estimators.estimator import Choice, Family, Problem, RankRule
from tfm.solver.missing import Rounds
from tfm.solver.settings import Settings
from tfm.solver.solution import Solution

Progress = Callable[[int], object]
"""Is told the number of each round of imputing."""

_RARE = 0.25  # of the best slice's observations, below which a slice is rare
_NEAR = 0.75  # of the count of frequent slices, above which a rank is taken for an artefact
_SMALL = 3  # a rank up to which it is enough to stay below that count
_APART = 0.2  # the relative error of a scale past which the fit's estimate replaces it


def estimate(x: Numbers, settings: Settings, progress: Progress | None = None) -> Solution:
    """Fit the data by one method: centre and scale them, fill any gaps, and estimate.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The data, time first, with NaN in any gaps.
    settings : Settings
        As `Settings.checked` returns them.
    progress : callable, optional
        Is told the number of each round of imputing that another will follow.

    Returns
    -------
    Solution
    """
    (solution,) = estimate_together(x, [settings], rule_of=settings, progress=progress)
    return solution


def estimate_together(
    x: Numbers, wanted: Sequence[Settings], rule_of: Settings, progress: Progress | None = None
) -> list[Solution]:
    """Fit the data by several methods at the same ranks, sharing what work they can.

    Each solution is what its settings would give alone at those ranks. Gaps that are imputed or
    standardized leave nothing to share, as each method fills them, and so corrects the scales,
    in its own way.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The data, time first. They may hold NaN if all the settings take gaps.
    wanted : sequence of Settings
        Checked settings that differ only in the method, its options and h0. A method has the
        same options wherever it appears.
    rule_of : Settings
        Such settings too. All get its ranks, which for "auto" its method's rule chooses.
    progress : callable, optional
        Is told the number of each round of imputing that another will follow.

    Returns
    -------
    list of Solution
        One for each of ``wanted``, in that order.
    """
    strictest = min(wanted, key=lambda settings: settings.takes_gaps)
    uses_filled_values = rule_of.impute or rule_of.standardize
    if not (strictest.takes_gaps and uses_filled_values and np.isnan(x).any()):
        return solve_together(strictest.prepare(x), wanted, rule_of)

    leader = _estimate_with_gaps(x, rule_of, progress)
    found = {_method_and_lag(rule_of): leader}
    solutions = []
    for settings in wanted:
        key = _method_and_lag(settings)
        if key not in found:
            found[key] = _estimate_with_gaps(x, replace(settings, ranks=leader.ranks), progress)
        solution = found[key]
        if solution.settings is not settings:  # a copy loses what the solution has cached
            solution = replace(solution, settings=settings, caps=leader.caps)
        solutions.append(solution)
    return solutions


def _method_and_lag(settings: Settings) -> tuple[str, int | None]:
    """Return the method's name and its h0, which is None for a method that uses no lag."""
    estimator = settings.estimator
    return estimator.name, settings.h0 if estimator.lags else None


def _estimate_with_gaps(x: Numbers, settings: Settings, progress: Progress | None) -> Solution:
    """Fit data with gaps, and fit again if that shows standardizing to have used wrong scales."""
    solution = solve(settings.prepare(x), settings, progress)
    corrections = _better_scales(solution) if settings.standardize else None
    if corrections is None:
        return solution
    del solution  # which holds a copy of the data
    return solve(settings.prepare(x).rescaled(corrections), settings, progress)


def solve(series: Series, settings: Settings, progress: Progress | None = None) -> Solution:
    """The same for a series that is already centred and scaled."""
    if not settings.impute or series.gaps is None:
        return solve_together(series, [settings], rule_of=settings)[0]

    def as_complete(filled: Series, ranks: Sequence[int]) -> Solution:
        solution = solve(replace(filled, gaps=None), replace(settings, ranks=ranks))
        return replace(solution, settings=settings, series=filled)

    rounds = Rounds(series, settings.center, as_complete)
    if settings.ranks == "auto":
        ranks, caps = rounds.choose_ranks(partial(choose_ranks, series, settings, None))
    else:
        ranks, caps = check_ranks(settings.ranks, series.shape), ()
    return replace(rounds.run(ranks, settings.max_rounds, progress), caps=caps)


def solve_together(
    series: Series,
    wanted: Sequence[Settings],
    rule_of: Settings,
    rng: np.random.Generator | None = None,
    truth: tuple[Array, ...] = (),
) -> list[Solution]:
    """For settings that differ only in their method and h0, and so share work. All get the ranks
    of ``rule_of``. A study gives its random numbers and the true loadings."""
    if rule_of.ranks == "auto":
        ranks, caps = choose_ranks(series, rule_of)
    else:
        ranks, caps = check_ranks(rule_of.ranks, series.shape), ()
    estimators, h0s = [each.estimator for each in wanted], sorted({each.h0 for each in wanted})
    families: dict[Family, list[int]] = {}
    for i, estimator in enumerate(estimators):
        families.setdefault(estimator.family, []).append(i)

    stages = {}
    for family, members in families.items():
        names = list(dict.fromkeys(estimators[i].name for i in members))
        lags = h0s if any(estimators[i].lags for i in members) else h0s[:1]
        problem = replace(_problem(series, wanted[members[0]]), ranks=ranks, rng=rng, truth=truth)
        stages.update(family.solve(problem, names, lags))
    return [
        Solution(settings, series, stages[e.name, settings.h0 if e.lags else h0s[0]], caps)
        for settings, e in zip(wanted, estimators, strict=True)
    ]


def choose_ranks(
    series: Series, settings: Settings, rule: RankRule | None = None, shown: Series | None = None
) -> Choice:
    """By the method's own rule, unless another is given. For a series whose gaps are imputed, the
    rule sees ``shown``.

    A slice of constant series adds an eigenvalue of 0, and one of rarely observed series a small
    one. A rule would take the drop to those for the end of the signal. So the first kind is left
    out. When imputing, a rank near the count of the frequent slices is chosen again, with a cap
    well below.
    """
    estimator = settings.estimator
    if not (rule := rule or estimator.choose_ranks):
        raise ValueError(f"{estimator.name} has no rule for choosing ranks; give the ranks")
    if not (varies := series.varies()).any():
        varies = ~varies
    live = [_by_slice(varies, k) > 0 for k in range(varies.ndim)]
    problem, caps = _problem((shown or series).restricted(live), settings), settings.max_ranks
    if caps:
        return rule(problem, tuple(min(c, int(m.sum())) for c, m in zip(caps, live, strict=True)))
    choice = rule(problem, None)
    if shown is None:  # a method that takes gaps as they are has a rule that allows for them
        return choice
    assert series.gaps is not None
    counts = list(_frequent_slices(series.gaps, varies))
    if all(r <= max(_NEAR * count, 1) for r, count in zip(choice.ranks, counts, strict=True)):
        return choice
    limits = (
        cap if r <= _NEAR * count else min(cap, max(count // 2, min(count - 1, _SMALL), 1))
        for r, cap, count in zip(*choice, counts, strict=True)
    )
    return rule(problem, tuple(limits))


def _frequent_slices(gaps: Mask, varies: Mask) -> Iterator[int]:
    """For each mode, how many slices are observed nearly as often as the best one, and at
    consecutive times. A quarterly series among monthly ones is not, nor one that has just begun.
    The count is no less than that of the slices observed at a typical time."""
    seen = ~gaps & varies[..., None]
    pairs, counts = (seen[..., 1:] & seen[..., :-1]).sum(axis=-1), seen.sum(axis=-1)
    for k in range(varies.ndim):
        each = _by_slice(counts, k)
        rates = _by_slice(pairs, k) / np.maximum(each, 1)
        frequent = (rates >= _RARE * rates.max()) & (each >= _RARE * each.max())
        present = seen.any(axis=tuple(j for j in range(varies.ndim) if j != k))
        typical = np.quantile(np.sum(present, axis=0), 0.5, method="lower")
        yield int(max(frequent.sum(), typical))


def _by_slice(each: Numbers, k: int) -> Numbers:
    """The sum over the series in each slice of mode k."""
    return np.asarray(each.sum(axis=tuple(j for j in range(each.ndim) if j != k)))


def filled(x: Numbers, solution: Solution) -> Array:
    """The data with the values that were imputed. The observed ones keep their last bit."""
    data = solution.series.to_data(solution.series.values)
    np.copyto(data, x, where=~np.isnan(x))
    return data


def _problem(series: Series, settings: Settings) -> Problem:
    return Problem(series, (), settings.h0, settings.tol, settings.max_iter, settings.options)


def _better_scales(solution: Solution) -> Array | None:
    """Factors for the scales of a standardized series with gaps, if any is needed.

    A series that is seen only in a calm spell gets too small a scale, and too large a loading.
    Its filled values and its noise estimate the deviation over all times, which should be 1.
    """
    series = solution.series
    if series.gaps is None:
        return None
    T = series.shape[0]
    noise = _variances(solution.residuals(), T - series.gaps.sum(axis=-1))
    filled = series.values if solution.rounds else series.filled(solution.signal()).values
    whole = np.sqrt(_variances(filled, T) + series.gaps.mean(axis=-1) * noise)
    apart = series.varies() & (np.abs(whole - 1) > _APART)
    return np.where(apart, whole, 1) if apart.any() else None


def _variances(values: Array, counts: Numbers | int) -> Array:
    """Of series with means near 0, which have so many values and are 0 elsewhere."""
    squares = np.vecdot(values, values) - values.sum(axis=-1) ** 2 / np.maximum(counts, 1)
    return np.asarray(np.maximum(squares, 0) / np.maximum(counts - 1, 1))
