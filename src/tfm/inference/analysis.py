"""All that ``tfm fit`` computes from a labelled array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tfm.core.tensor import Array
from tfm.data.dataset import Dataset
from tfm.errors import InputError
from tfm.estimators import fitting
from tfm.estimators.fit import Fit, Spread
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.estimators.registry import REGISTRY
from tfm.inference import scaling
from tfm.inference.advice import Evidence, advise
from tfm.inference.cancellation import Cancellation, check_cancellation
from tfm.inference.lagged import lagged_signal
from tfm.inference.missing import Imputation, impute
from tfm.inference.settings import Fitting
from tfm.inference.validation import validate

TRANSFORMS = ("log", "diff")
Progress = Callable[[str], object]


class Score(NamedTuple):
    """A row of `tfm.validate`."""

    method: str
    ranks: str  # such as 2x2; empty for a baseline
    variance_explained: float
    forecast_error: float
    relative_error: float

    @property
    def name(self) -> str:
        return f"{self.method} {self.ranks.replace('x', ',')}".strip()


@dataclass(frozen=True)
class Analysis:
    data: Dataset
    fit: Fit
    imputation: Imputation
    cancellation: Cancellation | None  # None for a series of fewer than three times
    p_value: float  # of the test for lagged signal
    spread: Spread | None = None
    forecast: Array | None = None  # in the units of ``data``
    scores: Sequence[Score] = ()

    @property
    def half_widths(self) -> list[Array]:
        """Of the loadings' 95% intervals."""
        return [1.96 * errors for errors in self.spread.standard_errors] if self.spread else []


def transformed(data: Dataset, steps: Sequence[str]) -> Dataset:
    """A difference takes the later time's label, and is missing if either value is."""
    for i, step in enumerate(steps):
        x = data.values
        if step == "diff":
            if len(x) < 3:
                raise InputError(f"--transform diff leaves too little of {len(x)} times; drop it")
            data = replace(data, values=np.diff(x, axis=0), times=data.times[1:])
        elif (wrong := x <= 0).any():
            first = [int(j) for j in np.unravel_index(wrong.argmax(), x.shape)]
            cure = "put log before diff" if "diff" in steps[:i] else "leave out log, or that series"
            raise InputError(
                f"--transform log needs positive values, but {wrong.sum()} are not: the first is "
                f"{x[tuple(first)]:g}, at {data.place(first)}; {cure}"
            )
        else:
            data = replace(data, values=np.log(x))
    return data


def analyse(data: Dataset, how: Fitting, notes: list[str], progress: Progress) -> Analysis:
    x = data.values
    if np.isnan(x).all():
        raise InputError("every value is missing; check --values and --na-values")
    if unseen := int(np.isnan(x).all(axis=0).sum()):
        notes.append(f"{unseen} series have no observation at all, so their filling is a guess.")

    progress("Fitting")
    mean, deviation = np.zeros(x.shape[1:]), np.ones(x.shape[1:])
    if how.standardize:
        mean, deviation, imputation = _fit_standardized(x, how, notes, progress)
        x = scaling.standardized(x, mean, deviation)
    else:
        imputation = _fit(x, how, progress)
    fit = imputation.fit.varimax() if how.varimax else imputation.fit
    notes += fit.notes
    if not imputation.converged:
        cure = "lower --ranks" if max(fit.ranks) > 1 else "leave out the series with most gaps"
        notes.append(f"The filled values had not settled after {imputation.rounds} rounds; {cure}.")

    progress("Checking the fit")
    p_value, cancellation = lagged_signal(x, how.h0, how.center).p_value, None
    if len(lags := range(1, min(4, len(x)))) > 1:
        cancellation = check_cancellation(imputation.x, fit.ranks, **_keywords(how) | {"h0": lags})

    def refit(h0: int) -> Fit:
        return _fit(x, replace(how, ranks=fit.ranks, h0=h0), progress).fit

    notes += advise(Evidence(replace(data, values=x), how, fit, p_value, cancellation, refit))
    analysis = Analysis(data, fit, imputation, cancellation, p_value)
    if how.forecast:
        analysis = replace(analysis, forecast=mean + deviation * fit.forecast(how.forecast))
    if how.validate:
        progress("Scoring on rolling windows")
        analysis = replace(analysis, scores=_scores(data.values, how, fit.ranks))
    if how.intervals:
        progress("Refitting for the intervals")
        analysis = replace(analysis, spread=fit.bootstrap())
    return analysis


def _keywords(how: Fitting) -> dict[str, Any]:
    return {"h0": how.h0, "tol": how.tol, "max_iter": how.max_iter, "center": how.center}


def _fit(x: Array, how: Fitting, progress: Progress) -> Imputation:
    if REGISTRY[how.method].takes_gaps:
        try:
            fit = fitting.fit(x, how.ranks, how.method, **_keywords(how))
        except ValueError as error:
            cure = "another --method with --missing impute"
            raise InputError(str(error).replace("tfm.impute", cure)) from None
        return Imputation(np.where(np.isnan(x), fit.signal, x), fit, 0, True)
    return impute(
        x,
        how.ranks,
        how.method,
        progress=lambda count: progress(f"Filling in missing values, round {count}"),
        **_keywords(how),
    )


def _fit_standardized(
    x: Array, how: Fitting, notes: list[str], progress: Progress
) -> tuple[Array, Array, Imputation]:
    """The means and the standard deviations that were taken off, and the fit.

    A series that is seen only in a calm spell would get too small a scale, and too large a
    loading. So where the fit puts a deviation over all times well apart, that one is used.
    """
    mean, deviation = scaling.moments(x)
    if count := int((deviation == 0).sum()):
        notes.append(f"{count} constant series cannot be scaled to variance 1, and stay at zero.")
    z = scaling.standardized(x, mean, deviation)
    first = _fit(z, how, progress)
    if not (gaps := np.isnan(z)).any():
        return mean, deviation, first
    noise = np.square(scaling.moments(z - first.fit.signal)[1])
    whole = np.sqrt(first.x.var(axis=0, ddof=1) + gaps.mean(axis=0) * noise)
    if not (apart := (deviation > 0) & (np.abs(whole - 1) > 0.2)).any():
        return mean, deviation, first
    deviation = np.where(apart, deviation * whole, deviation)
    return mean, deviation, _fit(scaling.standardized(x, mean, deviation), how, progress)


def _scores(x: Array, how: Fitting, ranks: Sequence[int]) -> list[Score]:
    """The fitted ranks, one lower, one higher and double; with and without lags."""
    tried = [
        tuple(min(max(times * r + more, 1), d) for r, d in zip(ranks, x.shape[1:], strict=True))
        for times, more in ((1, -1), (1, 0), (1, 1), (2, 0))
    ]
    methods = how.method, "iUP" if REGISTRY[how.method].lags else DEFAULT_METHOD
    table = validate(x, tried, methods, standardize=how.standardize, **_keywords(how))
    return [
        Score(method, "x".join(map(str, sizes or ())), *map(float, numbers))
        for method, sizes, *numbers in table.itertuples(index=False)
    ]
