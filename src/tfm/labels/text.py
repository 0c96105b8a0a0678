"""Labels, which stay text: making them from typed cells, sorting them, and finding them by name."""

import csv
import datetime
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from tfm.labels.numbers import number

if TYPE_CHECKING:
    import pandas as pd

Index = NDArray[np.intp]

# A hyphen is a minus only at the start of a word, and a float holds 15 digits exactly.
_NUMBER_IN_LABEL = re.compile(r"((?:(?<![^\s(\[,=_])-)?\d{1,15}(?:\.\d{1,15})?)")


class Categories(NamedTuple):
    """A column of text, with each distinct text kept once.

    Attributes
    ----------
    codes : (rows,) array of int
        For each row, the place of its text in ``texts``.
    texts : list of str
        In the order of their first rows, until they are sorted.
    """

    codes: Index
    texts: list[str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Categories":
        """Encode a column of cells, with the texts in the order of their first rows."""
        texts = list(dict.fromkeys(cells))
        if len(texts) == len(cells):
            return cls(np.arange(len(texts)), texts)
        place = {text: i for i, text in enumerate(texts)}
        return cls(np.array([place[cell] for cell in cells], dtype=np.intp), texts)

    def sorted(self) -> "Categories":
        """Return the same column with its texts sorted, and the numbers in them taken by value.

        Examples
        --------
        >>> Categories.of(["a10", "a2", "a10"]).sorted()
        Categories(codes=array([1, 0, 1]), texts=['a2', 'a10'])
        >>> Categories.of(["-2.5", "-7.5"]).sorted().texts
        ['-7.5', '-2.5']
        """
        keys: list[Any] = [number(text.replace(",", "."), ".") for text in self.texts]
        if None in keys:
            keys = list(map(_natural_sort_key, self.texts))
        order = sorted(range(len(keys)), key=lambda i: (keys[i], self.texts[i]))
        return Categories(np.argsort(order)[self.codes], [self.texts[i] for i in order])


def _natural_sort_key(label: str) -> list[object]:
    """Split a label into text and numbers by turns, so that a2 sorts before a10."""
    parts = _NUMBER_IN_LABEL.split(label.casefold())
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]


def categories_of(column: "pd.Series | pd.Index") -> Categories:
    """Encode a pandas column of any type as trimmed text, with "" where it is missing.

    Dates with a time zone are written in UTC.
    """
    import pandas as pd  # slow to import, and whoever holds a column has done so

    try:
        codes, values = pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # cells that hold lists
        codes, values = pd.factorize(column.map(str))
    if isinstance(values, pd.CategoricalIndex) and not values.hasnans:
        values = values.categories[values.codes]
    if isinstance(values, pd.DatetimeIndex) and values.tz:
        values = values.tz_convert(None)
    if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
        texts = as_texts(values.to_numpy())
    else:
        cells = values.astype(object).to_numpy(na_value="").tolist()
        texts = [clean(cell if type(cell) is str else as_text(cell)) for cell in cells]
    merged = Categories.of(texts)
    if len(merged.texts) < len(texts):  # trimming has made two alike
        codes = merged.codes[codes]
    return Categories(codes, merged.texts)


def as_text(value: object) -> str:
    """Write a typed cell as a CSV file would hold it.

    Examples
    --------
    >>> [as_text(value) for value in (2.0, np.nan, True, datetime.datetime(2020, 1, 31))]
    ['2', '', '1', '2020-01-31']
    """
    if isinstance(value, float | np.floating):
        is_nan = value != value
        return "" if is_nan else str(value).removesuffix(".0")
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(value)


def as_texts(values: NDArray[Any]) -> list[str]:
    """Write each entry of a vector as trimmed text, with "" where it is missing.

    Dates are all written to the day, to the second or to the microsecond: the first that is exact.
    """
    if values.dtype.kind in "iu":
        return list(map(str, values.tolist()))
    if values.dtype.kind != "M":
        return [clean(as_text(value)) for value in values]
    known = values[~np.isnat(values)]
    exact_units = (unit for unit in ("D", "s") if (known.astype(f"M8[{unit}]") == known).all())
    dates = values.astype(f"M8[{next(exact_units, 'us')}]")
    # The longest form has 26 characters. All are edited as one string, for speed.
    texts: list[bytes] = dates.astype("S26").astype(object).tolist()
    return b"\n".join(texts).decode().replace("NaT", "").replace("T", " ").split("\n")


def clean(cell: str) -> str:
    """Trim a cell, and join each letter and its accent into one character."""
    return normalize("NFC", cell).strip()


def fold(name: str) -> str:
    """Reduce a name to a form in which letter case and the kind of space make no difference."""
    return " ".join(normalize("NFKC", name).casefold().split())


def matching(name: str, texts: Sequence[str], wildcards: bool = True) -> list[int]:
    """Find the places of the texts that a name stands for.

    The name is tried as typed, else in any letter case, else (with ``wildcards``) with * for any
    text and ? for any one character.

    Examples
    --------
    >>> [matching(name, ["ir", "IR", "gdp"]) for name in ("IR", "Ir", "g*")]
    [[1], [0, 1], [2]]
    """
    found = [i for i, text in enumerate(texts) if text == name]
    if not found:
        found = [i for i, text in enumerate(texts) if fold(text) == fold(name)]
    if not found and wildcards:
        found = [i for i, text in enumerate(texts) if fnmatchcase(fold(text), fold(name))]
    return found


def split_names(text: str) -> list[str]:
    """Split an option's text into names, at the commas that are not in double quotes.

    Examples
    --------
    >>> split_names('Japan, "Korea, Rep."')
    ['Japan', 'Korea, Rep.']
    """
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [name.strip() for name in names if name.strip()]


def as_one_name(name: str) -> str:
    """Quote a name that holds a comma or a quote, so that `split_names` gives it back whole."""
    if "," not in name and '"' not in name:
        return name
    return '"' + name.replace('"', '""') + '"'


def distinct(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return the names of modes, changed where they would clash with each other or with ``taken``.

    Examples
    --------
    >>> distinct(["time", "city"], taken=["time"])
    ['time (mode)', 'city']
    """
    found = []
    used = set(taken)
    for name in names:
        while name in used:
            name += " (mode)"
        found.append(name)
        used.add(name)
    return found


def listing(names: Sequence[str], most: int = 12) -> str:
    """Join names with commas for a message, and only count those past the first ``most``.

    Examples
    --------
    >>> listing(["a", "b", "c"], most=2)
    'a, b and 1 more'
    """
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
