"""Reading R's .rda, .RData and .rds files. rdata parses them into a tree, and nothing is evaluated.

A *node* of the tree is an R object, and its *kind* is R's name for its type: "REAL", "INT", "LGL"
and "STR" are vectors, "VEC" is a list or a data frame, and "LIST" is a pairlist.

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
from tfm.readers.formats.choice import choose
from tfm.readers.formats.detect import unpacked
from tfm.readers.formats.frames import table_of
from tfm.readers.options import Options
from tfm.readers.table import RawTable

Node = Any  # rdata's RObject

_NUMBERS = ("REAL", "INT", "LGL")
_STRING_START = b"\x00\x09\x00\x00"  # in the file
_STRING_BYTES = 400  # about what a string takes in rdata's tree
_LATIN_1 = 4  # the bit by which R marks a string as Latin-1
_DAY_CLASSES = {"Date", "yearmonth", "yearquarter", "yearweek"}  # all count days from 1970
_PERIOD_LETTERS = {2.0: "H", 4.0: "Q", 12.0: "M"}  # by the number in a year
_FIRST_YEAR = 1000  # a ts that starts earlier counts from 1 or so, and has no calendar


def read_r(path: Path, options: Options, notes: list[str]) -> Parts[RawTable | Stored]:
    """Load the arrays, time series or data frames that the options ask of an R file."""
    root = _parse(path, options)
    is_rds = _kind(root) != "LIST"  # such a file holds one object, which has no name
    top = {"x": root} if is_rds else _pairlist_items(root)
    found: dict[str, Node] = {}
    for name, node in top.items():
        found.update(_variables(name, node))
    in_no_list = found.keys() & top.keys()
    if is_rds:  # the item x$FR is just FR
        found = {name[len("x$") :] or name: node for name, node in found.items()}

    def load(name: str) -> RawTable | Stored:
        node = found[name]
        return table_of(_data_frame(node), options) if _kind(node) == "VEC" else _as_stored(node)

    shapes = {name: _shape(node) for name, node in found.items()}
    kinds = {name: (_kind(node) == "VEC", len(shapes[name])) for name, node in found.items()}
    parts = choose(shapes, load, options, notes, kinds)
    return parts if in_no_list.issuperset(parts.contents) else replace(parts, mode="item")


def _parse(path: Path, options: Options) -> Node:
    """Parse an R file into rdata's tree, within the limit on memory, and return its root."""
    content = unpacked(path, options.max_memory_mb * 10**6)
    options.check_bytes(len(content) + _STRING_BYTES * content.count(_STRING_START))

    def checked(expand: Any) -> Any:
        """Wrap rdata's expansion of a sequence such as 1:n, which R keeps as three numbers."""

        def sequence(state: Node) -> Any:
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
    """Return R's name for the type of a node, such as "REAL", or "" for None."""
    return str(node.info.type.name) if node else ""


def _pairlist_items(node: Node) -> dict[str, Node]:
    """Return the named items of a pairlist, which is how R keeps attributes and saved variables."""
    items = {}
    while _kind(node) == "LIST":
        item, rest = node.value
        if node.tag:
            symbol = node.tag.referenced_object or node.tag
            items[_string(symbol.value)] = item
        node = rest
    return items


def _string(node: Node) -> str:
    """Decode one R string, with "" for NA."""
    encoding = "cp1252" if node.info.gp & _LATIN_1 else "utf-8"
    return str((node.value or b"").decode(encoding, "backslashreplace"))


def _strings(node: Node) -> list[str]:
    """Write a vector of strings or numbers as text, and return an empty list for anything else."""
    if _kind(node) in _NUMBERS:
        return as_texts(_numbers(node))
    return list(map(_string, node.value)) if _kind(node) == "STR" else []


def _attribute(node: Node, name: str) -> Node:
    """Return the node of an R object's attribute, or None if it has no such attribute."""
    return _pairlist_items(node.attributes).get(name)


def _classes(node: Node) -> list[str]:
    """Return the names in an R object's attribute "class"."""
    return _strings(_attribute(node, "class"))


def _variables(name: str, node: Node) -> Iterator[tuple[str, Node]]:
    """Yield the name and node of each numeric array, time series and data frame, however deep."""
    if _kind(node) in _NUMBERS and (_attribute(node, "dim") or _attribute(node, "tsp")):
        yield name, node
    elif _kind(node) == "VEC" and "data.frame" in _classes(node):
        if node.value:
            yield name, node
    elif _kind(node) == "VEC":
        keys = _strings(_attribute(node, "names")) or [""] * len(node.value)
        for place, (key, item) in enumerate(zip(keys, node.value, strict=True), 1):
            if not key:
                key = str(place)
            elif keys.count(key) > 1:
                key = f"{key} ({place})"
            yield from _variables(f"{name}${key}", item)
    elif _kind(node) == "S4":
        for key, item in _pairlist_items(node.attributes).items():
            yield from _variables(f"{name}@{key}", item)


