"""Parting the values from the labels in Python's containers: pandas, xarray, masks and lists.

Neither pandas nor xarray is imported here: whoever holds one of their objects has done so.
"""

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.labels.labels import Labels

_MOST_NAMED = 5  # labels in one message


def split(x: Any) -> tuple[NDArray[Any], Labels]:
    """Part the values of a container from its labels.

    Parameters
    ----------
    x : array, masked array, DataFrame, Series, DataArray, or a list of these

    Returns
    -------
    values : ndarray
        With NaN in masked cells. A DataArray's time comes first if `sure_time` finds it, and
        otherwise the axes stand as they are.
    labels : Labels
        Blank for a container that has none.
    """
    if is_instance(x, "xarray", "Dataset"):
        variables = _first_few(list(x.data_vars))
        raise ValueError(f"x is a Dataset; pass one of its variables: {variables}")
    if is_instance(x, "xarray", "DataArray"):
        time = sure_time(x)
        if time is not None:
            x = x.transpose(time, ...)
    return _split_as_it_stands(x)


def sure_time(x: Any) -> Hashable | None:
    """Return the dimension of a DataArray named time, else its only one of dates, else None."""
    dims: tuple[Hashable, ...] = x.dims
    for name in dims:
        if str(name).lower() == "time":
            return name
    dated = [name for name in dims if is_dated(x.indexes.get(name))]
    return dated[0] if len(dated) == 1 else None


def aligned(values: NDArray[Any], given: Labels, wanted: Labels) -> NDArray[Any]:
    """Reorder the modes of a series, and the entries of each, to match another's labels.

    Parameters
    ----------
    values : array of shape (T, d_1, ..., d_K)
    given : Labels
        Those of ``values``.
    wanted : Labels
        Those to match. Where either side has no labels, the order is left as it is.

    Returns
    -------
    array
        With time still first. Labels that only one side has are refused.
    """
    if len(given.indexes) != len(wanted.indexes):
        return values
    axes = list(range(1, values.ndim))
    if given.dims and wanted.dims:
        if set(given.dims[1:]) != set(wanted.dims[1:]):
            raise ValueError(
                f"x has the modes {given.dims[1:]}, not {wanted.dims[1:]}; rename its dimensions"
            )
        axes = [given.dims.index(name) for name in wanted.dims[1:]]
    values = values.transpose(0, *axes)
    for mode, axis in enumerate(axes, 1):
        have, want = given.indexes[axis], wanted.indexes[mode]
        if have is not None and want is not None and not have.equals(want):
            values = values.take(_positions(have, want, mode), axis=mode)
    return values


def is_dated(index: Any) -> bool:
    """Tell whether a pandas Index, which may be None, holds dates or periods."""
    return index is not None and bool(index.inferred_type.startswith(("date", "period")))


def is_instance(x: object, module: str, name: str) -> bool:
    """Tell whether ``x`` is of the class ``module.name``, without importing that module."""
    return isinstance(x, getattr(sys.modules.get(module), name, ()))


def _positions(have: Any, want: Any, mode: int) -> list[int]:
    """Return the position in ``have`` of each label in ``want``; refuse labels that differ."""
    if not (have.is_unique and want.is_unique):
        raise ValueError(f"the labels of mode {mode} repeat and differ in order; make them unique")
    position = {label: i for i, label in enumerate(have)}
    known = set(want)
    lacking = [label for label in want if label not in position]
    unknown = [label for label in have if label not in known]
    faults = []
    if lacking:
        faults.append(f"lacks {_first_few(lacking)}")
    if unknown:
        faults.append(f"has the unknown {_first_few(unknown)}")
    if faults:
        raise ValueError(
            f"mode {mode} of x {' and '.join(faults)}; give it the same labels, or pass a plain "
            "array to match by position"
        )
    return [position[label] for label in want]


def _split_as_it_stands(x: Any) -> tuple[NDArray[Any], Labels]:
    """Part the values of a container from its labels, and move no axis."""
    if is_instance(x, "xarray", "DataArray"):
        indexes = tuple(x.indexes.get(name) for name in x.dims)
        return x.to_numpy(), Labels(x.shape, indexes, x.dims)
    if is_instance(x, "pandas", "DataFrame") or is_instance(x, "pandas", "Series"):
        return _as_floats(x), Labels(x.shape, tuple(axis.copy() for axis in x.axes))
    if isinstance(x, list | tuple) and not set(map(type, x)) <= {float, int}:
        return _stacked(x)
    values = np.asarray(x)
    mask = getattr(x, "_mask", None) if isinstance(x, np.ndarray) else None
    if mask is not None and values.dtype.kind in "biuf":
        values = np.where(mask, np.nan, values)
    return values, Labels.blank(values.shape)


def _stacked(items: Any) -> tuple[NDArray[Any], Labels]:
    """Stack a list with an item for each time. Items with labels are aligned with the first."""
    observations = [_as_one_time(item) for item in items]
    _, first = observations[0]
    arrays = [aligned(values, labels, first)[0] for values, labels in observations]
    shapes = sorted({array.shape for array in arrays})
    if len(shapes) > 1:
        raise ValueError(f"x is not a rectangular array: it mixes shapes {_first_few(shapes)}")
    values = np.array(arrays)
    return values, Labels(values.shape, first.indexes, first.dims)


def _as_one_time(item: Any) -> tuple[NDArray[Any], Labels]:
    """Split a single observation, and put before its axes an unlabelled time of length 1."""
    values, labels = _split_as_it_stands(item)
    dims = ("time", *labels.dims) if labels.dims else ()
    return values[None], Labels((1, *values.shape), (None, *labels.indexes), dims)


def _as_floats(table: Any) -> NDArray[Any]:
    """Convert a DataFrame or Series to floats, with NaN for pd.NA; refuse text and dates."""
    types = table.dtypes.items() if table.ndim == 2 else [(table.name, table.dtype)]
    for name, dtype in types:
        if dtype.kind not in "biuf":
            raise ValueError(
                f"x must hold real numbers, but its column {name!r} holds {dtype}; convert or drop "
                "it, or use set_index if it is the time"
            )
    return np.asarray(table.to_numpy(dtype=np.float64, na_value=np.nan))


def _first_few(labels: list[Any]) -> str:
    more = ", ..." if len(labels) > _MOST_NAMED else ""
    return ", ".join(map(repr, labels[:_MOST_NAMED])) + more
