"""A task is all that decides a replicate's rows: the data, the fits, the scores and the code."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tfm.metrics.registry import METRICS
from tfm.records import fingerprint, to_json
from tfm.study.design.cell import Ranks
from tfm.study.design.function import Function
from tfm.study.design.method import Method
from tfm.study.design.scenario import Scenario


@dataclass(frozen=True)
class Task:
    """Its ``methods`` share their work: they are of one family, or one alone."""

    scenario: Scenario
    seed: int
    ranks: Ranks
    h0s: tuple[int, ...]
    methods: tuple[Method, ...]
    tol: float
    max_iter: int
    metrics: tuple[Function, ...]
    code: str  # a digest of the source that computes the rows
    caps: tuple[int, ...] | None = None  # the largest ranks that a method may choose

    @cached_property
    def key(self) -> str:
        """The folder of the task's blocks. Whatever would change a number changes this name, so
        a stale block is never asked for, and a valid one is never computed twice."""
        return f"{self.scenario.name}/{fingerprint(to_json(self))[:16]}"

    @property
    def own_functions(self) -> list[Function]:
        functions = (self.scenario.generator, self.methods[0].function, *self.metrics)
        return [function for function in functions if function.is_own]

    @property
    def shares_work(self) -> bool:
        """Whether all methods and values of h0 are fitted in one call."""
        return bool(self.methods[0].estimator) and not kept_apart(self.ranks, self.metrics)

    @property
    def label(self) -> str:
        return self.methods[0].name if len(self.methods) == 1 else "built in"


def kept_apart(ranks: Ranks, metrics: Sequence[Function]) -> bool:
    """Fits cannot share their work if each chooses its own ranks, or is timed."""
    return ranks == "auto" or any(not m.is_own and METRICS[m.source].alone for m in metrics)
