"""What a metric is: a score for a fit whose truth is known."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from tfm.core.tensor import Array
from tfm.model.generator import Truth
from tfm.solver.solution import Solution


class Trial(NamedTuple):
    """One fit to simulated data, with the truth that it is scored against."""

    solution: Solution
    truth: Truth
    bases: tuple[Array, ...]  # of the true loading spaces: orthonormal, (d_k, r_k) for mode k
    seconds: float  # that the fit took


@dataclass(frozen=True)
class Metric:
    """A built-in metric: its function, and what tables and figures need to know of it.

    Attributes
    ----------
    name : str
        Its name in a study file, and its column in the results.
    score : callable
        Takes a `Trial`, and returns a number, or one for each mode.
    label : str
        The label of an axis, in which ``{mode}`` stands for the mode.
    best : {"least", "most", "none"}
        Which values are the best, if any are.
    share : bool
        Whether it always lies in [0, 1].
    alone : bool
        Whether each method must be fitted alone, sharing no work with another, as for a timing.
    """

    name: str
    score: Callable[[Trial], ArrayLike]
    label: str
    best: Literal["least", "most", "none"] = "least"
    share: bool = False
    alone: bool = False
