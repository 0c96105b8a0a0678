"""R's .rda, .RData and .rds files. rdata parses them into a tree, and nothing is evaluated.

An item of a list is named as in R, data$x, and so is a slot, such as that of rTensor: x@data.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from rdata import parser

from tfm.errors import InputError
from tfm.labels.text import as_texts
from tfm.readers.content import Parts, Stored
from tfm.readers.formats.arrays import choose
from tfm.readers.formats.detect import unpacked
from tfm.readers.formats.frames import table_of
from tfm.readers.options import Options
from tfm.readers.table import RawTable

Node = Any  # rdata's RObject

_NUMBERS = ("REAL", "INT", "LGL")
_STRING, _STRING_BYTES = b"\x00\x09\x00\x00", 400  # what starts one, and what rdata makes of it
_LATIN_1 = 4  # the bit by which R marks a string as Latin-1


def read_r(path: Path, options: Options, notes: list[str]) -> Parts[RawTable | Stored]:
    root = _parse(path, options)
    top = _pairs(root) if _kind(root) == "LIST" else {"x": root}  # an .rds file has no names
    found = dict(item for name, node in top.items() for item in _variables(name, node))
    saved = {name for name, node in found.items() if name in top}  # and so in no list
    if _kind(root) != "LIST":
        found = {name[2:] or name: node for name, node in found.items()}

    def load(name: str) -> RawTable | Stored:
        node = found[name]
        return table_of(_frame(node), options) if _kind(node) == "VEC" else _array(node)

    shapes = {name: _shape(node) for name, node in found.items()}
    kinds = {name: (_kind(node) == "VEC", len(shapes[name])) for name, node in found.items()}
    parts = choose(shapes, load, options, notes, kinds)
    return parts if saved.issuperset(parts.contents) else replace(parts, mode="item")


def _parse(path: Path, options: Options) -> Node:
    content = unpacked(path, options.max_memory_mb * 10**6)
    options.check_bytes(len(content) + _STRING_BYTES * content.count(_STRING))

    def checked(expand: Any) -> Any:
        def sequence(state: Node) -> Any:  # R keeps 1:n as three numbers
            count, start, step = state.value
            options.check_size([int(count)])
            info, values = expand(state)  # which is two short if the sequence descends
            return info, (start + step * np.arange(int(count))).astype(values.dtype)

        return sequence

    constructors = {
        name: checked(expand) if name.startswith(b"compact") else expand
        for name, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the extension, which says nothing here
            return parser.parse_data(content, altrep_constructor_dict=constructors).object
    except (NotImplementedError, KeyError, RecursionError):
        raise InputError(
            "holds R objects of a kind that tfm cannot read; save the data alone, with saveRDS"
        ) from None


def _kind(node: Node) -> str:
    return str(node.info.type.name) if node else ""


def _pairs(node: Node) -> dict[str, Node]:
    """The items of a pairlist, which is how R keeps attributes and saved variables."""
    items = {}
    while _kind(node) == "LIST":
        if node.tag:
            items[_string((node.tag.referenced_object or node.tag).value)] = node.value[0]
        node = node.value[1]
    return items


def _string(node: Node) -> str:
    encoding = "cp1252" if node.info.gp & _LATIN_1 else "utf-8"
    return str((node.value or b"").decode(encoding, "backslashreplace"))


def _strings(node: Node) -> list[str]:
    if _kind(node) in _NUMBERS:
        return as_texts(_numbers(node))
    return list(map(_string, node.value)) if _kind(node) == "STR" else []


def _attribute(node: Node, name: str) -> Node:
    return _pairs(node.attributes).get(name)


def _classes(node: Node) -> list[str]:
    return _strings(_attribute(node, "class"))


def _variables(name: str, node: Node) -> Iterator[tuple[str, Node]]:
    """The numeric arrays, time series and data frames, however deep in lists."""
    if _kind(node) in _NUMBERS and (_attribute(node, "dim") or _attribute(node, "tsp")):
        yield name, node
    elif _kind(node) == "VEC" and "data.frame" in _classes(node):
        if node.value:
            yield name, node
    elif _kind(node) == "VEC":
        keys = _strings(_attribute(node, "names")) or [""] * len(node.value)
        for i, (key, item) in enumerate(zip(keys, node.value, strict=True), 1):
            unique = f"{key} ({i})" if key and keys.count(key) > 1 else key or i
            yield from _variables(f"{name}${unique}", item)
    elif _kind(node) == "S4":
        for key, item in _pairs(node.attributes).items():
            yield from _variables(f"{name}@{key}", item)


def _shape(node: Node) -> tuple[int, ...]:
    if _kind(node) == "VEC":
        return len(node.value[0].value), len(node.value)
    return tuple(dim.value.tolist()) if (dim := _attribute(node, "dim")) else (len(node.value),)


def _numbers(node: Node) -> NDArray[Any]:
    if "integer64" in _classes(node):  # bit64 keeps them in the bytes of doubles
        whole = np.asarray(node.value, dtype=np.float64).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    values = np.ma.filled(node.value.astype(np.float64), np.nan)
    return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that signals


def _column(node: Node) -> Any:
    if _kind(node) == "STR":
        return np.array(_strings(node), dtype=object)
    values, classes = _numbers(node), _classes(node)
    if "factor" in classes:
        levels = np.array(["", *_strings(_attribute(node, "levels"))], dtype=object)
        return levels[np.nan_to_num(values).astype(int)]
    if "Date" in classes or {"yearmonth", "yearquarter", "yearweek"} & set(classes):
        return pd.to_datetime(values, unit="D").to_numpy()
    if "POSIXct" in classes:
        return _moments(node)
    if "yearmon" in classes or "yearqtr" in classes:
        return np.array(_periods(values, 12 if "yearmon" in classes else 4), dtype=object)
    return values


def _moments(node: Node) -> NDArray[Any]:
    return np.asarray(pd.to_datetime(_numbers(node), unit="s").round("us"))


def _periods(years: NDArray[Any], frequency: float) -> list[str]:
    """R writes the second quarter of 2001 as 2001.25."""
    if not (letter := {2.0: "H", 4.0: "Q", 12.0: "M"}.get(frequency)) or not years.min() >= 1000:
        return as_texts(years.round(6))
    counts = np.round(years * frequency).astype(int).tolist()
    return [f"{n // int(frequency)}{letter}{n % int(frequency) + 1}" for n in counts]


def _frame(node: Node) -> pd.DataFrame:
    names, length = _strings(_attribute(node, "names")), _shape(node)[0]
    for name, item in zip(names, node.value, strict=True):
        if _kind(item) not in (*_NUMBERS, "STR") or len(item.value) != length:
            raise InputError(f"the column {name!r} holds a list or a matrix; unnest or delete it")
    frame = pd.DataFrame(dict(enumerate(map(_column, node.value)))).set_axis(names, axis=1)
    if _kind(rows := _attribute(node, "row.names")) == "STR":
        frame.index = pd.Index(_strings(rows))
    return frame


def _array(node: Node) -> Stored:
    shape, given = _shape(node), _attribute(node, "dimnames")
    names = _strings(_attribute(given, "names")) if _kind(given) == "VEC" else []
    labels = list(map(_strings, given.value)) if _kind(given) == "VEC" else [[] for _ in shape]
    span, index = _attribute(node, "tsp"), _attribute(node, "index")
    if span:  # a ts
        start, _, frequency = span.value
        labels[0] = _periods(start + np.arange(shape[0]) / frequency, frequency)
    elif _kind(index) in _NUMBERS:  # a zoo, or an xts, whose index is in seconds
        labels[0] = as_texts(_moments(index) if "xts" in _classes(node) else _column(index))
    values = _numbers(node).reshape(shape, order="F")
    return Stored(values, names, labels, 0 if span or index else None, column_major=True)
