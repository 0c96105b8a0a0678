"""The simulation job: one block of replicates of one task."""

import logging
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from tfm.study import machine, own
from tfm.study.blockfile import read_block, write_block
from tfm.study.formats import DamagedError
from tfm.study.replicate import score_built_in, score_own
from tfm.study.task import Task, replicates_of

log = logging.getLogger(__name__)


def run_block(record: dict[str, Any], study_folder: str, output: str) -> None:
    task, path = Task.from_record(record), Path(output)
    replicates = replicates_of(path.stem)
    software = machine.software()  # before an estimator can load libraries of its own
    if task.estimator:
        score = partial(score_own, task, own.load(task.estimator, Path(study_folder)))
    else:
        score = partial(score_built_in, task)

    known, seconds = _from_other_blocks(path, task, replicates, software)
    log.info("%s: %d replicates, of which %d are known", task.key, len(replicates), len(known))
    scores: list[Sequence[Any]] = []
    with threadpool_limits(1):  # a threaded BLAS adds in another order, and changes the last bits
        for i in replicates:
            if i not in known:
                start = time.perf_counter()
                known[i] = score(i)
                seconds[i] = time.perf_counter() - start
                log.info("replicate %d took %.3f s", i, seconds[i])
            scores += known[i]
    facts = {
        "software": software,
        "seconds": [round(seconds[i], 6) for i in replicates],
        "peak_mb": machine.peak_mb(),
    }
    write_block(path, task, replicates, scores, facts)


def _from_other_blocks(
    path: Path, task: Task, wanted: range, software: dict[str, str]
) -> tuple[dict[int, Sequence[Sequence[Any]]], dict[int, float]]:
    """The scores and times of replicates that a run with another count has left in the folder."""
    scores: dict[int, Sequence[Sequence[Any]]] = {}
    seconds: dict[int, float] = {}
    size = len(task.rows())
    for other in path.parent.glob("[0-9]*-[0-9]*.parquet"):
        try:
            held = replicates_of(other.stem)
        except ValueError:
            continue
        shared = range(max(held.start, wanted.start), min(held.stop, wanted.stop))
        if not shared or other == path:
            continue
        try:
            table, metadata = read_block(other, task, held)
        except DamagedError:
            log.warning("%s is damaged, so its replicates are computed again", other)
            continue
        if metadata["software"] == software:
            rows = list(zip(*table.to_pydict().values(), strict=True))
            for i in shared:
                scores[i] = rows[(i - held.start) * size : (i - held.start + 1) * size]
                seconds[i] = metadata["seconds"][i - held.start]
    return scores, seconds
