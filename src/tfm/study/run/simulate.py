"""The job that computes one block."""

import logging
import os
import time
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from tfm.files import file_hash
from tfm.study.run import machine
from tfm.study.run.digests import Sources
from tfm.study.run.machine import peak_mb
from tfm.study.run.own.calls import Caller, Starved
from tfm.study.run.own.files import was_written
from tfm.study.run.replicate import Replicate
from tfm.study.run.task import Task
from tfm.study.store.block import Block
from tfm.study.store.draft import Facts, draft_path
from tfm.study.store.parquet import DamagedError
from tfm.study.store.paths import FORCED
from tfm.study.store.row import ResultRow
from tfm.study.store.rows import read_rows, write_rows

SAVE_EVERY = 30  # seconds
_DOUBLINGS = 2  # of a job's memory on a cluster: the retries of the SLURM profile

log = logging.getLogger(__name__)


def simulate(
    task: Task, block: Block, retry_failed: bool = False, on_cluster: bool = False
) -> None:
    folder = Path(task.study).parent
    sources = Sources(folder, task.loaded)
    sources.expect(task)
    draft = _Draft(task, block, retry_failed, sources)
    can_grow = on_cluster and draft.facts.starved < _DOUBLINGS
    with (
        threadpool_limits(1),  # a threaded BLAS adds in another order, and changes the last bits
        Caller(folder, task.seed, "log", in_run=True, can_grow=can_grow) as own,
    ):
        try:
            draft.complete(own)
        except BaseException as error:
            if isinstance(error, Starved):
                draft.facts = replace(draft.facts, starved=draft.facts.starved + 1)
            if draft.rows or draft.facts.starved:
                write_rows(draft_path(block), *draft.content(own))
            raise
        rows, facts = draft.content(own, finished=True)
    write_rows(block.path, rows, facts)
    if facts.failed:
        write_rows(draft_path(block), rows, facts)
    else:
        draft_path(block).unlink(missing_ok=True)


class _Draft:
    """The rows of a block as they grow, starting from those that an earlier job has saved."""

    def __init__(self, task: Task, block: Block, retry_failed: bool, sources: Sources) -> None:
        self._task, self._block, self._sources = task, block, sources
        self._folder, self._retry_failed = Path(task.study).parent, retry_failed
        self.rows: dict[int, list[ResultRow]] = {}  # by replicate
        self.facts = Facts(task.key, forced_by=os.environ.get(FORCED, ""))
        if draft_path(block).exists():
            try:
                table, saved = read_rows(draft_path(block), block, complete=False)
            except DamagedError:
                log.warning("%s is damaged, so the block starts afresh", draft_path(block))
                return
            if reason := self._outdated(saved):
                log.info("%s, so the block starts afresh", reason)
            else:
                self._take_over([ResultRow(**row) for row in table.to_pylist()], saved)

    def _outdated(self, saved: Facts) -> str | None:
        if self.facts.forced_by not in ("", saved.forced_by):
            return "this run is forced"
        if saved.finished and not saved.awaits_retry(self._task.timeouts, self._retry_failed):
            return "this is no retry"
        changed = saved.changed_files(self._folder)
        return f"{changed[0]} has changed" if changed else None

    def _take_over(self, rows: list[ResultRow], saved: Facts) -> None:
        longer = saved.was_hurried(self._task.timeouts)
        all_failures = saved.finished and self._retry_failed
        again = {
            row.replicate
            for row in rows
            if row.transient or (longer and row.timed_out) or (all_failures and row.message)
        }
        for row in rows:
            if row.replicate not in again:
                self.rows.setdefault(row.replicate, []).append(row)
        self.facts = replace(saved, retrying=True, starved=0) if saved.finished else saved

    def complete(self, own: Caller) -> None:
        todo = [number for number in self._block.replicates if number not in self.rows]
        log.info("%s: %d replicates to compute", self._block.path, len(todo))
        due = time.monotonic() + SAVE_EVERY
        for number in todo:
            start = time.perf_counter()
            rows = Replicate(self._task, number, own).rows()
            self._sources.refuse_edits()
            if self.facts.retrying:  # a second failure is a result, so that the study ends
                rows = [row._replace(transient=False) for row in rows]
            self.facts.seconds[number] = round(time.perf_counter() - start, 6)
            self.rows[number] = rows
            log.info("replicate %d took %.3f s", number, self.facts.seconds[number])
            if time.monotonic() > due:
                write_rows(draft_path(self._block), *self.content(own))
                due = time.monotonic() + SAVE_EVERY

    def content(self, own: Caller, finished: bool = False) -> tuple[list[ResultRow], Facts]:
        for function in self._task.own_functions:
            for file in sorted(own.read[function.source] - self._sources.covered(function)):
                hashes = self.facts.unwatched.setdefault(function.name, {})
                hashes[file] = hashes.get(file) or file_hash(self._folder / file) or ""
        unwatched = {
            name: inputs
            for name, hashes in self.facts.unwatched.items()
            if (inputs := {f: h for f, h in hashes.items() if not was_written(self._folder / f)})
        }
        rows = [row for number in sorted(self.rows) for row in self.rows[number]]
        software = machine.software() | own.software
        return rows, replace(
            self.facts,
            software=[software, *(other for other in self.facts.software if other != software)],
            seconds={number: self.facts.seconds[number] for number in sorted(self.rows)},
            peak_mb=max(peak_mb(), own.peak_mb),
            unwatched=unwatched,
            finished=finished,
            failed=any(row.message for row in rows),
            transient=any(row.transient for row in rows),
            timeouts=self._task.timeouts if any(row.timed_out for row in rows) else (),
        )
