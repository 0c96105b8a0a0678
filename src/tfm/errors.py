"""Errors and warnings whose cause lies in what the user gave."""

import inspect
import os
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The message names the cause and the cure, and the command shows it without a traceback."""


class JobError(Exception):
    """What stops a job and is no result: it is never taken for an estimator's failure."""


class FitWarning(UserWarning):
    """A doubt about a fit, or about how its data were read. `Fit.summary` makes further checks."""


def warn(message: str) -> None:
    """A `FitWarning`, which points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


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
