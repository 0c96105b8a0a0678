"""The warnings about a fit. Each says what is wrong, and a cure if there is one.

Where a refit can show whether a cure works, it is tried first.

So that one problem is reported once, each of the first three below silences all that follow it in
this list. Unit roots and autocorrelation are not judged on fewer than 12 times.

Unit roots
    The slope of a series on its last value exceeds 1 − 10/T. It must do so, and exceed 0.9, for
    factors with half of the fitted variance; or do so, and exceed 0.7, for most series, with
    autocorrelated residuals.
Signal at a further lag
    The residuals are clearly correlated at a lag up to 12, and a refit with it explains half as
    much again, or 10 points more. Or only such a lag has any signal.
No lagged signal
    `tfm.lagged_signal` has p > 0.05, and the method uses lags.
A factor without lagged signal
    The last factor of a mode shows none, and iUP explains 2 points more at the same ranks.
Cancellation
    `tfm.check_cancellation` flags a mode, the method uses TIPUP, and TIPUP is weak at this h0.
Autocorrelated residuals
    Their pooled autocorrelation at lag 1 exceeds both 0.4 and 2.5/√T in size.
A rank at its cap
    A chosen rank is the largest that the rule tries; a rank of 1 only if gaps lowered the cap.

These come whatever else does:

Means
    Without centring, they are half of the sum of squares, or the lagged signal disappears once
    they are removed (p > 0.01).
Some series dominate
    One series or slice holds 80% of the variance, or as many slices as the chosen rank hold 99%;
    each has 50 times the median of the others.
Zeros that look like outages
    A series' other values all lie more than six of their standard deviations from 0.

The thresholds are rules of thumb, and several were set after seeing examples.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from tfm.core.operators import estimate
from tfm.core.subspace import largest_sine
from tfm.core.tensor import mode_product, project
from tfm.core.topup import topup
from tfm.errors import plural
from tfm.estimators.paper.variants import VARIANTS
from tfm.inference.cancellation import WELL_BELOW
from tfm.inference.evidence import Evidence, autocorrelation, centred, centred_residuals, slopes
from tfm.inference.lagged import LEVEL, can_be_tested, lag_scores, p_value
from tfm.labels.outages import outage_warning
from tfm.solver.settings import Settings
from tfm.solver.solution import Solution
from tfm.spelling import either, option

_SHORTEST = 12  # times, below which an autocorrelation says nothing
_CLEAR = 5  # standard deviations of a lag's statistic
_PERSISTENT = 0.4  # an autocorrelation of the residuals that is worth a warning
_DOUBTFUL = 0.01  # a p-value above which the signal that is left after centring is in doubt
_GAIN = 0.02  # of variance explained, for another method to do better
_SAME = 0.05  # the sine of an angle within which two fits are alike


def at_no_cost(fit: Solution) -> Iterator[str]:
    """What a fit knows as soon as it is made."""
    yield from fit.stage.notes
    if not fit.stage.converged:
        yield (
            f"{fit.settings.estimator.name} had not converged after "
            f"{plural(fit.stage.n_iter, 'sweep')}. Raise {option('max_iter')}."
        )
    if not fit.settled:
        if fit.rounds < Settings.max_rounds:
            cure = f"Raise {option('max_rounds')}"
        elif max(fit.ranks) > 1 and not fit.stage.notes:  # a note may ask for larger ones
            cure = "Give lower ranks"
        else:
            cure = "Leave out the series with the most gaps"
        yield f"The filled values had not settled after {plural(fit.rounds, 'round')}. {cure}."


def advise(case: Evidence) -> Iterator[str]:
    """One problem can trigger several checks, so only its likeliest cause is reported."""
    yield from _odd_series(case)
    yield from at_no_cost(case.fit)
    yield from _too_many_lags(case)
    yield from _dominance(case)
    if means := _means(case):
        yield means
    if cause := _unit_roots(case) or _longer_lags(case) or _no_signal(case):
        yield cause
        return
    if method := _white_factor(case) or _cancellation(case):
        yield method
    # With a filling that has not settled, the advice is already to lower the ranks.
    if persistent := _persistent_residuals(case, may_raise=case.fit.settled):
        yield persistent
    if case.fit.settled:
        yield from _capped_ranks(case)


def _odd_series(case: Evidence) -> Iterator[str]:
    series = case.fit.series
    if series.gaps is not None and (unseen := int(series.gaps.all(axis=-1).sum())):
        yield f"{unseen} series have no observation at all, so their filling is a guess."
    if series.scale is not None and (count := int((series.scale == 0).sum())):
        yield f"{count} constant series cannot be scaled to variance 1, and stay at zero."
    outages = "" if case.transform else outage_warning(series.values, series.zero(), series.gaps)
    if outages:
        yield outages


def _too_many_lags(case: Evidence) -> Iterator[str]:
    h0, T = case.settings.h0, case.fit.series.shape[0]
    if case.settings.estimator.lags and h0 > T / 4:
        yield f"h0 = {h0} exceeds T/4 at T = {T}, which is outside the paper's theory."


def _means(case: Evidence) -> str | None:
    if case.settings.center:
        return None
    series, cure = case.fit.series, option("center", True)
    without = series.observed(center=True)
    if (share := 1 - without.sum_of_squares / series.sum_of_squares) > 0.5:
        return (
            f"The series' means make up {share:.0%} of the sum of squares, so the first factor "
            f"mostly fits them. Give {cure} to fit the variation around them."
        )
    if case.settings.estimator.lags and case.p_value <= LEVEL:
        T, p = series.shape[0], p_value(without, case.settings.h0, centred=True)
        if p > _DOUBTFUL and share > 2 / T:  # the means of noise make up 1 / T
            return (
                f"The lagged signal may be only the series' means: without them the test has "
                f"p = {p:.2f}. Give {cure}."
            )
    return None


def _dominance(case: Evidence) -> Iterator[str]:
    """One series, or else one slice, with 80% of the variance and 50 times a typical one's. Or as
    many slices as the chosen rank, with 99% of it and each 50 times a typical one's."""
    if case.settings.standardize:
        return
    series, data = case.fit.series, case.data
    counts = series.shape[0] if series.gaps is None else (~series.gaps).sum(axis=-1)
    y = centred(series.values, series)
    squares = np.vecdot(y, y).reshape(series.mean.shape)
    variances = squares * series.varies() / np.maximum(counts - 1, 1)
    modes, cure = range(variances.ndim), option("standardize", True)
    suspects = [(kept, 1, 0.8) for kept in [modes, *([k] for k in modes)]]
    suspects += [([k], case.fit.ranks[k], 0.99) for k in modes if case.fit.caps]
    for kept, count, least in suspects:
        sums = variances.sum(axis=tuple(k for k in modes if k not in kept))
        others, top = np.split(np.sort(sums[sums > 0]), [-count])
        if len(others) and top.sum() > least * sums.sum() and top[0] > 50 * np.median(others):
            places = zip(kept, np.unravel_index(sums.argmax(), sums.shape), strict=True)
            name = ", ".join(f"{data.modes[k]} {data.labels[k][i]!r}" for k, i in places)
            holds = "holds" if count == 1 else f"and {count - 1} more hold"
            yield (
                f"{name} {holds} {top.sum() / sums.sum():.0%} of the variance, so the fit "
                f"describes little else. Give {cure} to weigh all series alike."
            )
            return


