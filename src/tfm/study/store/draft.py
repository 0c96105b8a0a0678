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
    """How the rows of a block, or of its draft, were made. This is the file's metadata.

    ``timeouts``, here and in the methods, has the time limit of each of the task's functions that
    are a user's, in seconds.
    """

    task: str  # its key
    software: list[dict[str, str]] = field(default_factory=list)  # each set of versions used
    seconds: dict[int, float] = field(default_factory=dict)  # by replicate
    peak_mb: int = 0  # the most memory that a process took
    # By function, the files that it read and that its digest does not cover, with their hashes.
    unwatched: dict[str, dict[str, str]] = field(default_factory=dict)

    finished: bool = False  # whether every replicate has its rows
    failed: bool = False  # whether some call has failed
    transient: bool = False  # whether the surroundings caused some failure
    timeouts: Sequence[float] = ()  # those of the task, if some call has passed one
    retrying: bool = False  # whether the calls now being made have failed before
    starved: int = 0  # the attempts that have stopped to ask for more memory
    forced_by: str = ""  # the run that began it, if that run was forced

    def was_hurried(self, timeouts: Sequence[float]) -> bool:
        """Say whether a call ran out of time, and one of these limits is longer than it was."""
        return any(now > then for then, now in zip(self.timeouts, timeouts, strict=False))

    def awaits_retry(self, timeouts: Sequence[float], retry_failed: bool) -> bool:
        """Say whether the block is finished, but has failed calls that are now to be tried again.

        Those are the transient failures, the calls that ran out of time if a limit has since been
        raised, and with ``retry_failed`` all failures.
        """
        due = self.transient or self.was_hurried(timeouts) or (retry_failed and self.failed)
        return self.finished and due

    def changed_files(self, study_folder: str | Path) -> list[str]:
        """List the unwatched files whose content has changed since the calls read them.

        A file that is missing does not count, since it may come back.
        """
        changed = []
        for hashes in self.unwatched.values():
            for file, then in hashes.items():
                now = file_hash(Path(study_folder, file))
                if now is not None and now != then:
                    changed.append(file)
        return changed


def draft_path(block: Block) -> Path:
    """Return the path of a block's draft, which lies beside the block."""
    return Path(block.path).with_suffix(".draft")


def awaits_retry(block: Block, timeouts: Sequence[float], retry_failed: bool) -> bool:
    """Say whether a block on disk has failed calls to try again, by `Facts.awaits_retry`.

    A block that is missing or damaged has none.
    """
    # Without a user's function there are no timeouts and no transient failures, so no need to read.
    if timeouts or retry_failed:
        with suppress(DamagedError, FileNotFoundError):
            return read_metadata(Facts, block.path).awaits_retry(timeouts, retry_failed)
    return False
