"""Calling users' functions."""

import errno
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, Self

from tfm.errors import JobError
from tfm.records import fingerprint
from tfm.study.design.method import Function
from tfm.study.run.outside import Failure
from tfm.study.run.own.files import mark_written, of_project
from tfm.study.run.own.loading import is_r, package_of
from tfm.study.run.own.process import Output, Process
from tfm.study.run.own.protocol import Answer, Request
from tfm.study.run.own.r import RProcess

SLOW_LOADING = 5  # seconds, after which a file that is still loading is named


class Starved(JobError):
    """A call has run out of memory, and the job's next attempt gets more."""


class Caller:
    """Keeps a process for each function, and starts another when one has died.

    ``can_grow`` says that a job which stops is tried again with more memory. In the terminal no
    call has a time limit, and with ``debug`` a failure goes to the debugger. ``in_run`` keeps a
    record of the files that the functions write.
    """

    def __init__(
        self,
        study_folder: Path,
        seed: int,
        output: Output = "none",
        *,
        in_run: bool = False,
        can_grow: bool = False,
        debug: bool = False,
    ) -> None:
        self._folder, self._stream = study_folder, fingerprint("loading", seed)
        self._output: Output = output
        self._in_run, self._can_grow, self._debug = in_run, can_grow, debug
        self._processes: dict[str, Process] = {}
        self._packages: dict[str, Path] = {}  # by source, as are the processes
        self._warnings = self.peak_mb = 0
        self.software: dict[str, str] = {}  # what the functions have loaded
        # By a function's source, the project's files that were read to load it, and at any time.
        self.loaded: dict[str, set[str]] = {}
        self.read: dict[str, set[str]] = defaultdict(set)
        self.wrote = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes.values():
            process.close()

    def call(
        self,
        function: Function,
        stream: str,
        arguments: tuple[Any, ...] | None,
        keywords: dict[str, Any],
        trial: bool = False,
    ) -> tuple[Any, float]:
        """The answer, and the seconds that the function took."""
        request = Request(stream, arguments, keywords, trial, self._debug)
        timeout = None if trial or self._output == "terminal" else function.timeout
        process = self._process(function.source)
        answer = process.ask(request, timeout)
        self._note(function.source, process, answer)
        self._warnings += answer.warnings
        if answer.failure is not None:
            raise Failure(answer.failure, answer.cause)
        return answer.value, answer.seconds

    def take_warnings(self) -> int:
        """How many there have been since this was last asked."""
        count, self._warnings = self._warnings, 0
        return count

    def consider(self, failure: Failure, replay: str) -> None:
        """Stop the job if the disk is full, or if Snakemake would try it with more memory."""
        if failure.cause == "disk":
            raise OSError(errno.ENOSPC, str(failure))
        if failure.cause == "memory" and self._can_grow:
            raise Starved(
                f"{failure}; the job is tried again with more memory. To see it: {replay}"
            )

    def _process(self, source: str) -> Process:
        if (process := self._processes.get(source)) and process.alive:
            return process
        if process:
            process.close()
        kind = RProcess if is_r(source) else Process
        process = self._processes[source] = kind(source, self._folder, self._stream, self._output)
        if not process.is_ready(SLOW_LOADING):
            print(_still_loading(source), file=sys.stderr, flush=True)
        if (answer := process.wait()).failure is not None:
            raise JobError(f"{source} cannot be loaded: {answer.failure}")
        self._packages[source] = package_of(source, self._folder)
        self.loaded[source] = self._note(source, process, answer)
        return process

    def _note(self, source: str, process: Process, answer: Answer) -> set[str]:
        """Returns the project's files that it has read."""
        package = self._packages[source]
        read, written = (of_project(files, self._folder, package) for files in process.opened())
        self.read[source] |= read
        self.software |= answer.software
        self.peak_mb = max(self.peak_mb, answer.peak_mb)
        self.wrote |= bool(written)
        for file in written if self._in_run else ():
            mark_written(self._folder / file)
        return read


def _still_loading(source: str) -> str:
    guard = "sys.nframe() == 0" if is_r(source) else '__name__ == "__main__"'
    return (
        f"Waiting for {source.rpartition(':')[0]} to load. Loading runs all its top-level code, "
        f"and so does every job. If that holds a script, run the script only if {guard}."
    )
