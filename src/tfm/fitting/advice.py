"""The warnings of ``tfm fit``: each says what is wrong, and the cure. A clean fit gets none."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfm.core.series import moments
from tfm.core.tensor import Array, time_first, time_last
from tfm.data.dataset import Dataset
from tfm.estimators.paper.variants import VARIANTS
from tfm.fitting.cancellation import WELL_BELOW, Cancellation
from tfm.fitting.estimation import solve
from tfm.fitting.lagged import LEVEL, lag_scores
from tfm.fitting.solution import Solution

_FURTHEST_LAG = 12  # that is searched for signal: a year of months
_SHORTEST = 12  # times, below which an autocorrelation says nothing
_CLEAR = 5  # standard deviations


@dataclass(frozen=True)
class Evidence:
    data: Dataset  # for its labels
    transform: Sequence[str]
    fit: Solution
    p_value: float  # of the test for lagged signal
    cancellation: Cancellation | None

    @property
    def x(self) -> Array:
        """The series as it was fitted, but with its gaps and with time first."""
        return time_first(self.fit.series.with_gaps(self.fit.series.values))

    @property
    def h0(self) -> int:
        return self.fit.settings.h0

    def refit(self, h0: int) -> Solution:
        settings = replace(self.fit.fixed, h0=h0)
        return solve(self.fit.series.observed(settings.center), settings)


def advise(case: Evidence) -> Iterator[str]:
    """Where one fault explains the signs of the others, only that one is named."""
    yield from _settings(case)
    yield from _dominance(case)
    residuals = _centred(time_first(case.fit.series.with_gaps(case.fit.residuals())))
    if case.fit.variance_explained > 1 - 1e-12:  # only rounding is left
        residuals *= 0
    if cause := _unit_roots(case, residuals) or _longer_lags(case, residuals) or _no_signal(case):
        yield cause
    else:
        yield from _cancellation(case)
        yield from _persistent_residuals(case, residuals)
        yield from _capped_ranks(case)


def _settings(case: Evidence) -> Iterator[str]:
    x, fit = case.x, case.fit
    if not case.fit.settings.center:
        scaled = _scaled(x)
        means = np.broadcast_to(moments(scaled)[0], x.shape)[~np.isnan(x)]
        if (share := means @ means / np.nansum(np.square(scaled))) > 0.5:
            yield (
                f"The series' means make up {share:.0%} of the sum of squares, so the first factor "
                "mostly fits them. Give --center to fit the variation around them."
            )
    if fit.settings.estimator.lags and fit.settings.h0 > len(x) / 4:
        yield f"h0 = {case.h0} exceeds T/4 at T = {len(x)}, which is outside the paper's theory."
    if not fit.stage.converged:
        lower = ", or lower --ranks" * (max(fit.ranks) > 1)
        yield f"Not converged in {fit.stage.n_iter} sweeps; raise --max-iter{lower}."


def _dominance(case: Evidence) -> Iterator[str]:
    """One series, or else one slice, with 80% of the variance and 50 times a typical one's."""
    data = case.data
    variances = np.nan_to_num(moments(_scaled(case.x))[1]) ** 2
    modes = range(variances.ndim)
    for kept in [] if case.fit.settings.standardize else [modes, *([k] for k in modes)]:
        sums = variances.sum(axis=tuple(k for k in modes if k not in kept))
        *others, top = np.sort(sums[sums > 0]) if sums.any() else [0]
        if others and top > 0.8 * sums.sum() and top > 50 * np.median(others):
            places = zip(kept, np.unravel_index(sums.argmax(), sums.shape), strict=True)
            name = ", ".join(f"{data.modes[k]} {data.labels[k][i]!r}" for k, i in places)
            yield (
                f"{name} holds {top / sums.sum():.0%} of the variance, so the fit describes little "
                "else. Give --standardize to weigh all series alike."
            )
            return


def _unit_roots(case: Evidence, residuals: Array) -> str | None:
    """Dickey and Fuller's T(1 − ρ̂), which is below 10 for five random walks in six."""
    if (T := len(residuals)) < _SHORTEST:
        return None
    series, factors = _centred(case.x), _centred(time_first(case.fit.factors))
    slopes = _slopes(series[:, series.any(axis=0)])
    components = np.linalg.svd(factors, full_matrices=False)
    sizes, walks = components.S**2, _slopes(components.U) > max(0.9, 1 - 10 / T)
    if _pooled(residuals) > 0.4 and np.mean(slopes > max(0.7, 1 - 10 / T)) > 0.5:
        what = "Most series"
    elif sizes[walks].sum() > sizes.sum() / 2:
        what = "The leading factors"
    else:
        return None
    steps: Sequence[str] = case.transform
    cure = f"Give --transform {','.join([*steps, 'diff'])} to fit their changes."
    return (
        f"{what} seem to have unit roots or trends, and unrelated series of that kind look like "
        f"factors too. {'Add one more diff to the transform.' if 'diff' in steps else cure}"
    )


