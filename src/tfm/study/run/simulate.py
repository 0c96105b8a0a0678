"""The job that computes one block.

Snakemake deletes a block before its job starts and after it fails. So the job saves its replicates
in a *draft* beside the block, from which a later job carries on.
"""

import logging
import os
import time
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from tfm.files import file_hash
from tfm.study.run import machine
from tfm.study.run.digests import Sources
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

SAVE_EVERY = 30  # seconds: a choice, between the work that a kill loses and the cost of saving
_DOUBLINGS = 2  # of a job's memory on a cluster: the retries of the SLURM profile

log = logging.getLogger(__name__)


def simulate(
    task: Task, block: Block, retry_failed: bool = False, on_cluster: bool = False
) -> None:
    """Compute the replicates of a block that no earlier job has saved, and write its file.

    Parameters
    ----------
    task : Task
        The block's task. It is refused if the code has changed since it was planned.
    block : Block
    retry_failed : bool
        Whether to repeat every failed call of a finished block, also those that failed by their
        own fault.
    on_cluster : bool
        Whether a job that stops is tried again with more memory. A call that runs out of memory
        then stops the job, twice at most, before it counts as a failure.
    """
    folder = Path(task.study).parent
    sources = Sources(folder, task.loaded)
    sources.refuse_other_code(task)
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
                draft.save(own)
            raise
        rows, facts = draft.content(own, finished=True)
    write_rows(block.path, rows, facts)
    if facts.failed:  # a retry need not repeat the other replicates
        write_rows(draft_path(block), rows, facts)
    else:
        draft_path(block).unlink(missing_ok=True)


class _Draft:
    """The rows of a block as they grow, starting from those that an earlier job has saved."""

    def __init__(self, task: Task, block: Block, retry_failed: bool, sources: Sources) -> None:
        self._task = task
        self._block = block
        self._retry_failed = retry_failed
        self._sources = sources
        self._folder = Path(task.study).parent
        self._path = draft_path(block)
        self.rows: dict[int, list[ResultRow]] = {}  # by replicate
        self.facts = Facts(task.key, forced_by=os.environ.get(FORCED, ""))
        if self._path.exists():
            self._resume()

    def _resume(self) -> None:
        """Take over the draft that an earlier job has saved, unless it is damaged or outdated."""
        try:
            table, saved = read_rows(self._path, self._block, complete=False)
        except DamagedError:
            log.warning("%s is damaged, so the block starts afresh", self._path)
            return
        if reason := self._why_outdated(saved):
            log.info("%s, so the block starts afresh", reason)
            return
        rows = [ResultRow(**row) for row in table.to_pylist()]
        again = self._replicates_to_repeat(rows, saved)
        for row in rows:
            if row.replicate not in again:
                self.rows.setdefault(row.replicate, []).append(row)
        self.facts = replace(saved, retrying=True, starved=0) if saved.finished else saved

    def _why_outdated(self, saved: Facts) -> str | None:
        """Return the reason why a saved draft must not be used, or None if it may be."""
        if self.facts.forced_by not in ("", saved.forced_by):
            return "this run is forced"
        if saved.finished and not saved.awaits_retry(self._task.timeouts, self._retry_failed):
            return "this is no retry"
        changed = saved.changed_files(self._folder)
        return f"{changed[0]} has changed" if changed else None

    def _replicates_to_repeat(self, rows: list[ResultRow], saved: Facts) -> set[int]:
        """Return the numbers of the saved replicates that have a failed call to try again."""
        again = {row.replicate for row in rows if row.transient}
        if saved.was_hurried(self._task.timeouts):
            again |= {row.replicate for row in rows if row.timed_out}
        if saved.finished and self._retry_failed:
            again |= {row.replicate for row in rows if row.message}
        return again

    def complete(self, own: Caller) -> None:
        """Compute each replicate of the block that the draft lacks, and save from time to time."""
        todo = [number for number in self._block.replicates if number not in self.rows]
        log.info("%s: %d replicates to compute", self._block.path, len(todo))
        next_save = time.monotonic() + SAVE_EVERY
        for number in todo:
            start = time.perf_counter()
            rows = Replicate(self._task, number, own).rows()
            self._sources.refuse_edits()
            if self.facts.retrying:  # a second failure is a result, so that the study ends
                rows = [row._replace(transient=False) for row in rows]
            self.facts.seconds[number] = round(time.perf_counter() - start, 6)
            self.rows[number] = rows
            # The display of progress reads this line from the log.
            log.info("replicate %d took %.3f s", number, self.facts.seconds[number])
            if time.monotonic() > next_save:
                self.save(own)
                next_save = time.monotonic() + SAVE_EVERY

    def save(self, own: Caller) -> None:
        """Write the rows so far to the draft's file, as those of an unfinished block."""
        rows, facts = self.content(own)
        write_rows(self._path, rows, facts)

    def content(self, own: Caller, finished: bool = False) -> tuple[list[ResultRow], Facts]:
        """Return the rows so far in the order of their replicates, and how they were made."""
        self._note_unwatched(own)
        numbers = sorted(self.rows)
        rows = [row for number in numbers for row in self.rows[number]]
        software = machine.software() | own.software
        earlier_software = [other for other in self.facts.software if other != software]
        facts = replace(
            self.facts,
            software=[software, *earlier_software],
            seconds={number: self.facts.seconds[number] for number in numbers},
            peak_mb=max(machine.peak_mb(), own.peak_mb),
            unwatched=self._unwatched_inputs(),
            finished=finished,
            failed=any(row.message for row in rows),
            transient=any(row.transient for row in rows),
            timeouts=self._task.timeouts if any(row.timed_out for row in rows) else (),
        )
        return rows, facts

    def _note_unwatched(self, own: Caller) -> None:
        """Note the hash of each file that a user's function has read and its digest leaves out.

        A file that has been noted before keeps its first hash.
        """
        for function in self._task.own_functions:
            for file in sorted(own.read[function.source] - self._sources.covered(function)):
                hashes = self.facts.unwatched.setdefault(function.name, {})
                if not hashes.get(file):
                    hashes[file] = file_hash(self._folder / file) or ""

    def _unwatched_inputs(self) -> dict[str, dict[str, str]]:
        """Return the noted files and hashes by function, but for files that users' code writes."""
        unwatched: dict[str, dict[str, str]] = {}
        for name, hashes in self.facts.unwatched.items():
            for file, known in hashes.items():
                if not was_written(self._folder / file):
                    unwatched.setdefault(name, {})[file] = known
        return unwatched
