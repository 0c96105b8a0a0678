"""The process of a user's function, as its job sees it. Nothing that it does can hurt the job."""

import os
import pickle
import select
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from tfm.study.run.own.protocol import Answer, Request

PYTHON = sys.executable  # as it was at first: a workaround for Snakemake quotes it
_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")

# Its input ends when the job does, however that ended. It then kills the process and its children.
_WATCHDOG = 'read -r _; kill -s KILL -- "-$0"'

_POLL_SECONDS = 0.05  # a choice: the longest that a death or a timeout goes unnoticed
_SAME_TIME = 1e-5  # seconds between two dates of a file: R writes them with six decimals

Output = Literal["none", "log", "terminal"]
"""Where the process prints: nowhere, to this process's `sys.stderr`, or in the foreground."""


class Opened(NamedTuple):
    """The absolute paths of the files that a process has opened."""

    read: set[str]  # without having written them first
    written: set[str]


class Process:
    """A process that loads one of a user's Python functions, and then answers calls of it.

    It starts at once. Its first answer, for which `wait` waits, says whether the function loaded.

    Parameters
    ----------
    source : str
        The function, as the study file names it.
    folder : Path
        The folder of the study file.
    stream : str
        A hexadecimal digest, which seeds the loading of the function's file.
    output : {"none", "log", "terminal"}
        Where the process prints.
    """

    def __init__(self, source: str, folder: Path, stream: str, output: Output) -> None:
        self._directory = tempfile.TemporaryDirectory(prefix="tfm-", ignore_cleanup_errors=True)
        self.scratch = Path(self._directory.name).resolve()
        self._output = output
        command = self._command(source, folder)
        self._journal = (self.scratch / "opened").open("a+b")
        self._undecided: dict[str, float] = {}  # files open for either use, with their times
        their_requests, self._requests = os.pipe()
        self._answers, their_answers = os.pipe()
        in_background = output != "terminal"
        printed = {"none": subprocess.DEVNULL, "log": sys.stderr, "terminal": None}[output]
        self._process = subprocess.Popen(
            [*command, str(self.scratch), stream, str(their_requests), str(their_answers)],
            stdin=subprocess.DEVNULL if in_background else None,
            stdout=printed,
            stderr=printed,
            env=_worker_environment(),
            pass_fds=(their_requests, their_answers),
            start_new_session=in_background,  # so that its children can be ended with it
        )
        os.close(their_requests)
        os.close(their_answers)
        self._ended = False
        self._watchdog = _start_watchdog(self._process.pid) if in_background else None

    @property
    def alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def ask(self, request: Request, timeout: float | None) -> Answer:
        """Send a request, and wait for its answer for ``timeout`` seconds, or for ever if None."""
        self._write_request(request)
        with suppress(BrokenPipeError):  # it has died, which `wait` reports
            os.write(self._requests, b".")
        return self.wait(timeout)

    def is_ready(self, seconds: float) -> bool:
        """Wait at most so long for the process to answer or to end, and say whether it has."""
        return self._pipe_is_readable(seconds) or not self.alive

    def wait(self, timeout: float | None = None) -> Answer:
        """Wait for the next answer. If the process dies or runs out of time, return a failure.

        A process that passes the ``timeout``, in seconds, is killed.
        """
        start = time.monotonic()
        running = True
        while running:
            running = self.alive  # asked first, so that an answer just before its death is read
            if self._pipe_is_readable(_POLL_SECONDS):
                if os.read(self._answers, 1):
                    return self._read_answer()
                time.sleep(_POLL_SECONDS)  # the pipe is closed, so the process is ending
            if timeout and time.monotonic() - start > timeout:
                self._kill()
                return Answer(failure=f"Timeout: no answer within {timeout:g} s", cause="timeout")
        self._kill()
        return _failure_of_exit(self._process.returncode)

    def opened(self) -> Opened:
        """Return the files that the process has read and written since this was last asked.

        A file that is open for either use counts as read, and as written once its date changes.
        """
        read: set[str] = set()
        written: set[str] = set()
        for line in self._journal.read().splitlines():
            with suppress(ValueError):  # a line cut short
                use, changed, path = os.fsdecode(line).split("\t", 2)
                if Path(path).is_relative_to(self.scratch):
                    continue
                if use == "write" or path in written:
                    written.add(path)
                else:
                    read.add(path)
                if use == "either":
                    self._undecided[path] = float(changed)
        for path, then in list(self._undecided.items()):
            if not os.path.exists(path) or abs(os.path.getmtime(path) - then) > _SAME_TIME:
                written.add(path)
                del self._undecided[path]
        return Opened(read, written)

    def close(self) -> None:
        """End the process, and delete its scratch folder."""
        self._kill()
        self._journal.close()
        self._directory.cleanup()

    def _pipe_is_readable(self, seconds: float) -> bool:
        """Wait at most so long for a byte on the pipe of answers, or for that pipe to close."""
        readable, _, _ = select.select([self._answers], [], [], seconds)
        return bool(readable)

    def _kill(self) -> None:
        """Kill the process, with its children if it is in the background, and close its pipes."""
        if self._ended:
            return
        self._ended = True
        if self._watchdog:
            self._watchdog.communicate()  # which closes its input
        self._process.kill()
        self._process.wait()
        os.close(self._requests)
        os.close(self._answers)

    # A process in another language replaces the three methods below.

    def _command(self, source: str, folder: Path) -> list[str]:
        """Return the command that starts the worker, up to the arguments that all workers take."""
        # -P keeps a user's signal.py from standing in for Python's while the worker starts.
        options = ["-P", "-u", "-X", "faulthandler", "-m", "tfm.study.run.own.worker"]
        return [PYTHON, *options, source, str(folder.resolve())]

    def _write_request(self, request: Request) -> None:
        """Write a request to its file in the scratch folder."""
        (self.scratch / "request").write_bytes(pickle.dumps(request, protocol=5))

    def _read_answer(self) -> Answer:
        """Read the latest answer from its file in the scratch folder."""
        answer: Answer = pickle.loads((self.scratch / "answer").read_bytes())
        return answer


