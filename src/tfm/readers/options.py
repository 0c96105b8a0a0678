"""What the readers are told."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tfm.errors import InputError
from tfm.spelling import option


@dataclass(frozen=True)
class Options:
    """The flags of ``tfm fit`` that say how to read a file."""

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
        """Called before an array of this shape is made."""
        what = f"an array of shape {' × '.join(map(str, shape))} takes"
        self.check_bytes(8 * math.prod(map(int, shape)), what, hint)

    def check_bytes(
        self, size: int, what: str = "its content takes at least", hint: str = ""
    ) -> None:
        if size > 1e6 * self.max_memory_mb:
            raise InputError(
                f"{what} {size / 1e6:.0f} MB, past the limit of {self.max_memory_mb} MB; "
                f"{hint}raise {option('max_memory_mb')} if the machine has several times that"
            )
