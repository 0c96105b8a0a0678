"""A summary warns of each problem that it finds in a fit, and names a cure if there is one.

Where a refit can show whether a cure works, that refit is tried first. The thresholds below are
rules of thumb, and several were set after seeing examples.

One problem can trigger several checks, and it should be reported once. So the next three are tried
in order, and the first that is found is reported alone. It silences the rest of these three, and
the four after them.

Unit roots
    A series looks like a random walk if its slope on its own previous value exceeds 1 − 10/T.
    The warning is given if factors that hold over half of the fitted variance have such a slope,
    and it also exceeds 0.9. It is given too if most series have such a slope, it also exceeds 0.7,
    and the residuals have an autocorrelation above 0.4. At least 12 times are needed.
Signal at a further lag
    The residuals are clearly correlated at a lag past h0, up to 12 or T/4, and a refit with that
    lag explains half as much variance again, or 10 percentage points more. "Clearly" means that
    the lag's statistic in `tfm.lagged_signal` is at least five standard deviations above 0.
No lagged signal
    The method uses lags, and `tfm.lagged_signal` has p > 0.05. If the data are clearly correlated
    at a further lag, the warning names that lag.

If none of those is found, four more checks are made. Of the first two, at most one is reported.

A factor without lagged signal
    The last factor of a mode is not clearly correlated at any lag up to h0. And iUP, which uses no
    lags, explains 2 percentage points more of the variance at the same ranks.
Cancellation
    The method uses TIPUP, `tfm.check_cancellation` flags a mode, and at the fit's own h0 TIPUP's
    signal strength in that mode is below three quarters of TOPUP's.
Autocorrelated residuals
    The autocorrelation at lag 1 of all residuals together exceeds both 0.4 and 2.5/√T in size. At
    least 12 times are needed.
A rank at its cap
    A chosen rank is the largest that the rule tries. A cap of 1 counts only if gaps lowered it.

The last three checks are about the data themselves, and are reported whatever else is found.

Means
    The data were not centred, and the series' means make up over half of the sum of squares. Or
    the test finds lagged signal, but has p > 0.01 once the means are taken off.
Some series dominate
    One series holds over 80% of the variance, or one slice does, which is all series that share a
    label in one mode. Or, with chosen ranks, as many slices as the mode's rank hold over 99%. In
    either case each of them has over 50 times the median variance of the others.
Zeros that look like outages
    A series is sometimes 0, and its other values all lie more than six of their standard
    deviations from 0.
"""

from collections.abc import Iterator

from tfm.errors import plural
from tfm.inference.evidence import Evidence
from tfm.inference.warnings import data, lags, persistence
from tfm.solver.settings import Settings
from tfm.solver.solution import Solution
from tfm.spelling import option

# Rules try ranks up to d_k / 2 or d_k / 3. So in a mode larger than this, only gaps can bring the
# cap down to 1.
_SMALL_MODE = 5


def advise(case: Evidence) -> Iterator[str]:
    """Yield every warning about a fit, with only the likeliest cause of each problem."""
    for warning in _run_checks(case):
        if warning is not None:
            yield warning


def _run_checks(case: Evidence) -> Iterator[str | None]:
    """Make the checks in their order, and yield their warnings, with None where one finds none."""
    yield from data.odd_series(case)
    yield from at_no_cost(case.fit)
    yield lags.too_many_lags(case)
    yield data.dominant_series(case)
    yield data.large_means(case)

    root_cause = persistence.unit_roots(case) or lags.further_lag(case) or lags.no_signal(case)
    if root_cause is not None:
        yield root_cause
        return

    yield lags.white_factor(case) or lags.cancelled_signal(case)
    # With a filling that has not settled, the advice is already to lower the ranks.
    may_raise_ranks = case.fit.settled
    yield persistence.autocorrelated_residuals(case, may_raise_ranks)
    if may_raise_ranks:
        yield from _capped_ranks(case)


def at_no_cost(fit: Solution) -> Iterator[str]:
    """Yield the warnings that need no computing: the method's notes, and failures to converge."""
    yield from fit.stage.notes
    if not fit.stage.converged:
        yield (
            f"{fit.settings.estimator.name} had not converged after "
            f"{plural(fit.stage.n_iter, 'sweep')}. Raise {option('max_iter')}."
        )
    if not fit.settled:
        if fit.rounds < Settings.max_rounds:  # the user lowered it, which only Python allows
            cure = f"Raise {option('max_rounds')}"
        elif max(fit.ranks) > 1 and not fit.stage.notes:  # a note may ask for larger ones
            cure = "Give lower ranks"
        else:
            cure = "Leave out the series with the most gaps"
        yield f"The filled values had not settled after {plural(fit.rounds, 'round')}. {cure}."


def _capped_ranks(case: Evidence) -> Iterator[str]:
    """Yield a warning for each mode whose chosen rank is the largest that the rule tried.

    A cap of 1 is worth a word only where gaps have lowered it.
    """
    fit = case.fit
    _, *dims = fit.series.shape
    for k, cap in enumerate(fit.caps):  # ranks that were given have no caps
        lowered_by_gaps = dims[k] > _SMALL_MODE and fit.series.gaps is not None
        if fit.ranks[k] == cap and (cap > 1 or lowered_by_gaps):
            yield (
                f"The rank of {case.mode_name(k)} stopped at its cap, {cap}, the largest that the "
                "rule tries. Look at the singular values, and try a larger one in "
                f"{option('ranks')}."
            )
