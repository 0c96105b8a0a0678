"""All that ``tfm fit`` writes and draws: a fit, its summary, and what else was asked of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tfm.core.tensor import Array
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.inference.bootstrap import Spread, lost_spaces
from tfm.inference.evidence import Evidence
from tfm.inference.outlook import Outlook
from tfm.inference.summary import Summary
from tfm.inference.validation import validate
from tfm.labels.labels import Labels
from tfm.result import Fit, outlook_of, summary_of

Z_95 = 1.96  # standard errors on either side of a 95% interval


class Wishes(NamedTuple):
    """The flags that ask for more than the fit."""

    varimax: bool = False
    intervals: bool = False
    forecast: int = 0  # steps
    validate: bool = False

    @property
    def extras(self) -> list[str]:
        """The names of the outputs that these flags add. Each is a table and a figure."""
        asked = {
            "intervals": self.intervals,
            "forecast": self.forecast,
            "validation": self.validate,
        }
        return [name for name, wanted in asked.items() if wanted]


class Score(NamedTuple):
    """A row of `tfm.validate`."""

    method: str
    ranks: str  # such as 2x2; empty for a baseline
    variance_explained: float
    forecast_error: float
    relative_error: float

    @property
    def name(self) -> str:
        """The method with its ranks, such as "iUP 2,2"."""
        return f"{self.method} {self.ranks.replace('x', ',')}".strip()


@dataclass(frozen=True)
class Analysis:
    """A fit with its summary, and the results of each flag that asked for more."""

    fit: Fit
    summary: Summary
    spread: Spread | None = None  # for --intervals
    outlook: Outlook | None = None  # for --forecast
    scores: Sequence[Score] = ()  # for --validate
    filled_levels: Array | None = None  # the filled cells by time, with their transform undone

    @property
    def labels(self) -> Labels:
        """The labels of the data."""
        return self.summary.case.labels

    @property
    def filled(self) -> bool:
        """Whether missing cells were filled in."""
        return self.summary.case.fit.rounds > 0

    @property
    def doubts(self) -> list[str]:
        """The warnings about the loadings' intervals, if those were asked for."""
        if not self.spread:
            return []
        doubts = list(lost_spaces(self.spread, self.labels.modes))
        if not self.summary.case.settings.estimator.lags:
            doubts.append(
                f"{self.fit.method} uses no lags, so noise that is correlated across series can "
                "bias its loadings. The bounds and intervals leave that bias out, and are then too "
                f"narrow. Compare with --method {DEFAULT_METHOD}."
            )
        return doubts

    @property
    def half_widths(self) -> list[Array]:
        """Half the width of each loading's 95% interval: a (d_k, r_k) array for each mode."""
        return [Z_95 * errors for errors in self.spread.standard_errors] if self.spread else []


def analyse(fit: Fit, wishes: Wishes, progress: Callable[[str], object]) -> Analysis:
    """Compute what ``wishes`` asks of a fit. ``progress`` is told of each slow step by name."""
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
    """Score the fit's method and a rival out of sample, at the fitted ranks and at nearby ones.

    The nearby ranks are one lower, one higher and double. The rival uses lags if the method does
    not, and the other way round.
    """
    settings, ranks, gaps = case.settings, np.array(case.fit.ranks), case.fit.series.gaps
    x = case.fit.series.data()
    nearby = [ranks - 1, ranks, ranks + 1, 2 * ranks]
    tried = [tuple(np.clip(each, 1, x.shape[1:]).tolist()) for each in nearby]
    if settings.estimator.takes_gaps and gaps is not None:  # it needs a cell for each factor
        fewest = (~gaps).reshape(-1, len(x)).sum(axis=0).min()
        tried = [each for each in tried if math.prod(each) <= fewest]
    rival = "iUP" if settings.estimator.lags else DEFAULT_METHOD
    table = validate(
        x,
        tried,
        [settings.estimator.name, rival],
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
