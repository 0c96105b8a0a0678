"""slopes.csv: measured and predicted slopes of a metric's log against a setting's log.

slope, low, high, predicted
    The mean of the replicates' slopes, its 95% interval, and the slope of the paper's upper rate.
against, setting, metric, mode, failed
    The column that varies, the values held fixed, what is regressed, and the failed fits.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from tfm.report.tables import Table
from tfm.study.analysis.predictions import upper_rate
from tfm.study.analysis.statistics import mean_interval, penalised
from tfm.study.design import columns
from tfm.study.design.arm import Arm, place
from tfm.study.spec.experiment import Slope
from tfm.study.store.results import Results

COLUMNS = (
    *("experiment", "method", "slope", "low", "high", "predicted", "against", "setting", "failed"),
    *("metric", "mode"),
)


def slopes(errors: str, wanted: Mapping[str, Sequence[Slope]]) -> Table:
    records = [
        record
        for results in Results.each(errors)
        for slope in wanted.get(results.experiment, ())
        for record in _curves(results, slope)
    ]
    return Table.of(COLUMNS, records)


def _curves(results: Results, slope: Slope) -> Iterator[dict[str, object]]:
    values = results.read([slope.metric])[slope.metric]
    arms = place([a for a in results.arms if slope.against in a.columns], [slope.against])
    others = columns.unexplained([arm.setting for arm in arms], [slope.against])
    curves = defaultdict(list)
    for arm in arms:
        curves[columns.spell_out(arm.setting, others), arm.label].append(arm)
    for (setting, method), curve in curves.items():
        names = {"experiment": results.experiment, "method": method, "setting": setting}
        scores = values.reindex(columns=[(*arm.key, slope.mode) for arm in curve])
        yield {**names, **slope.model_dump(), **_fit(results, curve, scores, slope)}


def _fit(
    results: Results, curve: Sequence[Arm], scores: pd.DataFrame, slope: Slope
) -> dict[str, object]:
    """Least squares. Replicate i gives one slope across the grid; those slopes are independent,
    so their mean has a Student interval. The prediction is the same fit to the upper rate."""
    logs = np.log(np.array([arm.setting[slope.against] for arm in curve], dtype=float))
    failed = scores.isna()
    if np.ptp(logs) == 0 or (failed.mean() >= 0.5).any() or (scores < 0).any(axis=None):
        return {"failed": int(failed.sum().sum())}
    centred = logs - logs.mean()
    weights = centred / (centred @ centred)
    scores = penalised(scores, results.built_in(slope.metric))
    each = pd.DataFrame(np.log(scores.clip(1e-300)) @ weights)
    low, high = (None, None) if any(map(results.repeats, curve)) else mean_interval(each)
    rates = np.array([upper_rate(arm, slope.mode) for arm in curve])
    predicts = slope.metric == "error" and np.isfinite(rates).all()
    return {
        "slope": each.mean().item(),
        "low": None if low is None else low.item(),
        "high": None if high is None else high.item(),
        "predicted": float(weights @ np.log(rates)) if predicts else None,
        "failed": int(failed.sum().sum()),
    }
