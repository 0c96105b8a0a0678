"""A run's progress: a bar in a terminal, and a few lines anywhere else.

The progress is the share of the run's time that has passed. The time left is estimated from the
replicates that the jobs' logs have timed so far. Snakemake's own share would mislead, as it counts
jobs, of which the longest come first. A *step* is a job of any rule, not only a simulation.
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

# These three are choices, between a display that is lively and one that is calm.
MAX_NAMED = 20  # the most jobs of a run that lines name one by one
REFRESH_SECONDS = 1  # between two readings of the logs
_MEASURING_SECONDS = 5  # before the first estimate is shown

_TIMED = re.compile(rb"replicate \d+ took (\d+\.\d+) s$", re.MULTILINE)  # as `simulate` logs it


@dataclass
class Begun:
    """A job that has started, and what its log has told so far."""

    job: Job
    log: str  # its path
    replicates: int = 0  # that it has timed
    seconds: float = 0.0  # that those took
    finished: bool = False
    _bytes_read: int = 0

    def follow(self) -> None:
        """Read the log's new whole lines, and add up the replicates that they time."""
        with suppress(OSError), open(self.log, "rb") as file:
            file.seek(self._bytes_read)
            whole_lines, _, _ = file.read().rpartition(b"\n")
            self._bytes_read += len(whole_lines)
            for seconds in _TIMED.findall(whole_lines):
                self.replicates += 1
                self.seconds += float(seconds)


def seconds_of_work(begun: Sequence[Begun], waiting: float) -> tuple[float, float]:
    """Return the seconds of simulating that are done, and an estimate of those that are left.

    A job that has timed a replicate goes on at its own pace. Any other job goes at the pace of all
    that have been timed, relative to their estimates.

    Parameters
    ----------
    begun : sequence of Begun
        The jobs that have started, finished or not.
    waiting : float
        The estimated seconds of the jobs that have not started.
    """
    done = 0.0
    estimate_of_done = 0.0
    left_of_timed = 0.0
    estimate_of_untimed = waiting
    for each in begun:
        count = len(each.job.block.replicates)
        done += each.seconds
        estimate_of_done += each.job.seconds * each.replicates / count
        if each.finished:
            continue
        if each.replicates:
            left_of_timed += each.seconds / each.replicates * max(count - each.replicates, 0)
        else:
            estimate_of_untimed += each.job.seconds
    pace = done / estimate_of_done if done else 1
    return done, left_of_timed + estimate_of_untimed * pace


class Bar:
    """The progress in a terminal: a bar, which goes away at the end."""

    def __init__(self) -> None:
        self._progress = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[left]}"),
            console=Console(stderr=True),
            transient=True,
        )
        self._task = self._progress.add_task("Simulating", total=1, left="")
        self._progress.start()

    def update(self, stage: str, share: float, left: str) -> None:
        """Show the stage's name, the share that is done from 0 to 1, and the time that is left."""
        self._progress.update(self._task, description=stage, completed=share, left=left)

    def start_job(self, message: str) -> None:
        """Do nothing, since the bar names no job."""

    def say(self, text: str) -> None:
        """Print a warning or an error in red, above the bar."""
        self._progress.console.print(
            text, style="red", markup=False, highlight=False, soft_wrap=True
        )

    def close(self) -> None:
        """Take the bar off the screen."""
        self._progress.stop()


class Lines:
    """The progress in a pipe or a file: a line at each tenth, and the jobs of a small run."""

    def __init__(self, steps: int) -> None:
        self._names_jobs = steps <= MAX_NAMED
        self._tenths_shown = 0
        self._start = time.monotonic()
        self._quiet = True  # until Snakemake tells of a job, which under --quiet it never does

    def update(self, stage: str, share: float, left: str) -> None:
        """Print the share that is done and the time left, if a new tenth short of 1 is reached."""
        tenths = int(10 * share)
        if self._tenths_shown < tenths < 10 and not self._quiet:
            self._tenths_shown = tenths
            passed = timedelta(seconds=round(time.monotonic() - self._start))
            self.say(f"Progress: {share:.0%} after {passed}, {left}")

    def start_job(self, message: str) -> None:
        """Note that Snakemake has told of a job, and print its message if the run is small."""
        self._quiet = False
        if self._names_jobs:
            self.say(message)

    def say(self, text: str) -> None:
        """Print a line to the standard error."""
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        """Do nothing, since lines stay."""


