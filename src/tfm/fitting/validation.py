"""Out-of-sample scores on rolling windows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.regression import observed_factors
from tfm.core.series import labelled_array, moments, require_no_infinity
from tfm.core.tensor import Array, expand, time_first, time_last
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.estimators.registry import find
from tfm.fitting import forecasting
from tfm.fitting.estimation import estimate
from tfm.fitting.settings import Ranks, Settings
from tfm.fitting.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

BASELINES = ("mean", "last value", "autoregression")
_RIDGE = 1e-3  # on the factors of a new time, which may have fewer observed cells than factors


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

    common = Settings(h0=h0, tol=tol, max_iter=max_iter, center=center or standardize)
    unit = float(np.fmax.reduce(np.abs(array, dtype=float), axis=None)) or 1.0
    unit = 1.0 if standardize else unit  # keeps the squares in range
    sums: dict[Any, Array] = defaultdict(lambda: np.zeros(4))
    origins = np.linspace(T // 2, T - steps + 1, windows + 1).astype(int)
    for first, last in pairwise(np.unique(origins)):
        window = _Window(array[: last + steps - 1].astype(float), first, steps, standardize, unit)
        for method, sizes in models:
            settings = replace(
                common, method=method, ranks=sizes, impute=not find(method).takes_gaps
            )
            sums[method, sizes] += window.score(settings.checked((first, *array.shape[1:])))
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
        mean, deviation = moments(x[:first])
        if standardize:
            x, mean = (x - mean) / np.where(deviation == 0, np.inf, deviation), 0 * mean
        self._x = np.where(np.isnan(mean), np.nan, x)  # a series with no past is left out
        self._mean, self._first, self._steps, self._unit = mean, first, steps, unit

    def score(self, settings: Settings) -> list[float]:
        """The squares of the residuals, the data and the forecast errors, and the cells' count."""
        solution, new = estimate(self._x[: self._first], settings), self._x[self._first :]
        series = solution.series
        factors = np.concatenate([solution.factors, _factors(solution, series.from_data(new))], -1)
        flat = time_first(factors).reshape(len(self._x), -1)

        def signal(rows: Array) -> Array:
            core = time_last(rows.reshape(-1, *solution.ranks))
            return series.to_data(expand(core, solution.loadings))

        predicted = signal(self._ahead(forecasting.jointly(flat[: self._first]), flat))
        explained = [signal(flat[self._first :]), np.broadcast_to(series.mean, new.shape)]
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


def _factors(solution: Solution, new: Array) -> Array:
    """With gaps, they are drawn a little towards their mean."""
    if (seen := ~np.isnan(new)).all():
        return solution.factors_of(new)
    usual = solution.factors.mean(axis=-1, keepdims=True)
    moves = np.nan_to_num(new - expand(usual, solution.loadings))
    ridge = np.full(solution.ranks, _RIDGE)
    return np.asarray(usual + observed_factors(moves, solution.loadings, seen, ridge))
