"""Putting values in the places that their times and labels give them."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tfm.core.tensor import Array
from tfm.data.cells.labels import Index, Labels, fold
from tfm.data.cells.numbers import number
from tfm.data.dataset import Options
from tfm.data.table import Body, Row
from tfm.errors import InputError


def arrange(values: Array, times: Index, modes: Sequence[Labels], options: Options) -> Array:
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


def key_labels(body: Body, header: Row, column: int) -> Labels:
    labels = body.labels(column)
    if "" in labels.texts:
        row = body.row(int((labels.codes == labels.texts.index("")).argmax()))
        raise InputError(f"{row} has nothing under {header.cell(column)!r}; fill it in")
    return labels


def place_rows(
    keys: Sequence[Labels], body: Body, header: Row, columns: Sequence[int], cure: str
) -> Index:
    """For each row its place in the grid of all ``keys``, which no two rows may share."""
    places = _places(keys)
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


def refuse_respellings(keys: Sequence[Labels], names: Sequence[str]) -> None:
    """Of the last keys, one for each name: labels that look alike and fill each other's holes."""
    if len(keys[0].codes) == math.prod(len(key.texts) for key in keys):
        return
    for k, name in enumerate(names, len(keys) - len(names)):
        alike = defaultdict(list)
        for i, text in enumerate(keys[k].texts):
            value = number(text, ".")
            alike[fold(text) if value is None else value].append(i)
        for group in (group for group in alike.values() if len(group) > 1):
            rows = np.isin(keys[k].codes, group[:2])
            others = [Labels(key.codes[rows], key.texts) for key in keys if key is not keys[k]]
            if others and len(np.unique(_places(others))) == rows.sum():
                one, other = (keys[k].texts[i] for i in group[:2])
                raise InputError(
                    f"the column {name!r} holds both {one!r} and {other!r}, which seem to be one "
                    "label in two spellings; spell them alike, or rename one if they differ"
                )


def _places(keys: Sequence[Labels]) -> Index:
    places = keys[0].codes.astype(np.intp)
    for key in keys[1:]:
        places *= len(key.texts)
        places += key.codes
    return places
