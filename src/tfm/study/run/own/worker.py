"""The process that runs one of a user's Python functions, call after call.

`process.Process` starts it, and `protocol` describes their exchange.
"""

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
_STAND_IN = """from tfm.study.run.own.worker import Path, import_observed
import_observed(__name__, Path({path!a}), Path({scratch!a}), {stream!a})
"""

_WARNINGS_SHOWN = 20  # of one call: a choice, which keeps a log readable. All are counted.

# The statuses of a program that the user's code has run.
_KILLED = (-9, 137)  # by SIGKILL, as Python and a shell report it; Linux does so for want of memory
_NOT_RUN = (126, 127)  # a shell's, for a program that cannot be executed or found


def serve(source: str, folder: Path, scratch: Path, stream: str, pipes: tuple[int, int]) -> None:
    """Load a user's function, report whether that worked, and answer requests until they end.

    Parameters
    ----------
    source : str
        The function, as the study file names it.
    folder, scratch : Path
        The folder of the study file, and that of the requests and answers.
    stream : str
        A hexadecimal digest, which seeds the loading.
    pipes : tuple of int
        The file descriptors on which a request is announced, and on which to announce an answer.
    """
    requests, answers = pipes
    imports = Imports()

    def reply(answer: Answer) -> None:
        answer = replace(answer, software=imports.new_versions())
        (scratch / "answer").write_bytes(pickle.dumps(answer, protocol=5))
        os.write(answers, b".")

    where, _, name = source.rpartition(":")
    try:
        module = _load(source, folder, scratch, stream)
        function = getattr(module, name, None)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        reply(Answer(failure=f"importing it raised {_describe(error)}; correct that first"))
        return
    if not callable(function):
        known = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        reply(Answer(failure=f"{where} has no function {name!r}; {suggest(name, known)}"))
        return
    reply(Answer())
    while os.read(requests, 1):
        request = pickle.loads((scratch / "request").read_bytes())
        reply(_call(function, request))


