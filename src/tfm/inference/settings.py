"""What ``tfm fit`` is asked to compute."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Fitting:
    """The flags of ``tfm fit`` that say how to fit, and what to ask of the fit."""

    ranks: Sequence[int] | Literal["auto"]
    method: str
    h0: int
    tol: float
    max_iter: int
    center: bool  # true under ``standardize`` too
    standardize: bool
    varimax: bool
    transform: Sequence[str] = ()
    intervals: bool = False
    forecast: int = 0  # steps
    validate: bool = False
