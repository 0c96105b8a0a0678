"""The process that runs one of a user's Python functions, call after call."""

import errno
import importlib
import inspect
import os
import pickle
import random
import subprocess
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import numpy.random  # now, before a file of the user's can stand in for a module that it needs

from tfm.errors import suggest
from tfm.study.run.machine import peak_mb
from tfm.study.run.outside import Cause, Fitted
from tfm.study.run.own.loading import is_file, locate
from tfm.study.run.own.observer import Imports, observe
from tfm.study.run.own.protocol import Answer, Request

# Child processes, such as joblib's, import the user's file by its name. They find this
# text first, and so load it as their parent did: seeded, observed, and whatever its name.
_STAND_IN = """from tfm.study.run.own.worker import Path, import_file
import_file(Path({path!a}), __name__, Path({scratch!a}), {stream!a})
"""


def serve(source: str, folder: Path, scratch: Path, stream: str, pipes: tuple[int, int]) -> None:
    (requests, answers), imports = pipes, Imports()

    def reply(answer: Answer) -> None:
        answer = replace(answer, software=imports.news())
        (scratch / "answer").write_bytes(pickle.dumps(answer, protocol=5))
        os.write(answers, b".")

    try:
        function = _load(source, folder, scratch, stream)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        return reply(Answer(failure=f"importing it raised {_describe(error)}; correct that first"))
    if not callable(function):
        return reply(Answer(failure=function))
    reply(Answer())
    while os.read(requests, 1):
        reply(_call(function, pickle.loads((scratch / "request").read_bytes())))


@contextmanager
def seeded(stream: str) -> Iterator[None]:
    """Python's and NumPy's global generators, which afterwards go on as they were."""
    states = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(int(stream, 16))
    np.random.seed(int(stream[:8], 16))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002


def _load(source: str, folder: Path, scratch: Path, stream: str) -> Callable[..., Any] | str:
    """The function, or why there is none."""
    (path, name), where = locate(source, folder), source.rpartition(":")[0]
    sys.path.insert(0, str(path.parent if is_file(source) else folder))  # as Python does
    if is_file(source):
        module_name = path.stem
        if module_name in sys.modules or "." in module_name:  # as for signal.py
            module_name = "_own_" + module_name.replace(".", "_")
        stand_in = scratch / f"{module_name}.py"
        if not stand_in.exists():  # a child finds its parent's
            stand_in.write_text(
                _STAND_IN.format(path=str(path), scratch=str(scratch), stream=stream)
            )
        module = import_file(path, module_name, scratch, stream)
        sys.path.insert(0, str(scratch))
    else:
        observe(str(scratch / "opened"))
        with seeded(stream):
            module = importlib.import_module(where)
    if callable(function := getattr(module, name, None)):
        return function  # type: ignore[no-any-return]
    names = [n for n, value in vars(module).items() if inspect.isfunction(value)]
    return f"{where} has no function {name!r}; {suggest(name, names)}"


def import_file(path: Path, name: str, scratch: Path, stream: str) -> ModuleType:
    """Run a file as the module of this name, from its text and never from cached bytecode.

    The file is noted as read only if the user's code opens it again.
    """
    code, spec = path.read_bytes(), spec_from_file_location(name, path)
    assert spec
    module = sys.modules[name] = module_from_spec(spec)
    observe(str(scratch / "opened"))
    with seeded(stream):
        exec(compile(code, path, "exec"), vars(module))
    return module


def _call(function: Callable[..., Any], request: Request) -> Answer:
    rng = np.random.Generator(np.random.SFC64(int(request.stream, 16)))
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled functions may have none
        signature = None
    arguments, keywords = request.arguments, request.keywords
    if signature and "rng" in signature.parameters:
        arguments, keywords = arguments or (), {**keywords, "rng": rng}
    arguments = (rng,) if arguments is None else tuple(map(_for_the_user, arguments))

    value, failure, cause = None, None, "own"
    with seeded(request.stream), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", ResourceWarning)
        start = time.perf_counter()
        try:
            if not request.trial:
                value = _plain(function(*arguments, **keywords))
            elif signature:
                signature.bind(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            failure, cause = str(error) if request.trial else _describe(error), _cause(error)
            if request.debug:
                import pdb

                pdb.post_mortem(error.__traceback__)
        seconds = time.perf_counter() - start
    for warning in caught[:20]:
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    return Answer(value, failure, cause, seconds, len(caught), peak_mb())  # type: ignore[arg-type]


def _for_the_user(argument: object) -> object:
    """An array becomes read-only, and a fit a `tfm.Fit`."""
    if isinstance(argument, Fitted):
        from tfm.result import Fit  # which is slow to import, and needed by metrics alone

        return Fit(argument.solution, name=argument.method)
    if isinstance(argument, np.ndarray):
        argument = np.ascontiguousarray(argument)
        argument.flags.writeable = False
    return argument


def _plain(value: Any) -> Any:
    """Arrays and lists alone go back, so that the job need import nothing of the user's."""
    if hasattr(value, "loadings"):  # a fit, or a simulation
        parts = (value.x, value.loadings, value.signal) if hasattr(value, "x") else value.loadings
        return _plain(parts)
    if value is None:
        return None
    if isinstance(value, Iterable) and not hasattr(value, "__array__"):
        if isinstance(value, str | bytes | dict):
            raise ValueError(f"returned {type(value).__name__}, not numbers")
        return list(map(_plain, value))
    array = np.asarray(np.ma.filled(value * 1.0, np.nan) if np.ma.is_masked(value) else value)
    if array.dtype.hasobject and not array.ndim:
        raise ValueError(f"returned {type(value).__name__}, not numbers")
    return list(map(_plain, array)) if array.dtype.hasobject else array if array.ndim else array[()]


def _describe(error: BaseException) -> str:
    name = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
    return f"{name}: {error}"


def _cause(error: BaseException | None) -> Cause:
    """Whether the function is at fault, or the machine, also behind a `raise ... from`."""
    if error is None:
        return "own"
    code = error.returncode if isinstance(error, subprocess.CalledProcessError) else None
    number = getattr(error, "errno", None)
    if number in (errno.ENOSPC, errno.EDQUOT):
        return "disk"
    if isinstance(error, MemoryError) or number == errno.ENOMEM or code in (-9, 137):
        return "memory"
    if isinstance(error, OSError | ImportError) or code in (126, 127):
        return "surroundings"
    return _cause(error.__cause__)


if __name__ == "__main__":
    source, folder, scratch, stream, requests, answers = sys.argv[1:]
    serve(source, Path(folder), Path(scratch), stream, (int(requests), int(answers)))
elif __name__ == "__mp_main__":
    # A child of multiprocessing first runs the main module again, whatever its task. So it loads
    # the user's code as its parent did.
    source, folder, scratch, stream, *_ = sys.argv[1:]
    _load(source, Path(folder), Path(scratch), stream)
