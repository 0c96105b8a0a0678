"""The labels of a series, as a fit keeps them."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tfm.core.tensor import Numbers
from tfm.labels.dataset import Dataset, mode_names, numbered
from tfm.labels.levels import Levels
from tfm.labels.text import as_text, categories_of, distinct


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of each axis of a series, time first, and what is known of how it was read.

    The labels are kept as they came: as text from a file, or as a pandas Index from Python.
    `times`, `modes` and `entries` give them as text, which is made when it is first asked for.
    """

    shape: tuple[int, ...]  # (T, d_1, ..., d_K)
    indexes: tuple[Any, ...]  # for each axis a list of texts, a pandas Index, or None
    dims: tuple[Hashable, ...] = ()  # the names of the axes, from a file or a DataArray
    in_order: bool = True  # false if the labels say that time does not run forward
    notes: tuple[str, ...] = ()  # warnings about how the data were read
    transform: tuple[str, ...] = ()  # the logarithms and differences that were taken, in order
    levels: Levels | None = None  # the last values before that transform

    @classmethod
    def blank(cls, shape: Sequence[int]) -> "Labels":
        """Return the labels of a plain array of this shape, which has none."""
        return cls(tuple(shape), (None,) * len(shape))

    @classmethod
    def of(cls, data: Dataset) -> "Labels":
        """Return the labels of a series that was read. No two axes get the same name."""
        dims = ("time", *distinct(data.modes, ["time"]))
        return cls(data.values.shape, (data.times, *data.labels), dims)

    @cached_property
    def times(self) -> list[str]:
        """The T times as text, numbered from 1 if they have no labels."""
        index = self.indexes[0]
        if getattr(index, "tz", None):
            days = index.tz_localize(None).normalize()
            if days.is_unique:
                index = days  # days keep their names, which UTC would shift
        return _as_texts(index, self.shape[0])

    @cached_property
    def modes(self) -> list[str]:
        """The name of each mode; "mode 2" if the second has none."""
        given = self.dims or [getattr(index, "name", None) for index in self.indexes]
        defaults = mode_names(len(self.shape) - 1)
        return [name_of(name) or default for name, default in zip(given[1:], defaults, strict=True)]

    @cached_property
    def entries(self) -> list[list[str]]:
        """The d_k labels of each mode as text, numbered from 1 if it has none."""
        return list(map(_as_texts, self.indexes[1:], self.shape[1:]))

    def require_time_order(self) -> None:
        """Refuse a series whose labels say that its time does not run forward."""
        if not self.in_order:
            raise ValueError("the times of x do not run forward; sort it by time first")


@dataclass(frozen=True, eq=False)
class Labelled:
    """A series that is ready to be fitted, whether it came from a file or from Python."""

    values: Numbers  # (T, d_1, ..., d_K), with NaN where a cell is missing
    labels: Labels
    before: Numbers | None = None  # the values at the same times before a transform, if any


def texts_of(index: Any) -> list[str]:
    """Convert a pandas Index to text. The levels of a MultiIndex are joined by spaces.

    >>> import pandas as pd
    >>> texts_of(pd.MultiIndex.from_tuples([(2001, "Q1"), (2001, "Q2")]))
    ['2001 Q1', '2001 Q2']
    """
    if index.nlevels > 1:
        levels = [texts_of(index.get_level_values(k)) for k in range(index.nlevels)]
        return [" ".join(parts) for parts in zip(*levels, strict=True)]
    codes, texts = categories_of(index)
    return [texts[i] for i in codes.tolist()]


def name_of(dimension: Hashable) -> str:
    """Convert an axis's name to text, which is empty for None and for xarray's dim_0, dim_1, ..."""
    text = as_text(dimension)
    return "" if re.fullmatch(r"dim_\d+", text) else text


def _as_texts(index: Any, size: int) -> list[str]:
    """Return the labels of an axis as text, or the numbers from 1 to ``size`` if it has none."""
    if index is None:
        return numbered(size)
    return index if isinstance(index, list) else texts_of(index)
