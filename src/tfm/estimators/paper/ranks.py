"""Choosing ranks, after Han, Chen and Zhang, "Rank Determination in Tensor Factor Model".

That paper is arXiv:2011.07131. Let ℓ_1 ≥ ℓ_2 ≥ ... be the eigenvalues of an operator's matrix M_k.
The rank of mode k is the m, up to a *cap*, that minimises one of two criteria:

- "ratio": (ℓ_{m+1} + H) / (ℓ_m + H), from m = 1;
- "ic", the information criterion: Σ_{i>m} ℓ_i + m G, from m = 0.

H and G are the *penalties*, and that paper offers five of each. A variant that sweeps chooses a
mode's rank again at each update, from the projected series.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfm.core.algorithm import algorithm_1
from tfm.core.operators import OPERATORS, Estimate, Moment, compute
from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.estimators.estimator import Choice, Problem
from tfm.estimators.paper.variants import Variant

# The published rule starts its sweeps from min(2r, r + 3) loadings, where r is the first choice.
_MOST_SPARE_LOADINGS = 3
_CONSTANT_PENALTY = 0.1  # the constant c_0 in the first H, at MaVaTS's default
# H is kept within these multiples of ℓ_1. They are a choice: far beyond where H could change the
# answer, and far within a float's range.
_LEAST_H, _MOST_H = 1e-100, 1e100


def choose_ranks(
    variant: Variant,
    problem: Problem,
    caps: tuple[int, ...] | None,
    criterion: str = "ratio",
    penalty: int | None = None,
    nu: float = 0.0,
) -> Choice:
    """Choose the rank of every mode from the eigenvalues of a variant's operators.

    Parameters
    ----------
    variant : Variant
        Its initial operator makes the first choice, and its sweeps, if any, revise it.
    problem : Problem
        The series, h0 and the stopping rule.
    caps : (m_1, ..., m_K) or None
        The largest ranks to try. None is half of each d_k, or less in a short series without a
        penalty.
    criterion : "ratio" or "ic"
    penalty : 1, ..., 5 or None
        Which of the published H or G to use. None is one at the rounding level of ℓ_1.
    nu : float in [0, 1]
        The weakness of the factors that G allows for; 0 is for strong factors.

    Returns
    -------
    Choice
        The ranks, and the caps under which they were last chosen. Only "ic" can give rank 0.
    """
    x, h0 = problem.series.values, problem.h0
    rule = _Rule(problem.series, h0, criterion, penalty, nu, caps)
    modes = range(x.ndim - 1)
    first_moments = compute(OPERATORS[variant.initial], x, modes, (h0,))
    first_choices = [rule.choose(first_moments[k, h0], x, k) for k in modes]
    latest = list(first_choices)

    def u_init(k: int) -> Estimate:
        """Start mode k with spare loadings, so that projecting loses no factor that was missed."""
        rank = first_choices[k].rank
        generous = min(2 * rank, rank + _MOST_SPARE_LOADINGS, x.shape[k])
        return first_moments[k, h0].estimate(generous)

    def u_iter(z: Array, k: int) -> Estimate:
        """Choose mode k's rank again from the projected series, and estimate that many loadings."""
        if z.size == 0:  # another mode has rank 0, so nothing is left for this one
            latest[k] = latest[k]._replace(rank=0)
            return Estimate(np.empty((x.shape[k], 0)))
        moment = compute(OPERATORS[variant.iterated], z, (k,), (h0,))[k, h0]
        latest[k] = rule.choose(moment, z, k)
        return moment.estimate(latest[k].rank)

    if variant.sweeps != 0:
        max_iter = problem.max_iter if variant.sweeps is None else variant.sweeps
        algorithm_1(x, u_init, u_iter, problem.tol, max_iter)
    return Choice(tuple(each.rank for each in latest), tuple(each.cap for each in latest))


class _ModeChoice(NamedTuple):
    rank: int
    cap: int


@dataclass(frozen=True)
class _Rule:
    """A criterion with its penalty, for one series. The fields are as in `choose_ranks`."""

    series: Series
    h0: int
    criterion: str
    penalty: int | None
    nu: float
    caps: tuple[int, ...] | None

    def choose(self, moment: Moment, z: Array, k: int) -> _ModeChoice:
        """Choose the rank of mode k from the M_k of the series z, and return it with its cap."""
        values = moment.spectrum()
        d_k = len(values)
        if self.penalty:
            own_cap = d_k // 2
            level = self._published_penalty(self.penalty, d_k)
        else:
            # In a short series the eigenvalues end with the observations, not with the signal.
            columns = z[..., 1:].size // d_k
            own_cap = min(d_k, columns) // 2
            level = values[0] * d_k * np.finfo(float).eps
        cap = self.caps[k] if self.caps else max(own_cap, 1)
        if self.criterion == "ic":
            passing = int((values > level).sum())  # the criterion falls while ℓ_m > G
            return _ModeChoice(min(passing, cap), cap)
        return _ModeChoice(_rank_by_ratio(values, level, cap), cap)

    def _published_penalty(self, number: int, d_k: int) -> float:
        """Return the G or H of this number, in the units of the rescaled series' eigenvalues.

        It uses the dimensions before projection, also in a sweep.
        """
        T, *dims = self.series.shape
        d = math.prod(dims)
        if self.criterion == "ic":
            per_lag = d ** (2 - 2 * self.nu) * _ic_penalties(T, d, d_k)[number - 1]
        else:
            per_lag = _ratio_penalties(T, d, d_k)[number - 1]
        # An eigenvalue of M_k is of the fourth degree in the data.
        return float(self.series.in_units(self.h0 * per_lag, -4))


def _rank_by_ratio(values: Array, level: float, cap: int) -> int:
    """Return the m from 1 to ``cap`` that minimises (ℓ_{m+1} + H) / (ℓ_m + H), for H = level."""
    cap = min(cap, len(values) - 1)
    if cap == 0 or values[0] == 0:
        return 1
    level = float(np.clip(level, values[0] * _LEAST_H, values[0] * _MOST_H))
    # The ratio is 1 minus this drop, which does not round away when H is large.
    drops = (values[:cap] - values[1 : cap + 1]) / (values[:cap] + level)
    return int(drops.argmax()) + 1


def _ic_penalties(T: int, d: int, d_k: int) -> list[float]:
    """Return the five published penalties G, each without its factor h0 · d^(2−2ν)."""
    log_harmonic = math.log(d * T / (d + T))
    log_smaller = math.log(min(d, T))
    rate = 1 / T + 1 / d
    return [
        log_harmonic / T,
        rate * log_harmonic,
        log_smaller / T,
        rate * log_smaller,
        rate * math.log(min(d_k, T)),
    ]


def _ratio_penalties(T: int, d: int, d_k: int) -> list[float]:
    """Return the five published penalties H, each without its factor h0."""
    base = (d / T) ** 2
    return [
        _CONSTANT_PENALTY,
        base,
        base / d_k**2,
        base / d_k**2 + (d_k / T) ** 2,
        base / d_k + d * d_k / T**2,
    ]
