"""results/summary.csv: each method in each cell, with its Monte Carlo uncertainty."""

from collections.abc import Sequence

import numpy as np

from tfm.study import cells
from tfm.study.cells import Sample
from tfm.study.intervals import mean_interval, median_interval, standard_error
from tfm.tables import Table

MISSED = 0.9
"""An error above this, an angle of 64°, has missed the space altogether."""

_KEYS = ("experiment", "scenario", "T", "lam", "h0", "method", "mode")
_STATISTICS = (
    *("replicates", "failed", "mean", "mean_se", "mean_low", "mean_high"),
    *("median", "median_low", "median_high", "q25", "q75"),
    *("share_missed", "missed_above", "share_max_iter", "mean_sweeps"),
)


def summarise(errors: str, outputs: Sequence[str]) -> None:
    records = [
        {**sample.columns, **statistics(sample)}
        for experiment in cells.experiments(errors)
        for sample in cells.samples(errors, experiment)
    ]
    names = dict.fromkeys([*_KEYS, *_STATISTICS, *(name for record in records for name in record)])
    for output in outputs:
        Table.of(list(names), records).write(output)


def statistics(sample: Sample) -> dict[str, object]:
    """Over the replicates that did not fail."""
    error = sample.succeeded
    record: dict[str, object] = {"replicates": len(sample.error), "failed": sample.failed}
    if len(error):
        q25, median, q75 = np.quantile(error, [0.25, 0.5, 0.75]).tolist()
        mean_low, mean_high = np.clip(mean_interval(error), 0, 1).tolist()
        median_low, median_high = np.clip(median_interval(error), 0, 1).tolist()
        record |= {
            "mean": float(error.mean()),
            "mean_se": standard_error(error),
            "mean_low": mean_low,
            "mean_high": mean_high,
            "median": median,
            "median_low": median_low,
            "median_high": median_high,
            "q25": q25,
            "q75": q75,
            "share_missed": float((error > MISSED).mean()),
            "missed_above": MISSED,
            "share_max_iter": float((1 - sample.converged).mean()),
            "mean_sweeps": float(sample.n_iter.mean()),
        }
    return record
