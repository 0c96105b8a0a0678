"""NumPy's files, and the choice among the variables of any file. Nothing is unpickled."""

import math
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from tfm.errors import InputError, suggest
from tfm.labels.text import asked_for, dropping, listing, without_dropped
from tfm.readers.content import Content, Parts, Stored
from tfm.readers.options import Options
from tfm.spelling import option


def choose(
    shapes: Mapping[str, Sequence[int]],
    load: Callable[[str], Content],
    options: Options,
    notes: list[str],
    kinds: Mapping[str, Hashable] | None = None,
    within: str = "$",
) -> Parts[Content]:
    """The variables asked for, or the only one that could be a series.

    A pattern such as * takes those of one kind, by default of one shape: the kind with most values.
    ``within`` stands between the name of a list or a struct and that of its item.
    """
    if not shapes:
        raise InputError("it holds no numeric array or data frame; save one by itself")
    short = {key: key.rpartition(within)[2] for key in shapes}  # FR for the item data$FR
    dropped = {
        key: dropping(options.drop, key) + dropping(options.drop, short[key]) for key in shapes
    }
    found: list[str] = []
    for name in asked_for(options.variable, shapes) or [""]:
        if name in shapes or not {"*", "?"} & {*name}:
            found.append(_one(name, shapes))
        elif matched := [key for key in shapes if fnmatchcase(key, name)]:
            matched = without_dropped(matched, dropped, notes) or matched
            found += _alike(matched, shapes, kinds or {k: tuple(shapes[k]) for k in matched}, notes)
        else:
            raise InputError(f"{option('variable', name)} matches nothing; {suggest(name, shapes)}")
    found = without_dropped(found, dropped, notes)
    if not found:
        raise InputError(f"{option('drop')} leaves none of the variables; keep some")
    options.check_bytes(8 * sum(math.prod(map(int, shapes[name])) for name in found), "that takes")
    labels = [short[key] for key in found]
    labels = labels if len({*labels}) == len(labels) else found
    contents = dict(zip(labels, map(load, found), strict=True))
    return Parts(contents, "variable", frozenset(chain(*dropped.values())))


def _one(name: str, shapes: Mapping[str, Sequence[int]]) -> str:
    """A field such as data.X answers to its own name, and to that of what holds it."""
    if name in shapes:
        return name
    part = re.compile(rf"(^|[.$@]){re.escape(name)}($|[.$@])" if name else "")
    if not (found := [key for key in shapes if part.search(key)]):
        raise InputError(
            f"{option('variable', name)}: no such numeric array; {suggest(name, shapes)}"
        )
    series = [key for key in found if sum(size > 1 for size in shapes[key]) > 1]
    if len(series) != 1 and not (name and len(series := found) == 1):
        held = listing([f"{key} {tuple(shapes[key])}" for key in found], 30)
        raise InputError(
            f"it holds these variables: {held}; name one with {option('variable')}, or several or "
            "'*' to "
            "make them a mode"
        )
    return series[0]


def _alike(
    names: list[str],
    shapes: Mapping[str, Sequence[int]],
    kinds: Mapping[str, Hashable],
    notes: list[str],
) -> list[str]:
    sizes: Counter[Hashable] = Counter()
    for name in names:
        sizes[kinds[name]] += math.prod(shapes[name])
    ((kind, _),) = sizes.most_common(1)
    if others := [f"{name} {tuple(shapes[name])}" for name in names if kinds[name] != kind]:
        notes.append(f"Left out the variables of another shape: {listing(others, 5)}.")
    return [name for name in names if kinds[name] == kind]


def _header(file: Any) -> tuple[tuple[int, ...], bool]:
    """The shape of an .npy stream, and whether it holds pickled objects."""
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    return shape, dtype.hasobject


def read_npy(path: Path, options: Options) -> Stored:
    with path.open("rb") as file:
        shape, pickled = _header(file)
    if pickled:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    options.check_size(shape)
    return Stored(np.load(path, allow_pickle=False))


def read_npz(path: Path, options: Options, notes: list[str]) -> Parts[Stored]:
    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as file:
                shape, pickled = _header(file)
            if not pickled:
                shapes[name.removesuffix(".npy")] = shape
    if not shapes:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    with np.load(path, allow_pickle=False) as arrays:
        return choose(shapes, lambda name: Stored(arrays[name]), options, notes)
