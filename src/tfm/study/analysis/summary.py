"""The summary gives the statistics of each method's error, in each setting and mode.

It is in summary.csv. metrics.csv has the first three groups of columns for every other metric.

replicates, failed
    The number of replicates, and the number that failed. Every statistic but ``share_recovered``
    leaves the failed ones out.
mean, mean_se, mean_low, mean_high
    The mean, its Monte Carlo standard error, and Student's 95% interval.
median, median_low, median_high, q25, q75
    The median, its 95% interval, and the quartiles. The interval comes from order statistics, and
    needs at least six replicates.
share_missed, missed_above
    The share of replicates with an error above 0.9, and that threshold.
share_recovered
    The share of all replicates with an error below 0.5.
share_max_iter, mean_sweeps
    The share of replicates that reached the cap on sweeps, and the mean number of sweeps.
"""

from collections.abc import Iterator
from itertools import chain

import pandas as pd

from tfm.report.tables import Table
from tfm.study.analysis.statistics import MISSED, describe, recovered
from tfm.study.design.columns import ERROR_STATISTICS, STATISTICS
from tfm.study.store.results import Results

_KEYS = ("experiment", "scenario", "T", "lam", "h0", "method", "mode")

_Record = dict[str, object]


def summarise(errors: str) -> tuple[Table, Table]:
    """Return summary.csv and metrics.csv for a results file: the error's table, and the others'."""
    of_error: list[_Record] = []
    of_others: list[_Record] = []
    for results in Results.each(errors):
        values = results.read([*results.metrics, "n_iter", "converged"])
        error = values["error"]
        repeated = {arm.number for arm in results.arms if results.repeats(arm)}
        repeats = [setting in repeated for setting in error.columns.get_level_values("setting")]
        statistics = describe(error, "error", repeats).assign(
            share_missed=error.gt(MISSED).sum() / error.count(),
            missed_above=MISSED,
            share_max_iter=(1 - values["converged"]).mean(),
            mean_sweeps=values["n_iter"].mean(),
            share_recovered=recovered(error),
        )
        of_error += _with_settings(results, statistics)
        _, *other_metrics = results.metrics
        for metric in other_metrics:
            statistics = describe(values[metric], results.built_in(metric), repeats)
            of_others += _with_settings(results, statistics.assign(metric=metric))
    return (
        _table([*_KEYS, *STATISTICS, *ERROR_STATISTICS], of_error),
        _table([*_KEYS, "metric", *STATISTICS], of_others),
    )


def _with_settings(results: Results, statistics: pd.DataFrame) -> Iterator[_Record]:
    """Yield each row of statistics as a record, with the columns of its arm and its mode."""
    arms = {arm.key: arm for arm in results.arms}
    rows = statistics.to_dict("records")
    for (setting, method, mode), row in zip(statistics.index, rows, strict=True):
        yield {**arms[setting, method].columns, "mode": mode, **row}  # type: ignore[dict-item]


def _table(leading: list[str], records: list[_Record]) -> Table:
    """Tabulate records: the leading columns, then all their others, and share_recovered last."""
    names = list(dict.fromkeys(chain(leading, *records)))
    if "share_recovered" in names:
        names.remove("share_recovered")
        names.append("share_recovered")
    return Table.of(names, records)