def _worker_environment() -> dict[str, str]:
    """Return this process's environment, changed so that a worker has one thread and repeats."""
    environment = dict(os.environ)
    environment.pop("PYTHONSAFEPATH", None)  # `tfm run` sets it, but users' scripts must not get it
    for library in _THREADED_LIBRARIES:
        environment[f"{library}_NUM_THREADS"] = "1"
    environment["VECLIB_MAXIMUM_THREADS"] = "1"
    environment["PYTHONDONTWRITEBYTECODE"] = "1"
    environment["PYTHONHASHSEED"] = "0"  # or a set of texts has another order each time
    return environment


def _start_watchdog(pid: int) -> subprocess.Popen[bytes]:
    """Start a shell that kills the process group ``pid`` once the shell's own input is closed."""
    return subprocess.Popen(
        ["/bin/sh", "-c", _WATCHDOG, str(pid)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def _failure_of_exit(status: int) -> Answer:
    """Describe as a failure a process that ended with this status, where -n stands for signal n.

    Examples
    --------
    >>> _failure_of_exit(-11).failure
    'Crash: the process was killed by SIGSEGV'
    >>> [_failure_of_exit(status).cause for status in (1, -11, -9, -15)]
    ['own', 'own', 'memory', 'surroundings']
    """
    if status >= 0:
        return Answer(failure=f"Exit: the process ended with status {status}, without an answer")
    try:
        name = signal.Signals(-status).name
    except ValueError:
        name = f"signal {-status}"
    crash = f"Crash: the process was killed by {name}"
    if name == "SIGKILL":
        return Answer(failure=f"{crash}, perhaps for want of memory", cause="memory")
    if name in ("SIGTERM", "SIGINT", "SIGHUP"):
        return Answer(failure=crash, cause="surroundings")
    return Answer(failure=crash, cause="own")
