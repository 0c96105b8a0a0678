"""Each method in each setting: summary.csv for the error, and metrics.csv for the other metrics.

replicates, failed
    The statistics are over the replicates that did not fail.
mean, mean_se, mean_low, mean_high
    With its Monte Carlo standard error and Student's 95% interval.
median, median_low, median_high, q25, q75
    With a 95% interval from order statistics, which takes six replicates; and the quartiles.
share_missed, missed_above
    The share with an error above 0.9.
share_recovered
    The share of all replicates with an error below 0.5.
share_max_iter, mean_sweeps
    The share that reached the cap on sweeps, and the mean number of sweeps.
"""

from collections.abc import Iterator

import pandas as pd

from tfm.report.tables import Table
from tfm.study.analysis.statistics import MISSED, describe, recovered
from tfm.study.design.columns import ERROR_STATISTICS, STATISTICS
from tfm.study.store.results import Results

_KEYS = ("experiment", "scenario", "T", "lam", "h0", "method", "mode")


def summarise(errors: str) -> tuple[Table, Table]:
    of_error: list[dict[str, object]] = []
    of_others: list[dict[str, object]] = []
    for results in Results.each(errors):
        values = results.read([*results.metrics, "n_iter", "converged"])
        error, repeated = values["error"], {a.number for a in results.arms if results.repeats(a)}
        repeats = [setting in repeated for setting in error.columns.get_level_values("setting")]
        statistics = describe(error, "error", repeats).assign(
            share_missed=error.gt(MISSED).sum() / error.count(),
            missed_above=MISSED,
            share_max_iter=(1 - values["converged"]).mean(),
            mean_sweeps=values["n_iter"].mean(),
            share_recovered=recovered(error),
        )
        of_error += _records(results, statistics)
        for metric in results.metrics[1:]:
            statistics = describe(values[metric], results.built_in(metric), repeats)
            of_others += _records(results, statistics.assign(metric=metric))
    return (
        _table([*_KEYS, *STATISTICS, *ERROR_STATISTICS], of_error),
        _table([*_KEYS, "metric", *STATISTICS], of_others),
    )


def _records(results: Results, statistics: pd.DataFrame) -> Iterator[dict[str, object]]:
    arms = {arm.key: arm for arm in results.arms}
    for (setting, method, mode), row in zip(
        statistics.index, statistics.to_dict("records"), strict=True
    ):
        yield {**arms[setting, method].columns, "mode": mode, **row}  # type: ignore[dict-item]


def _table(first: list[str], records: list[dict[str, object]]) -> Table:
    names = dict.fromkeys([*first, *(name for record in records for name in record)])
    return Table.of(sorted(names, key=lambda name: name == "share_recovered"), records)
