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

# Both lengths are choices, which keep the name of a folder readable.
_DIGITS = 10  # hexadecimal, for each half of a key's digest: the settings, then the code
_NAME_LENGTH = 40  # the most characters of a declared method's name and options in a key


@dataclass(frozen=True)
class Fitting:
    """One way to fit and score a data set, for each of some methods at each of some h0."""

    ranks: Ranks  # the working ranks, "auto", or None for the true ones
    h0s: tuple[int, ...]
    methods: tuple[Method, ...]  # of one family, which share their work, or one alone
    tol: float
    max_iter: int
    metrics: tuple[Function, ...]
    caps: tuple[int, ...] | None = None  # the largest ranks that a method may choose
    stream_h0: int | None = None  # whose random numbers a method without lags gets at every h0
    center: bool = False

    @cached_property
    def digest(self) -> str:
        """A digest of what can change a finished number. A timeout or the order of keys cannot."""
        methods = [(m.function.name, m.function.source, m.options, m.filling) for m in self.methods]
        metrics = [(metric.name, metric.source) for metric in self.metrics]
        stopping = (self.tol, self.max_iter)
        lags = (self.h0s, self.stream_h0)
        return fingerprint(self.ranks, self.caps, stopping, lags, methods, metrics, self.center)

    @property
    def shares_work(self) -> bool:
        """Whether all values of h0 are fitted in one call, and not one after another."""
        method = self.methods[0]
        estimator = method.estimator
        if not estimator:
            return False
        draws_anew = "seed" in estimator.options and self.stream_h0 is None  # at each h0
        same_at_each_h0 = not (estimator.lags or draws_anew or estimator.needs_truth)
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
        """The folder of the task's blocks, as scenario/methods_digest.

        The digest's first half is of the settings and its second of the code, so a change of either
        gives another folder.
        """
        scenario = self.scenario
        fittings = [fitting.digest for fitting in self.fittings]
        settings = fingerprint(scenario.generator.source, scenario.parameters, self.seed, fittings)
        methods = "built-in"
        if method := self.declared_method:
            options = json.dumps(method.options, sort_keys=True, ensure_ascii=False)
            words = f"{method.function.name} {options}"
            methods = re.sub("[^A-Za-z0-9]+", "-", words).strip("-")[:_NAME_LENGTH] or "own"
        return f"{scenario.name}/{methods}_{settings[:_DIGITS]}{self.code[:_DIGITS]}"

    @property
    def declared_method(self) -> Method | None:
        """The task's one method if the study file declares it, or None for the built-in methods."""
        method = self.fittings[0].methods[0]
        return method if method.declared else None

    @property
    def label(self) -> str:
        """The name of the task's declared method, or else "built in"."""
        return self.declared_method.name if self.declared_method else "built in"

    @property
    def estimators(self) -> list[Function]:
        """The function of each fitting's first method, which stands for its family; no repeats."""
        return list(dict.fromkeys(fitting.methods[0].function for fitting in self.fittings))

    @property
    def metrics(self) -> list[Function]:
        """The metrics of all the fittings, without repeats."""
        return list(dict.fromkeys(m for fitting in self.fittings for m in fitting.metrics))

    @property
    def own_functions(self) -> list[Function]:
        """Those of the task's generator, estimators and metrics that are the user's."""
        functions = (self.scenario.generator, *self.estimators, *self.metrics)
        return [function for function in functions if function.is_own]

    @property
    def timeouts(self) -> list[float]:
        """The timeout in seconds of each of the user's functions, or infinity if it has none."""
        return [function.timeout or math.inf for function in self.own_functions]

    @classmethod
    def read(cls, path: str | Path) -> "Task":
        """Read a task from the JSON file that a plan has written."""
        return from_json(cls, Path(path).read_bytes())


def without_code(key: str) -> str:
    """Cut the code's digest off a task's key. What is left is the same under any code.

    Examples
    --------
    >>> without_code("scenario/built-in_0123456789abcdefabcd")
    'scenario/built-in_0123456789'
    """
    return key[:-_DIGITS]


def kept_apart(ranks: Ranks, metrics: Sequence[Function]) -> bool:
    """Say whether each fit must be made alone, because it chooses its own ranks or is timed."""
    is_timed = any(METRICS[metric.source].alone for metric in metrics if not metric.is_own)
    return ranks == "auto" or is_timed
