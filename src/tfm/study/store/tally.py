"""The ledger in brief, which is stored for its figure and for the run's last lines."""

from dataclasses import dataclass
from pathlib import Path

from tfm.records import from_json


@dataclass(frozen=True)
class Outcome:
    claim: str
    outcome: str
    reproduced: int
    tie: int
    inconclusive: int
    contradicted: int
    statement: str
    place: str


@dataclass(frozen=True)
class Tally:
    headline: list[str]
    claims: list[Outcome]

    @classmethod
    def read(cls, path: str) -> "Tally":
        return from_json(cls, Path(path).read_bytes())
