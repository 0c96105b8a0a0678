"""Loading a user's estimator from "file.py:function" or "module:function"."""

import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable
from pathlib import Path

from tfm.core.tensor import Array
from tfm.errors import InputError, suggest
from tfm.study.scenario import fingerprint

Estimator = Callable[[Array, tuple[int, ...], int], object]


def locate(reference: str, folder: Path) -> tuple[Path, str]:
    """The source file and the function's name. ``folder`` is that of the study file."""
    where, _, name = reference.rpartition(":")
    if not where or not name.isidentifier():
        raise InputError('write it as "file.py:function" or "module:function"')
    if where.endswith(".py"):
        path = (folder / where).resolve()
        if not path.is_file():
            raise InputError(f"there is no file {path}; give the path from the study file's folder")
        _search_in(path.parent)
        return path, name
    _search_in(folder.resolve())
    try:
        spec = importlib.util.find_spec(where)
    except (Exception, SystemExit) as error:
        raise InputError(f"{where} cannot be imported ({error}); install or correct it") from None
    if spec is None or spec.origin is None:
        raise InputError(f"there is no module {where}; install it, or end a file's name in .py")
    return Path(spec.origin), name


def load(reference: str, folder: Path) -> Estimator:
    """Run the user's module and return their function."""
    path, name = locate(reference, folder)
    where = reference.rpartition(":")[0]
    try:
        module = _run_file(path) if where.endswith(".py") else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"importing {where} raised {type(error).__name__}: {error}; correct that first"
        ) from None
    function: Estimator | None = getattr(module, name, None)
    if not callable(function):
        names = [n for n, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"{where} has no function {name!r}; {suggest(name, names)}")
    try:
        inspect.signature(function).bind("x", "ranks", "h0")
    except TypeError as error:
        raise InputError(f"{name} must take (x, ranks, h0): {error}") from None
    except ValueError:
        pass  # compiled functions may have no signature
    return function


def _search_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _run_file(path: Path) -> object:
    """Compiled afresh: Python's bytecode cache misses an edit of equal length within a second."""
    name = f"_estimator_{fingerprint(str(path))[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module