class Follower:
    """Shows a run's progress in place of Snakemake's lines, from a thread that starts at once.

    Warnings and errors still show, and Snakemake's log file keeps everything.

    Parameters
    ----------
    plan : Plan
    blocks, steps : int
        The run has this many steps, of which ``blocks`` are simulations.
    display : Bar or Lines
    logger : logging.Logger
        Snakemake's.
    """

    def __init__(
        self, plan: Plan, blocks: int, steps: int, display: Bar | Lines, logger: logging.Logger
    ) -> None:
        self._plan = plan
        self._blocks = blocks
        self._steps = steps
        self._display = display
        self._logger = logger
        # Snakemake tells how many blocks it will compute, but not which. If that is more than are
        # due, as in a forced run, they may be any.
        jobs = [plan.job(block) for block in plan.blocks]
        due = [job for job in jobs if job.is_retry or not Path(job.block.path).exists()]
        candidates = due if len(due) >= blocks else jobs
        self._waiting = {job.block: job.seconds for job in candidates}
        self._begun: dict[int, Begun] = {}  # by Snakemake's number
        self._finished_steps = 0
        self._ended_logs: set[str] = set()  # those that have been read to their end
        self._screens = [
            handler
            for handler in logger.handlers
            if isinstance(handler, logging.StreamHandler)
            and not isinstance(handler, logging.FileHandler)
        ]
        logger.addFilter(self._note_job)
        for handler in self._screens:
            handler.addFilter(self._divert)
        self._stop = threading.Event()
        threading.Thread(target=self._refresh_until_closed, daemon=True).start()

    def close(self) -> None:
        """Stop showing the progress, and give the screen back to Snakemake."""
        self._stop.set()
        self._display.close()
        self._logger.removeFilter(self._note_job)
        for handler in self._screens:
            handler.removeFilter(self._divert)

    def refresh(self, elapsed: float) -> None:
        """Read the jobs' logs, and show the progress of a run that began so many seconds ago."""
        # Copies, since Snakemake's thread changes these dicts.
        begun = list(self._begun.values())
        estimates = list(self._waiting.values())
        for each in begun:
            if each.log not in self._ended_logs:
                if each.finished:  # asked before reading, so that its last lines are not missed
                    self._ended_logs.add(each.log)
                each.follow()

        blocks_to_start = max(self._blocks - len(begun), 0)
        share_to_start = min(blocks_to_start / max(len(estimates), 1), 1)
        done, left = seconds_of_work(begun, share_to_start * sum(estimates))
        done += JOB_SECONDS * self._finished_steps
        left += JOB_SECONDS * max(self._steps - self._finished_steps, 0)

        finished_blocks = sum(each.finished for each in begun)
        stage = "Simulating" if finished_blocks < self._blocks else "Tables and figures"
        if done and elapsed > _MEASURING_SECONDS:
            # Jobs run side by side, so elapsed / done turns seconds of work into time on the clock.
            wait = timedelta(seconds=round(left * elapsed / done))
            self._display.update(stage, done / (done + left), f"about {wait} left")
        else:
            self._display.update(stage, 0, "measuring")

    def _refresh_until_closed(self) -> None:
        start = time.monotonic()
        while not self._stop.wait(REFRESH_SECONDS):
            self.refresh(time.monotonic() - start)

    def _note_job(self, record: logging.LogRecord) -> bool:
        """Note a simulation's start or any job's end, as a filter that lets every record pass."""
        fields = vars(record)
        if fields.get("event") == "job_info" and fields["rule_name"] == "simulate":
            block = Block.at(fields["output"][0])
            self._waiting.pop(block, None)
            self._begun[fields["jobid"]] = Begun(self._plan.job(block), fields["log"][0])
        elif fields.get("event") == "job_finished":
            self._finished_steps += 1
            if begun := self._begun.get(fields["job_id"]):
                begun.finished = True
        return True

    def _divert(self, record: logging.LogRecord) -> bool:
        """Hand a warning or a job's start to the display, as a filter that lets no record pass.

        It sees only the records that ``--quiet`` has let through.
        """
        if record.levelno >= logging.WARNING:
            self._display.say(self._screens[0].format(record))
        elif vars(record).get("event") == "job_info":
            self._display.start_job(vars(record)["rule_msg"])
        return False
