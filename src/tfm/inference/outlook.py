"""A forecast in the user's terms: by time and label, and with the transform undone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.inference.forecasting import Forecaster
from tfm.labels.dataset import Dataset
from tfm.labels.labels import Levels
from tfm.labels.levels import stages, undo
from tfm.labels.text import distinct
from tfm.labels.times.future import next_times


class Band(NamedTuple):
    """Forecasts and the ends of their intervals, each (steps, d_1, ..., d_K)."""

    centre: Array
    lower: Array
    upper: Array


class Undone(NamedTuple):
    past: Array  # the last observations before the transform
    band: Band


@dataclass(frozen=True, eq=False)
class Outlook:
    data: Dataset  # for its labels
    band: Band
    levels: Undone | None

    @cached_property
    def times(self) -> list[str]:
        return next_times(self.data.times, len(self.band.centre))

    @property
    def header(self) -> list[str]:
        levels = ["level", "level_lower", "level_upper"] if self.levels else []
        names = ["forecast", "lower", "upper", *levels, "time"]
        return ["step", *distinct(self.data.modes, ["step", *names]), *names]

    def rows(self) -> Iterator[list[object]]:
        columns = [*self.band, *(self.levels.band if self.levels else ())]
        for h, time in enumerate(self.times):
            numbers = np.stack([column[h].ravel() for column in columns], axis=1).tolist()
            for labels, values in zip(product(*self.data.labels), numbers, strict=True):
                yield [h + 1, *labels, *values, time]


def undone(
    levels: Levels, forecaster: Forecaster, series: Series, steps: int, level: float
) -> Undone:
    """The last differences are linear, so their sums have intervals of their own. The steps before
    them are undone on the ends: exactly for a logarithm, and too widely for a difference."""
    shape, known = series.mean.shape, stages(levels)
    count = len(levels.values) + steps
    path = series.rows_to_data(forecaster.path(steps)[-count:]).reshape(-1, series.mean.size)
    path = np.pad(path, [(count - len(path), 0), (0, 0)], constant_values=np.nan)
    sums = len(list(takewhile(lambda step: step == "diff", reversed(levels.steps))))
    outer = len(levels.steps) - sums

    def back(path: Array, first: int, last: int) -> Array:
        for k in reversed(range(first, last)):
            path = undo(path, levels.steps[k], known[k], levels.spacings)
        return path

    path = back(path, outer, len(levels.steps))
    margins = forecaster.margins(steps, level, sums, levels.spacings)
    margins = series.rows_to_data(margins, with_mean=False).reshape(steps, -1)
    margins = np.pad(margins, [(count - steps, 0), (0, 0)])
    ends = (back(path + side * margins, 0, outer)[-steps:] for side in (0, -1, 1))
    band = Band(*(end.reshape(steps, *shape) for end in ends))
    return Undone(levels.values.reshape(-1, *shape), band)
