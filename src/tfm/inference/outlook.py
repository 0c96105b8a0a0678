"""A forecast in the user's terms: by time and label, and with the transform undone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.inference.forecasting import Forecaster
from tfm.labels.labels import Labels
from tfm.labels.levels import Levels, stages, undo
from tfm.labels.text import distinct
from tfm.labels.times.future import next_times


class Band(NamedTuple):
    """Forecasts and the ends of their intervals, each (steps, d_1, ..., d_K)."""

    centre: Array
    lower: Array
    upper: Array


class Undone(NamedTuple):
    """A forecast with the data's transform undone."""

    past: Array  # the last observations before the transform, (n, d_1, ..., d_K)
    band: Band


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast with the labels of its series, from which its table and its figure are made."""

    labels: Labels
    band: Band  # in the units that were fitted
    levels: Undone | None  # None if the data had no transform, or it cannot be undone

    @cached_property
    def times(self) -> list[str]:
        """The labels of the times that are forecast."""
        return next_times(self.labels.times, len(self.band.centre))

    @property
    def header(self) -> list[str]:
        """The names of the table's columns."""
        levels = ["level", "level_lower", "level_upper"] if self.levels else []
        names = ["forecast", "lower", "upper", *levels, "time"]
        return ["step", *distinct(self.labels.modes, ["step", *names]), *names]

    def rows(self) -> Iterator[list[object]]:
        """Yield the table's row for each step and series, in the order of `header`."""
        columns = list(self.band)
        if self.levels:
            columns += self.levels.band
        for h, time in enumerate(self.times):
            numbers = np.stack([column[h].ravel() for column in columns], axis=1).tolist()
            for labels, values in zip(product(*self.labels.entries), numbers, strict=True):
                yield [h + 1, *labels, *values, time]


def forecast_levels(
    levels: Levels, forecaster: Forecaster, series: Series, steps: int, level: float
) -> Undone:
    """Forecast the values that a series had before its transform, with intervals.

    The differences at the end of the transform are linear, so their sums get intervals of their
    own. Any steps before them are undone on the ends of those intervals. That is exact for a
    logarithm, and too wide for a difference.

    Parameters
    ----------
    levels : Levels
        The last values before the transform.
    forecaster : Forecaster
        Of the fit to the transformed series.
    series : Series
        That series, which knows its mean and its scale.
    steps : int
        The number of times to forecast.
    level : float
        The probability that an interval is to cover its value.

    Returns
    -------
    Undone
    """
    dims, known = series.mean.shape, stages(levels)

    def undo_steps(path: Array, which: range) -> Array:
        for k in reversed(which):
            path = undo(path, levels.steps[k], known[k], levels.spacings)
        return path

    # A matrix with a row for each of the known times and then for each step ahead.
    rows = len(levels.values) + steps
    path = series.rows_to_data(forecaster.path(steps)[-rows:]).reshape(-1, series.mean.size)
    path = np.pad(path, [(rows - len(path), 0), (0, 0)], constant_values=np.nan)

    first_sum = len(levels.steps)  # the first of the differences at the end
    while first_sum > 0 and levels.steps[first_sum - 1] == "diff":
        first_sum -= 1
    sums, others = range(first_sum, len(levels.steps)), range(first_sum)

    path = undo_steps(path, sums)
    margins = forecaster.margins(steps, level, len(sums), levels.spacings)
    margins = series.rows_to_data(margins, with_mean=False).reshape(steps, -1)
    margins = np.pad(margins, [(rows - steps, 0), (0, 0)])  # the known times have none
    centre, lower, upper = (
        undo_steps(path + side * margins, others)[-steps:].reshape(steps, *dims)
        for side in (0, -1, 1)
    )
    return Undone(levels.values.reshape(-1, *dims), Band(centre, lower, upper))
