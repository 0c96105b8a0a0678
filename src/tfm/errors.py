"""Errors whose cause lies in what the user gave, and which are shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The message names the cause and the cure."""


class JobError(Exception):
    """What stops a job and is no result: it is never taken for an estimator's failure."""


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, and the choice."""
    options = list(known)
    folded = {option.casefold(): option for option in options}
    near = get_close_matches(str(name).casefold(), folded, n=1)
    listing = ", ".join(options[:30]) + (", ..." if len(options) > 30 else "")
    return (f"did you mean {folded[near[0]]!r}? " if near else "") + f"Choose from: {listing}"
