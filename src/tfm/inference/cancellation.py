"""The paper's check for signal cancellation (Experiment 2 under Configuration II)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.tensor import Array
from tfm.estimators.fitting import pose
from tfm.estimators.registry import find
from tfm.estimators.solving import solve, with_ranks
from tfm.inference.lagged import LEVEL, p_value

_NEAR_TIE = 1.1
WELL_BELOW = 0.75  # TIPUP's strength over TOPUP's, which is 1 or more where nothing cancels


@dataclass(frozen=True, eq=False)
class Cancellation:
    """Estimated strengths, a row for each ``h0`` and a column for each mode."""

    h0: tuple[int, ...]
    tipup: Array  # λ_k*², by iTIPUP
    topup: Array  # λ_k², by iTOPUP
    modes: tuple[int, ...]  # those, from 1, in which signal seems to cancel

    @property
    def flagged(self) -> bool:
        return bool(self.modes)

    @property
    def advice(self) -> str:
        if not self.flagged:
            return "The strengths of iTIPUP and iTOPUP give no sign of cancellation."
        return (
            f"In mode {', '.join(map(str, self.modes))} iTIPUP's strength is well below iTOPUP's, "
            "and ordered differently over h0, so signal may cancel in TIPUP's inner products. "
            "The paper's advice is to use iTOPUP; a larger h0 also weakens the cancellation."
        )


def check_cancellation(
    x: ArrayLike,
    ranks: Sequence[int] | int | Literal["auto"],
    *,
    h0: Iterable[int] = (1, 2, 3),
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
) -> Cancellation:
    """Compare how the strengths of iTIPUP and iTOPUP change with h0.

    A mode is flagged when, between two values of h0, one strength rises and the other falls, and
    the two changes differ by more than 10%, which keeps near ties from raising the flag. Noise
    does that too. So at the least h0, iTIPUP's strength must also be below three quarters of
    iTOPUP's, and `tfm.lagged_signal` must find signal at the 5% level.
    """
    pair = find("iTIPUP"), find("iTOPUP")
    problem = pose(x, pair[1], 1, tol, max_iter, center, {})
    h0s = checks.check_lags(h0, problem.series.shape[0])
    if len(h0s) < 2:
        raise ValueError(f"h0 = {h0s} must hold at least two values to compare")
    fits = solve(pair, with_ranks(replace(problem, h0=h0s[-1]), ranks, pair[1]), h0s)
    tipup, topup = (
        np.array([fits[method, h].signal_strengths for h in h0s]) for method in ("iTIPUP", "iTOPUP")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        a, b = (np.log(strengths[:, None] / strengths[None]) for strengths in (tipup, topup))
        differ = ((a * b < 0) & (np.abs(a - b) > np.log(_NEAR_TIE))).any(axis=(0, 1))
    differ &= tipup[0] < WELL_BELOW * topup[0]
    if differ.any() and p_value(problem.series, h0s[0], center, n=199) > LEVEL:
        differ[:] = False
    return Cancellation(h0s, tipup, topup, tuple(int(k) + 1 for k in np.flatnonzero(differ)))
