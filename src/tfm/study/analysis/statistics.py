"""Statistics over the replicates, with their Monte Carlo intervals.

A frame has a row for each replicate, and gets an answer for each of its columns.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtri, stdtrit

from tfm.core.tensor import Array
from tfm.study.metrics.registry import METRICS

ALPHA = 0.05
MISSED = 0.9
"""An error above this, an angle of 64°, has missed the space altogether."""
RECOVERED = 0.5
"""An error below this, an angle of 30°, counts as recovery."""


def describe(
    values: pd.DataFrame, metric: str | None, repeats: Sequence[bool] | None = None
) -> pd.DataFrame:
    """Over the replicates that did not fail. ``metric`` is None for a user's. A column in which
    ``repeats`` says that replicates have equal data gets no standard error and no interval."""
    mean_low, mean_high = mean_interval(values)
    median_low, median_high = median_interval(values)
    q25, median, q75 = (row for _, row in values.quantile([0.25, 0.5, 0.75]).iterrows())
    ends = {"mean_low": mean_low, "mean_high": mean_high}
    ends |= {"median_low": median_low, "median_high": median_high}
    share = metric is not None and metric in METRICS and METRICS[metric].share
    found = pd.DataFrame(
        {
            "replicates": len(values),
            "failed": values.isna().sum(),
            "mean": values.mean(),
            "mean_se": values.sem(),
            "median": median,
            "q25": q25,
            "q75": q75,
            **{k: (v.clip(0, 1) if share else v).where(median.notna()) for k, v in ends.items()},
        }
    )
    if repeats:
        found.loc[list(repeats), ["mean_se", *ends]] = np.nan
    return found


def recovered(errors: pd.DataFrame) -> "pd.Series[float]":
    """A failure recovers nothing."""
    return errors.lt(RECOVERED).mean()


def penalised(values: pd.DataFrame, metric: str | None) -> pd.DataFrame:
    """With each failure scored as the worst, so that failing never pays: an error of 1, or for a
    metric without bounds the worst value seen."""
    known = METRICS.get(metric or "")
    if known and known.share:
        return values.fillna(float(known.best == "least"))
    return values.fillna(values.max().max())


def median_interval(
    values: pd.DataFrame, alpha: float = ALPHA
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Order statistics that cover the median with probability at least 1 − α, whatever the law.

    Too few values for that give the whole line.
    """
    n, ordered = values.count().to_numpy(), np.sort(values, axis=0)
    k, each = np.array([_outer_count(int(size), alpha) for size in n], int), np.arange(len(n))
    low = np.where(k, ordered[k - 1, each], -np.inf)
    high = np.where(k, ordered[np.where(k, n - k, 0), each], np.inf)
    return pd.Series(low, values.columns), pd.Series(high, values.columns)


def median_standard_error(values: pd.DataFrame) -> "pd.Series[float]":
    """The width of the median's interval, in units of a normal interval of the same coverage
    (after McKean and Schrader). It takes six values."""
    low, high = median_interval(values)
    tails = [bdtr(_outer_count(n, ALPHA) - 1, n, 0.5) if n > 5 else np.nan for n in values.count()]
    return (high - low) / (-2 * ndtri(np.array(tails)))  # type: ignore[no-any-return]


@cache
def _outer_count(n: int, alpha: float) -> int:
    """The largest k with P(Binomial(n, ½) < k) ≤ α/2."""
    return int((bdtr(np.arange(n), n, 0.5) <= alpha / 2).sum())


def mean_interval(
    values: pd.DataFrame, alpha: float = ALPHA
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Student's interval; the whole line from one value."""
    half = (values.sem() * stdtrit(values.count().to_numpy() - 1, 1 - alpha / 2)).fillna(np.inf)
    return values.mean() - half, values.mean() + half


def mcnemar_p_value(only_left: int, only_right: int) -> float:
    """McNemar's exact two-sided test, from the replicates in which only one side has an outcome."""
    return min(1.0, 2 * float(bdtr(min(only_left, only_right), only_left + only_right, 0.5)))


def ratio(left: Array, right: Array) -> Array:
    """Equal values have the ratio 1, also if both are 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(left == right, 1.0, left / right)


def quantile_ratio(left: Array, right: Array, q: float, alpha: float) -> tuple[float, float, float]:
    """The ratio of two quantiles, with a percentile interval from 10,000 seeded resamples of the
    replicates. It takes two values or more beyond the quantile, and six in all."""
    estimate = float(ratio(np.quantile(left, [q]), np.quantile(right, [q]))[0])
    if len(left) < max(6, 2 / min(q, 1 - q)):
        return estimate, 0.0, np.inf
    rng, ratios = np.random.default_rng(0), []
    for _ in range(100):
        drawn = rng.integers(len(left), size=(100, len(left)))
        ratios.append(ratio(*(np.quantile(side[drawn], q, axis=1) for side in (left, right))))
    low, high = np.quantile(ratios, [alpha / 2, 1 - alpha / 2], method="closest_observation")
    return estimate, float(low), float(high)
