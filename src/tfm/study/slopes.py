"""results/slopes.csv: measured and predicted slopes of log error against a setting's log."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from tfm.study import cells, columns
from tfm.study.cells import Sample
from tfm.study.intervals import mean_interval
from tfm.study.predictions import upper_rate
from tfm.tables import Table

COLUMNS = (
    "experiment",
    "method",
    "slope",
    "low",
    "high",
    "predicted",
    "against",
    "setting",
    "failed",
)


def write_slopes(errors: str, against: Mapping[str, str], outputs: Sequence[str]) -> None:
    """``against`` names the column for each experiment that asks for slopes. Mode 1 is used."""
    records = []
    for experiment, x in against.items():
        samples = [sample for sample in cells.samples(errors, experiment) if sample.mode == 1]
        others = columns.unexplained([sample.columns for sample in samples], [x])
        curves = defaultdict(list)
        for sample in samples:
            setting = columns.spell_out(sample.columns, others)
            curves[setting, sample.method].append(sample)
        records += [
            {"experiment": experiment, "method": method, "against": x, "setting": setting}
            | slope(curve, x)
            for (setting, method), curve in curves.items()
        ]
    for output in outputs:
        Table.of(COLUMNS, records).write(output)


def slope(curve: Sequence[Sample], x: str) -> dict[str, object]:
    """Least squares. Replicate i gives one slope across the grid; those slopes are independent,
    so their mean has a Student interval. The prediction is the same fit to the upper rate."""
    logs = np.log(np.array([sample.columns[x] for sample in curve], dtype=float))
    failed = sum(sample.failed for sample in curve)
    if np.ptp(logs) == 0 or any(2 * sample.failed >= len(sample.error) for sample in curve):
        return {"failed": failed}
    centred = logs - logs.mean()
    weights = centred / (centred @ centred)
    slopes = weights @ np.log(np.maximum([sample.scored for sample in curve], 1e-300))
    low, high = mean_interval(slopes)
    rates = np.array([upper_rate(sample) for sample in curve], dtype=float)
    return {
        "slope": float(slopes.mean()),
        "low": low,
        "high": high,
        "predicted": float(weights @ np.log(rates)) if np.isfinite(rates).all() else None,
        "failed": failed,
    }
