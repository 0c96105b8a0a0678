"""How a study refers to a function, and to a method: an estimator with values for its options."""

from dataclasses import dataclass, field
from typing import Any, Literal

from tfm.estimators.estimator import Estimator
from tfm.estimators.registry import REGISTRY


@dataclass(frozen=True)
class Function:
    name: str  # in the study
    source: str  # a name in a registry, or a user's "file:function"
    timeout: float | None = None
    watch: tuple[str, ...] = ()  # further files and folders on which it depends

    @property
    def is_own(self) -> bool:
        return ":" in self.source


Fill = Literal["none", "mean", "impute"]


@dataclass(frozen=True)
class Method:
    name: str  # as in the results: iTOPUP, or tuned(tau=1)
    function: Function
    options: dict[str, Any] = field(default_factory=dict)
    declared: bool = False  # under the study's `estimators`
    fill: Fill | None = None  # None for its default

    @classmethod
    def built_in(cls, name: str) -> "Method":
        return cls(name, Function(name, name))

    @property
    def filling(self) -> Fill:
        """What it gets for missing cells. A built-in estimator that needs them all gets means."""
        return self.fill or ("mean" if self.estimator and not self.estimator.takes_gaps else "none")

    @property
    def estimator(self) -> Estimator | None:
        """None for a user's function."""
        return REGISTRY.get(self.function.source)
