"""Reading cells of text as numbers, with either decimal mark."""

import re
from collections.abc import Sequence
from itertools import islice

MISSING = frozenset(
    {"", ".", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"}
    | {"..", "...", "…", ":", "--", "n.a.", "no data"}  # those of statistical agencies
)
"""The cells, in lower case, that mark a missing value."""

_SAMPLE = 50  # the cells by which a row is judged. A choice: more would slow down wide tables.

_FLAGGED = re.compile(r"(.*\d|:) (\(?[bcdefimnprsuvz]{1,4}\)?|[a-z]{0,4}@[A-Z])")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

_FULL_WIDTH = 0xFEE0  # how far Unicode puts the full-width form of a character from its ASCII form
_TO_ASCII = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
    | {chr(ord(character) + _FULL_WIDTH): character for character in "0123456789.,+-"}
)


def _number_pattern(mark: str, separator: str) -> re.Pattern[str]:
    """Match a number with this decimal mark, whose digits the separator may group."""
    between = f"[{separator} ']"
    # A group before the last may have two digits, as in India.
    grouped = rf"[1-9]\d{{0,2}}({between}\d{{2,3}})*{between}\d{{3}}"
    return re.compile(rf"[+-]?((\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def number(cell: str, mark: str) -> float | None:
    """Read a cell as a number with the decimal mark "." or ",", or return None if it is none.

    Grouped digits, a currency sign, a per cent sign and an accountant's brackets are understood.

    Examples
    --------
    >>> number("($1,234.5)", "."), number("12,5 %", ","), number("12,5", ".")
    (-1234.5, 0.125, None)
    """
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text = re.sub(r" ?[$€£¥] ?", "", cell.translate(_TO_ASCII)).removeprefix("'")
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)  # (5) and 5- are both -5
    text, percent = re.subn(r" ?%$", "", text)
    if not _NUMBER[mark].fullmatch(text):
        return None
    digits = re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", ".")
    return float(digits) / (100 if percent else 1)


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def split_flag(cell: str) -> tuple[str, str]:
    """Split a cell into its value and the letters that Eurostat writes after it, if any.

    Examples
    --------
    The letter b follows a break in the series, and p marks a provisional value.

    >>> split_flag("49.9 b"), split_flag("49.9")
    (('49.9', 'b'), ('49.9', ''))
    """
    match = _FLAGGED.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def holds_numbers(cells: Sequence[str]) -> bool:
    """Tell whether at least half of the first cells that are not missing are numbers.

    The answer is False if all are missing.
    """
    present = list(islice((cell for cell in cells if cell.casefold() not in MISSING), _SAMPLE))
    return bool(present) and 2 * sum(map(is_number, present)) >= len(present)


def all_missing(cells: Sequence[str]) -> bool:
    """Tell whether every cell is empty, or another of the marks in `MISSING`."""
    return all(cell.casefold() in MISSING for cell in cells)
