"""A task is all that decides a replicate's rows: the data, the fits, and the code."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

from tfm.study.scenario import Scenario, fingerprint


@dataclass(frozen=True)
class Task:
    """Built-in ``methods``, or, with ``estimator``, the one name of a user's function."""

    scenario: Scenario
    seed: int
    ranks: tuple[int, ...]
    h0s: tuple[int, ...]
    methods: tuple[str, ...]
    tol: float | None
    max_iter: int | None
    code: str  # a digest of the source that computes the rows
    estimator: str | None = None  # "file.py:function" or "module:function"

    @cached_property
    def record(self) -> dict[str, Any]:
        return {**asdict(self), "scenario": self.scenario.record}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Task":
        task = cls(**{**record, "scenario": Scenario.from_record(record["scenario"])})
        return replace(
            task, ranks=tuple(task.ranks), h0s=tuple(task.h0s), methods=tuple(task.methods)
        )

    @cached_property
    def key(self) -> str:
        """The folder of the task's blocks. Whatever would change a number changes this name, so
        a stale block is never asked for, and a valid one is never computed twice."""
        return f"{self.scenario.name}/{fingerprint(self.record)[:16]}"

    def rows(self) -> list[tuple[int, str, int]]:
        """(h0, method, mode) for the rows of one replicate, in their order."""
        return list(product(self.h0s, self.methods, range(1, len(self.ranks) + 1)))


def block_path(task: Task, replicates: range) -> str:
    return f"results/blocks/{task.key}/{replicates.start}-{replicates.stop - 1}.parquet"


def replicates_of(stem: str) -> range:
    first, last = stem.split("-")
    return range(int(first), int(last) + 1)
