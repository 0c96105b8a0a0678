"""Labelled and masked data: pandas, xarray and NumPy's masked arrays.

Neither pandas nor xarray is imported here: whoever holds one of their objects has done so.
"""

import sys
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Levels:
    """The end of a series before its transform, from which that can be undone."""

    steps: tuple[str, ...]
    values: NDArray[np.float64]  # a row for each of the last times, and a column for each series
    spacings: NDArray[np.intp]  # for each series, the times that one of its differences spans


@dataclass(frozen=True, eq=False)
class Labels:
    """Of each axis, time first."""

    indexes: tuple[Any, ...]  # a pandas Index, or None
    dims: tuple[Hashable, ...] = ()  # a DataArray's names
    in_order: bool = True  # false if the labels say that time does not run forward
    notes: tuple[str, ...] = ()  # on how the data were read
    transform: tuple[str, ...] = ()  # the logarithms and differences that were taken
    levels: Levels | None = None

    def require_time_order(self) -> None:
        if not self.in_order:
            raise ValueError("the times of x do not run forward; sort it by time first")


def split(x: Any) -> tuple[NDArray[Any], Labels | None]:
    """The values, time first and NaN where missing, and the labels if there are any."""
    if is_instance(x, "xarray", "Dataset"):
        raise ValueError(f"x is a Dataset; pass one of its variables: {_some(list(x.data_vars))}")
    if is_instance(x, "xarray", "DataArray") and (time := sure_time(x)) is not None:
        x = x.transpose(time, ...)
    return _as_it_stands(x)


def sure_time(x: Any) -> Hashable | None:
    """The dimension of a DataArray that is named time, or else the only one that holds dates."""
    named = [name for name in x.dims if str(name).lower() == "time"]
    dated = [name for name in x.dims if is_dated(x.indexes.get(name))]
    return next(iter(named or (dated if len(dated) == 1 else [])), None)


def aligned(values: NDArray[Any], given: Labels | None, wanted: Labels | None) -> NDArray[Any]:
    """``values`` with its modes, and the entries of each, in the order of ``wanted``."""
    if given is None or wanted is None or len(given.indexes) != len(wanted.indexes):
        return values
    axes = list(range(1, values.ndim))
    if given.dims and wanted.dims:
        if set(given.dims[1:]) != set(wanted.dims[1:]):
            raise ValueError(
                f"x has the modes {given.dims[1:]}, not {wanted.dims[1:]}; rename its dimensions"
            )
        axes = [given.dims.index(name) for name in wanted.dims[1:]]
    values = values.transpose(0, *axes)
    for k, axis in enumerate(axes, 1):
        have, want = given.indexes[axis], wanted.indexes[k]
        if have is not None and want is not None and not have.equals(want):
            values = values.take(_positions(have, want, k), axis=k)
    return values


def _positions(have: Any, want: Any, mode: int) -> Any:
    if not (have.is_unique and want.is_unique):
        raise ValueError(f"the labels of mode {mode} repeat and differ in order; make them unique")
    known, offered = set(want), {label: i for i, label in enumerate(have)}
    faults = {
        "lacks": [label for label in want if label not in offered],
        "has the unknown": [label for label in have if label not in known],
    }
    if found := [f"{fault} {_some(labels)}" for fault, labels in faults.items() if labels]:
        raise ValueError(
            f"mode {mode} of x {' and '.join(found)}; give it the same labels, or pass a plain "
            "array to match by position"
        )
    return [offered[label] for label in want]


def _as_it_stands(x: Any) -> tuple[NDArray[Any], Labels | None]:
    if isinstance(x, np.ndarray):
        mask, array = getattr(x, "_mask", None), np.asarray(x)
        real = array.dtype.kind in "biuf"
        return (np.where(mask, np.nan, array) if mask is not None and real else array), None
    if is_instance(x, "xarray", "DataArray"):
        return x.to_numpy(), Labels(tuple(x.indexes.get(name) for name in x.dims), x.dims)
    if is_instance(x, "pandas", "DataFrame") or is_instance(x, "pandas", "Series"):
        return _numbers(x), Labels(tuple(axis.copy() for axis in x.axes))
    if isinstance(x, list | tuple) and not set(map(type, x)) <= {float, int}:
        return _stacked(x)
    return np.asarray(x), None


def _stacked(items: Any) -> tuple[NDArray[Any], Labels | None]:
    """Items with labels are aligned with the first."""
    arrays, labels = [], []
    for values, own in map(_as_it_stands, items):
        labels.append(own and Labels((None, *own.indexes), own.dims and ("time", *own.dims)))
        arrays.append(aligned(values[None], labels[-1], labels[0])[0])
    if len(shapes := {array.shape for array in arrays}) > 1:
        raise ValueError(f"x is not a rectangular array: it mixes shapes {_some(sorted(shapes))}")
    return np.array(arrays), labels[0]


def _numbers(table: Any) -> NDArray[Any]:
    """Nullable and Arrow types too. Text is never read as a number."""
    types = table.dtypes.items() if table.ndim == 2 else [(table.name, table.dtype)]
    for name, kind in types:
        if kind.kind not in "biuf":
            raise ValueError(
                f"x must hold real numbers, but its column {name!r} holds {kind}; convert or drop "
                "it, or use set_index if it is the time"
            )
    return np.asarray(table.to_numpy(dtype=np.float64, na_value=np.nan))


def is_dated(index: Any) -> bool:
    return index is not None and bool(index.inferred_type.startswith(("date", "period")))


def is_instance(x: object, module: str, name: str) -> bool:
    return isinstance(x, getattr(sys.modules.get(module), name, ()))


def _some(labels: list[Any]) -> str:
    return ", ".join(map(repr, labels[:5])) + (", ..." if len(labels) > 5 else "")
