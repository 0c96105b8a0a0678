"""What a job and the process of a user's function tell each other.

Requests and answers are files in a scratch folder. The job writes a line to the process when a
request is ready, and the process prints `DONE` when its answer is. All else that it prints, or
that its children print, is for the log.
"""

from dataclasses import dataclass
from typing import Any, Literal

DONE = b"\x1etfm: done\x1e"

Cause = Literal["own", "surroundings", "memory", "disk"]


@dataclass(frozen=True)
class Request:
    stream: str  # hexadecimal; it seeds every random generator
    arguments: tuple[Any, ...] | None  # None for a generator, whose first argument is rng
    keywords: dict[str, Any]
    trial: bool = False  # only see that the function takes such arguments


@dataclass(frozen=True)
class Answer:
    value: Any = None
    failure: str | None = None
    cause: Cause = "own"
    seconds: float = 0.0
    warnings: int = 0
    peak_mb: int = 0
