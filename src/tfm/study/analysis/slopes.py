"""A slope tells how fast a metric changes with a setting, on logarithmic scales.

An error that falls as the square root of T has the slope −0.5 against T. slopes.csv has a row for
each method, and each value of the settings that are held fixed:

slope, low, high
    Each replicate gives one slope, by least squares. These are the mean of those slopes, and its
    95% interval. They are empty if half of the fits or more failed at some value of the setting,
    or if a score is negative.
predicted
    The slope of the paper's upper rate over the same values, where the theory gives one.
against, setting
    The column that varies, and the values that are held fixed.
metric, mode, failed
    What is regressed, and the number of fits that failed. Those count as the worst score.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from tfm.report.tables import Table
from tfm.study.analysis.predictions import upper_rate
from tfm.study.analysis.statistics import TINY, mean_interval, penalised
from tfm.study.design import columns
from tfm.study.design.arm import Arm, place
from tfm.study.spec.experiment import Slope
from tfm.study.store.results import Results

COLUMNS = (
    *("experiment", "method", "slope", "low", "high", "predicted", "against", "setting", "failed"),
    *("metric", "mode"),
)


def slopes(errors: str, wanted: Mapping[str, Sequence[Slope]]) -> Table:
    """Return slopes.csv for a results file, given the slopes that each experiment asks for."""
    records: list[dict[str, object]] = []
    for results in Results.each(errors):
        for slope in wanted.get(results.experiment, ()):
            records += _slope_records(results, slope)
    return Table.of(COLUMNS, records)


def _slope_records(results: Results, slope: Slope) -> Iterator[dict[str, object]]:
    """Yield a row of slopes.csv for each curve: one method, with all other settings held fixed."""
    values = results.read([slope.metric])[slope.metric]
    arms = place([arm for arm in results.arms if slope.against in arm.columns], [slope.against])
    held_fixed = columns.unexplained([arm.setting for arm in arms], [slope.against])
    curves = defaultdict(list)
    for arm in arms:
        curves[columns.spell_out(arm.setting, held_fixed), arm.label].append(arm)
    for (setting, method), curve in curves.items():
        scores = values.reindex(columns=[(*arm.key, slope.mode) for arm in curve])
        yield {
            "experiment": results.experiment,
            "method": method,
            "setting": setting,
            "failed": int(scores.isna().sum().sum()),
            **slope.model_dump(),
            **_fit_slope(results, curve, scores, slope),
        }


def _fit_slope(
    results: Results, curve: Sequence[Arm], scores: pd.DataFrame, slope: Slope
) -> dict[str, float]:
    """Regress log scores on the log of a setting, and return the slope, interval and prediction.

    ``scores`` has a row for each replicate, and a column for each arm of the curve. The keys are
    columns of slopes.csv, and any that cannot be had is left out.
    """
    log_x = np.log(np.array([arm.setting[slope.against] for arm in curve], dtype=float))
    some_mostly_failed = (scores.isna().mean() >= 0.5).any()
    if np.ptp(log_x) == 0 or some_mostly_failed or (scores < 0).any(axis=None):
        return {}
    centred = log_x - log_x.mean()
    weights = centred / (centred @ centred)  # the least-squares slope of any y is y @ weights

    # The replicates' slopes are independent, so their mean has Student's interval.
    scores = penalised(scores, results.built_in(slope.metric))
    by_replicate = pd.DataFrame(np.log(scores.clip(TINY)) @ weights)
    fit = {"slope": by_replicate.mean().item()}
    if not any(map(results.repeats, curve)):
        low, high = mean_interval(by_replicate)
        fit |= {"low": low.item(), "high": high.item()}

    rates = np.array([upper_rate(arm, slope.mode) for arm in curve])
    if slope.metric == "error" and np.isfinite(rates).all():
        fit["predicted"] = float(weights @ np.log(rates))
    return fit
