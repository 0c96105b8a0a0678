"""One of the paper's variants on one series: Algorithm 1, given the variant's two operators."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from tfm.core.algorithm import Stage, UInit, UIter, algorithm_1
from tfm.core.operators import OPERATORS, Estimate, Operator, compute, estimate, estimate_all
from tfm.core.tensor import Array
from tfm.estimators.estimator import Problem
from tfm.estimators.paper.variants import VARIANTS, Variant


def solve_variant(problem: Problem, method: str, h0: int) -> Stage:
    """Fit one of the thirteen variants.

    Parameters
    ----------
    problem : Problem
        The series, the ranks and the stopping rule. Its own h0 is not read.
    method : str
        The variant's name.
    h0 : int
        The number of lags.

    Returns
    -------
    Stage
        A variant with a fixed number of sweeps always counts as converged.
    """
    x, ranks = problem.series.values, problem.ranks
    variant = VARIANTS[method]
    if variant.sweeps == 0:
        return Stage(estimate_all(OPERATORS[variant.initial], x, ranks, h0))

    recipe = Recipe.of(variant, h0, ranks)
    u_init = Starts(x, ranks, [h0]).u_init(recipe)
    u_iter = recipe.u_iter(ranks)
    if variant.sweeps == 1:
        return algorithm_1(x, u_init, u_iter, problem.tol, max_iter=1)._replace(converged=True)
    return algorithm_1(x, u_init, u_iter, problem.tol, problem.max_iter)


class Recipe(NamedTuple):
    """All that sets the course of Algorithm 1 on a series, but for when it stops."""

    initial: Operator
    iterated: Operator
    h0: int  # 0 for UP, which uses no lag

    @classmethod
    def of(cls, variant: Variant, h0: int, ranks: Sequence[int]) -> "Recipe":
        """Return a variant's recipe, in a form that is equal for variants with the same sweeps.

        >>> Recipe.of(VARIANTS["iUP"], h0=3, ranks=(2, 2))
        Recipe(initial='UP', iterated='UP', h0=0)
        >>> Recipe.of(VARIANTS["iTOPUP"], h0=3, ranks=(1, 1))
        Recipe(initial='TOPUP', iterated='TIPUP', h0=3)
        """
        if variant.initial == "UP":
            return cls(variant.initial, variant.iterated, 0)
        if math.prod(ranks) == 1:
            # Each Z_t is then a vector, whose inner and outer products are the same.
            return cls(variant.initial, "TIPUP", h0)
        return cls(variant.initial, variant.iterated, h0)

    def u_iter(self, ranks: Sequence[int]) -> UIter:
        """Return this recipe's Û_k-ITER, as a function of the projected series and the mode."""
        moments = OPERATORS[self.iterated]
        return lambda z, k: estimate(moments, z, k, ranks[k], self.h0)


class Starts:
    """The initial estimates of one series, each computed when first needed and then kept.

    An operator shares its work among modes and among values of h0, so one request computes several
    estimates. Algorithm 1 seldom asks for the first mode's start, so that mode is left until it is
    asked for.

    Parameters
    ----------
    x : array of shape (d_1, ..., d_K, T)
    ranks : (r_1, ..., r_K)
    h0s : sequence of int
        Every number of lags that will be asked for.
    in_full : collection of operators
        Those whose start will be wanted in every mode. All their modes are computed together.
    """

    def __init__(
        self, x: Array, ranks: Sequence[int], h0s: Sequence[int], in_full: Collection[Operator] = ()
    ) -> None:
        self._x = x
        self._ranks = ranks
        self._h0s = h0s
        self._in_full = in_full
        self._known: dict[tuple[Operator, int, int], Estimate] = {}  # by operator, h0 and mode

    def u_init(self, recipe: Recipe) -> UInit:
        """Return a recipe's Û_k-INIT on this series, as a function of the mode."""
        return partial(self._estimate, recipe.initial, recipe.h0)

    def _estimate(self, operator: Operator, h0: int, k: int) -> Estimate:
        """Return an operator's start for mode k, computing it with its companions if it is new."""
        if (operator, h0, k) not in self._known:
            modes = range(len(self._ranks))
            if operator not in self._in_full:
                modes = modes[:1] if k == 0 else modes[1:]
            h0s = (0,) if operator == "UP" else self._h0s
            for (mode, lags), moment in compute(OPERATORS[operator], self._x, modes, h0s).items():
                self._known[operator, lags, mode] = moment.estimate(self._ranks[mode])
        return self._known[operator, h0, k]
