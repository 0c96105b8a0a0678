"""The paper's check for signal cancellation (Experiment 2 under Configuration II).

TIPUP adds up lagged inner products, so factors whose autocorrelations have opposite signs can
cancel in it. TOPUP keeps the products apart. The paper suggests estimating the signal's strength
by both, at several h0. Where nothing cancels, the two strengths should rise and fall together.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.series import Series
from tfm.core.tensor import Array, Mask
from tfm.inference.lagged import LEVEL, p_value
from tfm.labels.intake import take_series
from tfm.solver.estimation import solve_together
from tfm.solver.settings import Ranks, Settings, count_modes

# The paper gives no thresholds, so these are our choices. The first two trade false flags against
# missed ones, and the third trades time against the precision of a p-value.
_NEAR_TIE = 1.1  # two changes of a strength within this ratio count as equal
WELL_BELOW = 0.75  # TIPUP's strength over TOPUP's, which is 1 or more where nothing cancels
_SIGN_DRAWS = 199  # for the test that there is any signal


@dataclass(frozen=True, eq=False)
class Cancellation:
    """The signal strengths that `tfm.check_cancellation` compared, and its finding.

    Attributes
    ----------
    h0 : tuple of int
        The numbers of lags that were compared, in ascending order.
    tipup : array of shape (len(h0), K)
        iTIPUP's estimates of λ_k*², with a row for each h0 and a column for each mode.
    topup : array of shape (len(h0), K)
        iTOPUP's estimates of λ_k², in the same layout.
    modes : tuple of int
        The modes, counted from 1, in which signal seems to cancel.

    Examples
    --------
    >>> import tfm
    >>> data = tfm.simulate(tfm.Model((6, 4), (1, 2), tfm.ARMA(ar=0.8), T=200, lam=4), seed=0)
    >>> check = tfm.check_cancellation(data.x, (1, 2))
    >>> check.h0, check.tipup.shape, check.flagged
    ((1, 2, 3), (3, 2), False)
    >>> check.advice
    'The strengths of iTIPUP and iTOPUP give no sign of cancellation.'
    """

    h0: tuple[int, ...]
    tipup: Array
    topup: Array
    modes: tuple[int, ...]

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
    """Check whether signal cancels in TIPUP, by comparing iTIPUP with iTOPUP at several h0.

    Parameters
    ----------
    x : array of shape (T, d_1, ..., d_K)
        The series, time first and with no missing cell. Labelled data are read as in `tfm.fit`.
    ranks : (r_1, ..., r_K) or "auto"
        With "auto" the ranks are chosen once, by iTOPUP at the largest h0.
    h0 : iterable of int
        The numbers of lags to compare. There must be at least two.
    tol, max_iter
        When the sweeps stop, as in `tfm.fit`.
    center : bool
        Take each series' mean off first.

    Returns
    -------
    Cancellation
        Both methods' signal strengths, each of shape (len(h0), K), and the flagged modes.

    Notes
    -----
    A mode is flagged when three things hold. Noise alone often meets the first.

    - Between two values of h0, one method's strength rises and the other's falls. The two changes
      must differ by more than 10%, which keeps near ties from raising the flag.
    - At the least h0, iTIPUP's strength is below three quarters of iTOPUP's.
    - At the least h0, the test of `tfm.lagged_signal` finds signal at the 5% level.

    Examples
    --------
    Two factors with autocorrelations 0.8 and −0.8 cancel in the first mode at lag 1.

    >>> import tfm
    >>> opposite = [tfm.ARMA(ar=0.8), tfm.ARMA(ar=-0.8)]
    >>> data = tfm.simulate(tfm.Model((6, 4), (1, 2), opposite, T=200, lam=4), seed=0)
    >>> tfm.check_cancellation(data.x, (1, 2)).modes
    (1,)
    """
    array = take_series(x, count_modes(ranks)).values
    h0s = checks.check_lags(h0, len(array))
    if len(h0s) < 2:
        raise ValueError(f"h0 = {h0s} must hold at least two values to compare")
    settings = Settings(ranks=ranks, tol=tol, max_iter=max_iter, center=center).checked(array.shape)
    return compare_strengths(settings.prepare(array), settings, h0s)


def compare_strengths(series: Series, settings: Settings, h0s: tuple[int, ...]) -> Cancellation:
    """Fit iTIPUP and iTOPUP at each h0, and flag the modes in which signal seems to cancel.

    Parameters
    ----------
    series : Series
        It must have no gaps.
    settings : Settings
        Those of every fit, except that their method, options and h0 are replaced.
    h0s : tuple of int
        At least two numbers of lags, in ascending order.

    Returns
    -------
    Cancellation
        The modes are flagged by the rule in the notes of `check_cancellation`.
    """
    by_tipup = [replace(settings, method="iTIPUP", options={}, h0=h0) for h0 in h0s]
    by_topup = [replace(settings, method="iTOPUP", options={}, h0=h0) for h0 in h0s]
    solutions = solve_together(series, by_tipup + by_topup, rule_of=by_topup[-1])
    strengths = np.array([solution.signal_strengths for solution in solutions])
    tipup, topup = np.split(strengths, 2)

    weak_at_least_h0 = tipup[0] < WELL_BELOW * topup[0]
    suspect = _move_apart(tipup, topup) & weak_at_least_h0
    modes = tuple(int(k) + 1 for k in np.flatnonzero(suspect))
    if modes and p_value(series, h0s[0], settings.center, n=_SIGN_DRAWS) > LEVEL:
        modes = ()
    return Cancellation(h0s, tipup, topup, modes)


def _move_apart(tipup: Array, topup: Array) -> Mask:
    """Mark each mode in which one strength rises and the other falls between some two h0.

    The strengths have shape (number of h0, K). A near tie between the two changes does not count.
    """
    with np.errstate(divide="ignore", invalid="ignore"):  # a strength may be 0
        # Entry [i, j, k] is the change of mode k's log strength from the j-th h0 to the i-th.
        tipup_changes = np.log(tipup[:, None] / tipup[None])
        topup_changes = np.log(topup[:, None] / topup[None])
        opposite = tipup_changes * topup_changes < 0
        distinct = np.abs(tipup_changes - topup_changes) > np.log(_NEAR_TIE)
    return np.asarray((opposite & distinct).any(axis=(0, 1)))
