"""Finding a user's function from its source, "file:function" or "module:function"."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from tfm.errors import InputError


def is_file(source: str) -> bool:
    """Say whether a source names a file, in Python or R, and not a module.

    Examples
    --------
    >>> [is_file(source) for source in ("mine.py:fit", "mine.R:fit", "mine.methods:fit")]
    [True, True, False]
    """
    where, _, _ = source.rpartition(":")
    return where.endswith(".py") or is_r(source)


def is_r(source: str) -> bool:
    """Say whether a source names a function in a file of R code."""
    where, _, _ = source.rpartition(":")
    return where.lower().endswith(".r")


def locate(source: str, folder: Path) -> tuple[Path, str]:
    """Return the file and the function's name in a source, without running any of the user's code.

    ``folder`` is that of the study file. A source that is misspelt, or whose file or module does
    not exist, raises `InputError`.
    """
    where, _, name = source.rpartition(":")
    if not where or not name.replace(".", "_").isidentifier():  # a name in R may have dots
        raise InputError('write it as "file.py:function" or "module:function"')
    if is_file(source):
        path = (folder / where).resolve()
        if not path.is_file():
            raise InputError(f"there is no file {path}; give the path from the study file's folder")
        return path, name
    origin = _module_origin(where, folder)
    if not origin or not Path(origin).is_file():
        raise InputError(f"there is no module {where}; install it, or end a file's name in .py")
    return Path(origin), name


def _module_origin(module: str, folder: Path) -> str | None:
    """Find where Python would load a dotted module from, without importing it or its parents."""
    top, *parts = module.split(".")
    if not top.isidentifier():
        return None
    # The folder comes first, as for `python -m`. An editable install may have a finder of its own.
    spec = PathFinder.find_spec(top, [str(folder.resolve()), *sys.path]) or find_spec(top)
    for part in parts:
        if spec:
            spec = PathFinder.find_spec(part, list(spec.submodule_search_locations or ()))
    return spec.origin if spec else None


def package_of(source: str, folder: Path) -> Path:
    """Return the top folder of the package that a source names, or else its one file."""
    path, _ = locate(source, folder)
    if not is_file(source):
        module, _, _ = source.partition(":")
        if path.stem == "__init__":
            path = path.parent
        for _ in range(module.count(".")):
            path = path.parent
    return path.resolve()
