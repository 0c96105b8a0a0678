"""A series as the readers make it, with every label as text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from tfm.core.tensor import Array


@dataclass(frozen=True, eq=False)
class Dataset:
    """A series while it is read, selected from and transformed."""

    values: Array  # (T, d_1, ..., d_K), with NaN where a cell is missing
    times: list[str]
    modes: list[str]  # the name of each mode
    labels: list[list[str]]  # for each mode, those of its d_k entries
    keys: NDArray[Any] | None = None  # numbers or dates that lie as far apart as the times do
    dropped: frozenset[str] = frozenset()  # the names in the option `drop` that were columns

    def place(self, index: Sequence[int]) -> str:
        """Describe the cell at an index of ``values`` by its time and its labels.

        >>> import numpy as np
        >>> Dataset(np.ones((2, 1)), ["2001", "2002"], ["shop"], [["north"]]).place([1, 0])
        "time 2002, shop 'north'"
        """
        t, *entries = index
        parts = [f"time {self.times[t]}"]
        for mode, labels, i in zip(self.modes, self.labels, entries, strict=True):
            parts.append(f"{mode} {labels[i]!r}")
        return ", ".join(parts)


def numbered(count: int) -> list[str]:
    """Return "1", "2", ..., the labels of an axis that has none of its own."""
    return [str(i) for i in range(1, count + 1)]


def mode_names(count: int) -> list[str]:
    """Return "mode 1", "mode 2", ..., the names of modes that have none of their own."""
    return [f"mode {k}" for k in numbered(count)]
