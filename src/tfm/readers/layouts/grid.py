"""Putting values in the places that their times and labels give them.

The *grid* of some key columns has a cell for each combination of their labels. A row's *place* is
the number of its cell, with the last key running fastest.
"""

import math
import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from tfm.core.tensor import Array
from tfm.errors import InputError
from tfm.labels.numbers import number
from tfm.labels.text import Categories, Index, fold
from tfm.readers.options import Options
from tfm.readers.table import Body, Row


def arrange(values: Array, times: Index, modes: Sequence[Categories], options: Options) -> Array:
    """Arrange a matrix of series by their labels, with the times in order.

    Parameters
    ----------
    values : (T, series) array
    times : (T,) array of int
        The place in time of each row.
    modes : sequence of Categories
        For each of the K modes, the label of each series.
    options : Options
        For the limit on memory.

    Returns
    -------
    (T, d_1, ..., d_K) array
        With NaN for a combination of labels that no series has. Values that are already in place
        are not copied.
    """
    dims = [len(mode.texts) for mode in modes]
    options.check_size([len(times), *dims])
    places = np.ravel_multi_index(tuple(mode.codes for mode in modes), dims)
    series = values.T  # a table is kept by column, and fitted with time last
    if (np.diff(times) < 0).any():
        series = series[:, np.argsort(times)]
    if not np.array_equal(places, np.arange(math.prod(dims))):
        given = series
        series = np.full((math.prod(dims), len(times)), np.nan)
        series[places] = given
    return np.moveaxis(series.reshape(*dims, len(times)), -1, 0)


def key_labels(body: Body, header: Row, column: int) -> Categories:
    """Return the labels in a column of times or of a mode, and refuse a row that has none."""
    labels = body.labels(column)
    if "" in labels.texts:
        row = body.row(int((labels.codes == labels.texts.index("")).argmax()))
        raise InputError(f"{row} has nothing under {header.cell(column)!r}; fill it in")
    return labels


def place_rows(
    keys: Sequence[Categories], body: Body, header: Row, columns: Sequence[int], cure: str
) -> Index:
    """Return each row's place in the grid of the keys, and refuse two rows with the same place.

    The other arguments are for the message: ``columns`` are the positions of the keys, and
    ``cure`` is the option to which a further key could be added.
    """
    places = places_of(keys)
    taken = np.zeros(math.prod(len(key.texts) for key in keys), dtype=bool)
    taken[places] = True
    count = np.count_nonzero(taken)
    if count < len(places):
        _, first, inverse = np.unique(places, return_index=True, return_inverse=True)
        first_alike = first[inverse]  # for each row, the first one with its place
        repeat = int((first_alike != np.arange(len(places))).argmax())
        row = body.row(repeat)
        earlier = body.row(int(first_alike[repeat]))
        key = ", ".join(f"{header.cell(j)} {row.cell(j)!r}" for j in columns)
        raise InputError(
            f"duplicate keys in {len(places) - count} of {len(body)} rows, first on lines "
            f"{earlier.line} and {row.line} ({key}); delete the repeats, or add the column that "
            f"tells them apart to {cure}"
        )
    return places


def check_spellings(keys: Sequence[Categories], names: Sequence[str], notes: list[str]) -> None:
    """Refuse what seems to be one label in two spellings, and note one that may be misspelled.

    Two labels may be one if they never occur with the same other keys. They are refused if they
    also look alike, and noted if the rarest label fills exactly the holes of the other. Only the
    last keys are checked, one for each of the ``names``.
    """
    cells = math.prod(len(key.texts) for key in keys)
    if len(keys[0].codes) == cells or len(keys) < 2:
        return
    for k, name in enumerate(names, len(keys) - len(names)):
        codes, texts = keys[k]
        # Whether each label occurs with each combination of the other keys.
        seen = np.zeros((len(texts), cells // len(texts)), dtype=bool)
        seen[codes, places_of([*keys[:k], *keys[k + 1 :]])] = True
        first: dict[object, int] = {}  # the first label of each gist
        for i, text in enumerate(texts):
            j = first.setdefault(_gist(text), i)
            if i != j and not (seen[i] & seen[j]).any():
                raise InputError(
                    f"the column {name!r} holds both {texts[j]!r} and {text!r}, which seem to be "
                    "one label in two spellings; spell them alike, or rename one if they differ"
                )
        rare = seen.sum(axis=1).argmin()
        twins = np.flatnonzero((seen != seen[rare]).all(axis=1))
        if len(twins) == 1:
            notes.append(
                f"In the column {name!r}, {texts[rare]!r} stands exactly where "
                f"{texts[twins[0]]!r} is absent. If they are one label, spell them alike."
            )


def _gist(label: str) -> object:
    """Reduce a label to its value, or to its text without case, accents, spaces and stops."""
    value = number(label, ".")
    if value is not None:
        return value
    return re.sub(r"[\s._'’\u0300-\u036f-]", "", normalize("NFD", fold(label)))


def places_of(keys: Sequence[Categories]) -> Index:
    """Return each row's place in the grid of the keys, with the last key running fastest."""
    places = keys[0].codes.astype(np.intp)
    for key in keys[1:]:
        places *= len(key.texts)
        places += key.codes
    return places
