"""Calling users' functions, and keeping a record of what they read, write and load."""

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

SLOW_LOADING = 5  # seconds, after which a file that is still loading is named; a choice


class Starved(JobError):
    """A call has run out of memory, and the job's next attempt gets more."""


class Caller:
    """Calls users' functions, each in a process that it keeps, and replaces if that has died.

    Use it in a ``with`` statement, at whose end it closes the processes.

    Parameters
    ----------
    study_folder : Path
        The folder of the study file, from which the user's files are named.
    seed : int
        The study's seed, which also seeds the loading of each file.
    output : {"none", "log", "terminal"}
        Where the functions print. In the terminal no call has a time limit.
    in_run : bool
        Whether to leave a record on disk of the files that the functions write.
    can_grow : bool
        Whether a job that stops is tried again with more memory.
    debug : bool
        Whether a failure goes to the debugger.

    Attributes
    ----------
    loaded, read : dict
        By a function's source, the project's files that were read to load it, and at any time.
    wrote : bool
        Whether a function has written one of the project's files.
    software : dict
        The versions of the libraries that the functions have loaded.
    peak_mb : int
        The most memory that one of the processes has reported.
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
        self._folder = study_folder
        self._loading_stream = fingerprint("loading", seed)
        self._output: Output = output
        self._in_run = in_run
        self._can_grow = can_grow
        self._debug = debug
        self._processes: dict[str, Process] = {}
        self._packages: dict[str, Path] = {}  # by source, as are the processes
        self._warnings = 0
        self.loaded: dict[str, set[str]] = {}
        self.read: dict[str, set[str]] = defaultdict(set)
        self.wrote = False
        self.software: dict[str, str] = {}
        self.peak_mb = 0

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
        """Call a user's function in its process, and return its answer and the seconds it took.

        Parameters
        ----------
        function : Function
        stream : str
            A hexadecimal digest, which seeds every random generator for this call.
        arguments : tuple or None
            The positional arguments, or None for a generator, whose only one is ``rng``.
        keywords : dict
        trial : bool
            Whether only to check that the function takes such arguments, without running it.

        Raises
        ------
        Failure
            If the call gives no answer.
        JobError
            If the function cannot be loaded.
        """
        request = Request(stream, arguments, keywords, trial, self._debug)
        timeout = None if trial or self._output == "terminal" else function.timeout
        process = self._live_process(function.source)
        answer = process.ask(request, timeout)
        self._record(function.source, process, answer)
        self._warnings += answer.warnings
        if answer.failure is not None:
            raise Failure(answer.failure, answer.cause)
        return answer.value, answer.seconds

    def take_warnings(self) -> int:
        """Return the number of warnings that the calls have given since this was last asked."""
        count = self._warnings
        self._warnings = 0
        return count

    def stop_if_fatal(self, failure: Failure, replay: str) -> None:
        """Stop the job if a call found the disk full, or lacked memory that a retry would have.

        ``replay`` is the command that repeats the call, for the message.
        """
        if failure.cause == "disk":
            raise OSError(errno.ENOSPC, str(failure))
        if failure.cause == "memory" and self._can_grow:
            raise Starved(
                f"{failure}; the job is tried again with more memory. To see it: {replay}"
            )

    def _live_process(self, source: str) -> Process:
        """Return the process that has loaded this function, starting one if none is running."""
        if process := self._processes.get(source):
            if process.alive:
                return process
            process.close()
        kind = RProcess if is_r(source) else Process
        process = kind(source, self._folder, self._loading_stream, self._output)
        self._processes[source] = process
        if not process.is_ready(SLOW_LOADING):
            print(_slow_loading_notice(source), file=sys.stderr, flush=True)
        answer = process.wait()
        if answer.failure is not None:
            raise JobError(f"{source} cannot be loaded: {answer.failure}")
        self._packages[source] = package_of(source, self._folder)
        self.loaded[source] = self._record(source, process, answer)
        return process

    def _record(self, source: str, process: Process, answer: Answer) -> set[str]:
        """Note the files, software and memory that a process has used for its latest answer.

        Returns
        -------
        set of str
            The project's files that it has read since its answer before.
        """
        opened = process.opened()
        read = of_project(opened.read, self._folder, self._packages[source])
        written = of_project(opened.written, self._folder, self._packages[source])
        self.read[source] |= read
        self.wrote |= bool(written)
        self.software |= answer.software
        self.peak_mb = max(self.peak_mb, answer.peak_mb)
        if self._in_run:
            for file in written:
                mark_written(self._folder / file)
        return read


def _slow_loading_notice(source: str) -> str:
    """Word the notice that a user's file is slow to load, with the usual cure."""
    where, _, _ = source.rpartition(":")
    guard = "sys.nframe() == 0" if is_r(source) else '__name__ == "__main__"'
    return (
        f"Waiting for {where} to load. Loading runs all its top-level code, "
        f"and so does every job. If that holds a script, run the script only if {guard}."
    )
