"""Out-of-sample scores on rolling windows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.series import labelled_array, require_no_infinity
from tfm.core.tensor import Array, time_first, time_last
from tfm.estimators.fit import Fit
from tfm.estimators.fitting import fit
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.estimators.registry import find
from tfm.inference import forecasting, observed, scaling
from tfm.inference.missing import impute

if TYPE_CHECKING:
    import pandas as pd

BASELINES = ("mean", "last value", "autoregression")
Ranks = Sequence[int] | int | Literal["auto"]


def validate(
    x: ArrayLike,
    ranks: Iterable[Ranks] | Ranks = "auto",
    methods: Iterable[str] | str = DEFAULT_METHOD,
    *,
    h0: int = 1,
    steps: int = 1,
    windows: int = 5,
    tol: float = 1e-4,
    max_iter: int = 100,
    center: bool = False,
    standardize: bool = False,
) -> "pd.DataFrame":
    """Score each method at each of several ranks, on times that it was not fitted to.

    The second half of the series is cut into ``windows`` parts. For each, everything is fitted
    to the times before it, the means, the scales of ``standardize`` and "auto" ranks included.
    Missing cells are not scored. The other arguments are those of `tfm.fit`.

    Returns
    -------
    A row for each method and ranks, and then for three baselines, which take each series alone:
    its mean, its last value, and an autoregression. The columns are ``method``, ``ranks``,
    ``variance_explained`` (by the projection of each new observation on the loadings),
    ``forecast_error`` (the root mean square, ``steps`` ahead) and ``relative_error`` (that over
    the mean's).
    """
    import pandas as pd

    array, labels = labelled_array(x)
    require_no_infinity(array)
    if labels:
        labels.require_time_order()
    steps, windows = (
        checks.whole_number(steps, "steps", 1),
        checks.whole_number(windows, "windows", 1),
    )
    names = dict.fromkeys(find(method).name for method in checks.as_tuple(methods))
    models = list(product(names, _candidates(ranks, array.shape)))
    if not models:
        raise ValueError("ranks or methods is empty; give at least one of each")
    T, least = len(array), 2 * max(4, checks.whole_number(h0, "h0", 1) + 1, 2 * steps)
    if least > T:
        raise ValueError(
            f"validation at h0 = {h0} and steps = {steps} needs {least} times, not {T}"
        )

    how = {"h0": h0, "tol": tol, "max_iter": max_iter, "center": center or standardize}
    unit = float(np.fmax.reduce(np.abs(array, dtype=float), axis=None)) or 1.0
    unit = 1.0 if standardize else unit  # keeps the squares in range
    sums: dict[Any, Array] = defaultdict(lambda: np.zeros(4))
    origins = np.linspace(T // 2, T - steps + 1, windows + 1).astype(int)
    for first, last in pairwise(np.unique(origins)):
        window = _Window(array[: last + steps - 1].astype(float), first, steps, standardize, unit)
        for method, sizes in models:
            sums[method, sizes] += window.score(method, sizes, how)
        for name, predicted in zip(BASELINES, window.baselines(), strict=True):
            sums[name, None] += [0, 0, *window.missed(predicted)]

    left, whole, missed, count = np.transpose(list(sums.values()))
    if not count.all():
        raise ValueError(
            "no series is observed in the second half of x and before; nothing to score"
        )
    table = pd.DataFrame(list(sums), columns=["method", "ranks"])
    table["variance_explained"] = 1 - pd.Series(left) / whole
    table["forecast_error"] = unit * np.sqrt(missed / count)
    table["relative_error"] = table["forecast_error"] / table["forecast_error"][len(models)]
    return table


def _candidates(ranks: object, shape: tuple[int, ...]) -> list[Ranks]:
    given = checks.as_tuple(ranks)
    if len(shape) > 2 and given and all(isinstance(r, int | np.integer) for r in given):
        given = (given,)
    found: list[Ranks] = [
        "auto" if isinstance(r, str) and r == "auto" else checks.check_ranks(r, shape)
        for r in given
    ]
    return list(dict.fromkeys(found))


class _Window:
    """Fitted to x[:first], and scored on the rest."""

    def __init__(self, x: Array, first: int, steps: int, standardize: bool, unit: float) -> None:
        if np.isnan(x[:first]).all():
            raise ValueError(f"the first {first} times of x hold no value; drop the empty times")
        mean, deviation = scaling.moments(x[:first])
        if standardize:
            x, mean = scaling.standardized(x, mean, deviation), 0 * mean
        self._x = np.where(np.isnan(mean), np.nan, x)  # a series with no past is left out
        self._mean, self._first, self._steps, self._unit = mean, first, steps, unit

    def score(self, method: str, ranks: Ranks, how: dict[str, Any]) -> list[float]:
        """The squares of the residuals, the data and the forecast errors, and the cells' count."""
        past, new = self._x[: self._first], self._x[self._first :]
        if find(method).takes_gaps:
            fitted = fit(past, ranks, method, **how)
        else:
            fitted = impute(past, ranks, method, **how).fit
        factors = np.concatenate([fitted.factors, _factors(fitted, new)]) / self._unit
        flat = factors.reshape(len(factors), -1)

        def signal(core: Array) -> Array:
            core = time_last(core.reshape(-1, *fitted.ranks)) * self._unit
            return time_first(observed.expand(core, fitted.loadings)) + fitted.mean

        predicted = signal(self._ahead(forecasting.jointly(flat[: self._first]), flat))
        explained = [signal(flat[self._first :]), np.broadcast_to(fitted.mean, new.shape)]
        return [*(self.missed(each)[0] for each in explained), *self.missed(predicted)]

    def baselines(self) -> Iterator[Array]:
        """A missing value is taken to be the last one observed, or the mean before the first."""
        y = np.vstack([self._mean.reshape(1, -1), self._x.reshape(len(self._x), -1)])
        latest = np.maximum.accumulate(~np.isnan(y) * np.arange(len(y))[:, None], axis=0)
        y = np.nan_to_num(np.take_along_axis(y, latest, axis=0)[1:]) / self._unit
        model, shape = forecasting.separately(y[: self._first]), (-1, *self._mean.shape)
        last = y[self._first - 1 : -self._steps].reshape(shape) * self._unit
        yield np.broadcast_to(self._mean, last.shape)
        yield last
        yield self._ahead(model, y).reshape(shape) * self._unit

    def missed(self, predicted: Array) -> tuple[float, int]:
        """The squared errors of predictions of the last times, and their count."""
        new = self._x[len(self._x) - len(predicted) :]
        errors = ((new - predicted) / self._unit)[~np.isnan(new)]
        return float(errors @ errors), len(errors)

    def _ahead(self, model: forecasting.Autoregression, y: Array) -> Array:
        return model.ahead(y[: -self._steps], self._first, self._steps)[-1]


def _factors(fitted: Fit, new: Array) -> Array:
    if not np.isnan(new).any():
        return fitted.transform(new)
    centred = time_last(new - fitted.mean)
    size = np.fmax.reduce(np.abs(centred), axis=None, initial=0) or 1.0
    usual = fitted.factors.mean(axis=0)[..., None]
    moves = (centred - observed.expand(usual, fitted.loadings)) / size
    # A light ridge, for the times with fewer observed cells than factors.
    seen, ridge = ~np.isnan(moves), np.full(fitted.ranks, 1e-3)
    found = observed.factors(np.nan_to_num(moves), seen * 1.0, fitted.loadings, ridge)
    return time_first(usual + size * found)
