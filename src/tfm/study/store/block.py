"""A block is a file with consecutive replicates of one task. Its name says what it holds."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tfm.study.store.paths import BLOCKS

State = Literal["", ".failed", ".retry"]
"""A block has no failure, only failures that are results, or some that the next run repeats."""


@dataclass(frozen=True)
class Block:
    task: str  # the key of its task
    first: int
    last: int
    state: State = ""

    @property
    def path(self) -> Path:
        return Path(BLOCKS, self.task, f"{self.first}-{self.last}{self.state}.parquet")


def blocks_of(task: str) -> list[Block]:
    """In the order of their replicates, a longer one first."""
    found = []
    with suppress(FileNotFoundError):
        for name in os.listdir(Path(BLOCKS, task)):
            if match := re.fullmatch(r"(\d+)-(\d+)(|\.failed|\.retry)\.parquet", name):
                found.append(Block(task, int(match[1]), int(match[2]), match[3]))  # type: ignore[arg-type]
    return sorted(found, key=lambda block: (block.first, -block.last, block.state))


def cover(task: str, count: int) -> list[tuple[range, Block | None]]:
    """The first ``count`` replicates in runs, each with the block that holds it, if one does."""
    runs: list[tuple[range, Block | None]] = []
    reached = 0
    for block in blocks_of(task):
        start, stop = max(block.first, reached), min(block.last + 1, count)
        if start < stop:
            runs += [(range(reached, start), None), (range(start, stop), block)]
            reached = stop
    return [run for run in (*runs, (range(reached, count), None)) if run[0]]


def forget(task: str) -> None:
    """Delete all its blocks, also those beyond the replicates that this run asks for."""
    for block in blocks_of(task):
        block.path.unlink(missing_ok=True)