def _longer_lags(case: Evidence, residuals: Array) -> str | None:
    """Refits at a further lag at which the residuals are clearly correlated."""
    fit, scores = case.fit, _further_scores(case, residuals)
    if scores.max(initial=0) < _CLEAR:
        return None
    now = fit.variance_explained
    for i in sorted({(scores > scores.max() / 2).argmax(), scores.argmax()}):
        h0 = fit.settings.h0 + 1 + int(i)
        if (then := case.refit(h0).variance_explained) > now + min(0.1, now / 2):
            return (
                f"There is signal at lag {h0} that h0 = {case.h0} misses. Give --h0 {h0}: the same "
                f"ranks then explain {then:.0%} of the variance, against {now:.0%}."
            )
    return None


def _further_scores(case: Evidence, y: Array) -> Array:
    """How clearly ``y`` is correlated at each lag past h0, if the method uses lags."""
    furthest = min(_FURTHEST_LAG, len(y) // 4)
    if not case.fit.settings.estimator.lags or furthest <= case.fit.settings.h0:
        return np.empty(0)
    return lag_scores(time_last(y), furthest, centred=True)[case.fit.settings.h0 :]


def _no_signal(case: Evidence) -> str | None:
    if not case.fit.settings.estimator.lags or case.p_value <= LEVEL:
        return None
    scores = _further_scores(case, _centred(case.x))
    if scores.max(initial=0) >= _CLEAR:
        h0 = case.fit.settings.h0 + 1 + int((scores > scores.max() / 2).argmax())
        return (
            f"The test finds no signal at h0 = {case.h0} (p = {case.p_value:.2f}), but there "
            f"is some at lag {h0}. Give --h0 {h0}."
        )
    return (
        f"No lagged signal was found (p = {case.p_value:.2f}), so the lagged methods have nothing "
        "to work on, and these loadings may be noise. Give --method iUP, which needs no lags."
    )


def _cancellation(case: Evidence) -> Iterator[str]:
    """Only for a method that uses TIPUP, at an h0 at which the signal cancels."""
    check, fit = case.cancellation, case.fit
    if check and "TIPUP" in VARIANTS.get(fit.settings.estimator.name, ()):
        row = min(fit.settings.h0, len(check.h0)) - 1
        weak = check.tipup[row] < WELL_BELOW * check.topup[row]
        if modes := [str(k) for k in check.modes if weak[k - 1]]:
            yield (
                f"In mode {', '.join(modes)} the signal seems to cancel in TIPUP's inner products. "
                "Against such cancellation the paper's advice is --method iTOPUP; a larger --h0 "
                "also weakens it."
            )


def _persistent_residuals(case: Evidence, residuals: Array) -> Iterator[str]:
    T, rho = len(residuals), _pooled(residuals)
    if T >= _SHORTEST and abs(rho) > max(0.4, 2.5 / math.sqrt(T)):
        lags = ", or give --method iUP, which uses no lags" * case.fit.settings.estimator.lags
        yield (
            f"The residuals have autocorrelation {rho:.2f} at lag 1, so factors are missed or the "
            f"noise is correlated over time, and intervals would be too narrow. "
            f"Raise --ranks{lags}."
        )


def _capped_ranks(case: Evidence) -> Iterator[str]:
    if case.fit.settings.ranks != "auto":
        return
    for name, rank, cap in zip(case.data.modes, case.fit.ranks, case.fit.caps, strict=True):
        if rank == cap > 1:
            yield (
                f"The rank of {name} stopped at its cap, {cap}, the largest that the rule tries. "
                "Look at the singular values, and try a larger one in --ranks."
            )


def _scaled(x: Array) -> Array:
    return np.asarray(x / (np.fmax.reduce(np.abs(x), axis=None) or 1))


def _centred(x: Array) -> Array:
    """A column for each series, of a size near 1, and zero where a cell is missing."""
    scaled = _scaled(x.reshape(len(x), -1))
    return np.nan_to_num(scaled - moments(scaled)[0])


def _slopes(y: Array) -> Array:
    """Of each column on its last value, over the pairs that are observed."""
    before = y[:-1] * (y[1:] != 0)
    squares = np.einsum("ti,ti->i", before, before)
    return np.asarray(np.einsum("ti,ti->i", before, y[1:]) / np.where(squares > 0, squares, 1))


def _pooled(y: Array) -> float:
    """The autocorrelation at lag 1 of all columns together, over the pairs that are observed."""
    before, after = y[:-1] * (y[1:] != 0), y[1:] * (y[:-1] != 0)
    return float(np.vdot(before, after) / (np.linalg.norm(before) * np.linalg.norm(after) or 1))
