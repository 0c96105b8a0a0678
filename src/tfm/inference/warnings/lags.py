"""Warnings that the lags of a method do not suit the data.

There may be too many, the signal may lie at a further lag or at none, or it may cancel. A lag's
*score* is its statistic in the test for lagged signal, in standard deviations. The thresholds are
judgements, and several were set after seeing examples.
"""

from tfm.core.operators import estimate
from tfm.core.subspace import largest_sine
from tfm.core.tensor import Array, mode_product, project
from tfm.core.topup import topup
from tfm.estimators.paper.variants import VARIANTS
from tfm.inference.cancellation import WELL_BELOW
from tfm.inference.evidence import Evidence, centred_rows
from tfm.inference.lagged import LEVEL, can_be_tested, lag_scores
from tfm.solver.solution import Solution
from tfm.spelling import option

_CLEAR = 5  # the score from which a lag clearly has signal
_GAIN_BY_LAG = 0.1  # of variance explained, which is always enough for a further lag to do better
_GAIN_BY_METHOD = 0.02  # of variance explained, for another method to do better
_ALIKE = 0.05  # the sine of an angle within which two loading spaces agree


def too_many_lags(case: Evidence) -> str | None:
    """Return a warning if the method uses lags beyond T / 4, where the paper's theory ends."""
    h0 = case.settings.h0
    T = case.fit.series.shape[0]
    if case.settings.estimator.lags and h0 > T / 4:
        return f"h0 = {h0} exceeds T/4 at T = {T}, which is outside the paper's theory."
    return None


def further_lag(case: Evidence) -> str | None:
    """Return a warning if a refit with a further lag, seen in the residuals, explains much more.

    The refit is tried with the first lag whose score is over half of the highest, and then with
    the lag of the highest score.
    """
    scores = case.residuals.scores
    if scores.max(initial=0) < _CLEAR:
        return None
    h0 = case.settings.h0
    explained = case.fit.variance_explained
    needed = explained + min(_GAIN_BY_LAG, explained / 2)
    strongest = h0 + 1 + int(scores.argmax())
    for lag in sorted({_first_strong_lag(scores, h0), strongest}):
        explained_with_lag = case.refit(h0=lag).variance_explained
        if explained_with_lag > needed:
            return (
                f"There is signal at lag {lag} that h0 = {h0} misses. Give {option('h0', lag)}: "
                f"the same ranks then explain {explained_with_lag:.0%} of the variance, against "
                f"{explained:.0%}."
            )
    return None


def no_signal(case: Evidence) -> str | None:
    """Return a warning if the method uses lags, but the test finds no signal up to its h0."""
    settings = case.settings
    series = case.fit.series
    if not settings.estimator.lags or case.p_value <= LEVEL:
        return None
    if settings.center and not can_be_tested(series):
        return "No series has enough values to be tested for lagged signal, so its p-value is 1."
    scores = case.further_scores(centred_rows(series.values, series))
    if scores.max(initial=0) >= _CLEAR:
        lag = _first_strong_lag(scores, settings.h0)
        return (
            f"The test finds no signal at h0 = {settings.h0} (p = {case.p_value:.2f}), but "
            f"there is some at lag {lag}. Give {option('h0', lag)}."
        )
    return (
        f"No lagged signal was found (p = {case.p_value:.2f}), so the lagged methods have nothing "
        f"to work on, and these loadings may be noise. Give {option('method', 'iUP')}, which "
        "needs no lags."
    )


def _first_strong_lag(scores: Array, h0: int) -> int:
    """Return the first lag with over half of the highest score, for scores from lag h0 + 1 on."""
    strong = scores > scores.max() / 2
    return h0 + 1 + int(strong.argmax())


def white_factor(case: Evidence) -> str | None:
    """Return a warning if a mode's last factor has no lagged signal, and iUP explains more."""
    if not case.settings.estimator.lags:
        return None
    fit = case.fit
    white = [case.mode_name(k) for k in range(len(fit.ranks)) if _last_factor_is_white(fit, k)]
    if not white:
        return None
    explained = fit.variance_explained
    explained_without_lags = case.refit(method="iUP").variance_explained
    if explained_without_lags < explained + _GAIN_BY_METHOD:
        return None
    return (
        f"The last factor of {' and '.join(white)} shows no lagged signal, so a method with lags "
        f"cannot find its loadings. Give {option('method', 'iUP')}, which explains "
        f"{explained_without_lags:.0%} of the variance against {explained:.0%}, but can take "
        "noise that is correlated across series for a factor."
    )


def _last_factor_is_white(fit: Solution, k: int) -> bool:
    """Tell whether mode k has no clear signal at lags up to h0 beyond its first r_k − 1 factors.

    A mode of rank 1 is not judged, nor one whose rank is its size: both give False.
    """
    rank = fit.ranks[k]
    values = fit.series.values
    if not 1 < rank < values.shape[k]:
        return False
    h0 = fit.settings.h0
    z = project(values, fit.loadings, but=k)
    leading = estimate(topup, z, k, rank - 1, h0).loading
    rest = z - mode_product(mode_product(z, leading.T, k), leading, k)
    return bool(lag_scores(centred_rows(rest), None, h0).max() < _CLEAR)


def cancelled_signal(case: Evidence) -> str | None:
    """Return a warning if the method uses TIPUP, and signal cancels in it at the fit's own h0."""
    variant = VARIANTS.get(case.settings.estimator.name)
    if variant is None or "TIPUP" not in (variant.initial, variant.iterated):
        return None
    check = case.cancellation
    if check is None:
        return None
    row = min(case.settings.h0, len(check.h0)) - 1  # a larger h0 is judged by the last compared
    weak = check.tipup[row] < WELL_BELOW * check.topup[row]
    names = [case.mode_name(mode - 1) for mode in check.modes if weak[mode - 1]]
    if not names:
        return None
    problem = f"In {' and '.join(names)} the signal seems to cancel in TIPUP's inner products."
    cure = option("method", "iTOPUP")
    by_topup = case.refit(method="iTOPUP")
    distance = max(map(largest_sine, case.fit.loadings, by_topup.loadings))
    if distance < _ALIKE:
        return f"{problem} This fit is unharmed: {cure} avoids them, and agrees."
    return f"{problem} Give {cure}, which avoids them."
