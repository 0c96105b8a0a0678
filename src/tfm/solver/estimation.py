"""The one way from settings and data to a solution. Every fit and every refit takes it.

`estimate` and `estimate_together` start from the user's data, time first. They centre and scale
them, and hand the resulting `Series`, which has time last, to `solve` or `solve_together`.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tfm.core.checks import check_ranks
from tfm.core.series import Series
from tfm.core.tensor import Array, Numbers
from tfm.estimators.estimator import Choice, Family, Problem, RankRule, Stages
from tfm.solver.missing import Progress, Rounds
from tfm.solver.settings import Settings
from tfm.solver.slices import caps_below, frequent_slices, varying_slices
from tfm.solver.solution import Solution

# The relative error of a scale past which the fit's estimate replaces it. This is a choice: a
# smaller one would pay for a second fit more often, to follow an estimate that is itself noisy.
_WRONG_SCALE = 0.2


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

    Each solution is what its settings would give alone at those ranks, and that of ``rule_of`` is
    what it would give alone. Gaps that are imputed or standardized leave nothing to share, as each
    method fills them, and so corrects the scales, in its own way.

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
    corrections = _scale_corrections(solution) if settings.standardize else None
    if corrections is None:
        return solution
    del solution  # which holds a copy of the data
    return solve(settings.prepare(x).rescaled(corrections), settings, progress)


def _scale_corrections(solution: Solution) -> Array | None:
    """Return a multiplier for each series' scale in a standardized fit, or None if all are 1.

    A series that is seen only in a calm spell gets too small a scale, and too large a loading.
    Its standard deviation over all times, which should be 1, is estimated by

        √(variance of the filled series + share missing · variance of its residuals).

    That is the multiplier where it is over 20% from 1. The shape is (d_1, ..., d_K).
    """
    series = solution.series
    if series.gaps is None:
        return None
    T = series.shape[0]
    noise = _sample_variances(solution.residuals(), T - series.gaps.sum(axis=-1))
    was_imputed = solution.rounds > 0
    values = series.values if was_imputed else series.filled(solution.signal()).values
    deviations = np.sqrt(_sample_variances(values, T) + series.gaps.mean(axis=-1) * noise)
    wrong = series.varies() & (np.abs(deviations - 1) > _WRONG_SCALE)
    return np.where(wrong, deviations, 1) if wrong.any() else None


def _sample_variances(values: Array, counts: Numbers | int) -> Array:
    """Return (Σ y² − (Σ y)² / n) / (n − 1) along the last axis, with n given by ``counts``.

    Each series must be 0 where it has no value. Its mean must be near 0, or digits are lost.
    """
    squares = np.vecdot(values, values) - values.sum(axis=-1) ** 2 / np.maximum(counts, 1)
    return np.asarray(np.maximum(squares, 0) / np.maximum(counts - 1, 1))


def solve(series: Series, settings: Settings, progress: Progress | None = None) -> Solution:
    """Fit one method to a series that is already centred and scaled, and impute if asked.

    Parameters
    ----------
    series : Series
        With values of shape (d_1, ..., d_K, T), which are 0 in any gaps. Its scales are kept.
    settings : Settings
        Checked settings.
    progress : callable, optional
        Is told the number of each round of imputing that another will follow.

    Returns
    -------
    Solution
        If the gaps were imputed, its series holds the filled values.
    """
    if not settings.impute or series.gaps is None:
        (solution,) = solve_together(series, [settings], rule_of=settings)
        return solution

    def solve_as_complete(filled: Series, ranks: Sequence[int]) -> Solution:
        """Fit a filled series as if every cell had been observed."""
        solution = solve(replace(filled, gaps=None), replace(settings, ranks=ranks))
        return replace(solution, settings=settings, series=filled)

    rounds = Rounds(series, settings.center, solve_as_complete)
    if settings.ranks == "auto":
        choice = rounds.choose_ranks(partial(choose_ranks, series, settings, None))
    else:
        choice = Choice(check_ranks(settings.ranks, series.shape), caps=())
    return replace(rounds.run(choice.ranks, settings.max_rounds, progress), caps=choice.caps)


def solve_together(
    series: Series,
    wanted: Sequence[Settings],
    rule_of: Settings,
    rng: np.random.Generator | None = None,
    truth: tuple[Array, ...] = (),
) -> list[Solution]:
    """Fit several methods to a centred and scaled series, with one call for each family of them.

    Nothing is imputed, and the scales are kept.

    Parameters
    ----------
    series : Series
        With values of shape (d_1, ..., d_K, T). It may have gaps if every method takes them.
    wanted : sequence of Settings
        Checked settings that differ only in the method, its options and h0. A family gets the
        options of its first member here.
    rule_of : Settings
        All get its ranks, which for "auto" its method's rule chooses.
    rng : numpy.random.Generator, optional
        In a study, the replicate's random numbers.
    truth : tuple of arrays of shape (d_k, r_k)
        In a study, the true loadings.

    Returns
    -------
    list of Solution
        One for each of ``wanted``, in that order.
    """
    if rule_of.ranks == "auto":
        choice = choose_ranks(series, rule_of)
    else:
        choice = Choice(check_ranks(rule_of.ranks, series.shape), caps=())
    h0s = sorted({settings.h0 for settings in wanted})
    families: dict[Family, list[Settings]] = defaultdict(list)
    for settings in wanted:
        families[settings.estimator.family].append(settings)

    stages: Stages = {}
    for family, members in families.items():
        names = list(dict.fromkeys(member.estimator.name for member in members))
        uses_lags = any(member.estimator.lags for member in members)
        problem = replace(_problem(series, members[0]), ranks=choice.ranks, rng=rng, truth=truth)
        stages.update(family.solve(problem, names, h0s if uses_lags else h0s[:1]))

    solutions = []
    for settings in wanted:
        estimator = settings.estimator
        h0 = settings.h0 if estimator.lags else h0s[0]  # without lags, one fit serves every h0
        solutions.append(Solution(settings, series, stages[estimator.name, h0], choice.caps))
    return solutions


def choose_ranks(
    series: Series, settings: Settings, rule: RankRule | None = None, shown: Series | None = None
) -> Choice:
    """Choose the ranks by a rule, and keep constant or rarely observed series from misleading it.

    A slice of constant series adds an eigenvalue of 0, and one of rarely observed series a small
    one. A rule would take the drop to those for the end of the signal. So the first kind is left
    out. When imputing, a rank near the count of the frequent slices is chosen again, with a cap
    well below, unless the user has given the caps. `tfm.solver.slices` defines these words.

    Parameters
    ----------
    series : Series
        With values of shape (d_1, ..., d_K, T).
    settings : Settings
        Checked settings. Their ``max_ranks`` cap the ranks, and their ``ranks`` are not read.
    rule : RankRule, optional
        By default, the method's own.
    shown : Series, optional
        When the gaps of ``series`` are imputed, the complete series that the rule is to see.

    Returns
    -------
    Choice
        For each mode, the rank and the largest that was tried.
    """
    estimator = settings.estimator
    if rule is None:
        rule = estimator.choose_ranks
    if rule is None:
        raise ValueError(f"{estimator.name} has no rule for choosing ranks; give the ranks")
    varies = series.varies()
    if not varies.any():  # the means are then all that there is to fit
        varies = np.ones_like(varies)
    kept = varying_slices(varies)
    problem = _problem((series if shown is None else shown).restricted(kept), settings)
    if settings.max_ranks:
        sizes = [int(mask.sum()) for mask in kept]
        return rule(problem, tuple(map(min, settings.max_ranks, sizes)))

    choice = rule(problem, None)
    if shown is None:  # a method that takes gaps as they are has a rule that allows for them
        return choice
    assert series.gaps is not None
    caps = caps_below(choice, frequent_slices(series.gaps, varies))
    return choice if caps is None else rule(problem, caps)


def _problem(series: Series, settings: Settings) -> Problem:
    """Return what an estimator is given under these settings, with the ranks still empty."""
    return Problem(series, (), settings.h0, settings.tol, settings.max_iter, settings.options)


def filled(x: Numbers, solution: Solution) -> Array:
    """Return a copy of the data with the imputed values in its gaps.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The data, time first, with NaN in the gaps.
    solution : Solution
        The fit of ``x`` with ``impute``.

    Returns
    -------
    array of shape (T, d_1, ..., d_K)
        In the data's units. The observed values are those of ``x``, to the last bit.
    """
    data = solution.series.to_data(solution.series.values)
    np.copyto(data, x, where=~np.isnan(x))
    return data
