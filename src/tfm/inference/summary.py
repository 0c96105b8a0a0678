"""A fit in words, as `Fit.summary` gives it and the command prints it."""

from dataclasses import dataclass
from functools import cached_property

from tfm.errors import plural
from tfm.estimators.paper.variants import METHODS
from tfm.inference.advice import advise
from tfm.inference.evidence import Evidence
from tfm.labels.labels import Labels


@dataclass(frozen=True, eq=False)
class Summary:
    """The lines that describe a fit, and the warnings about it."""

    case: Evidence

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings about how the data were read, and then those of every check of the fit."""
        return [*self.case.labels.notes, *advise(self.case)]

    def __str__(self) -> str:
        lines = [*describe_data(self.case.labels), *self.describe_fit()]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines)

    def describe_fit(self) -> list[str]:
        """Return lines on the gaps, the ranks, the method, the variance explained and the test."""
        fit, settings = self.case.fit, self.case.settings
        name, uses_lags = settings.estimator.name, settings.estimator.lags
        lines = []
        if fit.series.gaps is not None:
            done = f"filled in {plural(fit.rounds, 'round')}" if fit.rounds else "left out"
            lines.append(f"Missing: {plural(int(fit.series.gaps.sum()), 'cell')}, {done}")

        rule = "eigenvalue ratio" if name in METHODS else f"the rule of {name}"
        chosen = f" (by {rule})" if fit.caps else ""
        lines.append(f"Ranks: {','.join(map(str, fit.ranks))}{chosen}")

        lags = f", h0 = {settings.h0}" if uses_lags else ""
        state = "converged" if fit.stage.converged else "NOT converged"
        lines.append(f"Method: {name}{lags}, {state} after {plural(fit.stage.n_iter, 'sweep')}")

        uncentred = "" if settings.center else " (of the uncentred sum of squares)"
        lines.append(f"Variance explained: {fit.variance_explained:.4f}{uncentred}")
        lines += fit.stage.remarks
        if uses_lags:
            lines.append(f"Test for lagged signal: p = {self.case.p_value:.3f}")
        return lines


def describe_data(labels: Labels) -> list[str]:
    """Return lines on the shape of a series, its span of time, and its transform if it has one."""
    sizes = " × ".join(map(str, labels.shape))
    names = " × ".join(["time", *labels.modes])
    lines = [f"Shape: {sizes} ({names})", f"Time: {labels.times[0]} to {labels.times[-1]}"]
    if labels.transform:
        steps = ", ".join(labels.transform)
        lines.append(f"Transform: {steps}, which leaves {len(labels.times)} times")
    return lines
