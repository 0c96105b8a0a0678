"""Choosing ranks, after Han, Chen and Zhang, "Rank Determination in Tensor Factor Model"."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.algorithm import Chain, iterate
from tfm.core.operators import OPERATORS, Estimate, gram
from tfm.core.series import Series, prepare
from tfm.core.subspace import spectrum
from tfm.core.tensor import Array
from tfm.core.variants import DEFAULT_METHOD, VARIANTS


def select_ranks(
    x: ArrayLike,
    method: str = DEFAULT_METHOD,
    *,
    criterion: Literal["ratio", "ic"] = "ratio",
    penalty: int | None = None,
    nu: float = 0.0,
    max_ranks: Sequence[int] | None = None,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
) -> tuple[int, ...]:
    """Choose (r_1, ..., r_K) from the eigenvalues ℓ_1 ≥ ℓ_2 ≥ ... of each mode's M_k.

    Parameters
    ----------
    method : str
        "TIPUP" and "TOPUP" choose once. A method with sweeps starts from the generous ranks
        min(2r, r + 3, d_k) and chooses again on the projected series in each sweep.
    criterion : "ratio" or "ic"
        The m ≥ 1 that minimises (ℓ_{m+1} + H) / (ℓ_m + H), or the m ≥ 0 that minimises
        Σ_{j>m} ℓ_j + mG.
    penalty : 1, ..., 5 or None
        The H or G of arXiv:2011.07131, which depend on the data's units. ``None`` is, for the
        ratio, an H at the rounding level of ℓ_1, which does not; for "ic" it is 1.
    nu : float in [0, 1]
        The weakness of the factors that G allows for; 0 is for strong factors.
    max_ranks : (m_1, ..., m_K), optional
        The largest ranks tried; d_k / 2 by default.

    The other arguments are those of `tfm.fit`.
    """
    method = checks.check_method(method)
    tol, max_iter = checks.check_stopping(tol, max_iter)
    if criterion not in ("ratio", "ic"):
        raise ValueError(f"criterion = {criterion!r} must be 'ratio' or 'ic'")
    if penalty not in (None, 1, 2, 3, 4, 5):
        raise ValueError(f"penalty = {penalty!r} must be 1, 2, 3, 4, 5 or None")
    if not 0 <= checks.real_number(nu, "nu") <= 1:
        raise ValueError(f"nu = {nu!r} must lie in [0, 1]")
    penalty = 1 if criterion == "ic" and penalty is None else penalty
    if penalty and VARIANTS[method].initial == "UP":
        raise ValueError(f"the penalties are made for lagged moments, which {method} does not use")
    series = prepare(x, center)
    h0 = checks.check_lag(h0, series.shape[0])
    caps = None if max_ranks is None else checks.check_ranks(max_ranks, series.shape, "max_ranks")
    rule = _Rule(series, h0, criterion, penalty and int(penalty), nu, caps)
    return _select(rule, method, tol, max_iter)


def resolve_ranks(
    ranks: object, series: Series, method: str, h0: int, tol: float, max_iter: int
) -> tuple[int, ...]:
    """The ``ranks`` argument of a public function, checked or chosen."""
    if not isinstance(ranks, str):
        return checks.check_ranks(ranks, series.shape)
    if ranks != "auto":
        raise ValueError(f"ranks = {ranks!r} must be 'auto' or one whole number for each mode")
    return _select(_Rule(series, h0), method, tol, max_iter)


@dataclass(frozen=True)
class _Rule:
    series: Series
    h0: int
    criterion: str = "ratio"
    penalty: int | None = None
    nu: float = 0.0
    caps: tuple[int, ...] | None = None

    def choose(self, matrix: Array, z: Array, k: int) -> int:
        """The rank of mode k, given the M_k of the series z."""
        values = spectrum(matrix)
        size = len(values)
        if self.penalty:
            cap, level = size // 2, self._level(self.penalty, size)
        else:
            # In a short series the eigenvalues end with the observations, not with the signal.
            columns = z[..., 1:].size // size
            cap, level = min(size, columns) // 2, values[0] * size * np.finfo(float).eps
        cap = self.caps[k] if self.caps else max(cap, 1)
        if self.criterion == "ic":
            return min(int((values > level).sum()), cap)  # the criterion falls while ℓ_m > G
        cap = min(cap, size - 1)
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


def _select(rule: _Rule, method: str, tol: float, max_iter: int) -> tuple[int, ...]:
    initial, iterated, sweeps = VARIANTS[method]
    x, h0 = rule.series.values, rule.h0
    modes = range(x.ndim - 1)
    grams = OPERATORS[initial](x, modes, (h0,))
    ranks = tuple(rule.choose(grams[k, h0], x, k) for k in modes)
    if sweeps == 0:
        return ranks

    def start(k: int) -> Estimate:
        return Estimate.of(grams[k, h0], min(2 * ranks[k], ranks[k] + 3, x.shape[k]))

    def update(z: Array, k: int) -> Estimate:
        matrix = gram(iterated, z, k, h0)
        return Estimate.of(matrix, rule.choose(matrix, z, k))

    chain = Chain(start, update, sweeps or max_iter)
    iterate(x, [chain], tol)
    return tuple(estimate.loading.shape[1] for estimate in chain.last.estimates)
