"""Reading arrays: which axis is time, and what the others are called."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tfm.core.tensor import Array
from tfm.errors import InputError, suggest
from tfm.labels.dataset import Dataset, mode_names, numbered
from tfm.labels.numbers import number
from tfm.labels.text import Categories, fold
from tfm.labels.times.keys import are_times, names_time, time_axes
from tfm.labels.times.order import Times, order_times
from tfm.readers.content import Stored
from tfm.readers.layouts import grid, headers
from tfm.readers.options import Options
from tfm.spelling import option


def read_array(stored: Stored, options: Options, notes: list[str]) -> Dataset:
    """Bring an array to the shape (T, d_1, ..., d_K), in the order of its times.

    The modes are reshaped if ``options.shape`` says so. What has no name or label is numbered.
    """
    array = stored.values
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}; save real numbers")
    if array.ndim < 2 or array.size == 0:
        raise InputError(f"the array has shape {array.shape}; it needs time and at least one mode")
    names = list(stored.names) or [""] * array.ndim
    labels = [list(texts) for texts in stored.labels] or [[] for _ in names]
    axis = _asked_time_axis(array.shape, names, options)
    if axis is None:
        axis = _guess_time_axis(stored, names, labels, notes)
    # A code such as -99.99 is another number in float32, which `screen` allows for.
    values = np.moveaxis(np.asarray(array, dtype=np.float64), axis, 0)
    del names[axis]
    times = labels.pop(axis)

    keys = None
    counts = stored.counts if stored.time_axis == axis % array.ndim else None
    if ordered := _order_labels_as_times(times, counts, options, notes):
        positions, times, keys = ordered
        if (np.diff(positions) < 0).any():
            values = values[np.argsort(positions)]
    if options.shape and tuple(options.shape) != values.shape[1:]:
        values, labels = _reshape_modes(values, labels[0], stored.column_major, options, notes)
        names = [""] * len(labels)
    modes = [name or default for name, default in zip(names, mode_names(len(names)), strict=True)]
    labels = [texts or numbered(d) for texts, d in zip(labels, values.shape[1:], strict=True)]
    return Dataset(values, times or numbered(len(values)), modes, labels, keys)


def _asked_time_axis(shape: tuple[int, ...], names: list[str], options: Options) -> int | None:
    """Return the axis that the options give as time, by its name or its number, if they do."""
    if options.time:
        if len(options.time) > 1 or options.time_axis is not None or not any(names):
            raise InputError(
                f"{option('time')} does not apply to this array; use {option('time_axis')}"
            )
        (name,) = options.time
        folded = list(map(fold, names))
        if fold(name) not in folded:
            raise InputError(f"no axis is named {name!r}; {suggest(name, names)}")
        return folded.index(fold(name))
    axis = options.time_axis
    if axis is not None and not -len(shape) <= axis < len(shape):
        raise InputError(
            f"{option('time_axis', axis)} is not an axis of the shape {shape}; count from 0 to "
            f"{len(shape) - 1}, or give -1 for the last"
        )
    return axis


def _guess_time_axis(
    stored: Stored, names: list[str], labels: list[list[str]], notes: list[str]
) -> int:
    """Return the axis that the file marks, names or labels as time, or else 0.

    The array is refused if several axes could be time, or if all have names and none could.
    """
    shape = stored.values.shape
    found = time_axes(names, labels, stored.time_axis)
    if len(found) == 1:
        (axis,) = found
        if axis not in (0, stored.time_axis) and not names_time(names[axis]):
            notes.append(
                f"Took axis {axis} as time, by its name or labels; {option('time_axis')} names "
                "another."
            )
        return axis
    if found or all(names):
        axes = ", ".join(f"{k} is {name or 'unnamed'} ({shape[k]})" for k, name in enumerate(names))
        raise InputError(
            f"it is unclear which axis is time: {axes}; give its number to {option('time_axis')}"
        )
    if max(shape) > shape[0]:
        notes.append(
            f"Took axis 0 of the shape {shape} as time, though it is not the longest; "
            f"if time is the longest axis, give {option('time_axis', int(np.argmax(shape)))}."
        )
    return 0


def _order_labels_as_times(
    texts: list[str], counts: NDArray[Any] | None, options: Options, notes: list[str]
) -> Times | None:
    """Order the labels of the time axis, or return None if they are no times and so stay as is.

    ``counts`` are numbers that order them, where the file has such. A repeated time is refused.
    """
    if counts is not None:
        keys, first, positions = np.unique(counts, return_index=True, return_inverse=True)
        times = Times(positions, [texts[i] for i in first], keys)
    elif not texts or not (options.date_format or are_times(texts) or _are_monotone(texts)):
        return None
    else:
        try:
            times = order_times([Categories.of(texts)], ["time"], options.date_format, notes)
        except InputError as error:
            if options.date_format:
                raise
            notes.append(f"Took the times in the array's order, as {error}.")
            return None
    if len(times.labels) < len(texts):
        twice = times.labels[np.bincount(times.positions).argmax()]
        raise InputError(f"duplicate time {twice}; delete one")
    return times


def _are_monotone(texts: list[str]) -> bool:
    """Tell whether the texts are two or more numbers that all rise or all fall."""
    steps = np.diff(np.array([number(text, ".") for text in texts], dtype=float))
    return len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())


def _reshape_modes(
    values: Array, names: list[str], column_major: bool, options: Options, notes: list[str]
) -> tuple[Array, list[list[str]]]:
    """Arrange each time's values in ``options.shape``, and return them with each mode's labels.

    ``names`` are the labels of the first mode. In a matrix, names such as north_sales place the
    series and give the new labels. Otherwise those are empty.
    """
    if math.prod(options.shape) != values[0].size:
        raise InputError(
            f"{option('shape', tuple(options.shape))} does not fit the {values[0].size} "
            "values at each time; give sizes with that product"
        )
    if values.ndim == 2 and (modes := headers.spelled_out(names, options.shape)):
        array = grid.arrange(values, np.arange(len(values)), modes, options)
        return array, [mode.texts for mode in modes]
    if column_major and not options.order:
        notes.append(
            f"{option('shape')} took the last mode as running fastest ({option('order', 'C')}), "
            "but in MATLAB and R the first mode runs fastest. If the array was flattened there, "
            f"give {option('order', 'F')}."
        )
    array = values.reshape((len(values), *options.shape), order=options.order or "C")
    return array, [[] for _ in options.shape]
