"""What the readers are told, and what they give back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from numpy.typing import NDArray

from tfm.core.tensor import Array
from tfm.errors import InputError


@dataclass(frozen=True)
class Options:
    """The flags of ``tfm fit`` that say how to read a file."""

    time: Sequence[str] = ()
    modes: Sequence[str] = ()
    values: Sequence[str] = ()
    drop: Sequence[str] = ()
    from_: str | None = None
    to: str | None = None
    shape: Sequence[int] = ()
    order: Literal["C", "F"] | None = None  # of ``shape``: the last mode fastest, or the first
    header: bool | None = None  # whether a first row of numbers names the columns
    time_axis: int | None = None
    variable: str | Sequence[str] | None = None  # a text is one name, or else several with commas
    sheet: str | Sequence[str] | None = None
    na_values: Sequence[str] = ()
    keep_codes: bool = False  # whether values that look like marks of a missing one are real
    date_format: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    max_memory_mb: int = 2000

    def check_size(self, shape: Sequence[int], hint: str = "") -> None:
        """Called before an array of this shape is made."""
        what = f"an array of shape {' × '.join(map(str, shape))} takes"
        self.check_bytes(8 * math.prod(map(int, shape)), what, hint)

    def check_bytes(
        self, size: int, what: str = "its content takes at least", hint: str = ""
    ) -> None:
        if size > 1e6 * self.max_memory_mb:
            raise InputError(
                f"{what} {size / 1e6:.0f} MB, past the limit of {self.max_memory_mb} MB; "
                f"{hint}raise --max-memory-mb if the machine has several times that"
            )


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


@dataclass(frozen=True, eq=False)
class Stored:
    """An array as its file holds it. An axis may lack a name, or labels."""

    values: NDArray[Any]
    names: Sequence[str] = ()
    labels: Sequence[Sequence[str]] = ()
    time_axis: int | None = None  # where the file marks one
    column_major: bool = False  # as in MATLAB and R
    counts: NDArray[Any] | None = None  # that order the times, in a calendar other than ours

    def as_column(self) -> "Stored":
        """A vector, as a single series."""
        names, labels = [*(self.names or [""]), ""], [*(self.labels or [[]]), []]
        return replace(self, values=self.values[:, None], names=names, labels=labels, time_axis=0)


Content = TypeVar("Content", covariant=True)


@dataclass(frozen=True)
class Parts(Generic[Content]):
    """What was asked of a file that can hold several tables or arrays."""

    contents: Mapping[str, Content]
    mode: Literal["sheet", "item", "variable"] = "variable"
    dropped: frozenset[str] = frozenset()  # the names in --drop that were parts


def numbered(count: int) -> list[str]:
    return [str(i) for i in range(1, count + 1)]


def mode_names(count: int) -> list[str]:
    return [f"mode {k}" for k in numbered(count)]
