"""Warnings about the data themselves: odd series, large means, and series that dominate.

A *slice* is all series that share one entry of a mode, such as a row of a matrix. The thresholds
are judgements, and several were set after seeing examples.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.inference.evidence import Evidence, centred_rows
from tfm.inference.lagged import LEVEL, p_value
from tfm.labels.outages import outage_warning
from tfm.spelling import option

_LARGE_MEANS = 0.5  # their share of the sum of squares, past which the first factor fits them
_DOUBTFUL = 0.01  # a p-value above which the signal that is left after centring is in doubt
_ONE_DOMINATES = 0.8  # the share of the variance past which one series or slice dominates
_SEVERAL_DOMINATE = 0.99  # the share past which as many slices as the chosen rank do
_TIMES_THE_MEDIAN = 50  # by how much each of those must also exceed a typical one


def odd_series(case: Evidence) -> Iterator[str]:
    """Yield warnings of series that are never observed, cannot be scaled, or drop to zero."""
    series = case.fit.series
    if series.gaps is not None:
        unseen = int(series.gaps.all(axis=-1).sum())
        if unseen:
            yield f"{unseen} series have no observation at all, so their filling is a guess."
    if series.scale is not None:
        constant = int((series.scale == 0).sum())
        if constant:
            yield f"{constant} constant series cannot be scaled to variance 1, and stay at zero."
    if not case.labels.transform:  # `tfm.read` looks for outages before it transforms the data
        outages = outage_warning(series.values, series.zero(), series.gaps)
        if outages:
            yield outages


def large_means(case: Evidence) -> str | None:
    """Return a warning if means that were not taken off dominate, or are the only lagged signal."""
    settings = case.settings
    if settings.center:
        return None
    series = case.fit.series
    centred = series.observed(center=True)
    share = 1 - centred.sum_of_squares / series.sum_of_squares
    cure = option("center", True)
    if share > _LARGE_MEANS:
        return (
            f"The series' means make up {share:.0%} of the sum of squares, so the first factor "
            f"mostly fits them. Give {cure} to fit the variation around them."
        )
    if settings.estimator.lags and case.p_value <= LEVEL:
        p = p_value(centred, settings.h0, centred=True)
        T = series.shape[0]
        beyond_chance = share > 2 / T  # the means of noise make up 1 / T
        if p > _DOUBTFUL and beyond_chance:
            return (
                f"The lagged signal may be only the series' means: without them the test has "
                f"p = {p:.2f}. Give {cure}."
            )
    return None


def dominant_series(case: Evidence) -> str | None:
    """Return a warning if one series, one slice or a few slices hold nearly all of the variance.

    They are tried in that order. The few slices are as many as their mode's rank, and are tried
    only if the ranks were chosen from the data.
    """
    if case.settings.standardize:
        return None
    variances = _variances(case.fit.series)
    modes = range(variances.ndim)
    findings = [_dominance(case, variances, modes, 1, _ONE_DOMINATES)]
    for k in modes:
        findings.append(_dominance(case, variances, [k], 1, _ONE_DOMINATES))
    if case.fit.caps:
        for k, rank in enumerate(case.fit.ranks):
            findings.append(_dominance(case, variances, [k], rank, _SEVERAL_DOMINATE))
    for finding in findings:
        if finding is not None:
            return (
                f"{finding}, so the fit describes little else. Give "
                f"{option('standardize', True)} to weigh all series alike."
            )
    return None


def _variances(series: Series) -> Array:
    """Return each series' variance over its observed times, with shape (d_1, ..., d_K).

    A series that varies only by rounding gets exactly 0.
    """
    counts = series.shape[0] if series.gaps is None else (~series.gaps).sum(axis=-1)
    y = centred_rows(series.values, series)
    squares = np.vecdot(y, y).reshape(series.mean.shape)
    return np.asarray(np.where(series.varies(), squares, 0) / np.maximum(counts - 1, 1))


def _dominance(
    case: Evidence, variances: Array, by: Sequence[int], count: int, least_share: float
) -> str | None:
    """Say in words that the ``count`` largest groups of series dominate the variance, if they do.

    A group is the series that share their entries in the modes ``by``: a slice for one mode, and a
    single series for all modes. The largest dominate if together they hold over ``least_share`` of
    the variance, and each holds far more than the median of the other groups that vary.
    """
    summed_modes = tuple(k for k in range(variances.ndim) if k not in by)
    totals = variances.sum(axis=summed_modes)
    ascending = np.sort(totals[totals > 0])
    others = ascending[:-count]
    largest = ascending[-count:]
    if len(others) == 0:
        return None
    hold_most = largest.sum() > least_share * totals.sum()
    stand_out = largest.min() > _TIMES_THE_MEDIAN * np.median(others)
    if not (hold_most and stand_out):
        return None
    entries = np.unravel_index(totals.argmax(), totals.shape)
    name = ", ".join(case.entry_name(k, int(i)) for k, i in zip(by, entries, strict=True))
    holds = "holds" if count == 1 else f"and {count - 1} more hold"
    return f"{name} {holds} {largest.sum() / totals.sum():.0%} of the variance"
