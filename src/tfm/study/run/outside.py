"""What a replicate knows of users' functions: how to call one, and how that can fail.

The processes behind this are in `own/`. They are handed in, so that a block of built-in methods
does not depend on their code.
"""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

if TYPE_CHECKING:  # the process of a user's function imports this module, and starts sooner so
    from tfm.solver.solution import Solution
    from tfm.study.design.method import Function

Cause = Literal["own", "timeout", "surroundings", "memory", "disk"]
"""Why a call failed: by the function's own fault, by passing its timeout, by its surroundings (a
missing file, program or package, or a signal from outside), or for want of memory or disk space."""


class Failure(Exception):
    """A call that gave no answer, with the `Cause` of that."""

    def __init__(self, message: str, cause: Cause) -> None:
        super().__init__(message)
        self.cause = cause


class Fitted(NamedTuple):
    """A solution with the name of its method. A user's metric receives it as a `tfm.Fit`."""

    solution: "Solution"
    method: str


class OwnCode(Protocol):
    """A way to call users' functions. `tfm.study.run.own.calls.Caller` has the details."""

    def call(
        self,
        function: "Function",
        stream: str,
        arguments: tuple[Any, ...] | None,
        keywords: dict[str, Any],
    ) -> tuple[Any, float]:
        """Call a user's function, and return its answer and its seconds, or raise `Failure`."""

    def take_warnings(self) -> int:
        """Return the number of warnings that the calls have given since this was last asked."""

    def stop_if_fatal(self, failure: Failure, replay: str) -> None:
        """Raise an error if this failure must stop the job, and not become a row of the results."""
