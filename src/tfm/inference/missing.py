"""Missing values: an extension of ours, not part of the paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import whole_number
from tfm.core.series import real_array
from tfm.core.tensor import Array
from tfm.estimators.fit import Fit
from tfm.estimators.fitting import fit
from tfm.estimators.paper.variants import DEFAULT_METHOD

_SETTLED = 1e-3


@dataclass(frozen=True, eq=False)
class Imputation:
    x: Array  # the data, with the missing cells filled
    fit: Fit  # of ``x``
    rounds: int
    converged: bool  # false if the filled cells were still moving at ``max_rounds``


def impute(
    x: ArrayLike,
    ranks: Sequence[int] | int | Literal["auto"],
    method: str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    max_rounds: int = 200,
    progress: Callable[[int], object] | None = None,
) -> Imputation:
    """Fit a series in which NaN, or a mask, marks missing cells.

    Each is filled with its series' mean, then again and again from the fitted signal, until the
    root mean square change is below 0.001 of the data's spread. A series with no observation
    starts from the mean of all data. ``ranks="auto"`` are chosen on the first filling.
    ``progress`` is called with the number of each round. The other arguments are `tfm.fit`'s.
    """
    max_rounds = whole_number(max_rounds, "max_rounds", 1)
    filled = real_array(x).astype(np.float64)
    missing = np.isnan(filled)
    if missing.all() or np.isinf(filled).any():
        raise ValueError("x must hold some observed values, and no infinite ones")
    scale = np.nanmax(np.abs(filled)) or 1.0  # keeps the squares below in range
    counts, sums = (~missing).sum(axis=0), np.nansum(filled / scale, axis=0)
    means = np.where(counts, sums / np.maximum(counts, 1), sums.sum() / counts.sum())
    spread = np.sqrt(np.nanmean((filled / scale - means) ** 2)) or 1.0
    np.copyto(filled, means * scale, where=missing)

    rounds = 0
    while True:
        result = fit(filled, ranks, method, h0=h0, tol=tol, max_iter=max_iter, center=center)
        if not missing.any():
            return Imputation(filled, result, 0, True)
        ranks, refill, rounds = result.ranks, result.signal[missing], rounds + 1
        change = np.sqrt(np.mean(((refill - filled[missing]) / scale) ** 2))
        if (settled := bool(change <= _SETTLED * spread)) or rounds == max_rounds:
            return Imputation(filled, result, rounds, settled)
        filled[missing] = refill
        if progress:
            progress(rounds)
