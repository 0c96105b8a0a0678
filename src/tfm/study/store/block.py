"""A block is a file with consecutive replicates of one task. Its path says what it holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tfm.study.store.paths import BLOCKS


@dataclass(frozen=True)
class Block:
    """The replicates ``first`` to ``last`` of a task, both included, and the place of their file.

    Examples
    --------
    >>> block = Block.at("results/blocks/scenario/methods/20-29.parquet")
    >>> block.task, block.replicates
    ('scenario/methods', range(20, 30))
    """

    task: str  # the key of its task, which is two folders: the scenario's, and the methods'
    first: int
    last: int
    home: str = BLOCKS  # another workflow that uses ours as a module may put a prefix before it

    @classmethod
    def at(cls, path: str | Path) -> "Block":
        """Return the block that a path names, without opening the file."""
        file = Path(path)
        first, last = map(int, file.stem.split("-"))
        *_, scenario, methods, _ = file.parts
        return cls(f"{scenario}/{methods}", first, last, home=str(file.parents[2]))

    @property
    def replicates(self) -> range:
        """The numbers of its replicates."""
        return range(self.first, self.last + 1)

    @property
    def path(self) -> str:
        """The path of its Parquet file."""
        return f"{self.home}/{self.task}/{self.first}-{self.last}.parquet"


def cut(task: str, count: int, size: int) -> list[Block]:
    """Cut a task's first ``count`` replicates into blocks of ``size``.

    Only the last block may be shorter, so a run with more replicates reuses all the others.

    Examples
    --------
    >>> [block.replicates for block in cut("scenario/methods", 25, 10)]
    [range(0, 10), range(10, 20), range(20, 25)]
    """
    return [Block(task, first, min(first + size, count) - 1) for first in range(0, count, size)]


def scenario_of(task: str) -> str:
    """Return the name of a task's scenario, which is the first part of the task's key."""
    return task.partition("/")[0]


def score_order(metrics: Iterable[str]) -> list[str]:
    """Sort the names of metrics as a row stores their scores: the error first, then by name.

    The order in the study file thus makes no difference to a block.

    Examples
    --------
    >>> score_order(["seconds", "accuracy", "error"])
    ['error', 'accuracy', 'seconds']
    """
    return sorted(metrics, key=lambda name: (name != "error", name))
