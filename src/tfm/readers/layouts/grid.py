"""Putting values in the places that their times and labels give them."""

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
    """From times × series to (T, d_1, ..., d_K). Values that are in place are not copied."""
    dims = [len(mode.texts) for mode in modes]
    options.check_size([len(times), *dims])
    places = np.ravel_multi_index(tuple(mode.codes for mode in modes), dims)
    series = values.T  # a table is kept by column, and fitted with time last
    if (np.diff(times) < 0).any():
        series = series[:, np.argsort(times)]
    if not np.array_equal(places, np.arange(math.prod(dims))):
        series, given = np.full((math.prod(dims), len(times)), np.nan), series
        series[places] = given
    return np.moveaxis(series.reshape(*dims, len(times)), -1, 0)


def key_labels(body: Body, header: Row, column: int) -> Categories:
    labels = body.labels(column)
    if "" in labels.texts:
        row = body.row(int((labels.codes == labels.texts.index("")).argmax()))
        raise InputError(f"{row} has nothing under {header.cell(column)!r}; fill it in")
    return labels


def place_rows(
    keys: Sequence[Categories], body: Body, header: Row, columns: Sequence[int], cure: str
) -> Index:
    """For each row its place in the grid of all ``keys``, which no two rows may share."""
    places = places_of(keys)
    taken = np.zeros(math.prod(len(key.texts) for key in keys), dtype=bool)
    taken[places] = True
    if (count := np.count_nonzero(taken)) < len(places):
        _, first, inverse = np.unique(places, return_index=True, return_inverse=True)
        repeat = int((first[inverse] != np.arange(len(places))).argmax())
        row, earlier = body.row(repeat), body.row(int(first[inverse[repeat]]))
        key = ", ".join(f"{header.cell(j)} {row.cell(j)!r}" for j in columns)
        raise InputError(
            f"duplicate keys in {len(places) - count} of {len(body)} rows, first on lines "
            f"{earlier.line} and {row.line} ({key}); delete the repeats, or add the column that "
            f"tells them apart to {cure}"
        )
    return places


def check_spellings(keys: Sequence[Categories], names: Sequence[str], notes: list[str]) -> None:
    """Two labels that never share their other keys may be one. ``names`` are of the last keys."""
    cells = math.prod(len(key.texts) for key in keys)
    if len(keys[0].codes) == cells or len(keys) < 2:
        return
    for k, name in enumerate(names, len(keys) - len(names)):
        codes, texts = keys[k]
        seen = np.zeros((len(texts), cells // len(texts)), dtype=bool)
        seen[codes, places_of([*keys[:k], *keys[k + 1 :]])] = True
        first: dict[object, int] = {}
        for i, text in enumerate(texts):
            j = first.setdefault(_gist(text), i)
            if i != j and not (seen[i] & seen[j]).any():
                raise InputError(
                    f"the column {name!r} holds both {texts[j]!r} and {text!r}, which seem to be "
                    "one label in two spellings; spell them alike, or rename one if they differ"
                )
        rare = seen.sum(axis=1).argmin()
        if len(twins := np.flatnonzero((seen != seen[rare]).all(axis=1))) == 1:
            notes.append(
                f"In the column {name!r}, {texts[rare]!r} stands exactly where "
                f"{texts[twins[0]]!r} is absent. If they are one label, spell them alike."
            )


def _gist(label: str) -> object:
    """What is left without letter case, accents, spaces and stops; or the value of a number."""
    value = number(label, ".")
    return (
        re.sub(r"[\s._'’\u0300-\u036f-]", "", normalize("NFD", fold(label)))
        if value is None
        else value
    )


def places_of(keys: Sequence[Categories]) -> Index:
    places = keys[0].codes.astype(np.intp)
    for key in keys[1:]:
        places *= len(key.texts)
        places += key.codes
    return places
