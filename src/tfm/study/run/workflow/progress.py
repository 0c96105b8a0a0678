"""One progress bar for a terminal, whose time left comes from the replicates timed so far."""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from tfm.study.run.job import Job, Timings


def seconds_of_work(jobs: Sequence[Job], timings: Sequence[Timings]) -> tuple[float, float]:
    """Those done, and those left. A task that has begun goes on at its own measured pace, and
    the others at their estimates times the ratio of measured to estimated time so far."""
    count: dict[str, int] = {}
    spent: dict[str, float] = {}
    for found in timings:
        for task, (replicates, seconds) in found.items():
            count[task], spent[task] = count.get(task, 0) + replicates, spent.get(task, 0) + seconds
    wanted: dict[str, int] = {}
    guess: dict[str, float] = {}
    for piece in (piece for job in jobs for piece in job.pieces):
        task = piece.task.key
        wanted[task], guess[task] = wanted.get(task, 0) + len(piece), piece.seconds / len(piece)
    done = sum(spent.values())
    scale = done / (sum(guess[task] * n for task, n in count.items()) or 1) or 1
    pace = {
        task: spent[task] / count[task] if task in count else scale * guess[task] for task in wanted
    }
    return done, sum(pace[task] * max(n - count.get(task, 0), 0) for task, n in wanted.items())


class Bar:
    """It takes the place of Snakemake's lines on the terminal. Warnings and errors still show,
    and Snakemake's log file keeps everything."""

    def __init__(self, jobs: Sequence[Job], steps: int, logger: logging.Logger) -> None:
        self._jobs, self._steps, self._finished = jobs, steps, 0
        self._timings: dict[str, Timings] = {}
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
        clocks = TimeElapsedColumn(), TextColumn("{task.fields[left]}")
        self._progress = Progress(*columns, *clocks, console=Console(stderr=True), transient=True)
        self._task = self._progress.add_task("Simulating", total=1, left="")
        self._stop = threading.Event()
        self._handlers = [h for h in logger.handlers if h.name == "DefaultStreamHandler"]
        for handler in self._handlers:
            handler.addFilter(self._show)
        self._progress.start()
        threading.Thread(target=self._follow, daemon=True).start()

    def close(self) -> None:
        self._stop.set()
        self._progress.stop()
        for handler in self._handlers:
            handler.removeFilter(self._show)

    def _show(self, record: logging.LogRecord) -> bool:
        self._finished += getattr(record, "event", None) == "job_finished"
        if record.levelno >= logging.WARNING:
            text = self._handlers[0].format(record)
            self._progress.console.print(
                text, style="red", markup=False, highlight=False, soft_wrap=True
            )
        return False

    def _follow(self) -> None:
        first: tuple[float, float] | None = None  # when work was first seen, and how much
        while not self._stop.wait(1):
            if self._finished >= len(self._jobs):
                done, total = self._finished - len(self._jobs), self._steps - len(self._jobs)
                stage = "Tables and figures"
                self._progress.update(
                    self._task, description=stage, completed=done, total=total, left=""
                )
                continue
            for job in self._jobs:
                with suppress(OSError, ValueError):  # not begun, or being written
                    self._timings[job.name] = job.read_timings()
            spent, left = seconds_of_work(self._jobs, list(self._timings.values()))
            first = first or ((time.monotonic(), spent) if spent else None)
            text = "measuring"
            if first and (elapsed := time.monotonic() - first[0]) > 3 and spent > first[1]:
                wait = timedelta(seconds=round(left * elapsed / (spent - first[1])))
                text = f"about {wait} left"
            self._progress.update(self._task, completed=spent, total=spent + left, left=text)
