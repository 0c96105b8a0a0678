"""Cells as labels, which stay text."""

import csv
import datetime
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from tfm.labels.numbers import number
from tfm.spelling import option

if TYPE_CHECKING:
    import pandas as pd

Index = NDArray[np.intp]


class Categories(NamedTuple):
    """A column of text, with each distinct text kept once."""

    codes: Index  # for each row, its place in ``texts``
    texts: list[str]  # in the order of their first rows

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Categories":
        texts = list(dict.fromkeys(cells))
        if len(texts) == len(cells):
            return cls(np.arange(len(texts)), texts)
        place = {text: i for i, text in enumerate(texts)}
        return cls(np.array([place[cell] for cell in cells], dtype=np.intp), texts)

    def sorted(self) -> "Categories":
        """By value where there are numbers: -7.5 before -2.5, and a2 before a10."""
        values = [number(text.replace(",", "."), ".") for text in self.texts]
        keys: list[Any] = list(map(_natural, self.texts)) if None in values else values
        order = sorted(range(len(keys)), key=lambda i: (keys[i], self.texts[i]))
        return Categories(np.argsort(order)[self.codes], [self.texts[i] for i in order])


def _natural(label: str) -> list[object]:
    parts = re.split(r"((?:(?<![^\s(\[,=_])-)?\d{1,15}(?:\.\d{1,15})?)", label.casefold())
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]


def clean(cell: str) -> str:
    return normalize("NFC", cell).strip()


def fold(name: str) -> str:
    """The same for names that differ only in letter case or in their kind of space."""
    return " ".join(normalize("NFKC", name).casefold().split())


def matching(name: str, texts: Sequence[str], wildcards: bool = True) -> list[int]:
    """The places of a name as typed, else in any letter case, else with * for any text and ? for
    any one character."""
    found = [i for i, text in enumerate(texts) if text == name]
    found = found or [i for i, text in enumerate(texts) if fold(text) == fold(name)]
    if found or not wildcards:
        return found
    return [i for i, text in enumerate(texts) if fnmatchcase(fold(text), fold(name))]


def dropping(names: Sequence[str], part: str) -> list[str]:
    """The names in --drop that stand for this sheet or variable, which then need not be read.
    Letter case counts, so that the column ir is not the sheet IR."""
    bare = (re.sub("^(sheet|item|variable)=", "", name) for name in names)
    return [name for name, b in zip(names, bare, strict=True) if b == part or fnmatchcase(part, b)]


def without_dropped(
    parts: Sequence[str], dropped: Mapping[str, Sequence[str]], notes: list[str]
) -> list[str]:
    """``dropped`` has the result of `dropping` for each part. What a pattern drops is noted."""
    if len(parts := list(dict.fromkeys(parts))) == 1:
        return list(parts)
    patterned = [p for p in parts if dropped[p] and all({"*", "?"} & {*n} for n in dropped[p])]
    if patterned:
        notes.append(
            f"Left out {listing(list(map(repr, patterned)), 5)}, which {option('drop')} matches."
        )
    return [part for part in parts if not dropped[part]]


def split_names(text: str) -> list[str]:
    """At its commas. A name that holds a comma goes in double quotes."""
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [name.strip() for name in names if name.strip()]


def as_one_name(name: str) -> str:
    """Quote a name that holds a comma or a quote, so that `split_names` gives it back whole."""
    if "," not in name and '"' not in name:
        return name
    return '"' + name.replace('"', '""') + '"'


def asked_for(given: str | Sequence[str] | None, known: Collection[str]) -> list[str]:
    """The sheets or variables in an option. A text that is a known name is not split."""
    if isinstance(given, str):
        return [given] if given in known else split_names(given)
    return list(given or ())


def distinct(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """The names of modes, changed where they would clash with each other or with ``taken``."""
    found, used = [], set(taken)
    for name in names:
        while name in used:
            name += " (mode)"
        found.append(name)
        used.add(name)
    return found


def as_text(value: object) -> str:
    """A typed cell as a CSV file would hold it."""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def as_texts(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind in "iu":
        return list(map(str, values.tolist()))
    if values.dtype.kind != "M":
        return [clean(as_text(value)) for value in values]
    absent = np.isnat(values)
    known = values[~absent]
    unit = next((u for u in ("D", "s") if (known.astype(f"M8[{u}]") == known).all()), "us")
    texts: list[str] = values.astype(f"M8[{unit}]").astype("S26").astype(object).tolist()
    joined = b"\n".join(texts).decode()  # type: ignore[arg-type]
    return joined.replace("NaT", "").replace("T", " ").split("\n")


def listing(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def categories_of(column: "pd.Series | pd.Index") -> Categories:
    import pandas as pd  # slow to import, and whoever holds a column has done so

    try:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # cells that hold lists
        codes, distinct = pd.factorize(column.map(str))
    if isinstance(distinct, pd.CategoricalIndex) and not distinct.hasnans:
        distinct = distinct.categories[distinct.codes]
    if isinstance(distinct, pd.DatetimeIndex) and distinct.tz:
        distinct = distinct.tz_convert(None)
    if isinstance(distinct.dtype, np.dtype) and distinct.dtype.kind != "O":
        texts = as_texts(distinct.to_numpy())
    else:
        cells = distinct.astype(object).to_numpy(na_value="").tolist()
        texts = [clean(cell if type(cell) is str else as_text(cell)) for cell in cells]
    merged = Categories.of(texts)  # trimming can make two alike
    return Categories(
        codes if len(merged.texts) == len(texts) else merged.codes[codes], merged.texts
    )
