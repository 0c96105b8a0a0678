"""A draft is the side file of a block, with what a later job needs to carry on.

Snakemake deletes a block before its job starts and after it fails, so a job saves its replicates
here. It removes the draft as it ends, unless some call has failed: then the draft keeps the
replicates that a retry need not repeat, and counts the retries.
"""

from dataclasses import dataclass
from pathlib import Path

from tfm.study.store.block import Block
from tfm.study.store.parquet import DamagedError, read_metadata

Retry = tuple[int, bool]
"""How often a finished block has been taken up again, and whether last for all its failed calls
or for the transient ones alone. It is a parameter of the job, so Snakemake acts on its change."""

NO_RETRY: Retry = (0, False)


@dataclass(frozen=True)
class Facts:
    """How the rows of a block were made."""

    task: str
    software: list[dict[str, str]]
    seconds: dict[int, float]  # by replicate
    peak_mb: int


@dataclass(frozen=True)
class DraftFacts(Facts):
    retry: Retry = NO_RETRY
    finished: bool = False
    failed: bool = False  # whether some call has failed
    transient: bool = False  # whether the surroundings caused some failure
    starved: int = 0  # the attempts that have stopped to ask for more memory


def draft_path(block: Block) -> Path:
    return Path(block.path).with_suffix(".draft")


def next_retry(block: Block, retry_failed: bool) -> tuple[Retry, bool]:
    """The job's parameter, and whether it has changed since the block was made."""
    if not draft_path(block).exists():
        return NO_RETRY, False
    try:
        draft = read_metadata(DraftFacts, draft_path(block))
    except (DamagedError, FileNotFoundError):  # a running job may just have removed it
        return NO_RETRY, False
    if draft.finished and (draft.transient or (retry_failed and draft.failed)):
        return (draft.retry[0] + 1, retry_failed), True
    return draft.retry, False
