"""A draft is the side file of a block, with what a later job needs to carry on.

Snakemake deletes a block before its job starts and after it fails, so a job saves its replicates
here. It removes the draft as it ends, unless some call has failed: then the draft keeps the
replicates that a retry need not repeat.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tfm.files import file_hash
from tfm.study.store.block import Block
from tfm.study.store.parquet import DamagedError, read_metadata


@dataclass(frozen=True)
class Facts:
    """How the rows of a block, or of its draft, were made."""

    task: str
    software: list[dict[str, str]] = field(default_factory=list)
    seconds: dict[int, float] = field(default_factory=dict)  # by replicate
    peak_mb: int = 0
    # By function, the files that it read and that its digest does not cover, with their hashes.
    unwatched: dict[str, dict[str, str]] = field(default_factory=dict)

    finished: bool = False
    failed: bool = False  # whether some call has failed
    transient: bool = False  # whether the surroundings caused some failure
    timeouts: Sequence[float] = ()  # those of the task, if some call has passed one
    retrying: bool = False  # whether the calls now being made have failed before
    starved: int = 0  # the attempts that have stopped to ask for more memory
    forced_by: str = ""  # the run that began it, if that run was forced

    def was_hurried(self, timeouts: Sequence[float]) -> bool:
        """Whether a call has run out of time, and may now have longer."""
        return any(now > then for then, now in zip(self.timeouts, timeouts, strict=False))

    def awaits_retry(self, timeouts: Sequence[float], retry_failed: bool) -> bool:
        """Whether the block is finished, but has calls to try again."""
        due = self.transient or self.was_hurried(timeouts) or (retry_failed and self.failed)
        return self.finished and due

    def changed_files(self, study_folder: str | Path) -> list[str]:
        """The unwatched files that now hold something else. One that is missing may come back."""
        then = (pair for files in self.unwatched.values() for pair in files.items())
        return [
            file for file, known in then if file_hash(Path(study_folder, file)) not in (None, known)
        ]


def draft_path(block: Block) -> Path:
    return Path(block.path).with_suffix(".draft")


def awaits_retry(block: Block, timeouts: Sequence[float], retry_failed: bool) -> bool:
    """Whether the block has calls to try again. ``timeouts`` has an entry for each of the user's
    functions, without which no failure is transient."""
    if timeouts or retry_failed:
        with suppress(DamagedError, FileNotFoundError):
            return read_metadata(Facts, block.path).awaits_retry(timeouts, retry_failed)
    return False
