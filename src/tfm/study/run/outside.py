"""What a replicate knows of users' functions: how to call one, and how that can fail.

The processes behind this are in `own/`. They are handed in, so that a block of built-in methods
does not depend on their code.
"""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

if TYPE_CHECKING:  # the process of a user's function imports this module, and starts sooner so
    from tfm.solver.solution import Solution
    from tfm.study.design.method import Function

Cause = Literal["own", "timeout", "surroundings", "memory", "disk"]


class Failure(Exception):
    """A call that gave no answer."""

    def __init__(self, message: str, cause: Cause) -> None:
        super().__init__(message)
        self.cause = cause


class Fitted(NamedTuple):
    """A fit on its way to a user's metric, which receives it as a `tfm.Fit`."""

    solution: "Solution"
    method: str


class OwnCode(Protocol):
    """See `tfm.study.run.own.calls.Caller`."""

    def call(
        self,
        function: "Function",
        stream: str,
        arguments: tuple[Any, ...] | None,
        keywords: dict[str, Any],
    ) -> tuple[Any, float]: ...

    def take_warnings(self) -> int: ...

    def consider(self, failure: Failure, replay: str) -> None: ...
