"""Finding a user's function from "file:function" or "module:function"."""

import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from tfm.errors import InputError


def is_file(source: str) -> bool:
    return source.rpartition(":")[0].endswith(".py") or is_r(source)


def is_r(source: str) -> bool:
    return source.rpartition(":")[0].lower().endswith(".r")


def locate(source: str, folder: Path) -> tuple[Path, str]:
    """The file and the function's name, without running any of the user's code. ``folder`` is
    that of the study file."""
    where, _, name = source.rpartition(":")
    if not where or not name.replace(".", "_").isidentifier():
        raise InputError('write it as "file.py:function" or "module:function"')
    if is_file(source):
        if not (path := (folder / where).resolve()).is_file():
            raise InputError(f"there is no file {path}; give the path from the study file's folder")
        return path, name
    top, *parts = where.split(".")
    # The folder comes first, as for `python -m`. An editable install may have a finder of its own.
    spec = top.isidentifier() and (
        PathFinder.find_spec(top, [str(folder.resolve()), *sys.path]) or find_spec(top)
    )
    for part in parts:
        spec = spec and PathFinder.find_spec(part, list(spec.submodule_search_locations or ()))
    if not spec or not spec.origin or not Path(spec.origin).is_file():
        raise InputError(f"there is no module {where}; install it, or end a file's name in .py")
    return Path(spec.origin), name


def package_of(source: str, folder: Path) -> Path:
    """The top folder of the package that a source names, or else its one file."""
    path, _ = locate(source, folder)
    depth = (
        0 if is_file(source) else source.partition(":")[0].count(".") + (path.stem == "__init__")
    )
    return (path, *path.parents)[depth].resolve()
