"""Choosing ranks, after Han, Chen and Zhang, "Rank Determination in Tensor Factor Model"."""

import math
from dataclasses import dataclass

import numpy as np

from tfm.core.algorithm import Chain, iterate
from tfm.core.operators import OPERATORS, Estimate, Moment, compute
from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.estimators.estimator import Choice, Problem
from tfm.estimators.paper.variants import Variant


@dataclass(frozen=True)
class _Rule:
    series: Series
    h0: int
    criterion: str
    penalty: int | None
    nu: float
    caps: tuple[int, ...] | None

    def choose(self, moment: Moment, z: Array, k: int) -> tuple[int, int]:
        """The rank of mode k and its cap, given the M_k of the series z."""
        values = moment.spectrum()
        size = len(values)
        if self.penalty:
            cap, level = size // 2, self._level(self.penalty, size)
        else:
            # In a short series the eigenvalues end with the observations, not with the signal.
            columns = z[..., 1:].size // size
            cap, level = min(size, columns) // 2, values[0] * size * np.finfo(float).eps
        cap = self.caps[k] if self.caps else max(cap, 1)
        return self._best(values, level, cap), cap

    def _best(self, values: Array, level: float, cap: int) -> int:
        if self.criterion == "ic":
            return min(int((values > level).sum()), cap)  # the criterion falls while ℓ_m > G
        cap = min(cap, len(values) - 1)
        if cap == 0 or values[0] == 0:
            return 1
        # The ratio is 1 minus this drop, which does not round away when H is large.
        level = float(np.clip(level, values[0] * 1e-100, values[0] * 1e100))
        drops = (values[:cap] - values[1 : cap + 1]) / (values[:cap] + level)
        return int(drops.argmax()) + 1

    def _level(self, penalty: int, d_k: int) -> float:
        """G or H, in the units of the rescaled series. It uses the dimensions before projection."""
        T, *dims = self.series.shape
        d = math.prod(dims)
        if self.criterion == "ic":
            levels = [d ** (2 - 2 * self.nu) * g for g in _ic_penalties(T, d, d_k)]
        else:
            levels = _ratio_penalties(T, d, d_k)
        return float(self.series.in_units(self.h0 * levels[penalty - 1], -4))


def _ic_penalties(T: int, d: int, d_k: int) -> list[float]:
    harmonic, smaller = math.log(d * T / (d + T)), math.log(min(d, T))
    rate = 1 / T + 1 / d
    return [
        harmonic / T,
        rate * harmonic,
        smaller / T,
        rate * smaller,
        rate * math.log(min(d_k, T)),
    ]


def _ratio_penalties(T: int, d: int, d_k: int) -> list[float]:
    base = (d / T) ** 2
    return [0.1, base, base / d_k**2, base / d_k**2 + (d_k / T) ** 2, base / d_k + d * d_k / T**2]


def choose_ranks(
    variant: Variant,
    problem: Problem,
    caps: tuple[int, ...] | None,
    criterion: str = "ratio",
    penalty: int | None = None,
    nu: float = 0.0,
) -> Choice:
    """The arguments are those of `tfm.select_ranks`."""
    initial, iterated, sweeps = variant
    x, h0 = problem.series.values, problem.h0
    rule = _Rule(problem.series, h0, criterion, penalty, nu, caps)
    modes = range(x.ndim - 1)
    first = compute(OPERATORS[initial], x, modes, (h0,))
    chosen = [rule.choose(first[k, h0], x, k) for k in modes]

    def start(k: int) -> Estimate:
        return first[k, h0].estimate(generous[k])

    def update(z: Array, k: int) -> Estimate:
        if not z.size:  # another mode has rank 0, so nothing is left for this one
            chosen[k] = 0, chosen[k][1]
            return Estimate(np.empty((x.shape[k], 0)))
        moment = compute(OPERATORS[iterated], z, (k,), (h0,))[k, h0]
        chosen[k] = rule.choose(moment, z, k)
        return moment.estimate(chosen[k][0])

    if sweeps != 0:
        generous = [min(2 * r, r + 3, d) for (r, _), d in zip(chosen, x.shape, strict=False)]
        iterate(x, [Chain(start, update, sweeps or problem.max_iter)], problem.tol)
    return Choice(*zip(*chosen, strict=True))
