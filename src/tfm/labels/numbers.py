"""Cells as numbers, with either decimal mark."""

import re
from collections.abc import Sequence
from itertools import islice

MISSING = frozenset(
    {"", ".", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"}
    | {"..", "...", "…", ":", "--", "n.a.", "no data"}  # those of statistical agencies
)

_FLAGGED = re.compile(r"(.*\d|:) (\(?[bcdefimnprsuvz]{1,4}\)?|[a-z]{0,4}@[A-Z])")

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SHAPES = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{2,3}})*[{group} ']\d{{3}})([{mark}]\d*)?"
        rf"|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
    | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-"}  # their full-width forms
)


def number(cell: str, mark: str) -> float | None:
    """The value with this decimal mark. Grouped digits, a currency sign, a per cent sign and an
    accountant's brackets are understood."""
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text = re.sub(r" ?[$€£¥] ?", "", cell.translate(_SPELLINGS)).removeprefix("'")
    text = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", text)
    text, percent = re.subn(r" ?%$", "", text)
    if not _SHAPES[mark].fullmatch(text):
        return None
    digits = re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", ".")
    return float(digits) / (100 if percent else 1)


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def split_flag(cell: str) -> tuple[str, str]:
    """Eurostat writes letters after a value: 49.9 b follows a break, and 3.1 p is provisional."""
    match = _FLAGGED.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the first cells that are not missing are numbers, and one is."""
    present = list(islice((cell for cell in cells if cell.casefold() not in MISSING), 50))
    return 2 * sum(map(is_number, present)) >= max(len(present), 1)


def all_missing(cells: Sequence[str]) -> bool:
    return all(cell.casefold() in MISSING for cell in cells)
