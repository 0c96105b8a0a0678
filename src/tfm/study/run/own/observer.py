"""What a user's Python code reads and imports, seen from within its process."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import source_from_cache
from typing import Any


class Observer:
    """It hears of each file that Python opens, and of none that compiled code opens by itself."""

    def __init__(self) -> None:
        self._read: set[str] = set()
        self._written: set[str] = set()
        self._modules = set(sys.modules)
        sys.addaudithook(self._hear)

    def news(self) -> tuple[tuple[str, ...], dict[str, str]]:
        """The files read, and the versions of the libraries imported, since this was last asked."""
        read = tuple(sorted(self._read - self._written))
        new = {name for name in set(sys.modules) - self._modules if "." not in name}
        self._modules |= new
        versions = dict(pair for name in sorted(new) for pair in _versions(name))
        self._read.clear()
        return read, versions

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            _note(self._written if writes else self._read, arguments[0])
        elif event == "os.rename":
            _note(self._written, arguments[1])
        elif event == "import":  # which names the file of a compiled module
            _note(self._read, arguments[1])
        elif event == "ctypes.dlopen":
            _note(self._read, arguments[0])


def _note(files: set[str], file: object) -> None:
    if isinstance(file, str | bytes | os.PathLike):
        with suppress(OSError, ValueError):
            path = os.path.abspath(os.fsdecode(file))
            files.add(source_from_cache(path) if "__pycache__" in path else path)


def _versions(module: str) -> list[tuple[str, str]]:
    """Those of the installed distributions that the module belongs to."""
    origin = getattr(sys.modules.get(module), "__file__", None) or ""
    if module.startswith("_") or not ("site-packages" in origin or "dist-packages" in origin):
        return []
    with suppress(metadata.PackageNotFoundError):
        return [(module, metadata.version(module))]
    return [(name, metadata.version(name)) for name in _owners().get(module, [])]


_owners = cache(metadata.packages_distributions)  # which is slow, so it comes second
