"""One progress bar for a terminal, whose time left comes from the replicates timed so far."""

import logging
import re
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
    """A bar in place of Snakemake's lines on the terminal. Warnings and errors still show,
    and Snakemake's log file keeps everything."""

    def __init__(self, plan: Plan, blocks: int, steps: int, logger: logging.Logger) -> None:
        """The run has this many ``steps``, of which ``blocks`` are simulations."""
        self._plan, self._blocks, self._steps, self._finished = plan, blocks, steps, 0
        jobs = list(map(plan.job, plan.blocks))
        due = [job for job in jobs if job.is_retry or not Path(job.block.path).exists()]
        self._waiting = {job.block: job.seconds for job in (due if len(due) >= blocks else jobs)}
        self._begun: dict[int, Begun] = {}  # by Snakemake's number
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
        clocks = TimeElapsedColumn(), TextColumn("{task.fields[left]}")
        self._progress = Progress(*columns, *clocks, console=Console(stderr=True), transient=True)
        self._task = self._progress.add_task("Simulating", total=1, left="")
        self._stop = threading.Event()
        self._logger = logger
        self._terminals = [
            handler
            for handler in logger.handlers
            if isinstance(handler, logging.StreamHandler) and handler.stream.isatty()
        ]
        logger.addFilter(self._note)
        for handler in self._terminals:
            handler.addFilter(self._show)
        self._progress.start()
        threading.Thread(target=self._follow, daemon=True).start()

    def close(self) -> None:
        self._stop.set()
        self._progress.stop()
        self._logger.removeFilter(self._note)
        for handler in self._terminals:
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
        if record.levelno >= logging.WARNING:
            text = self._terminals[0].format(record)
            self._progress.console.print(
                text, style="red", markup=False, highlight=False, soft_wrap=True
            )
        return False

    def _follow(self) -> None:
        first: tuple[float, float] | None = None  # when work was first seen, and how much
        ended: set[str] = set()  # the logs that have been read to their end
        while not self._stop.wait(1):
            begun, estimates = list(self._begun.values()), list(self._waiting.values())
            if sum(found.finished for found in begun) >= self._blocks:
                done, total = self._finished - self._blocks, self._steps - self._blocks
                stage = "Tables and figures"
                self._progress.update(
                    self._task, description=stage, completed=done, total=total, left=""
                )
                continue
            for found in (found for found in begun if found.log not in ended):
                ended |= {found.log} if found.finished else set()
                found.follow()
            share = min((self._blocks - len(begun)) / max(len(estimates), 1), 1)  # of those wanted
            spent, left = seconds_of_work(begun, share * sum(estimates))
            first = first or ((time.monotonic(), spent) if spent else None)
            text = "measuring"
            if first and (elapsed := time.monotonic() - first[0]) > 3 and spent > first[1]:
                wait = timedelta(seconds=round(left * elapsed / (spent - first[1])))
                text = f"about {wait} left"
            self._progress.update(self._task, completed=spent, total=spent + left, left=text)
