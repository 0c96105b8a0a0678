"""What a user's Python code opens and imports, seen from within its process."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import source_from_cache
from typing import Any


@cache
def observe(journal: str) -> None:
    """From now on, note in the journal each file that Python opens in this process or its forks.
    What compiled code opens by itself is not seen. `protocol` has the journal's form."""
    channel, noted = os.open(journal, os.O_WRONLY | os.O_APPEND | os.O_CREAT), set()

    def note(use: str, file: object) -> None:
        if isinstance(file, str | bytes | os.PathLike):
            with suppress(OSError, ValueError):
                path = os.path.abspath(os.fsdecode(file))
                path = source_from_cache(path) if "__pycache__" in path else path
                use = "write" if use == "either" and not os.path.exists(path) else use
                if (use, path) not in noted:
                    noted.add((use, path))
                    changed = os.path.getmtime(path) if use == "either" else 0
                    os.write(channel, os.fsencode(f"{use}\t{changed}\t{path}\n"))

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            flags = arguments[2]
            if flags & os.O_RDWR and not flags & os.O_TRUNC:
                note("either", arguments[0])
            else:
                note("write" if flags & (os.O_WRONLY | os.O_RDWR) else "read", arguments[0])
        elif event == "sqlite3.connect":
            note("either", arguments[0])
        elif event == "os.rename":
            note("write", arguments[1])
        elif event == "import":  # which names the file of a compiled module
            note("read", arguments[1])
        elif event == "pickle.find_class":  # a pickle may refer to anything in that module
            note("read", getattr(sys.modules.get(arguments[0]), "__file__", None))
        elif event == "ctypes.dlopen":
            note("read", arguments[0])

    sys.addaudithook(hear)


class Imports:
    def __init__(self) -> None:
        self._modules = set(sys.modules)

    def news(self) -> dict[str, str]:
        """The versions of the installed libraries imported since this was last asked."""
        new = set(sys.modules) - self._modules
        self._modules |= new
        return dict(pair for name in sorted(new) if "." not in name for pair in _versions(name))


def _versions(module: str) -> list[tuple[str, str]]:
    """Those of the distributions that the module belongs to."""
    origin = getattr(sys.modules.get(module), "__file__", None) or ""
    if module.startswith("_") or not ("site-packages" in origin or "dist-packages" in origin):
        return []
    with suppress(metadata.PackageNotFoundError):
        return [(module, metadata.version(module))]
    return [(name, metadata.version(name)) for name in _owners().get(module, [])]


_owners = cache(metadata.packages_distributions)  # which is slow, so it comes second
