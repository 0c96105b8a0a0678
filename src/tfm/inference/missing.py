"""Missing values: an extension of ours, not part of the paper."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.checks import whole_number
from tfm.core.series import labelled_array
from tfm.core.tensor import Array, project, time_first, time_last
from tfm.estimators.fit import Fit
from tfm.estimators.fitting import fit
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.inference.observed import Filler
from tfm.inference.ranks import select_ranks

_SETTLED = 1e-3
_TRIAL_ROUNDS = 20  # for each set of ranks that is tried


@dataclass(frozen=True, eq=False)
class Imputation:
    x: Array  # the data, time first, with the missing cells filled
    fit: Fit  # of ``x``; its variance explained counts the observed cells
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
    **options: object,
) -> Imputation:
    """Fit a series in which NaN, or a mask, marks missing cells.

    Each round fits the filled data, and fills them anew from regressions on the observed cells
    alone: for the factors, the means, and any row of loadings that is mostly unobserved. It ends
    when the root mean square change is below 0.001 of the data's spread. ``progress`` is called
    with the number of each round. The other arguments are `tfm.fit`'s.
    """
    max_rounds = whole_number(max_rounds, "max_rounds", 1)
    array, labels = labelled_array(x)
    data = time_last(array)
    missing = np.isnan(data)
    if missing.all() or np.isinf(data).any():
        raise ValueError("x must hold some observed values, and no infinite ones")
    how: dict[str, Any] = {"h0": h0, "tol": tol, "max_iter": max_iter, "center": center, **options}
    fitter = partial(fit, method=method, **how)
    if not missing.any():
        return Imputation(time_first(data), fit(x, ranks, method, **how), 0, True)

    rounds = _Rounds(data, center, fitter)
    if isinstance(ranks, str) and ranks == "auto":
        ranks = rounds.choose_ranks(partial(select_ranks, method=method, **how))
    found = rounds.run(ranks, max_rounds, progress)
    series = replace(found.fit._series, labels=labels, filled=missing)
    return replace(found, fit=replace(found.fit, _series=series))


class _Rounds:
    def __init__(self, data: Array, center: bool, fitter: Callable[..., Fit]) -> None:
        self._data, self._fitter = data, fitter
        self._scale = math.ldexp(0.5, math.frexp(np.nanmax(np.abs(data)))[1])  # for the squares
        self._filler = Filler(data / self._scale, center)
        self._guess = self._filler.means

    def run(
        self, ranks: object, max_rounds: int, progress: Callable[[int], object] | None = None
    ) -> Imputation:
        filler, count = self._filler, 0
        filler.restart()
        while True:
            filled = time_first(np.where(filler.seen, self._data, self._guess * self._scale))
            result, count = self._fitter(filled, ranks), count + 1
            centred = (np.moveaxis(filled, 0, -1) - result.mean[..., None]) / self._scale
            before = self._guess
            self._guess = filler.predict(result.loadings, project(centred, result.loadings))
            change = np.sqrt(np.mean(np.square(self._guess - before), where=~filler.seen))
            if (settled := bool(change <= _SETTLED * filler.spread)) or count == max_rounds:
                return Imputation(filled, result, count, settled)
            if progress:
                progress(count)

    def choose_ranks(self, rule: Callable[[Array], tuple[int, ...]]) -> tuple[int, ...]:
        """Raise the ranks from 1, by one at a time, until the rule asks for no more.

        It sees the fitted signal plus the observed residuals, divided by the share observed. The
        pattern of the gaps then adds no factor, and a factor not yet fitted has its full size.
        """
        ranks, filler = (1,) * (self._data.ndim - 1), self._filler
        while True:
            self.run(ranks, _TRIAL_ROUNDS)
            signal = self._guess * self._scale
            residuals = np.where(filler.seen, self._data - signal, 0)
            chosen = rule(time_first(signal + residuals / filler.share))
            if all(c <= r for c, r in zip(chosen, ranks, strict=True)):
                return chosen
            ranks = tuple(r + (c > r) for c, r in zip(chosen, ranks, strict=True))
