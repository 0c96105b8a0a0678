"""The part of an experiment's results that a figure or a table shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tfm.study.analysis.statistics import describe, recovered
from tfm.study.design.arm import Arm
from tfm.study.design.columns import Value, levels
from tfm.study.design.layout import select
from tfm.study.spec.figure import Selection
from tfm.study.store.results import Results


@dataclass(frozen=True)
class View:
    """An arm's place in ``arms`` is its column of ``values`` and its row of ``statistics``."""

    arms: list[Arm]
    values: pd.DataFrame  # a row for each replicate
    statistics: pd.DataFrame  # as in the summary
    declared: list[str]  # all the estimators that the study declares

    @classmethod
    def of(
        cls, results: Results, entry: Selection, placed: Sequence[str | None], measure: str
    ) -> "View":
        arms = select(entry, results.arms, placed)
        keys = [(*arm.key, entry.mode) for arm in arms]
        values = results.read([measure])[measure].reindex(columns=keys)
        values = values.set_axis(range(len(arms)), axis=1)
        statistics = describe(values, measure).assign(share_recovered=recovered(values))
        return cls(arms, values, statistics, list(results.metadata.settings.estimators))

    def levels(self, column: str) -> list[Value]:
        """The values of a column: numbers ascending, text in the study file's order."""
        values = [v for (v,) in levels((arm.columns for arm in self.arms), [column])]
        numbers = [value for value in values if isinstance(value, int | float)]
        return [*sorted(numbers)] if len(numbers) == len(values) else values
