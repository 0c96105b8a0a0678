"""A fit in words, as `Fit.summary` gives it and the command prints it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tfm.errors import plural
from tfm.estimators.paper.variants import METHODS
from tfm.inference.advice import advise
from tfm.inference.evidence import Evidence
from tfm.labels.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Summary:
    case: Evidence
    notes: Sequence[str]  # on how the data were read

    @cached_property
    def warnings(self) -> list[str]:
        return [*self.notes, *advise(self.case)]

    def __str__(self) -> str:
        data = describe_data(self.case.data, self.case.transform)
        return "\n".join([*data, *self.describe_fit(), *(f"Warning: {w}" for w in self.warnings)])

    def describe_fit(self) -> list[str]:
        fit, settings, lines = self.case.fit, self.case.settings, []
        if (gaps := fit.series.gaps) is not None:
            done = f"filled in {plural(fit.rounds, 'round')}" if fit.rounds else "left out"
            lines.append(f"Missing: {plural(int(gaps.sum()), 'cell')}, {done}")
        name, uses_lags = settings.estimator.name, settings.estimator.lags
        rule = "eigenvalue ratio" if name in METHODS else f"the rule of {name}"
        chosen = f" (by {rule})" if fit.caps else ""
        lags = f", h0 = {settings.h0}" if uses_lags else ""
        state = "converged" if fit.stage.converged else "NOT converged"
        whole = "" if settings.center else " (of the uncentred sum of squares)"
        lines += [
            f"Ranks: {','.join(map(str, fit.ranks))}{chosen}",
            f"Method: {name}{lags}, {state} after {plural(fit.stage.n_iter, 'sweep')}",
            f"Variance explained: {fit.variance_explained:.4f}{whole}",
            *fit.stage.remarks,
        ]
        if uses_lags:
            lines.append(f"Test for lagged signal: p = {self.case.p_value:.3f}")
        return lines


def describe_data(data: Dataset, transform: Sequence[str]) -> list[str]:
    sizes, names = " × ".join(map(str, data.values.shape)), " × ".join(["time", *data.modes])
    lines = [f"Shape: {sizes} ({names})", f"Time: {data.times[0]} to {data.times[-1]}"]
    if transform:
        lines.append(f"Transform: {', '.join(transform)}, which leaves {len(data.times)} times")
    return lines