def _shape(node: Node) -> tuple[int, ...]:
    """Return the shape of an R data frame (rows, columns), array or vector."""
    if _kind(node) == "VEC":
        columns = node.value
        return len(columns[0].value), len(columns)
    dim = _attribute(node, "dim")
    return tuple(dim.value.tolist()) if dim else (len(node.value),)


def _numbers(node: Node) -> NDArray[Any]:
    """Convert a numeric or logical R vector to floats, with NaN for NA."""
    if "integer64" in _classes(node):  # bit64 keeps them in the bytes of doubles
        whole = np.asarray(node.value, dtype=np.float64).view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    values = np.ma.filled(node.value.astype(np.float64), np.nan)
    return np.where(np.isnan(values), np.nan, values)  # R's NA is a NaN that signals


def _column(node: Node) -> Any:
    """Convert an R vector by its class, to an array of text, of dates or of floats."""
    if _kind(node) == "STR":
        return np.array(_strings(node), dtype=object)
    values = _numbers(node)
    classes = _classes(node)
    if "factor" in classes:  # its codes count from 1, which leaves 0 for NA
        levels = np.array(["", *_strings(_attribute(node, "levels"))], dtype=object)
        return levels[np.nan_to_num(values).astype(int)]
    if _DAY_CLASSES.intersection(classes):
        return pd.to_datetime(values, unit="D").to_numpy()
    if "POSIXct" in classes:
        return _seconds_as_dates(node)
    if "yearmon" in classes or "yearqtr" in classes:
        return np.array(_period_labels(values, 12 if "yearmon" in classes else 4), dtype=object)
    return values


def _seconds_as_dates(node: Node) -> NDArray[Any]:
    return np.asarray(pd.to_datetime(_numbers(node), unit="s").round("us"))


def _period_labels(years: NDArray[Any], frequency: float) -> list[str]:
    """Write R's times, such as 2001.25, as half-years, quarters or months, such as 2001Q2.

    ``frequency`` is the number of times in a year. With any but 2, 4 or 12, they stay numbers.
    """
    letter = _PERIOD_LETTERS.get(frequency)
    if not (letter and years.min() >= _FIRST_YEAR):  # a NaN fails this test too
        return as_texts(years.round(6))
    counts = np.round(years * frequency).astype(int).tolist()
    periods = (divmod(count, int(frequency)) for count in counts)
    return [f"{year}{letter}{part + 1}" for year, part in periods]


def _data_frame(node: Node) -> pd.DataFrame:
    """Convert an R data frame to pandas, with its row names as the index if they are text."""
    names = _strings(_attribute(node, "names"))
    length, _ = _shape(node)
    for name, item in zip(names, node.value, strict=True):
        if _kind(item) not in (*_NUMBERS, "STR") or len(item.value) != length:
            raise InputError(f"the column {name!r} holds a list or a matrix; unnest or delete it")
    columns = dict(enumerate(map(_column, node.value)))  # by position, as names may repeat
    frame = pd.DataFrame(columns).set_axis(names, axis=1)
    row_names = _attribute(node, "row.names")
    if _kind(row_names) == "STR":
        frame.index = pd.Index(_strings(row_names))
    return frame


def _as_stored(node: Node) -> Stored:
    """Convert an R array, ts, zoo or xts to `Stored`, with its dimnames and times as labels."""
    shape = _shape(node)
    dimnames = _attribute(node, "dimnames")
    if _kind(dimnames) == "VEC":
        names = _strings(_attribute(dimnames, "names"))
        labels = list(map(_strings, dimnames.value))
    else:
        names = []
        labels = [[] for _ in shape]
    span = _attribute(node, "tsp")
    index = _attribute(node, "index")
    if span:  # a ts
        start, _, frequency = span.value
        labels[0] = _period_labels(start + np.arange(shape[0]) / frequency, frequency)
    elif _kind(index) in _NUMBERS:  # a zoo, or an xts, whose index is in seconds
        times = _seconds_as_dates(index) if "xts" in _classes(node) else _column(index)
        labels[0] = as_texts(times)
    values = _numbers(node).reshape(shape, order="F")
    return Stored(values, names, labels, 0 if span or index else None, column_major=True)
