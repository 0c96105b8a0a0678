"""The process that runs one of a user's Python functions, call after call."""

import errno
import importlib
import inspect
import os
import pickle
import queue
import random
import signal
import subprocess
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from tfm.errors import suggest
from tfm.study.run.memory import peak_mb
from tfm.study.run.own.loading import is_file, locate
from tfm.study.run.own.protocol import DONE, Answer, Cause, Request

# The user's file is run through a module of this text. It is then compiled afresh, whatever
# bytecode is cached, and the children of multiprocessing can import it, whatever its name.
_STAND_IN = "__file__ = {0!a}\nexec(compile(open(__file__, 'rb').read(), __file__, 'exec'))\n"


def serve(scratch: Path, source: str, folder: Path) -> None:
    requests: queue.Queue[None] = queue.Queue()
    threading.Thread(target=_listen, args=(os.dup(0), requests), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    output = os.dup(1)

    def reply(answer: Answer) -> None:
        (scratch / "answer").write_bytes(pickle.dumps(answer, protocol=5))
        os.write(output, DONE + b"\n")

    try:
        function = _load(source, folder, scratch)
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        return reply(Answer(failure=f"importing it raised {_describe(error)}; correct that first"))
    if not callable(function):
        return reply(Answer(failure=function))
    reply(Answer())
    while True:
        requests.get()
        reply(_call(function, pickle.loads((scratch / "request").read_bytes())))


def _listen(channel: int, requests: queue.Queue[None]) -> None:
    """When the job is gone, however it went, this process and its children follow."""
    while os.read(channel, 1):
        requests.put(None)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _load(source: str, folder: Path, scratch: Path) -> Callable[..., Any] | str:
    """The function, or why there is none."""
    (path, name), where = locate(source, folder), source.rpartition(":")[0]
    sys.path.append(str(path.parent if is_file(source) else folder.resolve()))
    if is_file(source):
        (scratch / "_own_code.py").write_text(_STAND_IN.format(str(path)))
        sys.path.append(str(scratch))
    module = importlib.import_module("_own_code" if is_file(source) else where)
    if callable(function := getattr(module, name, None)):
        return function  # type: ignore[no-any-return]
    names = [n for n, value in vars(module).items() if inspect.isfunction(value)]
    return f"{where} has no function {name!r}; {suggest(name, names)}"


def _call(function: Callable[..., Any], request: Request) -> Answer:
    seed = int(request.stream, 16)
    random.seed(seed)
    np.random.seed(int(request.stream[:8], 16))  # noqa: NPY002
    rng = np.random.Generator(np.random.SFC64(seed))
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled functions may have none
        signature = None
    arguments, keywords = request.arguments, request.keywords
    if signature and "rng" in signature.parameters:
        arguments, keywords = arguments or (), {**keywords, "rng": rng}
    arguments = (rng,) if arguments is None else tuple(map(_read_only, arguments))

    value, failure, cause = None, None, "own"
    with warnings.catch_warnings(record=True) as caught:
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
        seconds = time.perf_counter() - start
    for warning in caught[:20]:
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    return Answer(value, failure, cause, seconds, len(caught), peak_mb())  # type: ignore[arg-type]


def _read_only(argument: object) -> object:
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
    serve(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
