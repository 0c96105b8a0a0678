"""All that ``tfm fit`` computes from a labelled array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfm.core.tensor import Array
from tfm.data.dataset import Dataset
from tfm.errors import InputError
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.fitting.advice import Evidence, advise
from tfm.fitting.bootstrap import Spread
from tfm.fitting.cancellation import Cancellation, compare_strengths
from tfm.fitting.estimation import estimate
from tfm.fitting.fit import Fit
from tfm.fitting.lagged import p_value
from tfm.fitting.settings import Settings
from tfm.fitting.solution import Solution
from tfm.fitting.validation import validate

TRANSFORMS = ("log", "diff")
Progress = Callable[[str], object]


@dataclass(frozen=True)
class Wishes:
    """What ``tfm fit`` is asked for, beside the fit itself."""

    varimax: bool = False
    transform: Sequence[str] = ()
    intervals: bool = False
    forecast: int = 0  # steps
    validate: bool = False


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
    solution: Solution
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


def analyse(
    data: Dataset, settings: Settings, wishes: Wishes, notes: list[str], progress: Progress
) -> Analysis:
    x = data.values
    if np.isnan(x).all():
        raise InputError("every value is missing; check --values and --na-values")
    if unseen := int(np.isnan(x).all(axis=0).sum()):
        notes.append(f"{unseen} series have no observation at all, so their filling is a guess.")

    progress("Fitting")
    settings = replace(settings, impute=not settings.estimator.takes_gaps).checked(x.shape)
    try:
        solution = estimate(
            x, settings, lambda n: progress(f"Filling in missing values, round {n}")
        )
    except ValueError as error:
        cure = "another --method with --missing impute"
        raise InputError(str(error).replace("tfm.impute", cure)) from None
    solution = solution.varimax() if wishes.varimax else solution
    fit, series = Fit(solution), solution.series
    if series.scale is not None and (count := int((series.scale == 0).sum())):
        notes.append(f"{count} constant series cannot be scaled to variance 1, and stay at zero.")
    notes += fit.notes
    if not solution.settled:
        cure = "lower --ranks" if max(fit.ranks) > 1 else "leave out the series with most gaps"
        notes.append(f"The filled values had not settled after {solution.rounds} rounds; {cure}.")

    progress("Checking the fit")
    observed = series.observed(settings.center)
    p, cancellation = p_value(observed, settings.h0, settings.center), None
    if len(lags := tuple(range(1, min(4, len(x))))) > 1:
        whole = series if solution.rounds else series.filled(solution.signal(), settings.center)
        cancellation = compare_strengths(replace(whole, gaps=None), solution.fixed, lags)
    notes += advise(Evidence(data, wishes.transform, solution, p, cancellation))

    analysis = Analysis(data, fit, solution, cancellation, p)
    if wishes.forecast:
        analysis = replace(analysis, forecast=fit.forecast(wishes.forecast))
    if wishes.validate:
        progress("Scoring on rolling windows")
        analysis = replace(analysis, scores=_scores(x, settings, fit.ranks))
    if wishes.intervals:
        progress("Refitting for the intervals")
        analysis = replace(analysis, spread=fit.bootstrap())
    return analysis


def _scores(x: Array, how: Settings, ranks: Sequence[int]) -> list[Score]:
    """The fitted ranks, one lower, one higher and double; with and without lags."""
    tried = [
        tuple(min(max(times * r + more, 1), d) for r, d in zip(ranks, x.shape[1:], strict=True))
        for times, more in ((1, -1), (1, 0), (1, 1), (2, 0))
    ]
    methods = how.estimator.name, "iUP" if how.estimator.lags else DEFAULT_METHOD
    table = validate(
        x,
        tried,
        methods,
        h0=how.h0,
        tol=how.tol,
        max_iter=how.max_iter,
        center=how.center,
        standardize=how.standardize,
    )
    return [
        Score(method, "x".join(map(str, sizes or ())), *map(float, numbers))
        for method, sizes, *numbers in table.itertuples(index=False)
    ]
