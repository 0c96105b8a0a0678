"""Delimited text, however it was saved."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from tfm.errors import InputError
from tfm.labels.numbers import is_number
from tfm.labels.times.keys import is_year, names_time
from tfm.readers.formats.detect import unpacked
from tfm.readers.formats.plain import INVISIBLE, PlainText
from tfm.readers.options import Options
from tfm.readers.table import RawTable, Row, head_of
from tfm.spelling import option

SMALL = 2**16
"""The bytes up to which a file is simply read row by row."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DELIMITERS = "\t;|,"  # the comma comes last, as it may be a decimal mark beside any of the others


def read_text(path: Path, options: Options, notes: list[str]) -> RawTable:
    sample, size = unpacked(path, 2**20), 2**20
    while len(sample) > size and sample.count(b"\n") < 30 and size < 2**26:
        sample = unpacked(path, size := 4 * size)
    whole = len(sample) <= size
    sample = sample if whole else sample[: sample.rfind(b"\n") + 1]
    plain = len(sample) > SMALL and _is_utf8(sample, options.encoding)

    @cache
    def everything() -> str:
        return _visible(_decode(_content(path, options), options.encoding, notes))

    text = _visible(sample.decode()) if plain else everything()
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    delimiter = options.delimiter or (declared[1] if declared else _guess_delimiter(text))
    head = _with_row_names(head_of(_rows(text, delimiter)), text, delimiter, options)

    @cache
    def rows() -> list[Row]:
        return head + list(islice(_rows(everything(), delimiter), len(head), None))

    if not plain:
        return RawTable(head, rows, delimiter=delimiter)
    return RawTable(head, rows, PlainText(path, sample, head, delimiter, options).body, delimiter)


def _is_utf8(sample: bytes, encoding: str | None) -> bool:
    try:
        return b"\0" not in sample and sample.decode() == sample.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        return False


def _visible(text: str) -> str:
    for mark in INVISIBLE:
        text = text.replace(mark, "")
    if "\0" in (text := text.rstrip("\0")):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"it is not text (line {line} holds a zero byte), nor of any format that tfm reads; "
            "save it as CSV or npy"
        )
    return text


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = _lines(text.replace("\t", " ") if delimiter == " " else text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from (Row.of(reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for an unclosed quote") from None


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))


def _with_row_names(head: list[Row], text: str, delimiter: str, options: Options) -> list[Row]:
    """R's write.table gives the column of row names no heading, not even an empty one."""
    if len(below := [row for row in head[1:21] if row.cells]) < 2:
        return head
    header, names = head[0].cells, [row.cells[0] for row in below]
    if (
        {len(row.cells) for row in below} != {len(header) + 1}
        or not all(header)
        or not any(map(is_number, below[0].cells[1:]))
        or next(_lines(text)).rstrip("\r\n").endswith(delimiter)
        or len(set(names)) < len(names)
    ):
        return head
    if names_time(header[0]) or header[0].lower() == "year" or header[0] in options.modes:
        # Unless row numbers stand under this heading, it is the last column that lacks one.
        numbers = all(name.isdecimal() and len(name) < 6 for name in names) and not is_year(
            names[0]
        )
        if not numbers or any(re.fullmatch(r"-?\d{1,3}\.\d+", row.cells[1]) for row in below):
            return head
    return [Row(head[0].line, ["", *header]), *head[1:]]


def _content(path: Path, options: Options) -> bytes:
    """Cells as Python strings take some twenty times the room of their text, hence the tenth."""
    limit = options.max_memory_mb * 10**5
    if len(content := unpacked(path, limit)) > limit:
        raise InputError(
            f"its text is past the limit of {limit / 1e6:g} MB, a tenth of "
            f"{option('max_memory_mb')}; raise that, or save the array as .npy"
        )
    return content


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if not encoding and abs(even - odd) > len(content[:2000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{option('encoding', encoding)} is unknown; try utf-8, cp1252 or cp1251"
        ) from None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"byte {error.start} is not {encoding}; name the right encoding with "
                f"{option('encoding')}"
            ) from None
    lenient = content.decode("utf-8", errors="replace")
    if len(re.findall("[^\0-\x7f]", lenient)) > 2 * lenient.count("\ufffd"):
        notes.append("Some bytes are not UTF-8, and stand in the labels as \\x escapes.")
        return content.decode("utf-8", errors="backslashreplace")
    notes.append(
        "The file is not UTF-8 and was read as Windows-1252; if labels look wrong, give "
        f"{option('encoding')}."
    )
    return content.decode("cp1252", errors="backslashreplace")


def _guess_delimiter(text: str) -> str:
    """The one that splits most lines into the same number of cells; white space if none does."""
    lines = [line for line in islice(_lines(text[: 2**19]), 300) if line.strip()]
    lines = [re.sub(r'"[^"]*"', "q", line).strip() for line in lines]
    support = {}
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in lines)
        support[delimiter] = max((n for count, n in counts.items() if count), default=0)
    best = max(support.values())
    if best < len(lines) / 5:
        return " "
    return next(delimiter for delimiter in _DELIMITERS if support[delimiter] >= 0.8 * best)
