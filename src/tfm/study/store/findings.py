"""What the analysis hands on to the results page and to the run's last lines.

A run reads the findings that an earlier release has left, so a new field needs a default.
"""

from dataclasses import dataclass, field
from pathlib import Path

from tfm.records import from_json

BOTH_MISS = "both sides miss the space"
TOO_FEW = "too few replicates"
"""The usual two reasons for an inconclusive comparison. More replicates seldom cure the first."""


@dataclass(frozen=True)
class Outcome:
    """A claim, with the number of its comparisons under each verdict."""

    claim: str
    outcome: str
    reproduced: int
    tie: int
    inconclusive: int
    contradicted: int
    statement: str
    place: str
    both_miss: int = 0  # among the inconclusive, as is the next
    too_few: int = 0
    gist: str = ""
    counterexample: str = ""
    mostly: bool = False
    doubts: list[str] = field(default_factory=list)  # any other reasons to be inconclusive

    @property
    def wording(self) -> str:
        return self.statement or self.claim

    @property
    def parts(self) -> dict[str, int]:
        """The counts, with the inconclusive by their reason."""
        return {
            "reproduced": self.reproduced,
            "tie": self.tie,
            "contradicted": self.contradicted,
            TOO_FEW: self.too_few,
            BOTH_MISS: self.both_miss,
            "otherwise inconclusive": self.inconclusive - self.too_few - self.both_miss,
        }


@dataclass(frozen=True)
class Tally:
    headline: list[str]
    claims: list[Outcome]

    @classmethod
    def read(cls, path: str) -> "Tally":
        return from_json(cls, Path(path).read_bytes())


@dataclass(frozen=True)
class Chapter:
    experiment: str
    settings: dict[str, str]
    tables: list[str]  # HTML
    question: str = ""
    outcomes: list[Outcome] = field(default_factory=list)  # in this experiment alone
    published: list[str] = field(default_factory=list)  # how its published boxes agree


@dataclass(frozen=True)
class Findings:
    tally: Tally
    agreement: str | None  # with the reference run
    chapters: list[Chapter]
    questions: str = ""  # the digest of those that it answers
    leaderboards: dict[str, str] = field(default_factory=dict)  # HTML, by the names of the files
    left_out: list[str] = field(default_factory=list)  # the study's experiments that did not run
    published: list[str] = field(default_factory=list)  # how the published boxes agree
    boxes: int = 0  # the number of those that the run can judge

    @classmethod
    def read(cls, path: str) -> "Findings":
        return from_json(cls, Path(path).read_bytes())
