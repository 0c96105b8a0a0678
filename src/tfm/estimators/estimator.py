"""What an estimator is: a value that tells the rest of the package all it needs to know.

An `Estimator` belongs to a `Family`, which does the fitting: given a `Problem`, it returns a
`Stage` for each of the methods asked for. A *method* is an estimator's name.
"""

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
    """What an estimator is given, all of it checked.

    Attributes
    ----------
    series : Series
        The data. Its ``values`` have shape (d_1, ..., d_K, T).
    ranks : (r_1, ..., r_K)
        Empty while they are being chosen.
    h0 : int
        The number of lags.
    tol, max_iter : float, int
        The stopping rule's tolerance, and the most sweeps allowed.
    options : mapping
        The estimator's own options, by name.
    rng : numpy.random.Generator or None
        In a study, the replicate's stream of random numbers.
    truth : arrays of shapes (d_k, r_k)
        In a study, the true loadings.
    """

    series: Series
    ranks: tuple[int, ...]
    h0: int = 1
    tol: float = 1e-4
    max_iter: int = 100
    options: Mapping[str, Any] = field(default_factory=dict)
    rng: np.random.Generator | None = None
    truth: tuple[Array, ...] = ()


class Size(NamedTuple):
    """The size of a problem, which is all that the estimate of its cost depends on."""

    T: int
    dims: tuple[int, ...]
    ranks: tuple[int, ...]
    max_iter: int

    @property
    def cells(self) -> int:
        """The number of values in the series, T · d_1 ⋯ d_K."""
        return self.T * math.prod(self.dims)

    @property
    def sides(self) -> list[int]:
        """The side of each mode's matrix M_k at the start. For a wide mode it is less than d_k."""
        return [min(d, self.cells // d) for d in self.dims]

    @property
    def swept(self) -> list[tuple[int, int]]:
        """The side of each mode's matrix M_k in a sweep, paired with that mode's rank."""
        factor_values = self.T * math.prod(self.ranks)
        return [(min(d, factor_values // r), r) for d, r in zip(self.dims, self.ranks, strict=True)]


Stages = dict[tuple[str, int], Stage]
"""Answers by (method, h0)."""


@dataclass(frozen=True)
class Family:
    """Estimators that share their work, and so are fitted by one call.

    Attributes
    ----------
    module : str
        The module that defines them. A study computes a family again when this module, or what it
        imports, changes.
    solve : function of (problem, methods, h0s)
        Returns the stage of every method at every value of h0.
    flops : function of (size, methods, h0s)
        Returns roughly how many floating-point operations that takes, to size a study's jobs.
    """

    module: str
    solve: Callable[[Problem, Sequence[str], Sequence[int]], Stages]
    flops: Callable[[Size, Sequence[str], Sequence[int]], float]

    @classmethod
    def of_one(cls, solve: Callable[[Problem], Stage], flops: Callable[[Size], float]) -> "Family":
        """Make the family of an estimator that shares no work, and is fitted anew for each h0.

        Parameters
        ----------
        solve : function
            Fits one problem, at the problem's own h0.
        flops : function
            Returns the rough cost of one such fit.

        Returns
        -------
        Family
            Its module is that of ``solve``.
        """

        def solve_each(problem: Problem, methods: Sequence[str], h0s: Sequence[int]) -> Stages:
            """Fit the family's one method at each value of h0."""
            return {(methods[0], h0): solve(replace(problem, h0=h0)) for h0 in h0s}

        def total_flops(size: Size, methods: Sequence[str], h0s: Sequence[int]) -> float:
            """Return the cost of one fit for each value of h0."""
            return flops(size) * len(h0s)

        return cls(solve.__module__, solve_each, total_flops)


class Option(NamedTuple):
    """One of an estimator's own options.

    Attributes
    ----------
    default : object
    check : function of (value, name)
        Returns the value to use, or raises a `ValueError`.
    """

    default: object
    check: Callable[[object, str], object]


class Choice(NamedTuple):
    """The ranks that a rule chose, one for each mode."""

    ranks: tuple[int, ...]
    caps: tuple[int, ...]  # the largest ranks that were tried


RankRule = Callable[[Problem, tuple[int, ...] | None], Choice]
"""Chooses the ranks, given the largest to try in each mode, or None to use its own caps."""


@dataclass(frozen=True)
class Estimator:
    """One method of estimating the loadings, with all that fits, studies and figures ask of it.

    Attributes
    ----------
    name : str
    family : Family
        What fits it.
    colour : str
        That of its kin in every figure.
    lags : bool
        False if h0 makes no difference.
    choose_ranks : function or None
        Its rule for ranks, if it has one.
    options : mapping from a name to an Option
    operator : "UP", "TIPUP" or "TOPUP"
        The one whose singular values and signal strengths a fit reports.
    sweeps : int or None
        How many sweeps it makes. None means as many as it needs.
    after : str or None
        The estimator that it carries on from, if any.
    takes_gaps : bool
        Whether cells may be missing.
    needs_truth : bool
        Whether it is given the true loadings, so that only a simulation can run it.
    """

    name: str
    family: Family
    colour: str
    lags: bool
    choose_ranks: RankRule | None = None
    options: Mapping[str, Option] = field(default_factory=dict)
    operator: Operator = "UP"
    sweeps: int | None = None
    after: str | None = None
    takes_gaps: bool = False
    needs_truth: bool = False

    @property
    def in_paper(self) -> bool:
        """Whether it is one of the paper's thirteen variants or of its ideal estimators."""
        return self.family.module.startswith("tfm.estimators.paper.")

    def check_options(self, given: Mapping[str, object]) -> dict[str, object]:
        """Check the options that a user gave, and add the defaults of the others.

        Parameters
        ----------
        given : mapping from a name to a value
            An unknown name raises an `InputError`, and a bad value a `ValueError`.

        Returns
        -------
        dict
            The value of every option of this estimator.
        """
        for key in given:
            if key not in self.options:
                cure = suggest(key, self.options) if self.options else "it takes none"
                raise InputError(f"{self.name} has no option {key!r}; {cure}")
        checked = {}
        for key, option in self.options.items():
            checked[key] = option.check(given[key], key) if key in given else option.default
        return checked
