"""A task is all that decides a replicate's rows: the data, the fits, the scores and the code."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tfm.records import fingerprint, from_json
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Ranks, Scenario
from tfm.study.metrics.registry import METRICS

HALF = 10  # hexadecimal digits for each half of a key's digest: the settings, then the code


@dataclass(frozen=True)
class Fitting:
    """One way to fit and score a data set. Its ``methods`` share their work: they are of one
    family, or one alone."""

    ranks: Ranks
    h0s: tuple[int, ...]
    methods: tuple[Method, ...]
    tol: float
    max_iter: int
    metrics: tuple[Function, ...]
    caps: tuple[int, ...] | None = None  # the largest ranks that a method may choose
    stream_h0: int | None = None  # whose random numbers a method without lags gets at every h0
    center: bool = False

    @cached_property
    def digest(self) -> str:
        """Of what can change a finished number, which a timeout or the order of keys cannot."""
        methods = [(m.function.name, m.function.source, m.options, m.filling) for m in self.methods]
        metrics = [(metric.name, metric.source) for metric in self.metrics]
        stopping, lags = (self.tol, self.max_iter), (self.h0s, self.stream_h0)
        return fingerprint(self.ranks, self.caps, stopping, lags, methods, metrics, self.center)

    @property
    def shares_work(self) -> bool:
        """Whether all methods and values of h0 are fitted in one call."""
        method = self.methods[0]
        if not (estimator := method.estimator):
            return False
        random = "seed" in estimator.options and self.stream_h0 is None  # anew for each h0
        same_at_each_h0 = not (estimator.lags or random or estimator.needs_truth)
        apart = method.filling == "impute" or kept_apart(self.ranks, self.metrics)
        return same_at_each_h0 or not apart


@dataclass(frozen=True)
class Task:
    """A scenario, with either all its built-in methods or one that the study declares."""

    scenario: Scenario
    seed: int
    fittings: tuple[Fitting, ...]
    code: str = ""  # a digest of the source that computes the rows
    study: str = ""  # the study file, from whose folder the files of users' functions are named
    loaded: dict[str, dict[str, str]] = field(default_factory=dict)  # as `digests.Sources` takes it

    @cached_property
    def key(self) -> str:
        """The folder of the task's blocks. Other settings or other code give another name."""
        scenario, fits = self.scenario, [fitting.digest for fitting in self.fittings]
        settings = fingerprint(scenario.generator.source, scenario.parameters, self.seed, fits)
        methods = "built-in"
        if (method := self.fittings[0].methods[0]).declared:
            options = json.dumps(method.options, sort_keys=True, ensure_ascii=False)
            words = f"{method.function.name} {options}"
            methods = re.sub("[^A-Za-z0-9]+", "-", words).strip("-")[:40] or "own"
        return f"{self.scenario.name}/{methods}_{settings[:HALF]}{self.code[:HALF]}"

    @property
    def label(self) -> str:
        method = self.fittings[0].methods[0]
        return method.name if method.declared else "built in"

    @property
    def estimators(self) -> list[Function]:
        return list(dict.fromkeys(fitting.methods[0].function for fitting in self.fittings))

    @property
    def metrics(self) -> list[Function]:
        return list(dict.fromkeys(m for fitting in self.fittings for m in fitting.metrics))

    @property
    def own_functions(self) -> list[Function]:
        functions = (self.scenario.generator, *self.estimators, *self.metrics)
        return [function for function in functions if function.is_own]

    @property
    def timeouts(self) -> list[float]:
        return [function.timeout or math.inf for function in self.own_functions]

    @classmethod
    def read(cls, path: str | Path) -> "Task":
        return from_json(cls, Path(path).read_bytes())


def kept_apart(ranks: Ranks, metrics: Sequence[Function]) -> bool:
    """Fits cannot share their work if each chooses its own ranks, or is timed."""
    return ranks == "auto" or any(not m.is_own and METRICS[m.source].alone for m in metrics)
