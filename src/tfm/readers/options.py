"""What the readers are told, and the limit on the memory that they may take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tfm.errors import InputError
from tfm.spelling import option

TEXT_CELL_BYTES = 80
"""About what a short cell takes as a Python string in a list."""


@dataclass(frozen=True)
class Options:
    """The keywords of `tfm.read` that say how to read a file. They are described there."""

    time: Sequence[str] = ()
    modes: Sequence[str] = ()
    values: Sequence[str] = ()
    drop: Sequence[str] = ()
    from_: str | None = None
    to: str | None = None
    shape: Sequence[int] = ()
    order: Literal["C", "F"] | None = None  # of ``shape``: the last mode fastest, or the first
    header: bool | None = None  # whether a first row of numbers names the columns
    time_axis: int | None = None
    variable: str | Sequence[str] | None = None  # a text is one name, or else several with commas
    sheet: str | Sequence[str] | None = None
    na_values: Sequence[str] = ()
    keep_codes: bool = False  # whether values that look like marks of a missing one are real
    date_format: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    max_memory_mb: int = 2000

    def check_size(self, shape: Sequence[int], hint: str = "") -> None:
        """Refuse an array of floats of this shape if it is past the limit, before it is made.

        ``hint`` is a further cure, which the message offers first.
        """
        what = f"an array of shape {' × '.join(map(str, shape))} takes"
        self.check_bytes(8 * math.prod(map(int, shape)), what, hint)

    def check_text_size(self, rows: int, columns: int) -> None:
        """Refuse a table of this size if its cells, kept as text, would be past the limit."""
        self.check_size([rows, columns, TEXT_CELL_BYTES // 8])

    def check_bytes(
        self, size: int, what: str = "its content takes at least", hint: str = ""
    ) -> None:
        """Refuse a number of bytes that is past the limit.

        The message starts with ``what``, and offers ``hint`` as its first cure.
        """
        if size > 1e6 * self.max_memory_mb:
            raise InputError(
                f"{what} {size / 1e6:.0f} MB, past the limit of {self.max_memory_mb} MB; "
                f"{hint}raise {option('max_memory_mb')} if the machine has several times that"
            )
