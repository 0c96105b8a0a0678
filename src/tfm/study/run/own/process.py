"""The process of a user's function, as its job sees it. Nothing that it does can hurt the job."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tfm.study.run.own.protocol import DONE, Answer, Cause, Request

PYTHON = sys.executable  # as it was at first: a workaround for Snakemake quotes it
_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")


class Process:
    """For a function in Python."""

    def __init__(self, source: str, folder: Path, log: Callable[[str], object]) -> None:
        self._directory = tempfile.TemporaryDirectory(prefix="tfm-", ignore_cleanup_errors=True)
        self._scratch = Path(self._directory.name)
        environment = {key: v for key, v in os.environ.items() if key != "PYTHONSAFEPATH"}
        environment |= {f"{name}_NUM_THREADS": "1" for name in _THREADS}
        environment |= {"VECLIB_MAXIMUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        self._process = subprocess.Popen(
            self._command(source, folder),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            start_new_session=True,  # so that its children can be ended with it
        )
        self._done: queue.Queue[None] = queue.Queue()
        self._reader = threading.Thread(target=self._read_output, args=(log,), daemon=True)
        self._reader.start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, request: Request, timeout: float | None) -> Answer:
        assert self._process.stdin
        self._write_request(request)
        with suppress(BrokenPipeError):
            os.write(self._process.stdin.fileno(), b"\n")
        return self.wait(timeout)

    def wait(self, timeout: float | None = None) -> Answer:
        """The first answer says whether the function has loaded."""
        start, running = time.monotonic(), True
        while running:
            running = self.alive
            with suppress(queue.Empty):
                self._done.get(timeout=0.05)
                return self._read_answer()
            if timeout and time.monotonic() - start > timeout:
                self.close()
                return Answer(failure=f"Timeout: no answer within {timeout:g} s")
        self.close()
        return Answer(None, *_ending(self._process.returncode))

    def close(self) -> None:
        assert self._process.stdin
        if not self._process.stdin.closed:
            with suppress(ProcessLookupError, PermissionError):
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.kill()
            self._process.wait()
            self._process.stdin.close()
            self._reader.join(timeout=2)
            self._directory.cleanup()

    def _command(self, source: str, folder: Path) -> list[str]:
        """-P keeps a user's signal.py from standing in for Python's."""
        options = ["-P", "-u", "-X", "faulthandler", "-m", "tfm.study.run.own.worker"]
        return [PYTHON, *options, str(self._scratch), source, str(folder)]

    def _write_request(self, request: Request) -> None:
        (self._scratch / "request").write_bytes(pickle.dumps(request, protocol=5))

    def _read_answer(self) -> Answer:
        answer: Answer = pickle.loads((self._scratch / "answer").read_bytes())
        return answer

    def _read_output(self, log: Callable[[str], object]) -> None:
        assert self._process.stdout
        with self._process.stdout as output:
            for line in output:
                text, done, _ = line.partition(DONE)
                if text:
                    log(text.decode(errors="replace").rstrip())
                if done:
                    self._done.put(None)


def _ending(code: int) -> tuple[str, Cause]:
    if code >= 0:
        return f"Exit: the process ended with status {code}, without an answer", "own"
    name = next((s.name for s in signal.Signals if s == -code), f"signal {-code}")
    if name == "SIGKILL":
        return "Crash: the process was killed by SIGKILL, perhaps for want of memory", "memory"
    outside = name in ("SIGTERM", "SIGINT", "SIGHUP")
    return f"Crash: the process was killed by {name}", "surroundings" if outside else "own"