@contextmanager
def seeded(stream: str) -> Iterator[None]:
    """Seed Python's and NumPy's global generators for a ``with`` block, and then restore them."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    random.seed(int(stream, 16))
    np.random.seed(int(stream[:8], 16))  # noqa: NPY002  (it takes 32 bits)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


def _load(source: str, folder: Path, scratch: Path, stream: str) -> ModuleType:
    """Import the file or module that a source names, with `sys.path` set as Python would."""
    path, _ = locate(source, folder)
    if not is_file(source):
        sys.path.insert(0, str(folder))  # as for `python -m`
        module_name, _, _ = source.rpartition(":")
        return import_observed(module_name, None, scratch, stream)

    sys.path.insert(0, str(path.parent))  # as for a script
    module_name = path.stem
    if module_name in sys.modules or "." in module_name:  # as for signal.py
        module_name = "_own_" + module_name.replace(".", "_")
    stand_in = scratch / f"{module_name}.py"
    if not stand_in.exists():  # a child finds its parent's
        stand_in.write_text(_STAND_IN.format(path=str(path), scratch=str(scratch), stream=stream))
    module = import_observed(module_name, path, scratch, stream)
    sys.path.insert(0, str(scratch))
    return module


def import_observed(name: str, file: Path | None, scratch: Path, stream: str) -> ModuleType:
    """Import a user's module under a seed, and from then on note each file that is opened.

    Parameters
    ----------
    name : str
        The module's name.
    file : Path or None
        The file to run as that module, from its text and never from cached bytecode. It is noted as
        read only if the user's code opens it again. If None, Python finds the module by its name.
    scratch : Path
        The folder of the journal of opened files.
    stream : str
        A hexadecimal digest, which seeds the global random generators during the import.
    """
    code = file.read_bytes() if file else b""
    observe(str(scratch / "opened"))
    with seeded(stream):
        if not file:
            return importlib.import_module(name)
        spec = spec_from_file_location(name, file)
        assert spec
        module = sys.modules[name] = module_from_spec(spec)
        exec(compile(code, file, "exec"), vars(module))
        return module


def _call(function: Callable[..., Any], request: Request) -> Answer:
    """Make a call under its seed, and return its value or failure, its time and its warnings."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled functions may have none
        signature = None
    arguments, keywords = _arguments_of(request, signature)

    with seeded(request.stream), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", ResourceWarning)
        value, failure = None, None
        cause: Cause = "own"
        start = time.perf_counter()
        try:
            if not request.trial:
                value = _as_plain_data(function(*arguments, **keywords))
            elif signature:
                signature.bind(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            failure = str(error) if request.trial else _describe(error)
            cause = _cause_of(error)
            if request.debug:
                import pdb

                pdb.post_mortem(error.__traceback__)
        seconds = time.perf_counter() - start
    for warning in caught[:_WARNINGS_SHOWN]:
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    return Answer(value, failure, cause, seconds, warnings=len(caught), peak_mb=peak_mb())


def _arguments_of(
    request: Request, signature: inspect.Signature | None
) -> tuple[list[Any], dict[str, Any]]:
    """Return the positional and keyword arguments of a call, with its random generator.

    Any function that has a parameter ``rng`` gets that generator by name. A generator of data that
    has none gets it as its first argument.
    """
    rng = np.random.Generator(np.random.SFC64(int(request.stream, 16)))
    arguments = [_for_the_user(argument) for argument in request.arguments or ()]
    if signature and "rng" in signature.parameters:
        return arguments, {**request.keywords, "rng": rng}
    if request.arguments is None:
        return [rng], request.keywords
    return arguments, request.keywords


def _for_the_user(argument: object) -> object:
    """Prepare an argument for a user's function: a fit becomes `tfm.Fit`, an array read-only."""
    if isinstance(argument, Fitted):
        from tfm.result import Fit  # which is slow to import, and needed by metrics alone

        return Fit(argument.solution, name=argument.method)
    if isinstance(argument, np.ndarray):
        argument = np.ascontiguousarray(argument)
        argument.flags.writeable = False
    return argument


def _as_plain_data(value: Any) -> Any:
    """Convert what a user's function returned to numbers, arrays, lists of them, or None.

    The job then need import nothing of the user's. A fit gives its loadings, and a simulation its
    data, loadings and signal. A masked entry becomes NaN. Text or a dict raises `ValueError`.

    Examples
    --------
    >>> _as_plain_data((np.ma.masked_equal([1, 2], 2), None))
    [array([ 1., nan]), None]
    """
    if value is None:
        return None
    if hasattr(value, "loadings"):
        is_simulation = hasattr(value, "x")
        parts = (value.x, value.loadings, value.signal) if is_simulation else value.loadings
        return _as_plain_data(parts)
    if isinstance(value, Iterable) and not hasattr(value, "__array__"):
        if isinstance(value, str | bytes | dict):
            raise ValueError(f"returned {type(value).__name__}, not numbers")
        return [_as_plain_data(item) for item in value]

    array = np.asarray(np.ma.filled(value * 1.0, np.nan) if np.ma.is_masked(value) else value)
    if not array.dtype.hasobject:
        return array if array.ndim else array[()]
    if not array.ndim:
        raise ValueError(f"returned {type(value).__name__}, not numbers")
    return [_as_plain_data(item) for item in array]


def _describe(error: BaseException) -> str:
    """Word an exception as its type and its message, such as "ValueError: no luck"."""
    # NumPy raises a subclass of MemoryError with a private name.
    name = "MemoryError" if isinstance(error, MemoryError) else type(error).__name__
    return f"{name}: {error}"


def _cause_of(error: BaseException | None) -> Cause:
    """Tell whether an exception is the function's fault, or the disk's, memory's or surroundings'.

    It also looks behind a ``raise ... from``.
    """
    if error is None:
        return "own"
    status = error.returncode if isinstance(error, subprocess.CalledProcessError) else None
    number = getattr(error, "errno", None)
    if number in (errno.ENOSPC, errno.EDQUOT):
        return "disk"
    if isinstance(error, MemoryError) or number == errno.ENOMEM or status in _KILLED:
        return "memory"
    if isinstance(error, OSError | ImportError) or status in _NOT_RUN:
        return "surroundings"
    return _cause_of(error.__cause__)


if __name__ == "__main__":
    source, folder, scratch, stream, requests, answers = sys.argv[1:]
    serve(source, Path(folder), Path(scratch), stream, (int(requests), int(answers)))
elif __name__ == "__mp_main__":
    # A child of multiprocessing first runs the main module again, whatever its task. So it loads
    # the user's code as its parent did.
    source, folder, scratch, stream, *_ = sys.argv[1:]
    _load(source, Path(folder), Path(scratch), stream)
