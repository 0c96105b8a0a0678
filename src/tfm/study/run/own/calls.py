"""Calling users' functions."""

import errno
import logging
from pathlib import Path
from typing import Any, Self

from tfm.errors import JobError
from tfm.study.design.function import Function
from tfm.study.run.own.loading import is_r
from tfm.study.run.own.process import Process
from tfm.study.run.own.protocol import Cause, Request
from tfm.study.run.own.r import RProcess


class Failure(Exception):
    """A call that gave no answer."""

    def __init__(self, message: str, cause: Cause) -> None:
        super().__init__(message)
        self.cause = cause


class Starved(JobError):
    """A call has run out of memory, and the job's next attempt gets more."""


class Caller:
    """Keeps a process for each function, and starts another when one has died."""

    def __init__(self, study_folder: Path, can_grow: bool = False) -> None:
        """``can_grow`` says that a job which stops is tried again with more memory."""
        self._folder, self._can_grow = study_folder, can_grow
        self._processes: dict[str, Process] = {}
        self._warnings = self.peak_mb = 0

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
        request = Request(stream, arguments, keywords, trial)
        answer = self._process(function.source).ask(request, None if trial else function.timeout)
        self._warnings += answer.warnings
        self.peak_mb = max(self.peak_mb, answer.peak_mb)
        if answer.failure is not None:
            raise Failure(answer.failure, answer.cause)
        return answer.value, answer.seconds

    def take_warnings(self) -> int:
        """How many there have been since this was last asked."""
        count, self._warnings = self._warnings, 0
        return count

    def consider(self, failure: Failure) -> None:
        """Stop the job if the disk is full, or if Snakemake would try it with more memory."""
        if failure.cause == "disk":
            raise OSError(errno.ENOSPC, str(failure))
        if failure.cause == "memory" and self._can_grow:
            raise Starved(f"{failure}; the job is tried again with more memory")

    def _process(self, source: str) -> Process:
        if (process := self._processes.get(source)) and process.alive:
            return process
        if process:
            process.close()
        log = logging.getLogger(__name__).info
        process = self._processes[source] = (RProcess if is_r(source) else Process)(
            source, self._folder, log
        )
        if (failure := process.wait().failure) is not None:
            raise JobError(f"{source} cannot be loaded: {failure}")
        return process
