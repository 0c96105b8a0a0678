"""What a metric is: a score for a fit whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from tfm.core.tensor import Array
from tfm.model.generator import Truth
from tfm.solver.solution import Solution


class Trial(NamedTuple):
    solution: Solution
    truth: Truth
    bases: tuple[Array, ...]  # of the true loading spaces, orthonormal
    seconds: float  # that the fit took


@dataclass(frozen=True)
class Metric:
    name: str
    score: Callable[[Trial], ArrayLike]  # a number, or one for each mode
    label: str  # for an axis; {mode} stands for the mode
    best: Literal["least", "most", "none"] = "least"
    share: bool = False  # whether it lies in [0, 1]
    alone: bool = False  # whether methods must not share their work
