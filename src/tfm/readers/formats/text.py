"""Reading delimited text, however it was saved: its encoding and its delimiter are found here."""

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
"""The bytes up to which a file is simply read row by row. A choice: either way is quick there."""

# How much of a file each guess looks at. All are choices, which trade evidence against time.
_SAMPLE_BYTES = 2**20  # for the head; but more, if that is too few lines
_SAMPLE_LINES = 30
_LARGEST_SAMPLE = 2**26
_ENCODING_BYTES = 2000
_DELIMITER_CHARACTERS = 2**19
_DELIMITER_LINES = 300
_ROW_NAME_ROWS = 20

_BYTE_ORDER_MARKS = {  # UTF-32 comes first, as one of its marks starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DELIMITERS = "\t;|,"  # the comma comes last, as it may be a decimal mark beside any of the others
# A delimiter must split one line in five alike, and an earlier one wins if it splits 80% as many
# as the best. Both are judgements, which leave room for titles and footers.
_ONE_LINE_IN = 5
_NEARLY_BEST = 0.8
_ROW_NUMBER_DIGITS = 5  # a longer number may be a date, such as 200107


def read_text(path: Path, options: Options, notes: list[str]) -> RawTable:
    """Open a text file, which may be packed, as a table.

    Of a large file in UTF-8 only the start is read here, and the rest when a layout asks for it.
    """
    sample = _first_lines(path)
    may_be_fast = len(sample) > SMALL and _is_utf8(sample, options.encoding)

    @cache
    def whole_text() -> str:
        return _visible_text(_decode(_whole_content(path, options), options.encoding, notes))

    text = _visible_text(sample.decode()) if may_be_fast else whole_text()
    delimiter = options.delimiter or _declared_delimiter(text) or _guess_delimiter(text)
    head = head_of(_rows(text, delimiter))
    if _lacks_heading_of_row_names(head, text, delimiter, options):
        head[0] = Row(head[0].line, ["", *head[0].cells])

    @cache
    def rows() -> list[Row]:
        return head + list(islice(_rows(whole_text(), delimiter), len(head), None))

    if not may_be_fast:
        return RawTable(head, rows, delimiter=delimiter)
    return RawTable(head, rows, PlainText(path, sample, head, delimiter, options).body, delimiter)


def _first_lines(path: Path) -> bytes:
    """Return the whole lines in a file's first megabyte, or in more of it if they are long."""
    size = _SAMPLE_BYTES
    sample = unpacked(path, size)
    while len(sample) > size and sample.count(b"\n") < _SAMPLE_LINES and size < _LARGEST_SAMPLE:
        size *= 4
        sample = unpacked(path, size)
    is_whole_file = len(sample) <= size
    return sample if is_whole_file else sample[: sample.rfind(b"\n") + 1]


def _whole_content(path: Path, options: Options) -> bytes:
    """Return a file's unpacked content, and refuse it past a tenth of the limit on memory.

    Cells as Python strings take some twenty times the room of their text, hence the tenth.
    """
    limit = options.max_memory_mb * 10**5
    content = unpacked(path, limit)
    if len(content) > limit:
        raise InputError(
            f"its text is past the limit of {limit / 1e6:g} MB, a tenth of "
            f"{option('max_memory_mb')}; raise that, or save the array as .npy"
        )
    return content


def _is_utf8(sample: bytes, encoding: str | None) -> bool:
    """Tell whether bytes are UTF-8 with no zero, and read the same in the user's encoding."""
    try:
        return b"\0" not in sample and sample.decode() == sample.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        return False


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode text by the given encoding, else by the one that it shows, else as UTF-8.

    If that last fails, it is read as Windows-1252 or as damaged UTF-8, with a note.
    """
    encoding = encoding or _evident_encoding(content)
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
    beyond_ascii = len(re.findall("[^\0-\x7f]", lenient))
    if beyond_ascii > 2 * lenient.count("\ufffd"):  # most of those characters are sound UTF-8
        notes.append("Some bytes are not UTF-8, and stand in the labels as \\x escapes.")
        return content.decode("utf-8", errors="backslashreplace")
    notes.append(
        "The file is not UTF-8 and was read as Windows-1252; if labels look wrong, give "
        f"{option('encoding')}."
    )
    return content.decode("cp1252", errors="backslashreplace")


def _evident_encoding(content: bytes) -> str | None:
    """Name the encoding that a byte order mark shows, or UTF-16's zero bytes, if either does."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every second byte of ASCII text is zero. Half as many will do.
    start = content[:_ENCODING_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _visible_text(text: str) -> str:
    """Remove invisible marks and the zeros that pad the end, and refuse any other zero byte."""
    for mark in INVISIBLE:
        text = text.replace(mark, "")
    text = text.rstrip("\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"it is not text (line {line} holds a zero byte), nor of any format that tfm reads; "
            "save it as CSV or npy"
        )
    return text


def _declared_delimiter(text: str) -> str | None:
    """Return the delimiter that a first line such as Excel's sep=; declares, if there is one."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    return declared[1] if declared else None


def _guess_delimiter(text: str) -> str:
    """Find the delimiter that splits most lines into one number of cells, or " " if none does."""
    first = islice(_lines(text[:_DELIMITER_CHARACTERS]), _DELIMITER_LINES)
    # A quoted cell may hold any delimiter, so a letter takes its place.
    lines = [re.sub(r'"[^"]*"', "q", line).strip() for line in first if line.strip()]
    support = {}  # the most lines that hold each delimiter equally often
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        support[delimiter] = max(counts.values(), default=0)
    best = max(support.values())
    if best < len(lines) / _ONE_LINE_IN:
        return " "
    return next(delimiter for delimiter in _DELIMITERS if support[delimiter] >= _NEARLY_BEST * best)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Split text into rows of cells, as they are asked for. " " stands for any white space."""
    lines = _lines(text.replace("\t", " ") if delimiter == " " else text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from (Row.of(reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; look for an unclosed quote") from None


def _lines(text: str) -> Iterator[str]:
    """Yield the lines with their ends, which are CR, LF or both, without splitting all at once."""
    return (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))


def _lacks_heading_of_row_names(
    head: list[Row], text: str, delimiter: str, options: Options
) -> bool:
    """Tell whether the header is one cell short because the first column has no heading.

    R's write.table gives the column of row names none, not even an empty one.
    """
    below = [row for row in head[1 : 1 + _ROW_NAME_ROWS] if row.cells]
    if len(below) < 2:
        return False
    header = head[0].cells
    names = [row.cells[0] for row in below]
    is_one_short = {len(row.cells) for row in below} == {len(header) + 1}
    if not is_one_short or not all(header) or next(_lines(text)).rstrip("\r\n").endswith(delimiter):
        return False
    if len(set(names)) < len(names) or not any(map(is_number, below[0].cells[1:])):
        return False
    first_heading = header[0]
    heads_time = names_time(first_heading) or first_heading.lower() == "year"
    if not heads_time and first_heading not in options.modes:
        return True
    # Unless row numbers stand under such a heading, it is the last column that lacks one.
    short_numbers = all(name.isdecimal() and len(name) <= _ROW_NUMBER_DIGITS for name in names)
    values_follow = any(re.fullmatch(r"-?\d{1,3}\.\d+", row.cells[1]) for row in below)
    return short_numbers and not is_year(names[0]) and not values_follow
