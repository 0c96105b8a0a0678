"""Cells as labels, which stay text."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from tfm.data.cells.numbers import number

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
