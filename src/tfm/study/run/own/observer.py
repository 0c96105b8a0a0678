"""What a user's Python code opens and imports, seen from within its process."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import source_from_cache
from typing import Any

_distributions_by_module = cache(metadata.packages_distributions)


@cache  # so that a second call adds no second hook
def observe(journal: str) -> None:
    """From now on, note in a journal each file that Python opens in this process or its forks.

    What compiled code opens by itself is not seen. ``journal`` is the path of a file, whose form
    `protocol` describes.
    """
    channel = os.open(journal, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    noted = set()

    def note(use: str, file: object) -> None:
        """Append a line for this use of a file, unless there is one or ``file`` is no path."""
        if not isinstance(file, str | bytes | os.PathLike):
            return
        with suppress(OSError, ValueError):
            path = os.path.abspath(os.fsdecode(file))
            if "__pycache__" in path:
                path = source_from_cache(path)
            if use == "either" and not os.path.exists(path):
                use = "write"
            if (use, path) not in noted:
                noted.add((use, path))
                changed = os.path.getmtime(path) if use == "either" else 0
                os.write(channel, os.fsencode(f"{use}\t{changed}\t{path}\n"))

    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        """Note the file, if any, in one of Python's audit events."""
        if event == "open":  # path, mode, flags
            note(_use_of(arguments[2]), arguments[0])
        elif event == "sqlite3.connect":  # database
            note("either", arguments[0])
        elif event == "os.rename":  # old path, new path, ...
            note("write", arguments[1])
        elif event == "import":  # module, the file of a compiled module, ...
            note("read", arguments[1])
        elif event == "pickle.find_class":  # module, name; a pickle may use anything in that module
            note("read", getattr(sys.modules.get(arguments[0]), "__file__", None))
        elif event == "ctypes.dlopen":  # library
            note("read", arguments[0])

    sys.addaudithook(hear)


def _use_of(flags: int) -> str:
    """Tell from the flags of `os.open` whether a file is opened to "read", "write" or "either".

    Examples
    --------
    >>> [_use_of(flags) for flags in (os.O_RDONLY, os.O_WRONLY, os.O_RDWR, os.O_RDWR | os.O_TRUNC)]
    ['read', 'write', 'either', 'write']
    """
    if flags & os.O_RDWR and not flags & os.O_TRUNC:
        return "either"
    return "write" if flags & (os.O_WRONLY | os.O_RDWR) else "read"


class Imports:
    """Follows which libraries this process imports after the object is made."""

    def __init__(self) -> None:
        self._seen = set(sys.modules)

    def new_versions(self) -> dict[str, str]:
        """Return the versions of the installed libraries imported since this was last asked."""
        new = set(sys.modules) - self._seen
        self._seen |= new
        versions: dict[str, str] = {}
        for module in sorted(new):
            if "." not in module:
                versions |= _distribution_versions(module)
        return versions


def _distribution_versions(module: str) -> dict[str, str]:
    """Return, by name, the versions of the installed distributions that an imported module is from.

    A private module gives none, and so does one that pip has not installed.
    """
    origin = getattr(sys.modules.get(module), "__file__", None) or ""
    is_installed = "site-packages" in origin or "dist-packages" in origin
    if module.startswith("_") or not is_installed:
        return {}
    with suppress(metadata.PackageNotFoundError):
        return {module: metadata.version(module)}
    names = _distributions_by_module().get(module, [])  # which is slow, so it comes second
    return {name: metadata.version(name) for name in names}