def _unit_roots(case: Evidence) -> str | None:
    """Dickey and Fuller's T(1 − ρ̂), which is below 10 for five random walks in six."""
    series = case.fit.series
    if (T := series.shape[0]) < _SHORTEST:
        return None
    each = slopes(centred(series.values, series))[series.varies().ravel()]
    factors = case.fit.factors.reshape(-1, T)
    components = np.linalg.svd(factors - factors.mean(axis=1)[:, None], full_matrices=False)
    sizes, walks = components.S**2, slopes(components.Vh) > max(0.9, 1 - 10 / T)
    if case.residuals.autocorrelation > _PERSISTENT and np.mean(each > max(0.7, 1 - 10 / T)) > 0.5:
        what = "Most series"
    elif sizes[walks].sum() > sizes.sum() / 2:
        what = "The leading factors"
    else:
        return None
    cure = f"Give {_differencing(case)} to fit their changes; forecasts then give the levels too."
    if "diff" in case.transform:
        cure = "Add one more diff to the transform."
    return (
        f"{what} seem to have unit roots or trends, and unrelated series of that kind look like "
        f"factors too. {cure}"
    )


def _differencing(case: Evidence) -> str:
    transform = option("transform", ",".join([*case.transform, "diff"]))
    return either(command=transform, python=f"tfm.read(..., {transform})")


def _longer_lags(case: Evidence) -> str | None:
    """Refits at a further lag at which the residuals are clearly correlated."""
    scores, now = case.residuals.scores, case.fit.variance_explained
    if scores.max(initial=0) < _CLEAR:
        return None
    for i in sorted({(scores > scores.max() / 2).argmax(), scores.argmax()}):
        h0 = case.settings.h0 + 1 + int(i)
        if (then := case.refit(h0=h0).variance_explained) > now + min(0.1, now / 2):
            return (
                f"There is signal at lag {h0} that h0 = {case.settings.h0} misses. Give "
                f"{option('h0', h0)}: the same ranks then explain {then:.0%} of "
                f"the variance, against {now:.0%}."
            )
    return None


