"""The part of an experiment's results that a figure or a table shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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
    """Some arms of an experiment, with their values of one measure in one mode.

    An arm's *place* is its index in ``arms``, its column of ``values`` and its row of
    ``statistics``.

    Attributes
    ----------
    arms : list of Arm
        Those that are shown.
    values : DataFrame
        A row for each replicate, with NaN where a call failed.
    statistics : DataFrame
        The columns of `describe`, and ``share_recovered``.
    declared : list of str
        All the estimators that the study declares, shown or not.
    by_mode : bool
        Whether the measure differs between modes, so that a caption must name the mode.
    known : Metric or None
        The built-in metric that is shown. It is None for a user's metric, even one with a built-in
        one's name, and for a measure that is no metric, such as the signal strength.
    labels : ShownNames
        The labels that the study gives to its own functions.
    """

    arms: list[Arm]
    values: pd.DataFrame
    statistics: pd.DataFrame
    declared: list[str]
    by_mode: bool
    known: Metric | None
    labels: ShownNames

    @classmethod
    def of(
        cls, results: Results, entry: Selection, placed: Sequence[str | None], measure: str
    ) -> "View":
        """Read and summarise the values that a figure or a table shows.

        Parameters
        ----------
        results : Results
            The experiment.
        entry : Selection
            The entry of the figure or the table, which chooses the arms and the mode.
        placed : sequence of str or None
            The columns that have an axis or a colour, beside the entry's rows and columns.
        measure : str
            The column of the results to read.
        """
        arms = select(entry, results.arms, placed)
        stored = results.read([measure])[measure]
        keys = [(*arm.key, entry.mode) for arm in arms]
        values = stored.reindex(columns=keys).set_axis(range(len(arms)), axis=1)
        every_key: list[Any] = list(stored.columns)
        in_mode_1 = [(setting, method, 1) for setting, method, _ in every_key]
        by_mode = not np.array_equal(stored.reindex(columns=in_mode_1), stored, equal_nan=True)

        built_in = results.built_in(measure)
        statistics = describe(values, built_in, [results.repeats(arm) for arm in arms])
        statistics["share_recovered"] = recovered(values)
        return cls(
            arms,
            values,
            statistics,
            declared=list(results.metadata.settings.estimators),
            by_mode=by_mode,
            known=METRICS.get(built_in) if built_in else None,
            labels=results.metadata.labels,
        )

    def shown(self, column: str, value: Value) -> Value:
        """Return a column's value as it is shown: a method or a generator by any label it has."""
        for arm in self.arms:
            if arm.columns.get(column) == value:
                return self.labels.value(arm, column)
        return value

    def levels(self, column: str) -> list[Value]:
        """List a column's values: ascending if all are numbers, else in the study file's order."""
        values = [value for (value,) in levels((arm.columns for arm in self.arms), [column])]
        numbers = [value for value in values if isinstance(value, int | float)]
        return [*sorted(numbers)] if len(numbers) == len(values) else values
