"""The part of an experiment's results that a figure or a table shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tfm.study.analysis.statistics import describe, recovered
from tfm.study.design.arm import Arm, ShownNames
from tfm.study.design.columns import Value, levels
from tfm.study.design.layout import select
from tfm.study.metrics.metric import Metric
from tfm.study.metrics.registry import METRICS
from tfm.study.spec.outputs import Selection
from tfm.study.store.results import Results


@dataclass(frozen=True)
class View:
    """An arm's place in ``arms`` is its column of ``values`` and its row of ``statistics``."""

    arms: list[Arm]
    values: pd.DataFrame  # a row for each replicate
    statistics: pd.DataFrame  # as in the summary
    declared: list[str]  # all the estimators that the study declares
    by_mode: bool  # false if every mode has the same values
    known: Metric | None  # None for a user's metric
    labels: ShownNames

    @classmethod
    def of(
        cls, results: Results, entry: Selection, placed: Sequence[str | None], measure: str
    ) -> "View":
        arms = select(entry, results.arms, placed)
        keys = [(*arm.key, entry.mode) for arm in arms]
        every = results.read([measure])[measure]
        values = every.reindex(columns=keys).set_axis(range(len(arms)), axis=1)
        first = every.reindex(columns=[(*key[:2], 1) for key in every.columns])
        by_mode = not np.array_equal(first, every, equal_nan=True)
        statistics = describe(values, results.built_in(measure), list(map(results.repeats, arms)))
        statistics["share_recovered"] = recovered(values)
        declared, labels = list(results.metadata.settings.estimators), results.metadata.labels
        known = METRICS.get(results.built_in(measure) or "")
        return cls(arms, values, statistics, declared, by_mode, known, labels)

    def shown(self, column: str, value: Value) -> Value:
        """A method or a generator by its label."""
        arm = next((arm for arm in self.arms if arm.columns.get(column) == value), None)
        return self.labels.value(arm, column) if arm else value

    def levels(self, column: str) -> list[Value]:
        """The values of a column: numbers ascending, text in the study file's order."""
        values = [v for (v,) in levels((arm.columns for arm in self.arms), [column])]
        numbers = [value for value in values if isinstance(value, int | float)]
        return [*sorted(numbers)] if len(numbers) == len(values) else values
