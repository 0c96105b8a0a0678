"""The xarray that `tfm.read` returns, and what it tells a fit about how it was read.

A user may select from that array or change it before fitting. So each attribute says enough for a
fit to see whether it still holds.
"""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tfm.core.tensor import Numbers
from tfm.labels.labels import Labelled, texts_of
from tfm.labels.text import as_texts, distinct

if TYPE_CHECKING:
    import xarray as xr

_NOTES = "tfm_warnings"  # the reader's warnings, one on each line
_TRANSFORM = "tfm_transform"  # its steps, with commas between them
_SPAN = "tfm_span"  # the number of times that were read, with the first and the last
_ORDER = "tfm_order"  # all the times in the reader's order, unless they are rising dates or numbers
_LEVELS = "tfm_levels"  # the values before a transform: a coordinate, so that selections carry it


def to_xarray(data: Labelled) -> "xr.DataArray":
    """Convert a series that was read from a file to a DataArray whose first dimension is time."""
    import xarray as xr

    labels = data.labels
    dims = ["time", *distinct(map(str, labels.dims[1:]), ["time", _LEVELS])]
    times = _typed(labels.times)
    coordinates = [times, *(np.array(texts, dtype=object) for texts in labels.entries)]
    x = xr.DataArray(data.values, dict(zip(dims, coordinates, strict=True)), dims)
    x.attrs[_NOTES] = "\n".join(labels.notes)
    x.attrs[_TRANSFORM] = ",".join(labels.transform)
    x.attrs[_SPAN] = _span_of(x.indexes["time"])
    if not _rise(x.indexes["time"]):
        x.attrs[_ORDER] = "\n".join(labels.times)
    if data.before is not None:
        x = x.assign_coords({_LEVELS: (x.dims, data.before)})
    return x


def notes_of(x: "xr.DataArray") -> list[str]:
    """Return the warnings that `tfm.read` gave when it made this array."""
    return str(x.attrs.get(_NOTES, "")).splitlines()


def transform_of(x: "xr.DataArray") -> tuple[str, ...]:
    """Return the steps that `tfm.read` applied to this array, such as ("log", "diff")."""
    steps = str(x.attrs.get(_TRANSFORM, "")).split(",")
    return tuple(step for step in steps if step)


def before_transform(x: "xr.DataArray", dims: Sequence[Hashable]) -> Numbers | None:
    """Return the array's values before its transform, in the order ``dims``, if it has them all."""
    if not transform_of(x) or _LEVELS not in x.coords or x[_LEVELS].ndim != x.ndim:
        return None
    return np.asarray(x[_LEVELS].transpose(*dims))


def times_as_read(x: "xr.DataArray", times: Any) -> bool:
    """Tell whether the index ``times`` is still the one that `tfm.read` ordered and checked."""
    if x.attrs.get(_SPAN) != _span_of(times):
        return False
    return _rise(times) or x.attrs.get(_ORDER) == "\n".join(texts_of(times))


def places_as_read(x: "xr.DataArray", times: Any) -> list[int] | None:
    """Return the place of each time in the order that `tfm.read` noted, if it noted them all.

    The labels alone may not show that order, as with the months of a fiscal year.
    """
    if _ORDER not in x.attrs:
        return None
    place = {label: t for t, label in enumerate(x.attrs[_ORDER].split("\n"))}
    texts = texts_of(times)
    if any(text not in place for text in texts):
        return None
    return [place[text] for text in texts]


def _span_of(times: Any) -> str:
    return f"{len(times)} times, from {times[:1].tolist()} to {times[-1:].tolist()}"


def _rise(times: Any) -> bool:
    """Tell whether an index holds dates or whole numbers, each above the one before."""
    return bool(times.dtype.kind in "Mi" and times.is_monotonic_increasing and times.is_unique)


def _typed(times: list[str]) -> NDArray[Any]:
    """Convert times to dates or whole numbers if those print the same; else leave them as text."""
    are_dates = re.fullmatch(r"\d{4}-\d\d-\d\d( [\d:.]+)?", times[0])
    with suppress(ValueError, OverflowError):
        typed = np.array(times, dtype="M8[us]" if are_dates else np.int64)
        if as_texts(typed) == times:
            return typed
    return np.array(times, dtype=object)
