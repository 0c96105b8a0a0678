"""Writing files that appear whole or not at all, and hashing their content."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def whole(path: str | Path) -> Iterator[Path]:
    """Give a ``with`` block a hidden file to write, which is renamed ``path`` once safely on disk.

    Missing folders are made. If the block fails, the hidden file is deleted and ``path`` stays as
    it was.
    """
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".partial-{secrets.token_hex(6)}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write a text file in UTF-8, whole or not at all, with its line endings as they are."""
    with whole(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def ensure_text(path: str | Path, text: str) -> None:
    """Write the file unless it holds this text, so that its date tells when it first did."""
    with suppress(FileNotFoundError):
        if Path(path).read_bytes() == text.encode():
            return
    write_text(path, text)


def file_hash(path: Path) -> str | None:
    """Return the SHA-256 of a file's bytes in hexadecimal, or None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