def _no_signal(case: Evidence) -> str | None:
    if not case.settings.estimator.lags or case.p_value <= LEVEL:
        return None
    if case.settings.center and not can_be_tested(case.fit.series):
        return "No series has enough values to be tested for lagged signal, so its p-value is 1."
    scores = case.further_scores(centred(case.fit.series.values, case.fit.series))
    if scores.max(initial=0) >= _CLEAR:
        h0 = case.settings.h0 + 1 + int((scores > scores.max() / 2).argmax())
        return (
            f"The test finds no signal at h0 = {case.settings.h0} (p = {case.p_value:.2f}), but "
            f"there is some at lag {h0}. Give {option('h0', h0)}."
        )
    return (
        f"No lagged signal was found (p = {case.p_value:.2f}), so the lagged methods have nothing "
        f"to work on, and these loadings may be noise. Give {_method('iUP')}, which needs no lags."
    )


def _method(name: str) -> str:
    return option("method", name)


def _white_factor(case: Evidence) -> str | None:
    """Whether some mode has no lagged signal beyond its first r_k − 1 factors, while a method
    without lags finds more in the last."""
    fit, series = case.fit, case.fit.series
    if not case.settings.estimator.lags:
        return None
    white = []
    for k, rank in enumerate(fit.ranks):
        if 1 < rank < series.values.shape[k]:
            z = project(series.values, fit.loadings, but=k)
            first = estimate(topup, z, k, rank - 1, case.settings.h0).loading
            rest = z - mode_product(mode_product(z, first.T, k), first, k)
            if lag_scores(centred(rest), None, case.settings.h0).max() < _CLEAR:
                white.append(case.data.modes[k])
    now = fit.variance_explained
    if not white or (then := case.refit(method="iUP").variance_explained) < now + _GAIN:
        return None
    return (
        f"The last factor of {' and '.join(white)} shows no lagged signal, so a method with lags "
        f"cannot find its loadings. Give {_method('iUP')}, which explains {then:.0%} of the "
        f"variance against {now:.0%}, but can take noise that is correlated across series "
        "for a factor."
    )


def _cancellation(case: Evidence) -> str | None:
    """Only for a method that uses TIPUP, at an h0 at which the signal cancels."""
    if "TIPUP" not in VARIANTS.get(case.settings.estimator.name, ()) or not case.cancellation:
        return None
    check = case.cancellation
    row = min(case.settings.h0, len(check.h0)) - 1
    weak = check.tipup[row] < WELL_BELOW * check.topup[row]
    if not (modes := [case.data.modes[k - 1] for k in check.modes if weak[k - 1]]):
        return None
    problem = f"In {' and '.join(modes)} the signal seems to cancel in TIPUP's inner products."
    if max(map(largest_sine, case.fit.loadings, case.refit(method="iTOPUP").loadings)) < _SAME:
        return f"{problem} This fit is unharmed: {_method('iTOPUP')} avoids them, and agrees."
    return f"{problem} Give {_method('iTOPUP')}, which avoids them."


def _persistent_residuals(case: Evidence, may_raise: bool) -> str | None:
    T, *dims = case.fit.series.shape
    rho, most = case.residuals.autocorrelation, max(_PERSISTENT, 2.5 / math.sqrt(T))
    if T < _SHORTEST or abs(rho) <= most:
        return None
    problem = f"The residuals have autocorrelation {rho:.2f} at lag 1, which can bias the loadings."
    ranks, refitted = case.fit.ranks, False
    higher = [
        tuple(max(r, min(r + more, d - 1)) for r, d in zip(ranks, dims, strict=True))
        for more in ((1, 3) if may_raise else ())
    ]
    for tried in dict.fromkeys(each for each in higher if each != ranks):
        with suppress(ValueError):  # too few cells for pairwise, or a user's function is not here
            if abs(autocorrelation(centred_residuals(case.refit(ranks=tried)))) <= most:
                cure = option("ranks", tried)
                return f"{problem} Factors are missed: give {cure}."
            refitted = True
    if not refitted:
        return f"{problem} Either factors are missed, or the noise is correlated over time."
    problem += (
        " The noise seems correlated over time, as somewhat higher "
        f"{option('ranks')} do not remove it."
    )
    if rho > 0 and "diff" not in case.transform:
        y = centred_residuals(case.fit)
        for row in y:  # in place, as y is as large as the data
            row[1:] = np.where(row[1:] * row[:-1], np.diff(row), 0)
        if abs(autocorrelation(y[:, 1:])) <= most:
            return f"{problem} Its changes are less so: give {_differencing(case)}."
    return problem


def _capped_ranks(case: Evidence) -> Iterator[str]:
    """A cap of 1 is worth a word only where gaps have lowered it."""
    fit = case.fit
    for name, rank, cap, d in zip(
        case.data.modes, fit.ranks, fit.caps, fit.series.mean.shape, strict=False
    ):
        if rank == cap and (cap > 1 or (d > 5 and fit.series.gaps is not None)):
            yield (
                f"The rank of {name} stopped at its cap, {cap}, the largest that the rule tries. "
                "Look at the singular values, and try a larger one in "
                f"{option('ranks')}."
            )
