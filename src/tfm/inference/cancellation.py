"""The paper's check for signal cancellation (Experiment 2 under Configuration II)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.series import Series
from tfm.core.tensor import Array
from tfm.inference.lagged import LEVEL, p_value
from tfm.labels.intake import take_series
from tfm.solver.estimation import solve_together
from tfm.solver.settings import Ranks, Settings, count_modes

_NEAR_TIE = 1.1  # two changes of a strength within this ratio count as equal
WELL_BELOW = 0.75  # TIPUP's strength over TOPUP's, which is 1 or more where nothing cancels


@dataclass(frozen=True, eq=False)
class Cancellation:
    """What `tfm.check_cancellation` returns: a row for each ``h0``, a column for each mode."""

    h0: tuple[int, ...]
    tipup: Array  #: λ_k*², by iTIPUP
    topup: Array  #: λ_k², by iTOPUP
    modes: tuple[int, ...]  #: those, from 1, in which signal seems to cancel

    @property
    def flagged(self) -> bool:
        """Whether signal seems to cancel in any mode."""
        return bool(self.modes)

    @property
    def advice(self) -> str:
        """The finding, and what to do, in words."""
        if not self.flagged:
            return "The strengths of iTIPUP and iTOPUP give no sign of cancellation."
        return (
            f"In mode {', '.join(map(str, self.modes))} iTIPUP's strength is well below iTOPUP's, "
            "and ordered differently over h0, so signal may cancel in TIPUP's inner products. "
            "The paper's advice is to use iTOPUP; a larger h0 also weakens the cancellation."
        )


def check_cancellation(
    x: ArrayLike,
    ranks: Ranks,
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
    array = take_series(x, count_modes(ranks)).values
    h0s = checks.check_lags(h0, len(array))
    if len(h0s) < 2:
        raise ValueError(f"h0 = {h0s} must hold at least two values to compare")
    settings = Settings(ranks=ranks, tol=tol, max_iter=max_iter, center=center).checked(array.shape)
    return compare_strengths(settings.prepare(array), settings, h0s)


def compare_strengths(series: Series, settings: Settings, h0s: tuple[int, ...]) -> Cancellation:
    """For a series without gaps, and with these settings but for their method."""
    wanted = [
        replace(settings, method=method, options={}, h0=h0)
        for method in ("iTIPUP", "iTOPUP")
        for h0 in h0s
    ]
    strengths = [s.signal_strengths for s in solve_together(series, wanted, rule_of=wanted[-1])]
    tipup, topup = np.split(np.array(strengths), 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        a, b = (np.log(strengths[:, None] / strengths[None]) for strengths in (tipup, topup))
        differ = ((a * b < 0) & (np.abs(a - b) > np.log(_NEAR_TIE))).any(axis=(0, 1))
    differ &= tipup[0] < WELL_BELOW * topup[0]
    if differ.any() and p_value(series, h0s[0], settings.center, n=199) > LEVEL:
        differ[:] = False
    return Cancellation(h0s, tipup, topup, tuple(int(k) + 1 for k in np.flatnonzero(differ)))
