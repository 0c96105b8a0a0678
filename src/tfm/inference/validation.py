"""Out-of-sample scores on rolling windows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tfm.core import checks
from tfm.core.regression import observed_factors
from tfm.core.series import Mask, moments, require_no_infinity
from tfm.core.tensor import WORKSPACE, Array, expand
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.estimators.registry import find
from tfm.inference.forecasting import Forecaster
from tfm.labels.labelled import take_series
from tfm.solver.estimation import estimate
from tfm.solver.serial.autoregression import separately
from tfm.solver.settings import Ranks, Settings, count_modes
from tfm.solver.solution import Solution

if TYPE_CHECKING:
    import pandas as pd

BASELINES = ("mean", "last value", "autoregression")
_OUTGROWN = 3  # times; a linear trend doubles the deviation of the first half
_SHOCK = 10  # the most that a common shock is taken to raise the deviations so far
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
    **options: object,
) -> "pd.DataFrame":
    """Score each method at each of several ranks, on times that it was not fitted to.

    The second half of the series is cut into ``windows`` parts. For each, everything is fitted
    to the times before it, the means, the scales of ``standardize`` and "auto" ranks included.
    Missing cells are not scored. The other arguments are those of `tfm.fit`, and each method
    takes the options that it has.

    Returns
    -------
    DataFrame
        A row for each method and ranks, and then for three baselines, which take each series
        alone: its mean, its last value, and an autoregression. The columns are ``method``,
        ``ranks``, ``variance_explained`` (by the projection of each new observation on the
        loadings), ``forecast_error`` (the root mean square, ``steps`` ahead) and
        ``relative_error`` (that over the mean's).

    Notes
    -----
    Under ``standardize`` the errors are in standard deviations. A series that was calm at first
    can outgrow its scale, by over three times the lower quartile of all series' growth. It is then
    left out of the new factors, and scored in its deviation over all times. A calm start of over
    three quarters of the series looks like a common shock, and the model then scores badly.
    """
    import pandas as pd

    given = checks.as_tuple(ranks)
    array, labels = take_series(x, _count_modes_asked(given))
    require_no_infinity(array)
    if labels:
        labels.require_time_order()
    steps, windows = (
        checks.whole_number(steps, "steps", 1),
        checks.whole_number(windows, "windows", 1),
    )
    names = dict.fromkeys(find(method).name for method in checks.as_tuple(methods))
    models = list(product(names, _candidates(given, array.shape)))
    if not models:
        raise ValueError("ranks or methods is empty; give at least one of each")
    T, least = len(array), 2 * max(4, checks.whole_number(h0, "h0", 1) + 1, 2 * steps)
    if least > T:
        raise ValueError(
            f"validation at h0 = {h0} and steps = {steps} needs {least} times, not {T}"
        )

    common = Settings(h0=h0, tol=tol, max_iter=max_iter, center=center, standardize=standardize)
    settings = _by_method(common, list(names), options)
    array = np.asarray(array, float)
    # Errors are summed in a unit that keeps their squares in range.
    size = max(np.fmax.reduce(array, axis=None), -np.fmin.reduce(array, axis=None))
    unit, overall = (1.0, moments(array)[1]) if standardize else (float(size) or 1.0, None)
    sums: dict[Any, Array] = defaultdict(lambda: np.zeros(4))
    origins = np.linspace(T // 2, T - steps + 1, windows + 1).astype(int)
    for first, last in pairwise(np.unique(origins)):
        window = _Window(array[: last + steps - 1], first, steps, unit, overall)
        for method, sizes in models:
            sums[method, sizes] += window.score(replace(settings[method], ranks=sizes))
        for name, errors in window.baselines():
            sums[name, None] += [0, 0, *errors]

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


def _are_plain_numbers(given: tuple[object, ...]) -> bool:
    """Tell whether ranks were given as numbers alone, like (2, 2) and unlike [(2, 2), "auto"]."""
    return len(given) > 0 and all(isinstance(item, Real) for item in given)


def _count_modes_asked(given: tuple[object, ...]) -> int:
    """Count the modes that these ranks ask for, which decides how a frame's columns are read."""
    if _are_plain_numbers(given):
        return count_modes(given)
    return max(map(count_modes, given), default=1)


def _candidates(given: tuple[object, ...], shape: tuple[int, ...]) -> list[Ranks]:
    if len(shape) > 2 and _are_plain_numbers(given):
        given = (given,)
    found: list[Ranks] = [
        "auto" if isinstance(r, str) and r == "auto" else checks.check_ranks(r, shape)
        for r in given
    ]
    return list(dict.fromkeys(found))


def _by_method(
    common: Settings, methods: Sequence[str], options: Mapping[str, object]
) -> dict[str, Settings]:
    estimators = list(map(find, methods))
    unknown = {k: v for k, v in options.items() if not any(k in e.options for e in estimators)}
    estimators[0].check_options(unknown)
    return {
        e.name: replace(
            common,
            method=e.name,
            options={key: value for key, value in options.items() if key in e.options},
            impute=not e.takes_gaps,
        )
        for e in estimators
    }


class _Window:
    """Fitted to x[:first], and scored on the rest.

    To score in standard deviations, ``overall`` has those over all times. One stands in for that of
    the past where a series has outgrown it, so that a calm start does not inflate the errors. No
    fit and no forecast sees it.
    """

    def __init__(
        self, x: Array, first: int, steps: int, unit: float, overall: Array | None
    ) -> None:
        if np.isnan(x[:first]).all():
            raise ValueError(f"the first {first} times of x hold no value; drop the empty times")
        self._mean, past = moments(x[:first])
        unseen = np.isnan(self._mean)  # a series with no past is left out
        self._x = np.where(unseen, np.nan, x) if unseen.any() else x
        self._first, self._steps, self._unit = first, steps, np.full(past.shape, unit)
        if overall is not None:
            growth = np.divide(overall, past, out=np.full(past.shape, np.inf), where=past > 0)
            outgrown = _outgrown(np.where(overall > 0, growth, 1)[..., None], _OUTGROWN)[..., 0]
            self._unit = np.where(overall > 0, np.where(outgrown, overall, past), 1)

    def score(self, settings: Settings) -> list[float]:
        """The squares of the residuals, the data and the forecast errors, and the cells' count."""
        past, new = self._x[: self._first], self._x[self._first :]
        solution = estimate(past, settings.checked(past.shape))
        series, values = solution.series, solution.series.from_data(new)
        if settings.standardize:  # one series far beyond its scale would swamp the factors
            squares = self._first + np.nancumsum(np.square(values), axis=-1)
            growth = np.sqrt(squares / (self._first + np.arange(1, len(new) + 1)))
            values[_outgrown(growth, _SHOCK)] = np.nan
        factors = _factors(solution, values)
        flat, core = (each.reshape(-1, len(new)).T for each in (values, factors))
        ahead = Forecaster(solution).along(flat, core, self._steps)
        predicted = series.rows_to_data(ahead)
        signal = series.to_data(expand(factors, solution.loadings))
        explained = [signal, np.broadcast_to(series.mean, new.shape)]
        x, unit = self._x, self._unit
        return [*(_missed(x, each, unit)[0] for each in explained), *_missed(x, predicted, unit)]

    def baselines(self) -> Iterator[tuple[str, tuple[float, int]]]:
        """Each one's squared errors and their count, for some of the series at a time.

        A missing value is taken to be the last one observed, or the mean before the first.
        """
        flat, width = self._x.reshape(len(self._x), -1), max(1, WORKSPACE // 8 // len(self._x))
        for first in range(0, flat.shape[1], width):
            some = slice(first, first + width)
            x, mean, unit = flat[:, some], self._mean.ravel()[some], self._unit.ravel()[some]
            y = np.vstack([mean, x])
            latest = np.maximum.accumulate(~np.isnan(y) * np.arange(len(y))[:, None], axis=0)
            y = np.nan_to_num(np.take_along_axis(y, latest, axis=0)[1:]) / unit
            last = y[self._first - 1 : -self._steps] * unit
            model = separately(y[: self._first])
            ahead = model.ahead(y[: -self._steps], self._first, self._steps)[-1] * unit
            forecasts = np.broadcast_to(mean, last.shape), last, ahead
            yield from zip(BASELINES, (_missed(x, each, unit) for each in forecasts), strict=True)


def _missed(x: Array, predicted: Array, unit: Array) -> tuple[float, int]:
    """The squared errors of predictions of the last times of x, and their count."""
    new = x[len(x) - len(predicted) :]
    errors = ((new - predicted) / unit)[~np.isnan(new)]
    return float(errors @ errors), len(errors)


def _outgrown(growth: Array, common: float) -> Mask:
    """Where a standard deviation has grown several times as much as the lower quartile of all. Past
    ``common``, that quartile's growth is no shock that all share, but a calm start of most."""
    finite = np.where(np.isfinite(growth), growth, 1).reshape(-1, growth.shape[-1])
    typical = np.quantile(finite, 0.25, axis=0, method="lower")
    return np.asarray(growth > _OUTGROWN * np.clip(typical, 1, common))


def _factors(solution: Solution, new: Array) -> Array:
    """Each time by itself, so that none sees a later one. Those with gaps are drawn a little
    towards the factors' mean."""
    seen, factors = ~np.isnan(new), np.empty((*solution.ranks, new.shape[-1]))
    if (whole := seen.reshape(-1, new.shape[-1]).all(axis=0)).any():
        factors[..., whole] = solution.factors_of(np.ascontiguousarray(new[..., whole]))
    if not whole.all():
        usual = solution.factors.mean(axis=-1, keepdims=True)
        ridge, level = np.full(solution.ranks, _RIDGE), expand(usual, solution.loadings)
        moves = observed_factors(
            new[..., ~whole], solution.loadings, seen[..., ~whole], ridge, level=level
        )
        factors[..., ~whole] = usual + moves
    return factors
