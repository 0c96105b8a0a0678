"""What a fit must remember to be made again on other data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from tfm.core.operators import Operator
from tfm.core.tensor import Array

OwnOperator = Callable[[Array, int, int], ArrayLike]


@dataclass(frozen=True)
class Recipe:
    tol: float = 1e-4
    max_iter: int = 100
    center: bool = False
    operators: tuple[Operator | OwnOperator, ...] | None = None  # those given to `tfm.iterate`
    method: str | None = None  # the built-in one, where a study may give the fit another name

    def __getstate__(self) -> dict[str, Any]:
        """A user's functions stay behind, as they may not pickle."""
        own = any(map(callable, self.operators or ()))
        return vars(replace(self, operators=()) if own else self)
