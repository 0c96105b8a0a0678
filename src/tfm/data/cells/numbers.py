"""Cells as numbers, with either decimal mark."""

import re
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from tfm.core.tensor import Array
from tfm.data.dataset import Options
from tfm.errors import InputError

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


def parse_numbers(
    cells: Sequence[str], options: Options, delimiter: str, where: Callable[[int], str]
) -> Array:
    """With NaN for the missing. ``where`` gives the place of a cell, for a message."""
    missing = MISSING | {code.casefold() for code in options.na_values}
    present = [i for i, cell in enumerate(cells) if cell.casefold() not in missing]
    texts = [cells[i] for i in present]

    def refusal(i: int, fault: str) -> InputError:
        return InputError(f"{where(present[i])}: {texts[i]!r} {fault}")

    marks = options.decimal or ".,"
    if not options.decimal and not any("," in cell for cell in texts) and delimiter != ";":
        marks = "."
    readings = {mark: [number(cell, mark) for cell in texts] for mark in marks}
    possible = [mark for mark, values in readings.items() if None not in values]
    if not possible:
        i = min(readings.values(), key=lambda values: values.count(None)).index(None)
        if is_number(texts[i]):
            raise refusal(i, "has another decimal mark than the rest; use one throughout")
        raise refusal(
            i,
            "is not a finite number; correct it, or if it marks a missing value "
            f"give --na-values={texts[i]!r}",
        )
    if len(possible) == 2 and readings["."] != readings[","]:
        if delimiter != ";" or any("." in cell for cell in texts):
            raise refusal(
                [a == b for a, b in zip(*readings.values(), strict=True)].index(False),
                "may have a decimal mark or a thousands separator; "
                "name the decimal mark with --decimal . or --decimal ,",
            )
        possible = [","]  # semicolons are the delimiter of the countries with a decimal comma
    parsed = np.full(len(cells), np.nan)
    parsed[present] = readings[possible[0]]
    return parsed
