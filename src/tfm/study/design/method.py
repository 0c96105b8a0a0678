"""How a study refers to a function, and to a method: an estimator with values for its options."""

from dataclasses import dataclass, field
from typing import Any, Literal

from tfm.estimators.estimator import Estimator
from tfm.estimators.registry import REGISTRY


@dataclass(frozen=True)
class Function:
    """An estimator, a generator or a metric of a study: a built-in one, or a user's function."""

    name: str  # in the study
    source: str  # a name in a registry, or a user's "file:function"
    timeout: float | None = None  # in seconds
    watch: tuple[str, ...] = ()  # further files and folders on which it depends

    @property
    def is_own(self) -> bool:
        """Whether it is a user's function, and not a built-in one."""
        return ":" in self.source


Fill = Literal["none", "mean", "impute"]


@dataclass(frozen=True)
class Method:
    """An estimator with one value for each option that the study gives it."""

    name: str  # as in the results: iTOPUP, or tuned(tau=1)
    function: Function
    options: dict[str, Any] = field(default_factory=dict)
    declared: bool = False  # under the study's `estimators`
    fill: Fill | None = None  # None for its default

    @classmethod
    def built_in(cls, name: str) -> "Method":
        """Make the method of the built-in estimator with this name, with its default options."""
        return cls(name, Function(name, name))

    @property
    def filling(self) -> Fill:
        """How missing cells are filled before the method sees them: "none", "mean" or "impute".

        Unless the study says otherwise, a built-in estimator that needs every cell gets means, and
        any other gets the data as they are.
        """
        if self.fill:
            return self.fill
        needs_every_cell = self.estimator is not None and not self.estimator.takes_gaps
        return "mean" if needs_every_cell else "none"

    @property
    def estimator(self) -> Estimator | None:
        """The built-in estimator behind the method, or None for a user's function."""
        return REGISTRY.get(self.function.source)
