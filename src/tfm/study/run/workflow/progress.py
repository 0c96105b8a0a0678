"""A run's progress: a bar in a terminal, and a few lines anywhere else.

It is the share of the time that has passed, with the time left taken from the replicates timed so
far. Snakemake's own share counts jobs, of which the longest come first.
"""

import logging
import re
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from tfm.study.run.plan import Job, Plan
from tfm.study.store.block import Block

JOB_SECONDS = 3.0  # about what it takes to start a job, and to draw a figure or write the tables
MAX_NAMED = 20  # the most jobs of a run that lines name one by one


@dataclass
class Begun:
    """A job, and what its log has told so far."""

    job: Job
    log: str
    replicates: int = 0
    seconds: float = 0.0
    finished: bool = False
    _read: int = 0  # bytes

    def follow(self) -> None:
        with suppress(OSError), open(self.log, "rb") as file:
            file.seek(self._read)
            text = file.read().rpartition(b"\n")[0]
            self._read += len(text)
            for seconds in re.findall(rb"replicate \d+ took (\d+\.\d+) s$", text, re.MULTILINE):
                self.replicates, self.seconds = self.replicates + 1, self.seconds + float(seconds)


def seconds_of_work(begun: Sequence[Begun], waiting: float) -> tuple[float, float]:
    """Those done, and those left. A job that has been timed goes on at its own pace. The others,
    and the estimated seconds of those ``waiting``, go at the pace of all timed so far."""
    done = expected = left = 0.0
    for found in begun:
        count = len(found.job.block.replicates)
        done += found.seconds
        expected += found.job.seconds * found.replicates / count
        if not found.finished and found.replicates:
            left += found.seconds / found.replicates * max(count - found.replicates, 0)
        elif not found.finished:
            waiting += found.job.seconds
    return done, left + waiting * (done / expected if done else 1)


class Bar:
    """The progress in a terminal."""

    def __init__(self) -> None:
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
        clocks = TimeElapsedColumn(), TextColumn("{task.fields[left]}")
        self._progress = Progress(*columns, *clocks, console=Console(stderr=True), transient=True)
        self._task = self._progress.add_task("Simulating", total=1, left="")
        self._progress.start()

    def update(self, stage: str, share: float, left: str) -> None:
        self._progress.update(self._task, description=stage, completed=share, left=left)

    def start_job(self, message: str) -> None:
        """The bar names no job."""

    def say(self, text: str) -> None:
        self._progress.console.print(
            text, style="red", markup=False, highlight=False, soft_wrap=True
        )

    def close(self) -> None:
        self._progress.stop()


class Lines:
    """The progress in a pipe or a file: a line at each tenth, and the jobs of a small run."""

    def __init__(self, steps: int) -> None:
        self._names_jobs, self._tenths = steps <= MAX_NAMED, 0
        self._start, self._quiet = time.monotonic(), True  # until Snakemake tells of a job

    def update(self, stage: str, share: float, left: str) -> None:
        if self._tenths < int(10 * share) < 10 and not self._quiet:
            self._tenths = int(10 * share)
            passed = timedelta(seconds=round(time.monotonic() - self._start))
            self.say(f"Progress: {share:.0%} after {passed}, {left}")

    def start_job(self, message: str) -> None:
        self._quiet = False
        if self._names_jobs:
            self.say(message)

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Lines stay."""


class Follower:
    """Shows the progress in place of Snakemake's lines. Warnings and errors still show, and
    Snakemake's log file keeps everything."""

    def __init__(
        self, plan: Plan, blocks: int, steps: int, display: Bar | Lines, logger: logging.Logger
    ) -> None:
        """The run has this many ``steps``, of which ``blocks`` are simulations."""
        self._plan, self._blocks, self._steps, self._finished = plan, blocks, steps, 0
        jobs = list(map(plan.job, plan.blocks))
        due = [job for job in jobs if job.is_retry or not Path(job.block.path).exists()]
        self._waiting = {job.block: job.seconds for job in (due if len(due) >= blocks else jobs)}
        self._begun: dict[int, Begun] = {}  # by Snakemake's number
        self._display, self._logger, self._stop = display, logger, threading.Event()
        self._screens = [
            handler
            for handler in logger.handlers
            if isinstance(handler, logging.StreamHandler)
            and not isinstance(handler, logging.FileHandler)
        ]
        logger.addFilter(self._note)
        for handler in self._screens:
            handler.addFilter(self._show)
        threading.Thread(target=self._follow, daemon=True).start()

    def close(self) -> None:
        self._stop.set()
        self._display.close()
        self._logger.removeFilter(self._note)
        for handler in self._screens:
            handler.removeFilter(self._show)

    def _note(self, record: logging.LogRecord) -> bool:
        fields = vars(record)
        if fields.get("event") == "job_info" and fields["rule_name"] == "simulate":
            block = Block.at(fields["output"][0])
            self._waiting.pop(block, None)
            self._begun[fields["jobid"]] = Begun(self._plan.job(block), fields["log"][0])
        elif fields.get("event") == "job_finished":
            self._finished += 1
            if found := self._begun.get(fields["job_id"]):
                found.finished = True
        return True

    def _show(self, record: logging.LogRecord) -> bool:
        """This sees only the records that ``--quiet`` has let through."""
        if record.levelno >= logging.WARNING:
            self._display.say(self._screens[0].format(record))
        elif vars(record).get("event") == "job_info":
            self._display.start_job(vars(record)["rule_msg"])
        return False

    def _follow(self) -> None:
        start = time.monotonic()
        ended: set[str] = set()  # the logs that have been read to their end
        while not self._stop.wait(1):
            begun, estimates = list(self._begun.values()), list(self._waiting.values())
            for found in (found for found in begun if found.log not in ended):
                ended |= {found.log} if found.finished else set()
                found.follow()
            wanted = min(max(self._blocks - len(begun), 0) / max(len(estimates), 1), 1)
            done, left = seconds_of_work(begun, wanted * sum(estimates))
            done += JOB_SECONDS * self._finished
            left += JOB_SECONDS * max(self._steps - self._finished, 0)
            simulating = sum(found.finished for found in begun) < self._blocks
            stage = "Simulating" if simulating else "Tables and figures"
            if done and (elapsed := time.monotonic() - start) > 5:
                wait = timedelta(seconds=round(left * elapsed / done))
                self._display.update(stage, done / (done + left), f"about {wait} left")
            else:
                self._display.update(stage, 0, "measuring")
