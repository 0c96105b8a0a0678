"""Algorithm 1 with a user's own operators, as an estimator."""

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


@dataclass(frozen=True)
class Operators:
    """Û_k-INIT and Û_k-ITER, as `tfm.iterate` takes them."""

    name: str
    initial: Operator | OwnOperator
    iterated: Operator | OwnOperator

    @classmethod
    def of(cls, initial: Operator | OwnOperator, iterated: Operator | OwnOperator) -> "Operators":
        return cls(f"{_name(initial)}-i{_name(iterated)}", initial, iterated)

    @classmethod
    def elsewhere(cls, name: str) -> "Operators":
        """For a user's estimator that ran in another process, and cannot be called from here."""
        return cls(name, partial(_refuse, name), partial(_refuse, name))

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle leaves the user's functions behind, as they may not pickle."""
        pair = (self.initial, self.iterated)
        kept = (partial(_refuse, self.name) if callable(each) else each for each in pair)
        return Operators, (self.name, *kept)

    @property
    def estimator(self) -> Estimator:
        operator = self.iterated if isinstance(self.iterated, str) else "UP"
        family = Family.of_one(self._solve, flops=lambda _: 0)  # no study sizes a job by it
        colour = COLOURS[operator, operator]
        return Estimator(self.name, family, colour, lags=operator != "UP", operator=operator)

    def _solve(self, problem: Problem) -> Stage:
        x, modes = problem.series.values, range(len(problem.ranks))
        start = [_apply(self.initial, problem, x, k) for k in modes]
        update = partial(_apply, self.iterated, problem)
        return sweep_from(x, start, update, problem.tol, problem.max_iter)


def _apply(operator: Operator | OwnOperator, problem: Problem, z: Array, k: int) -> Estimate:
    rank = problem.ranks[k]
    if isinstance(operator, str):
        return estimate(OPERATORS[operator], z, k, rank, problem.h0)
    answer = operator(time_first(problem.series.in_units(z)), k + 1, rank)
    what = f"what {_name(operator)} returned for mode {k + 1}"
    basis = orthonormal_basis(answer, what)
    if basis.shape != (wanted := (z.shape[k], rank)):
        raise ValueError(f"{what} has shape {basis.shape}, not {wanted}")
    return Estimate(basis)


def _name(operator: object) -> str:
    if callable(operator):
        return str(getattr(operator, "__name__", "own"))
    if not isinstance(operator, str) or operator not in OPERATORS:
        raise ValueError(f"{operator!r} must be {', '.join(OPERATORS)} or a function")
    return operator


def _refuse(name: str, *_: object) -> NoReturn:
    raise ValueError(
        f"this fit does not hold the functions of {name}, so it cannot be repeated; "
        "use the fit that tfm.fit or tfm.iterate returns, before pickling it"
    )
