"""Warnings of too much dependence over time: unit roots, and autocorrelated residuals.

A series' *slope* is the coefficient of its regression on its own previous value. The thresholds
are judgements unless a source is given, and several were set after seeing examples.
"""

import math

import numpy as np

from tfm.inference.evidence import (
    Evidence,
    autocorrelation,
    centred_residuals,
    centred_rows,
    slopes,
)
from tfm.solver.solution import Solution
from tfm.spelling import either, option

_FEWEST_TIMES = 12  # below which an autocorrelation says nothing

# Dickey and Fuller's statistic T(1 − slope) is below this for five random walks in six.
_DICKEY_FULLER = 10
# In a short series that asks little, so the slope must also exceed these.
_LEAST_SLOPE_OF_SERIES = 0.7
_LEAST_SLOPE_OF_FACTOR = 0.9

_PERSISTENT = 0.4  # an autocorrelation of the residuals that is worth a warning
_STANDARD_ERRORS = 2.5  # which it must also exceed; that of one white series is 1 / √T
_RANK_INCREASES = (1, 3)  # that are tried as its cure, each at the cost of a refit


def unit_roots(case: Evidence) -> str | None:
    """Return a warning if most series, or the leading factors, look like random walks or trends."""
    if case.fit.series.shape[0] < _FEWEST_TIMES:
        return None
    if case.residuals.autocorrelation > _PERSISTENT and _most_series_wander(case.fit):
        subject = "Most series"
    elif _leading_factors_wander(case.fit):
        subject = "The leading factors"
    else:
        return None
    if "diff" in case.labels.transform:
        cure = "Add one more diff to the transform."
    else:
        cure = (
            f"Give {_option_to_difference(case)} to fit their changes; forecasts then give the "
            "levels too."
        )
    return (
        f"{subject} seem to have unit roots or trends, and unrelated series of that kind look like "
        f"factors too. {cure}"
    )


def _most_series_wander(fit: Solution) -> bool:
    """Tell whether over half of the series that vary have the slope of a random walk."""
    series = fit.series
    T = series.shape[0]
    found = slopes(centred_rows(series.values, series))[series.varies().ravel()]
    wander = found > max(_LEAST_SLOPE_OF_SERIES, 1 - _DICKEY_FULLER / T)
    return bool(np.mean(wander) > 0.5)


def _leading_factors_wander(fit: Solution) -> bool:
    """Tell whether over half of the factors' variance lies in components like random walks.

    These are the principal components, so the answer does not depend on the factors' rotation.
    """
    T = fit.series.shape[0]
    factors = fit.factors.reshape(-1, T)
    centred = factors - factors.mean(axis=1)[:, None]
    _, singular_values, components = np.linalg.svd(centred, full_matrices=False)
    variances = singular_values**2
    wander = slopes(components) > max(_LEAST_SLOPE_OF_FACTOR, 1 - _DICKEY_FULLER / T)
    return bool(variances[wander].sum() > variances.sum() / 2)


def autocorrelated_residuals(case: Evidence, may_raise_ranks: bool) -> str | None:
    """Return a warning if the residuals are strongly autocorrelated at lag 1.

    If ``may_raise_ranks``, refits show whether higher ranks cure it. If they do not, the warning
    blames the noise, and suggests differencing if that would cure it.
    """
    T = case.fit.series.shape[0]
    rho = case.residuals.autocorrelation
    tolerated = max(_PERSISTENT, _STANDARD_ERRORS / math.sqrt(T))
    if T < _FEWEST_TIMES or abs(rho) <= tolerated:
        return None
    problem = f"The residuals have autocorrelation {rho:.2f} at lag 1, which can bias the loadings."

    candidates = _higher_ranks(case.fit) if may_raise_ranks else []
    refitted = False
    for ranks in candidates:
        try:
            remaining = autocorrelation(centred_residuals(case.refit(ranks=ranks)))
        except ValueError:  # too few cells for pairwise, or a user's function is not here
            continue
        if abs(remaining) <= tolerated:
            return f"{problem} Factors are missed: give {option('ranks', ranks)}."
        refitted = True
    if not refitted:
        return f"{problem} Either factors are missed, or the noise is correlated over time."

    problem += (
        f" The noise seems correlated over time, as somewhat higher {option('ranks')} do not "
        "remove it."
    )
    may_difference = rho > 0 and "diff" not in case.labels.transform
    if may_difference and abs(_autocorrelation_of_changes(case.fit)) <= tolerated:
        return f"{problem} Its changes are less so: give {_option_to_difference(case)}."
    return problem


def _higher_ranks(fit: Solution) -> list[tuple[int, ...]]:
    """List the distinct ranks to try, 1 and 3 above the fit's, with none raised past d_k − 1."""
    _, *dims = fit.series.shape
    highest = np.maximum(fit.ranks, np.subtract(dims, 1))
    candidates = []
    for increase in _RANK_INCREASES:
        ranks = tuple(np.minimum(np.add(fit.ranks, increase), highest).tolist())
        if ranks != fit.ranks and ranks not in candidates:
            candidates.append(ranks)
    return candidates


def _autocorrelation_of_changes(fit: Solution) -> float:
    """Return the autocorrelation at lag 1 of the first differences of a fit's residuals."""
    y = centred_residuals(fit)
    for row in y:  # in place, as y is as large as the data
        both_observed = row[1:] * row[:-1] != 0
        row[1:] = np.where(both_observed, np.diff(row), 0)
    return autocorrelation(y[:, 1:])


def _option_to_difference(case: Evidence) -> str:
    """Spell the option that adds one difference to the transform of the data."""
    transform = option("transform", ",".join([*case.labels.transform, "diff"]))
    return either(command=transform, python=f"tfm.read(..., {transform})")
