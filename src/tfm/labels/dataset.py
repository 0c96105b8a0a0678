"""A series with every label as text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from tfm.core.tensor import Array


@dataclass(frozen=True, eq=False)
class Dataset:
    values: Array  # (T, d_1, ..., d_K), with NaN where a cell is missing
    times: list[str]
    modes: list[str]  # the name of each mode
    labels: list[list[str]]  # for each mode, those of its d_k entries
    keys: NDArray[Any] | None = None  # numbers or dates that lie as far apart as the times do
    dropped: frozenset[str] = frozenset()  # the names in --drop that were columns

    def place(self, index: Sequence[int]) -> str:
        """A cell in the user's terms."""
        entries = zip(self.modes, self.labels, index[1:], strict=True)
        where = (f"{mode} {labels[i]!r}" for mode, labels, i in entries)
        return ", ".join([f"time {self.times[index[0]]}", *where])


def numbered(count: int) -> list[str]:
    return [str(i) for i in range(1, count + 1)]


def mode_names(count: int) -> list[str]:
    return [f"mode {k}" for k in numbered(count)]
