"""Running a job."""

import logging
import time
from collections import defaultdict
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from threadpoolctl import threadpool_limits

from tfm.study.run import machine
from tfm.study.run.digests import Sources
from tfm.study.run.job import Job, Piece, Timings
from tfm.study.run.memory import peak_mb
from tfm.study.run.own.calls import Caller
from tfm.study.run.replicate import Replicate
from tfm.study.store.block import Block, State, blocks_of
from tfm.study.store.parquet import DamagedError
from tfm.study.store.rows import Facts, Row, read_block, write_block

SAVE_EVERY = 30  # seconds

log = logging.getLogger(__name__)


def run_job(job: Job, attempt: int = 1) -> None:
    sources = Sources(Path(job.study_folder))
    for piece in job.pieces:
        task = piece.task
        sources.expect(task.code, task.scenario.generator, task.methods[0].function, task.metrics)
    with (
        threadpool_limits(1),  # a threaded BLAS adds in another order, and changes the last bits
        Caller(Path(job.study_folder), last_attempt=attempt >= job.attempts) as own,
    ):
        timings: Timings = {}
        due = 0.0
        for piece in job.pieces:
            with closing(_Draft(piece, own, sources).complete(job.retry_failed)) as replicates:
                for seconds in replicates:
                    count, total = timings.get(piece.task.key, (0, 0.0))
                    timings[piece.task.key] = count + 1, total + seconds
                    if time.monotonic() > due:
                        due = time.monotonic() + 1
                        job.write_timings(timings)
        job.write_timings(timings)


class _Draft:
    """The block of a piece as it grows. It carries on from what an earlier attempt has saved."""

    def __init__(self, piece: Piece, own: Caller, sources: Sources) -> None:
        self._piece, self._own, self._sources = piece, own, sources
        self._rows: dict[int, list[Row]] = defaultdict(list)
        self._seconds: dict[int, float] = {}
        self._software = [machine.software()]
        self._saved = next(
            (
                b
                for b in blocks_of(piece.task.key)
                if b.first == piece.first and b.last <= piece.last
            ),
            None,
        )
        if self._saved:
            try:
                table, facts = read_block(self._saved)
            except DamagedError as error:
                log.warning("%s", error)
                return
            for row in table.to_pylist():
                self._rows[row["replicate"]].append(Row(**row))
            self._seconds = dict(enumerate(facts.seconds, facts.first))
            self._software += [
                versions for versions in facts.software if versions not in self._software
            ]

    def complete(self, retry_failed: bool) -> Generator[float, None, None]:
        """Yields the seconds of each replicate that it computes."""

        def wanted(rows: list[Row] | None) -> bool:
            return not rows or any(r.transient or (retry_failed and r.message) for r in rows)

        piece, due, unsaved = self._piece, time.monotonic() + SAVE_EVERY, False
        todo = [i for i in range(piece.first, piece.last + 1) if wanted(self._rows.get(i))]
        log.info("%s: %d of %d replicates to compute", piece.task.key, len(todo), len(piece))
        try:
            for i in todo:
                start = time.perf_counter()
                rows = Replicate(piece.task, i, self._own).rows()
                self._seconds[i] = round(time.perf_counter() - start, 6)
                self._rows[i], unsaved = rows, True
                log.info("replicate %d took %.3f s", i, self._seconds[i])
                if time.monotonic() > due:
                    due, unsaved = time.monotonic() + SAVE_EVERY, False
                    self._save()
                yield self._seconds[i]
        finally:
            if unsaved:
                self._save()

    def _save(self) -> None:
        self._sources.refuse_edits()
        numbers = sorted(self._rows)
        rows = [row for i in numbers for row in self._rows[i]]
        if all(row.message for row in rows):  # nothing works, so the surroundings are suspect
            rows = [row._replace(transient=True) for row in rows]
        state: State = ".failed" if any(row.message for row in rows) else ""
        state = ".retry" if any(row.transient for row in rows) else state
        block = Block(self._piece.task.key, numbers[0], numbers[-1], state)
        peak = max(peak_mb(), self._own.peak_mb)
        seconds = [self._seconds[i] for i in numbers]
        write_block(block, rows, Facts(block.task, block.first, self._software, seconds, peak))
        if self._saved not in (None, block):
            self._saved.path.unlink(missing_ok=True)
        self._saved = block
