"""All that ``tfm fit`` writes and draws: a fit, its summary, and what else was asked of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tfm.core.tensor import Array
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.inference.bootstrap import Spread, lost_spaces
from tfm.inference.evidence import Evidence
from tfm.inference.outlook import Outlook
from tfm.inference.summary import Summary
from tfm.inference.validation import validate
from tfm.labels.dataset import Dataset
from tfm.result import Fit, outlook_of, summary_of

Z_95 = 1.96  # standard errors on either side of a 95% interval


class Wishes(NamedTuple):
    """The flags that ask for more than the fit."""

    varimax: bool = False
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
    fit: Fit
    summary: Summary
    spread: Spread | None = None
    outlook: Outlook | None = None
    scores: Sequence[Score] = ()
    filled_levels: Array | None = None  # under a transform, of the filled cells in order of time

    @property
    def data(self) -> Dataset:
        """For its labels."""
        return self.summary.case.data

    @property
    def filled(self) -> bool:
        return self.summary.case.fit.rounds > 0

    @property
    def doubts(self) -> list[str]:
        """About the loadings' intervals."""
        if not self.spread:
            return []
        doubts = list(lost_spaces(self.spread, self.data.modes))
        if not self.summary.case.settings.estimator.lags:
            doubts.append(
                f"{self.fit.method} uses no lags, so noise that is correlated across series can "
                "bias its loadings. The bounds and intervals leave that bias out, and are then too "
                f"narrow. Compare with --method {DEFAULT_METHOD}."
            )
        return doubts

    @property
    def half_widths(self) -> list[Array]:
        """Of the loadings' 95% intervals."""
        return [Z_95 * errors for errors in self.spread.standard_errors] if self.spread else []


def analyse(fit: Fit, wishes: Wishes, progress: Callable[[str], object]) -> Analysis:
    summary = summary_of(fit)
    fit = fit.varimax() if wishes.varimax else fit
    analysis = Analysis(fit, summary)
    if wishes.forecast:
        analysis = replace(analysis, outlook=outlook_of(fit, wishes.forecast))
    if wishes.validate:
        progress("Scoring on rolling windows")
        analysis = replace(analysis, scores=_scores(summary.case))
    if wishes.intervals:
        progress("Refitting for the intervals")
        analysis = replace(analysis, spread=fit.bootstrap())
    return analysis


def _scores(case: Evidence) -> list[Score]:
    """The fitted ranks, one lower, one higher and double; with and without lags."""
    settings, ranks, gaps = case.settings, case.fit.ranks, case.fit.series.gaps
    x = case.fit.series.data()
    tried = [
        tuple(min(max(times * r + more, 1), d) for r, d in zip(ranks, x.shape[1:], strict=True))
        for times, more in ((1, -1), (1, 0), (1, 1), (2, 0))
    ]
    if settings.estimator.takes_gaps and gaps is not None:  # it needs a cell for each factor
        fewest = (~gaps).reshape(-1, len(x)).sum(axis=0).min()
        tried = [each for each in tried if math.prod(each) <= fewest]
    table = validate(
        x,
        tried,
        [settings.estimator.name, "iUP" if settings.estimator.lags else DEFAULT_METHOD],
        h0=settings.h0,
        tol=settings.tol,
        max_iter=settings.max_iter,
        center=settings.center,
        standardize=settings.standardize,
        **settings.options,
    )
    return [
        Score(method, "x".join(map(str, sizes or ())), *map(float, numbers))
        for method, sizes, *numbers in table.itertuples(index=False)
    ]
