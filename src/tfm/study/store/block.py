"""A block is a file with consecutive replicates of one task. Its path says what it holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tfm.study.store.paths import BLOCKS


@dataclass(frozen=True)
class Block:
    task: str  # the key of its task
    first: int
    last: int
    home: str = BLOCKS  # another workflow that uses ours as a module may put a prefix before it

    @classmethod
    def at(cls, path: str | Path) -> "Block":
        file = Path(path)
        first, last = map(int, file.stem.split("-"))
        return cls("/".join(file.parts[-3:-1]), first, last, str(file.parents[2]))

    @property
    def replicates(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def path(self) -> str:
        return f"{self.home}/{self.task}/{self.first}-{self.last}.parquet"


def cut(task: str, count: int, size: int) -> list[Block]:
    """The blocks of the first ``count`` replicates. Only the last changes with ``count``."""
    return [Block(task, first, min(first + size, count) - 1) for first in range(0, count, size)]


def score_order(metrics: Iterable[str]) -> list[str]:
    """A row's scores are in this order, whatever that of the study file."""
    return sorted(metrics, key=lambda name: (name != "error", name))
