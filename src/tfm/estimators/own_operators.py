"""Algorithm 1 with a user's own operators, as an estimator.

An *operator* estimates the loadings of one mode from a series. It is the name of one of the
paper's, or a user's function.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from numpy.typing import ArrayLike

from tfm.core.algorithm import Stage, sweep_from
from tfm.core.operators import OPERATORS, Estimate, Operator, estimate
from tfm.core.subspace import orthonormal_basis
from tfm.core.tensor import Array, time_first
from tfm.estimators.estimator import Estimator, Family, Problem
from tfm.estimators.paper.variants import COLOURS

OwnOperator = Callable[[Array, int, int], ArrayLike]
"""Given a series with time first, a mode counted from 1 and a rank, returns the mode's loadings."""


@dataclass(frozen=True)
class Operators:
    """A user's choice of Û_k-INIT and Û_k-ITER, as `tfm.iterate` takes them.

    Attributes
    ----------
    name : str
        What the fit calls its method.
    initial, iterated : "UP", "TIPUP", "TOPUP" or function
        The operator of the start, and that of the sweeps.
    """

    name: str
    initial: Operator | OwnOperator
    iterated: Operator | OwnOperator

    @classmethod
    def of(cls, initial: Operator | OwnOperator, iterated: Operator | OwnOperator) -> "Operators":
        """Check a pair of operators, and name it as the paper names its mixed variants.

        >>> Operators.of("UP", "TOPUP").name
        'UP-iTOPUP'
        """
        return cls(f"{_checked_name(initial)}-i{_checked_name(iterated)}", initial, iterated)

    @classmethod
    def elsewhere(cls, name: str) -> "Operators":
        """Make a stand-in for a user's estimator that ran in another process.

        It has the estimator's name, and raises a `ValueError` if it is asked to fit.
        """
        return cls(name, partial(_refuse_to_refit, name), partial(_refuse_to_refit, name))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the user's functions, which may not pickle. Stand-ins refuse a refit."""
        stand_in = partial(_refuse_to_refit, self.name)
        initial = stand_in if callable(self.initial) else self.initial
        iterated = stand_in if callable(self.iterated) else self.iterated
        return Operators, (self.name, initial, iterated)

    @property
    def estimator(self) -> Estimator:
        """The estimator that runs Algorithm 1 with these operators.

        If a user's function makes the sweeps, a fit reports the singular values of UP.
        """
        operator = self.iterated if isinstance(self.iterated, str) else "UP"
        family = Family.of_one(self._run_algorithm_1, flops=lambda _: 0)  # no job is sized by it
        colour = COLOURS[operator, operator]
        return Estimator(self.name, family, colour, lags=operator != "UP", operator=operator)

    def _run_algorithm_1(self, problem: Problem) -> Stage:
        x = problem.series.values
        # Every start is computed, so that a user's function is called and checked for each mode.
        start = [_apply_operator(self.initial, problem, x, k) for k in range(len(problem.ranks))]
        u_iter = partial(_apply_operator, self.iterated, problem)
        return sweep_from(x, start, u_iter, problem.tol, problem.max_iter)


def _apply_operator(
    operator: Operator | OwnOperator, problem: Problem, z: Array, k: int
) -> Estimate:
    """Estimate mode k's loadings from the series z, checking the answer of a user's function."""
    rank = problem.ranks[k]
    if isinstance(operator, str):
        return estimate(OPERATORS[operator], z, k, rank, problem.h0)
    answer = operator(time_first(problem.series.in_units(z)), k + 1, rank)
    what = f"what {_checked_name(operator)} returned for mode {k + 1}"
    basis = orthonormal_basis(answer, what)
    wanted = (z.shape[k], rank)
    if basis.shape != wanted:
        raise ValueError(f"{what} has shape {basis.shape}, not {wanted}")
    return Estimate(basis)


def _checked_name(operator: object) -> str:
    """Return an operator's name, refusing what is neither a function nor one of the paper's."""
    if callable(operator):
        return str(getattr(operator, "__name__", "own"))
    if not isinstance(operator, str) or operator not in OPERATORS:
        raise ValueError(f"{operator!r} must be {', '.join(OPERATORS)} or a function")
    return operator


def _refuse_to_refit(name: str, *_: object) -> NoReturn:
    """Raise the error of a fit that is to be repeated but no longer holds the user's functions."""
    raise ValueError(
        f"this fit does not hold the functions of {name}, so it cannot be repeated; "
        "use the fit that tfm.fit or tfm.iterate returns, before pickling it"
    )
