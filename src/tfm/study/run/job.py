"""Jobs: the replicates that no block holds yet, cut into pieces and packed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tfm.files import write_text
from tfm.records import fingerprint, from_json, to_json
from tfm.study.run import cost
from tfm.study.run.task import Task
from tfm.study.store.block import cover
from tfm.study.store.paths import WORK

_SECONDS = 40  # of estimated work in a full job
_CALLS = 100  # of users' functions in a full job, as their cost is not known
_PIECES = 200  # in a job, at most
_SIZES = (1, 2, 5, 10, 20, 25, 50, 100, 200, 500, 1000)

Timings = dict[str, tuple[int, float]]
"""For each task, how many replicates a job has computed so far, and in how many seconds."""


@dataclass(frozen=True)
class Piece:
    """The replicates of a task that one job writes to one block."""

    task: Task
    first: int
    last: int

    def __len__(self) -> int:
        return self.last - self.first + 1

    @cached_property
    def seconds(self) -> float:
        return cost.seconds(self.task) * len(self)


@dataclass(frozen=True)
class Job:
    """It is all that a job reads, so that its start does not grow with the study."""

    pieces: tuple[Piece, ...]
    study_folder: str
    retry_failed: bool
    attempts: int  # that Snakemake gives it

    @cached_property
    def name(self) -> str:
        piece, digest = self.pieces[0], fingerprint(to_json(self))[:16]
        return f"{piece.task.scenario.name}/{digest}/{piece.first}-{piece.last}"

    @property
    def seconds(self) -> float:
        return sum(piece.seconds for piece in self.pieces)

    def memory_mb(self, attempt: int = 1) -> int:
        return max(cost.memory_mb(piece.task) for piece in self.pieces) << (attempt - 1)

    def runtime_minutes(self, attempt: int = 1) -> int:
        """Room for a slow node, for chains that run to ``max_iter``, and for users' code."""
        own = sum(len(piece) * sum(cost.own_calls(piece.task)) for piece in self.pieces)
        return 10 + math.ceil((10 * self.seconds + own) / 60) << (attempt - 1)

    def save(self) -> None:
        write_text(order_path(self.name), to_json(self))

    @classmethod
    def load(cls, name: str) -> "Job":
        return from_json(cls, Path(order_path(name)).read_bytes())

    def write_timings(self, timings: Timings) -> None:
        Path(timings_path(self.name)).parent.mkdir(parents=True, exist_ok=True)
        Path(timings_path(self.name)).write_text(to_json(timings))

    def read_timings(self) -> Timings:
        return from_json(Timings, Path(timings_path(self.name)).read_bytes())

    def __str__(self) -> str:
        piece, more = self.pieces[0], len(self.pieces) - 1
        who = f"{piece.task.label} on " if len(piece.task.methods) == 1 else ""
        rest = f", and {more} more block{'s' * (more > 1)}" if more else ""
        return f"{who}{piece.task.scenario.name}, replicates {piece.first}-{piece.last}{rest}"


def order_path(name: str) -> str:
    return f"{WORK}/{name}.json"


def timings_path(name: str) -> str:
    return f"{WORK}/{name}.timings"


def receipt_path(name: str) -> str:
    """A job's only output in Snakemake's eyes, which would delete the blocks of a failed job."""
    return f"{WORK}/{name}.done"


def block_size(task: Task, calls: float = math.inf) -> int:
    """The most replicates in a piece, given the most calls of users' functions."""
    most = min(_SECONDS / cost.seconds(task), calls / max(len(cost.own_calls(task)), 1e-9))
    return max(size for size in _SIZES if size == 1 or size <= most)


def call_limit(tasks: Iterable[Task], count: int) -> float:
    """Beyond a thousand jobs, it is the jobs that grow."""
    return max(_CALLS, count * sum(len(cost.own_calls(task)) for task in tasks) / 1000)


def missing(task: Task, count: int, calls: float, afresh: bool, failed: bool) -> Iterator[Piece]:
    """``afresh`` ignores the stored blocks, and ``failed`` asks again for those with a failure."""
    for run, block in [(range(count), None)] if afresh else cover(task.key, count):
        if block is None:
            size = block_size(task, calls)
            yield from (Piece(task, i, min(i + size, run.stop) - 1) for i in run[::size])
        elif block.state == ".retry" or (failed and block.state):
            yield Piece(task, block.first, block.last)


def pack(pieces: Sequence[Piece], calls: float, cores: int | None) -> list[tuple[Piece, ...]]:
    """Pieces share a job, which saves its start. Users' functions share none with other code.

    On a cluster, where ``cores`` is None, a job is filled once. On one machine each job takes a
    share of what is left, so that there are few jobs and all cores finish together.
    """
    kinds = defaultdict(list)
    for piece in pieces:
        load = max(piece.seconds / _SECONDS, len(piece) * len(cost.own_calls(piece.task)) / calls)
        kinds[tuple(piece.task.own_functions)].append((load, piece))
    left = sum(load for found in kinds.values() for load, _ in found)
    jobs: list[list[Piece]] = []
    for own, found in kinds.items():
        room = 0.0
        for load, piece in sorted(found, key=lambda pair: -pair[0]):
            if load > room or len(jobs[-1]) == _PIECES:
                jobs.append([])
                room = max(left / (1.5 * cores), 0 if own else 1 / 2) if cores else 1
            jobs[-1].append(piece)
            room, left = room - load, left - load
    return list(map(tuple, jobs))
