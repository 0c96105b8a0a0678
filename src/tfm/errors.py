"""Errors whose cause lies in what the user gave, and which are shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The message names the cause and the cure."""


class JobError(Exception):
    """What stops a job and is no result: it is never taken for an estimator's failure."""


def plural(count: int, noun: str) -> str:
    """1 gap, but 2 gaps."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, and the choice."""
    options = list(known)
    folded = {option.casefold(): option for option in options}
    near = get_close_matches(str(name).casefold(), folded, n=1)
    listing = ", ".join(options[:30]) + (", ..." if len(options) > 30 else "")
    return (f"did you mean {folded[near[0]]!r}? " if near else "") + f"Choose from: {listing}"
