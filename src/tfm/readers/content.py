"""What a file holds, before its layout is known: an array, or several tables or arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from numpy.typing import NDArray

from tfm.core.checks import real_array
from tfm.labels.containers import is_instance, split, sure_time
from tfm.labels.labels import name_of, texts_of


@dataclass(frozen=True, eq=False)
class Stored:
    """An array as its file holds it, with time on any axis.

    Attributes
    ----------
    values : array
    names, labels
        Those of each axis, and empty where an axis has none. Either may be empty altogether.
    time_axis : int or None
        The axis that the file marks as time, if it marks one.
    column_major : bool
        Whether the program that saved it flattens arrays first axis fastest, as MATLAB and R do.
    counts : (T,) array or None
        Numbers that order the times, where their dates are of a calendar other than ours.
    """

    values: NDArray[Any]
    names: Sequence[str] = ()
    labels: Sequence[Sequence[str]] = ()
    time_axis: int | None = None
    column_major: bool = False
    counts: NDArray[Any] | None = None

    def as_column(self) -> "Stored":
        """Turn a vector into a single series, of shape (T, 1)."""
        names = [*(self.names or [""]), ""]
        labels = [*(self.labels or [[]]), []]
        return replace(self, values=self.values[:, None], names=names, labels=labels, time_axis=0)


Content = TypeVar("Content", covariant=True)


@dataclass(frozen=True)
class Parts(Generic[Content]):
    """The tables or arrays that were asked of a file, which may hold several.

    Attributes
    ----------
    contents : mapping
        Each part, by its label.
    mode : str
        What a part is called, and so the name of the mode that several parts form.
    dropped : frozenset of str
        The names in the option ``drop`` that stood for parts.
    """

    contents: Mapping[str, Content]
    mode: Literal["sheet", "item", "variable"] = "variable"
    dropped: frozenset[str] = frozenset()


def stored_of(x: Any) -> Stored:
    """Wrap an array or a DataArray in memory as `Stored`, with its axes as they stand."""
    if not is_instance(x, "xarray", "DataArray"):
        return Stored(real_array(split(x)[0]))
    indexes = [x.indexes.get(name) for name in x.dims]
    labels = [[] if index is None else texts_of(index) for index in indexes]
    dimension = sure_time(x)
    time = None if dimension is None else x.dims.index(dimension)
    return Stored(x.to_numpy(), list(map(name_of, x.dims)), labels, time)
