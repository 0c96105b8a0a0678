"""The job that computes one block."""

import logging
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from tfm.study.run import machine
from tfm.study.run.digests import Sources
from tfm.study.run.memory import peak_mb
from tfm.study.run.own.calls import Caller, Starved
from tfm.study.run.replicate import Replicate
from tfm.study.run.task import Task
from tfm.study.store.block import Block
from tfm.study.store.draft import NO_RETRY, DraftFacts, Facts, Retry, draft_path
from tfm.study.store.parquet import DamagedError
from tfm.study.store.rows import Row, read_rows, write_rows

SAVE_EVERY = 30  # seconds
_DOUBLINGS = 2  # of a job's memory on a cluster: the retries of the SLURM profile

log = logging.getLogger(__name__)


def simulate(task: Task, block: Block, retry: Retry = NO_RETRY, on_cluster: bool = False) -> None:
    folder = Path(task.study_folder)
    sources = Sources(folder)
    sources.expect(task)
    draft = _Draft(task, block, retry, sources)
    with (
        threadpool_limits(1),  # a threaded BLAS adds in another order, and changes the last bits
        Caller(folder, can_grow=on_cluster and draft.starved < _DOUBLINGS) as own,
    ):
        try:
            draft.complete(own)
        except BaseException as error:
            draft.starved += isinstance(error, Starved)
            if draft.rows or draft.starved:
                draft.save(own)
            raise
        draft.finish(own)


class _Draft:
    """The rows of a block as they grow, starting from those that an earlier job has saved."""

    def __init__(self, task: Task, block: Block, retry: Retry, sources: Sources) -> None:
        self._task, self._block, self._retry, self._sources = task, block, retry, sources
        self.rows: dict[int, list[Row]] = {}  # by replicate
        self.starved = 0
        self._seconds: dict[int, float] = {}
        self._software = [machine.software()]
        if draft_path(block).exists():
            try:
                self._take_over()
            except DamagedError:
                log.warning("%s is damaged, so the block starts afresh", draft_path(block))

    def _take_over(self) -> None:
        table, facts = read_rows(draft_path(self._block), DraftFacts, self._block, complete=False)
        if facts.finished and facts.retry == self._retry:  # no retry: forced, or deleted
            return
        saved = defaultdict(list)
        for row in table.to_pylist():
            saved[row["replicate"]].append(Row(**row))
        all_failures = facts.finished and self._retry[1]
        self.rows = {
            number: rows
            for number, rows in saved.items()
            if not any(row.transient or (all_failures and row.message) for row in rows)
        }
        self.starved = 0 if facts.finished else facts.starved
        self._seconds = dict(facts.seconds)
        self._software += [versions for versions in facts.software if versions != self._software[0]]

    def complete(self, own: Caller) -> None:
        self._confirm(own)
        todo = [number for number in self._block.replicates if number not in self.rows]
        log.info("%s: %d replicates to compute", self._block.path, len(todo))
        due = time.monotonic() + SAVE_EVERY
        for number in todo:
            start = time.perf_counter()
            rows = Replicate(self._task, number, own).rows()
            if self._retry != NO_RETRY:  # a second failure is a result, so that the study ends
                rows = [row._replace(transient=False) for row in rows]
            self._seconds[number] = round(time.perf_counter() - start, 6)
            self.rows[number] = rows
            log.info("replicate %d took %.3f s", number, self._seconds[number])
            if time.monotonic() > due:
                self.save(own)
                due = time.monotonic() + SAVE_EVERY

    def _confirm(self, own: Caller) -> None:
        """A job is not told whether it was forced, as after a new data file or a new BLAS. So it
        repeats one saved replicate, and keeps none of them if that gives other errors."""
        if not self.rows:
            return
        number = max(self.rows, key=lambda i: (not any(row.message for row in self.rows[i]), i))
        again = Replicate(self._task, number, own).rows()
        if [row.scores[0] for row in again] != [row.scores[0] for row in self.rows[number]]:
            log.warning("replicate %d now gives other errors, so the block starts afresh", number)
            self.rows, self._software = {}, self._software[:1]

    def save(self, own: Caller, finished: bool = False) -> None:
        rows, facts = self._content(own)
        draft = DraftFacts(**vars(facts), retry=self._retry, starved=self.starved)
        failed, transient = any(r.message for r in rows), any(r.transient for r in rows)
        draft = replace(draft, finished=finished, failed=failed, transient=transient)
        write_rows(draft_path(self._block), rows, draft)

    def finish(self, own: Caller) -> None:
        rows, facts = self._content(own)
        write_rows(self._block.path, rows, facts)
        if self._retry != NO_RETRY or any(row.message for row in rows):
            self.save(own, finished=True)
        else:
            draft_path(self._block).unlink(missing_ok=True)

    def _content(self, own: Caller) -> tuple[list[Row], Facts]:
        self._sources.refuse_edits()
        seconds = {number: self._seconds[number] for number in sorted(self.rows)}
        facts = Facts(self._task.key, self._software, seconds, max(peak_mb(), own.peak_mb))
        return [row for number in seconds for row in self.rows[number]], facts
