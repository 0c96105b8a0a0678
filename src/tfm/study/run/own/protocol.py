"""What a job and the process of a user's function tell each other.

Requests and answers are files in a scratch folder. Each side writes a byte to a pipe of its own
when its file is ready. The standard streams play no part, so the user's code may print, divert
or close them, and a debugger may read from them.

The process also appends a line to the file `opened` for each file that it opens, at once, so that
this outlasts a crash and covers its forks. A line has the use (read, write or either), the file's
time of change if the use is either, and the path, with tabs between them.
"""

from dataclasses import dataclass, field
from typing import Any

from tfm.study.run.outside import Cause


@dataclass(frozen=True)
class Request:
    """One call of a user's function."""

    stream: str  # hexadecimal; it seeds every random generator
    arguments: tuple[Any, ...] | None  # None for a generator, whose first argument is rng
    keywords: dict[str, Any]
    trial: bool = False  # only see that the function takes such arguments
    debug: bool = False  # hand a failure to the debugger


@dataclass(frozen=True)
class Answer:
    """The outcome of one call. A process's first answer says whether the function has loaded."""

    value: Any = None
    failure: str | None = None  # its message, if there is no value
    cause: Cause = "own"  # of that failure
    seconds: float = 0.0
    warnings: int = 0  # how many the call gave
    peak_mb: int = 0  # of the process so far
    software: dict[str, str] = field(default_factory=dict)  # the versions of what it has loaded
