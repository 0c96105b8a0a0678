"""How a study refers to an estimator, a generator or a metric."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Function:
    name: str  # in the study
    source: str  # a name in a registry, or a user's "file:function"
    timeout: float | None = None
    watch: tuple[str, ...] = ()  # further files and folders on which it depends

    @property
    def is_own(self) -> bool:
        return ":" in self.source
