"""Telling a file's format from its content, since agencies name text files .xls.

A format is known by its *signature*, a pattern in its first bytes. Many signatures are letters that
a table could hold too, such as PAR1 or ustar. So one rule comes first: content without a zero byte
is text, and is never taken for a binary format. A *packer* is gzip, bzip2 or xz.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path

from tfm.errors import InputError
from tfm.labels.text import listing

# The bytes that are looked at. Even random ones hold a zero, but for a chance of 1e-7.
_START = 4096
_CHUNK = 2**24  # the bytes that are unpacked at a time. A choice: the limit may be far larger.

_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ": "xz"}
_OPENERS: dict[str, Callable[..., io.BufferedIOBase]] = {
    "gzip": gzip.open,
    "bz2": bz2.open,
    "xz": lzma.open,
}
_BINARY_READ = {
    rb"\x93NUMPY": "npy",
    rb"MATLAB 7\.3 MAT": "mat73",
    rb"MATLAB 5\.0 MAT": "mat",
    rb"\x89HDF": "netcdf4",
    rb"CDF[\x01\x02]": "netcdf3",
    rb"RD[XB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00\x00": "r",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"PK\x03\x04": "zip",
}
_BINARY_NOT_READ = {
    rb"\x80[\x02-\x05]": "a pickle",
    rb"\$FL[23]@": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60": "a SAS file",
    rb"ARROW1\x00|FEA1\x00": "a Feather (Arrow) file",
    rb"SQLite format": "an SQLite database",
    rb"New MicroTSP|EViews File": "an EViews workfile",
    rb"GRIB...[\x01\x02]": "a GRIB file",
    rb"CDF\x05": "a NetCDF file of the kind CDF-5",
    rb"\x0e\x03\x13\x01": "an HDF4 file",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00": "an image",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar(  )?\x00": (
        "an archive (7z, RAR, Zstandard or tar)"
    ),
}

# These formats start as text. So each signature holds some of the format's syntax, and not only a
# word that could head a column.
_TEXT_READ = {
    # The format's version, that of the R that wrote it, and the oldest R that can read it.
    rb"(RDA[23]\r?\n)?A\r?\n(2\r?\n\d{6}\r?\n131840|3\r?\n\d{6}\r?\n197888)\r?\n": "r",
}
_TEXT_NOT_READ = {
    rb"HEADER RECORD\*{7}.{8}HEADER RECORD!{7}": "a SAS file",
    rb"# Created by Octave[^\n]*\n# name: ": "Octave's text format",
    rb"%PDF-\d\.\d\s*(%|\d+ \d+ obj|\Z)": "a PDF document",
    rb"(?i)\s*<(!doctype html|(html|table|head|meta)\b.*<(/\w+>|(tr|style|script|link)\b))": (
        "a web page (HTML)"
    ),
    rb"(?i)\s*<(html|head)\b[^>]*>\s*<((head|body|title)\b|!--)": "a web page (HTML)",
    rb"\s*<\?xml": "an XML document",
    rb"""\s*(\{\s*"[^"]*"\s*:|\[\s*[{\[])""": "a JSON document",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file that it points to",
}

# The member that shows a zip archive to be a workbook. "xls" stands for all that calamine reads.
_WORKBOOKS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xls", "content.xml": "xls"}


def detect(path: Path) -> str:
    """Name the format of a file, or refuse one that is known and not read.

    Returns
    -------
    str
        "text", "r", "npy", "npz", "mat", "mat73", "netcdf3", "netcdf4", "stata", "parquet", "xlsx"
        or "xls". Only the first two may be packed.
    """
    start = unpacked(path, _START).removeprefix(b"\xef\xbb\xbf")
    read, refused = _TEXT_READ, _TEXT_NOT_READ
    if not _is_text(start):
        read, refused = read | _BINARY_READ, refused | _BINARY_NOT_READ
    if what := _by_signature(start, refused):
        raise not_read(what)
    kind = _by_signature(start, read) or "text"
    if packer(path) and kind not in ("text", "r"):
        raise InputError(f"is a {kind} file packed by {packer(path)}; unpack it first")
    if kind == "text" and path.suffix.lower() == ".mat" and b"\0\0" in start[:20]:
        return "mat"  # version 4 has no signature, but starts with five small 32-bit numbers
    return _kind_of_zip(path) if kind == "zip" else kind


def _is_text(content: bytes) -> bool:
    """Tell whether content is text, by its having no zero byte but for padding at the end.

    UTF-16 and UTF-32 fail this test. But their zeros stand between the letters, so they spell no
    signature, and go to the reader of text like all else that has none.
    """
    return b"\0" not in content.rstrip(b"\0")


def packer(path: Path) -> str | None:
    """Return "gzip", "bz2" or "xz" if that packed the file, and otherwise None."""
    with path.open("rb") as file:
        start = file.read(_START)
    return None if _is_text(start) else _by_signature(start, _PACKERS)


def unpacked(path: Path, limit: int) -> bytes:
    """Return a file's unpacked content, cut to ``limit + 1`` bytes so that an excess shows."""
    name = packer(path)
    chunks = []
    left = limit + 1
    try:
        with _OPENERS[name](path) if name else path.open("rb") as stream:
            while chunk := stream.read(min(left, _CHUNK)):
                chunks.append(chunk)
                left -= len(chunk)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise damaged(error) from None
    return b"".join(chunks)


def damaged(error: Exception) -> InputError:
    """Make the refusal of a broken file, from what a library raised on it."""
    return InputError(f"is damaged or cut short ({error}); save or copy it again")


def not_read(what: str) -> InputError:
    """Make the refusal of a format that has no reader, such as "an SPSS file"."""
    return InputError(f"is {what}, which tfm does not open; save the data as CSV, xlsx or npy")


def _by_signature(start: bytes, names: Mapping[bytes, str]) -> str | None:
    """Return the name of the first signature that these bytes start with, if there is one."""
    for signature, name in names.items():
        if re.match(signature, start, re.DOTALL):
            return name
    return None


def _kind_of_zip(path: Path) -> str:
    """Tell "npz", "xlsx" and "xls" apart by the members of a zip archive, and refuse any other."""
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return "npz"
    for member, kind in _WORKBOOKS.items():
        if member in names:
            return kind
    if "word/document.xml" in names:
        raise not_read("a Word document")
    raise InputError(f"is a zip archive of {listing(names, 4)}; unpack it, and name one file")
