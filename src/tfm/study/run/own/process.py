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
from typing import Literal

from tfm.study.run.outside import Cause
from tfm.study.run.own.protocol import Answer, Request

PYTHON = sys.executable  # as it was at first: a workaround for Snakemake quotes it
_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")

# Its input ends when the job does, however that ended. It then kills the process and its children.
_WATCHDOG = 'read -r _; kill -s KILL -- "-$0"'

Output = Literal["none", "log", "terminal"]
"""Where the process prints: nowhere, to this process's `sys.stderr`, or in the foreground."""


class Process:
    """For a function in Python. ``stream`` seeds the loading of its file."""

    def __init__(self, source: str, folder: Path, stream: str, output: Output) -> None:
        self._directory = tempfile.TemporaryDirectory(prefix="tfm-", ignore_cleanup_errors=True)
        self.scratch, self._output = Path(self._directory.name).resolve(), output
        command = self._command(source, folder)
        self._journal = (self.scratch / "opened").open("a+b")
        self._undecided: dict[str, float] = {}  # files open for either use, with their times
        environment = {key: v for key, v in os.environ.items() if key != "PYTHONSAFEPATH"}
        environment |= {f"{name}_NUM_THREADS": "1" for name in _THREADS}
        environment |= {"VECLIB_MAXIMUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        environment |= {"PYTHONHASHSEED": "0"}  # or a set of texts has another order each time
        (requests, self._requests), (self._answers, answers) = os.pipe(), os.pipe()
        apart = output != "terminal"
        printed = {"none": subprocess.DEVNULL, "log": sys.stderr, "terminal": None}[output]
        self._process = subprocess.Popen(
            [*command, str(self.scratch), stream, str(requests), str(answers)],
            stdin=subprocess.DEVNULL if apart else None,
            stdout=printed,
            stderr=printed,
            env=environment,
            pass_fds=(requests, answers),
            start_new_session=apart,  # so that its children can be ended with it
        )
        os.close(requests)
        os.close(answers)
        self._closed, self._watchdog = False, None
        if apart:
            self._watchdog = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, str(self._process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: Request, timeout: float | None) -> Answer:
        self._write_request(request)
        with suppress(BrokenPipeError):
            os.write(self._requests, b".")
        return self.wait(timeout)

    def is_ready(self, seconds: float) -> bool:
        """Wait at most so long for the process to answer or to end, and say whether it has."""
        return bool(select.select([self._answers], [], [], seconds)[0]) or not self.alive

    def wait(self, timeout: float | None = None) -> Answer:
        start, running = time.monotonic(), True
        while running:
            running = self.alive
            if select.select([self._answers], [], [], 0.05)[0]:
                if os.read(self._answers, 1):
                    return self._read_answer()
                time.sleep(0.05)  # the pipe is closed, so the process is ending
            if timeout and time.monotonic() - start > timeout:
                self._end()
                return Answer(None, f"Timeout: no answer within {timeout:g} s", "timeout")
        self._end()
        return Answer(None, *_ending(self._process.returncode))

    def opened(self) -> tuple[set[str], set[str]]:
        """Since this was last asked: the files that it has read without first writing them, and
        those that it has written."""
        read: set[str] = set()
        written: set[str] = set()
        for line in self._journal.read().splitlines():
            with suppress(ValueError):  # a line cut short
                use, changed, path = os.fsdecode(line).split("\t", 2)
                if not Path(path).is_relative_to(self.scratch):
                    (written if use == "write" or path in written else read).add(path)
                    if use == "either":
                        self._undecided[path] = float(changed)
        for path, then in list(self._undecided.items()):
            if not os.path.exists(path) or abs(os.path.getmtime(path) - then) > 1e-5:
                written.add(path)
                del self._undecided[path]
        return read, written

    def close(self) -> None:
        self._end()
        self._journal.close()
        self._directory.cleanup()

    def _end(self) -> None:
        if not self._closed:
            self._closed = True
            if self._watchdog:
                self._watchdog.communicate()
            self._process.kill()
            self._process.wait()
            os.close(self._requests)
            os.close(self._answers)

    def _command(self, source: str, folder: Path) -> list[str]:
        """-P keeps a user's signal.py from standing in for Python's while the worker starts."""
        options = ["-P", "-u", "-X", "faulthandler", "-m", "tfm.study.run.own.worker"]
        return [PYTHON, *options, source, str(folder.resolve())]

    def _write_request(self, request: Request) -> None:
        (self.scratch / "request").write_bytes(pickle.dumps(request, protocol=5))

    def _read_answer(self) -> Answer:
        answer: Answer = pickle.loads((self.scratch / "answer").read_bytes())
        return answer


def _ending(code: int) -> tuple[str, Cause]:
    if code >= 0:
        return f"Exit: the process ended with status {code}, without an answer", "own"
    name = next((s.name for s in signal.Signals if s == -code), f"signal {-code}")
    if name == "SIGKILL":
        return "Crash: the process was killed by SIGKILL, perhaps for want of memory", "memory"
    outside = name in ("SIGTERM", "SIGINT", "SIGHUP")
    return f"Crash: the process was killed by {name}", "surroundings" if outside else "own"
