"""Errors and warnings whose cause lies in what the user gave."""

import inspect
import os
import warnings
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 30  # names in one message: enough for all the built-in estimators


class InputError(ValueError):
    """Bad input. Its message names the cause and the cure; the command shows no traceback."""


class JobError(Exception):
    """What stops a job and is no result: it is never taken for an estimator's failure."""


class FitWarning(UserWarning):
    """A doubt about a fit, or about how its data were read. `Fit.summary` makes further checks.

    Examples
    --------
    >>> import warnings, tfm
    >>> x = tfm.simulate(tfm.Model((8, 6), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4), seed=0).x
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = tfm.fit(x, (1, 2), max_iter=1, tol=0)
    >>> caught[0].category is tfm.FitWarning
    True
    """


def warn(message: str) -> None:
    """Raise a `FitWarning` that points at the first line outside tfm, which is the user's."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


def plural(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 gap" and "2 gaps"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def suggest(name: object, known: Iterable[str]) -> str:
    """Write the end of a message about an unknown name: the nearest known one, and the choice.

    >>> suggest("lgo", ["log", "diff"])
    "did you mean 'log'? Choose from: log, diff"
    """
    options = list(known)
    folded = {option.casefold(): option for option in options}
    near = get_close_matches(str(name).casefold(), folded, n=1)
    guess = f"did you mean {folded[near[0]]!r}? " if near else ""
    more = ", ..." if len(options) > _MOST_LISTED else ""
    return f"{guess}Choose from: {', '.join(options[:_MOST_LISTED])}{more}"
