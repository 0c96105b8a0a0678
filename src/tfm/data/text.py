"""Delimited text, however it was saved, as rows of trimmed cells."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from tfm.data.dataset import Options
from tfm.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DELIMITERS = "\t;|,"  # the comma comes last, as it may be a decimal mark beside any of the others


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without the empty ones at the end

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "Row":
        trimmed = [normalize("NFC", cell).strip() for cell in cells]
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        return cls(line, trimmed)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def __str__(self) -> str:
        text = ", ".join(self.cells[:8])
        return f"line {self.line} ({text[:50] + '...' * (len(text) > 50)!r})"


def read_text(path: Path, options: Options, notes: list[str]) -> tuple[list[Row], str]:
    """The rows, and the delimiter."""
    text = _decode(_bytes(path, options), options.encoding, notes)
    text = re.sub("[\ufeff\u200b\x1a]", "", text).rstrip("\0")
    if "\0" in text:
        raise InputError(
            "it is not text; tfm reads CSV, TSV, gzip, Parquet, xlsx, npy, npz and mat"
        )
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    delimiter = options.delimiter or (declared[1] if declared else _guess_delimiter(text))
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return [Row.of(reader.line_num, cells) for cells in reader], delimiter
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for an unclosed quote") from None


def _bytes(path: Path, options: Options) -> bytes:
    """Cells as Python strings take some twenty times the room of their text, hence the tenth."""
    limit = options.max_memory_mb * 10**5
    with path.open("rb") as file:
        compressed = file.read(2) == b"\x1f\x8b"
    content = bytearray()
    with gzip.open(path) if compressed else path.open("rb") as stream:
        while chunk := stream.read(2**24):
            content += chunk
            if len(content) > limit:
                raise InputError(
                    f"its text is past the limit of {limit / 1e6:g} MB, a tenth of "
                    "--max-memory-mb; raise that, or save the array as .npy"
                )
    return bytes(content)


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if not encoding and abs(even - odd) > len(content[:2000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown; try utf-8, cp1252 or cp1251") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"byte {error.start} is not {encoding}; name the right encoding with --encoding"
            ) from None
    lenient = content.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f]", lenient)) > 2 * lenient.count("\ufffd"):
        notes.append("Some bytes are not UTF-8, and stand in the labels as \\x escapes.")
        return content.decode("utf-8", errors="backslashreplace")
    notes.append(
        "The file is not UTF-8 and was read as Windows-1252; if labels look wrong, give --encoding."
    )
    return content.decode("cp1252", errors="backslashreplace")


def _guess_delimiter(text: str) -> str:
    """The one that splits most lines into the same number of cells; white space if none does."""
    lines = [line for line in islice(io.StringIO(text, newline=None), 300) if line.strip()]
    support = {}
    for delimiter in _DELIMITERS:
        unquoted = (re.sub(r'"[^"]*"', "q", line).strip() for line in lines)
        counts = Counter(line.count(delimiter) for line in unquoted)
        support[delimiter] = max((n for count, n in counts.items() if count), default=0)
    best = max(support.values())
    if best < len(lines) / 5:
        return " "
    return next(delimiter for delimiter in _DELIMITERS if support[delimiter] >= 0.8 * best)
