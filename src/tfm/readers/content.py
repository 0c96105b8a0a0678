"""What a file holds, before its layout is known: an array, or several tables or arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from numpy.typing import NDArray

from tfm.core.series import real_array
from tfm.labels.containers import is_instance, split, sure_time
from tfm.labels.labels import name_of, texts_of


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


def stored_of(x: Any) -> Stored:
    """An array in memory, with its axes as they stand."""
    if not is_instance(x, "xarray", "DataArray"):
        return Stored(real_array(split(x)[0]))
    indexes = [x.indexes.get(name) for name in x.dims]
    labels = [[] if index is None else texts_of(index) for index in indexes]
    time = None if (sure := sure_time(x)) is None else x.dims.index(sure)
    return Stored(x.to_numpy(), list(map(name_of, x.dims)), labels, time)
