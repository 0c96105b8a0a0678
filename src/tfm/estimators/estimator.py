"""What an estimator is: a value that tells the rest of the package all it needs to know."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tfm.core.algorithm import Stage
from tfm.core.operators import Operator
from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.errors import InputError, suggest


@dataclass(frozen=True)
class Problem:
    """What an estimator is given, all of it checked."""

    series: Series
    ranks: tuple[int, ...]  # empty while they are being chosen
    h0: int = 1
    tol: float = 1e-4
    max_iter: int = 100
    options: Mapping[str, Any] = field(default_factory=dict)  # the estimator's own
    rng: np.random.Generator | None = None  # in a study, the replicate's stream
    truth: tuple[Array, ...] = ()  # in a study, the true loadings


class Size(NamedTuple):
    """All that a cost depends on."""

    T: int
    dims: tuple[int, ...]
    ranks: tuple[int, ...]
    max_iter: int

    @property
    def cells(self) -> int:
        return self.T * math.prod(self.dims)

    @property
    def sides(self) -> list[int]:
        """The size of each M_k at the start, which for a wide mode is less than d_k."""
        return [min(d, self.cells // d) for d in self.dims]

    @property
    def swept(self) -> list[tuple[int, int]]:
        """For each mode, the size of M_k in a sweep, and the rank."""
        columns = self.T * math.prod(self.ranks)
        return [(min(d, columns // r), r) for d, r in zip(self.dims, self.ranks, strict=True)]


Stages = dict[tuple[str, int], Stage]
"""Answers by (method, h0)."""


@dataclass(frozen=True)
class Family:
    """Estimators that share their work. Each function takes the methods and the values of h0.

    A study computes a family again when ``module``, or what it imports, changes.
    """

    module: str
    solve: Callable[[Problem, Sequence[str], Sequence[int]], Stages]
    flops: Callable[[Size, Sequence[str], Sequence[int]], float]  # roughly, to size the jobs

    @classmethod
    def of_one(cls, solve: Callable[[Problem], Stage], flops: Callable[[Size], float]) -> "Family":
        def each(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
            return {(methods[0], h0): solve(replace(problem, h0=h0)) for h0 in h0s}

        return cls(solve.__module__, each, lambda size, _, h0s: flops(size) * len(h0s))


class Option(NamedTuple):
    """``check(value, name)`` returns the value to use, or raises a `ValueError`."""

    default: object
    check: Callable[[object, str], object]


class Choice(NamedTuple):
    ranks: tuple[int, ...]
    caps: tuple[int, ...]  # the largest ranks that were tried


RankRule = Callable[[Problem, tuple[int, ...] | None], Choice]
"""Chooses the ranks, given their caps, or None for its own."""


@dataclass(frozen=True)
class Estimator:
    name: str
    family: Family
    colour: str  # that of its kin in every figure
    lags: bool  # false if h0 makes no difference
    choose_ranks: RankRule | None = None
    options: Mapping[str, Option] = field(default_factory=dict)
    operator: Operator = "UP"  # whose singular values and signal strengths a fit reports
    sweeps: int | None = None  # None: as many as it needs
    after: str | None = None  # the estimator that it carries on from, if any
    takes_gaps: bool = False  # whether cells may be missing
    needs_truth: bool = False  # so that only a simulation can run it

    @property
    def in_paper(self) -> bool:
        """Whether the paper's theory speaks of it."""
        return self.family.module.startswith("tfm.estimators.paper.")

    def check_options(self, given: Mapping[str, object]) -> dict[str, object]:
        """All its options, with the defaults of those not given."""
        for key in given:
            if key not in self.options:
                cure = suggest(key, self.options) if self.options else "it takes none"
                raise InputError(f"{self.name} has no option {key!r}; {cure}")
        return {
            key: option.check(given[key], key) if key in given else option.default
            for key, option in self.options.items()
        }
