"""How a message names an option: as a flag in the command, and as a keyword in Python.

A message that tells the user to give an option of ``tfm fit`` gets its spelling here, when it is
written. So no message is rewritten afterwards, and none may be built as a module is imported.
"""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_IN_COMMAND = ContextVar("in_command", default=False)


@contextmanager
def as_flags() -> Iterator[None]:
    """Make the messages that are written within this context name the command's flags."""
    token = _IN_COMMAND.set(True)
    try:
        yield
    finally:
        _IN_COMMAND.reset(token)


def either(*, command: str, python: str) -> str:
    """Choose between two wordings, for advice that differs by more than an option's spelling."""
    return command if _IN_COMMAND.get() else python


def option(name: str, value: object = None) -> str:
    """Spell an option as its reader would type it.

    Parameters
    ----------
    name : str
        The keyword of `tfm.read` or `tfm.fit`, such as "time_axis".
    value : optional
        What to give it. Without one, the option is only named.

    Returns
    -------
    str

    Examples
    --------
    >>> option("time_axis"), option("ranks", (2, 1)), option("center", True)
    ('`time_axis`', 'ranks=(2, 1)', 'center=True')
    >>> with as_flags():
    ...     option("time_axis"), option("ranks", (2, 1)), option("center", True)
    ('--time-axis', '--ranks 2,1', '--center')
    """
    if not _IN_COMMAND.get():
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = name.rstrip("_").replace("_", "-")
    if value is None or value is True:
        return f"--{flag}"
    if value is False:
        return f"--no-{flag}"
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    # After a space, a value such as -99 would look like another flag.
    joint = "=" if text.startswith("-") else " "
    return f"--{flag}{joint}{shlex.quote(text)}"


def imputing() -> str:
    """Name the way to fill in missing cells."""
    return either(command="--missing impute", python="tfm.impute")
