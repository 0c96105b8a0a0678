"""Telling a file's format from its content, since agencies name text files .xls."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

from tfm.errors import InputError
from tfm.labels.text import listing

_PACKERS: dict[str, tuple[bytes, Callable[..., io.BufferedIOBase]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh\d1AY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_READ = {
    rb"\x93NUMPY": "npy",
    rb"MATLAB 7\.3 MAT": "mat73",
    rb"MATLAB 5\.0 MAT": "mat",
    rb"\x89HDF": "netcdf4",
    rb"CDF[\x01\x02]": "netcdf3",
    rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n": "r",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"PK\x03\x04": "zip",
}
_NOT_READ = {
    rb"\x80[\x02-\x05]": "a pickle",
    rb"\$FL[23]@": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": "a SAS file",
    rb"ARROW1\x00|FEA1\x00": "a Feather (Arrow) file",
    rb"SQLite format": "an SQLite database",
    rb"New MicroTSP|EViews File": "an EViews workfile",
    rb"GRIB...[\x01\x02]": "a GRIB file",
    rb"CDF\x05": "a NetCDF file of the kind CDF-5",
    rb"\x0e\x03\x13\x01": "an HDF4 file",
    rb"# Created by Octave": "Octave's text format",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00": "an image",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar": "an archive (7z, RAR, Zstandard or tar)",
    rb"(?i)\s*<(!doctype html|html|table|head|meta)\b": "a web page (HTML)",
    rb"\s*<\?xml": "an XML document",
    rb"""\s*(\{\s*"[^"]*"\s*:|\[\s*[{\[])""": "a JSON document",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file that it points to",
}


def packer(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(8)
    return next((name for name, (mark, _) in _PACKERS.items() if re.match(mark, start)), None)


def unpacked(path: Path, limit: int) -> bytes:
    """The content, or if it is longer, one byte more than ``limit``."""
    name, chunks, left = packer(path), [], limit + 1
    try:
        with _PACKERS[name][1](path) if name else path.open("rb") as stream:
            while chunk := stream.read(min(left, 2**24)):
                chunks.append(chunk)
                left -= len(chunk)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise damaged(error) from None
    return b"".join(chunks)


def detect(path: Path) -> str:
    start = unpacked(path, 512).removeprefix(b"\xef\xbb\xbf")
    for mark, name in _NOT_READ.items():
        if re.match(mark, start, re.DOTALL):
            raise not_read(name)
    kind = next((kind for mark, kind in _READ.items() if re.match(mark, start)), "text")
    if packer(path) and kind not in ("text", "r"):
        raise InputError(f"is a {kind} file packed by {packer(path)}; unpack it first")
    if kind == "text" and path.suffix.lower() == ".mat" and b"\0\0" in start[:20]:
        return "mat"  # version 4 has no signature
    return _zipped(path) if kind == "zip" else kind


def damaged(error: Exception) -> InputError:
    return InputError(f"is damaged or cut short ({error}); save or copy it again")


def not_read(what: str) -> InputError:
    return InputError(f"is {what}, which tfm does not open; save the data as CSV, xlsx or npy")


def _zipped(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return "npz"
    for member, kind in (
        ("xl/workbook.xml", "xlsx"),
        ("xl/workbook.bin", "xls"),
        ("content.xml", "xls"),
    ):
        if member in names:
            return kind
    if "word/document.xml" in names:
        raise not_read("a Word document")
    raise InputError(f"is a zip archive of {listing(names, 4)}; unpack it, and name one file")
