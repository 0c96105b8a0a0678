"""The scores on which a leaderboard ranks its methods, read design by design.

A *design* is one setting of an experiment. If the leaderboard has ``best_of``, it is all the
settings that differ only in those columns, and each method takes the one in which it does best.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from tfm.study.analysis.statistics import penalised
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.design import ranking_metric
from tfm.study.spec.study import Leaderboard
from tfm.study.store.results import Results


@dataclass(frozen=True, eq=False)
class Contest:
    """The scores of all the methods in one design.

    Each frame has a row for each replicate and a column for each method. Each series is by method.

    Attributes
    ----------
    name : str
        The design in words, such as "small, T = 40".
    results : Results
        Its experiment.
    arms : list of Arm
        One for each method, in the design's first setting.
    metric : str
        The metric that is ranked.
    scores : DataFrame
        A missing score counts as the worst, which for a user's metric is ∞. It stays NaN only if
        the estimator is not at fault, and no method has a score in that replicate.
    failed : DataFrame
        Whether the estimator failed.
    unscored : DataFrame
        Whether the generator or the metric failed.
    seconds : Series
        The median time of a fit, or NaN if the experiment does not measure it.
    chosen : Series
        The method's values of the columns in ``best_of``, in words.
    """

    name: str
    results: Results
    arms: list[Arm]
    metric: str
    scores: pd.DataFrame
    failed: pd.DataFrame
    unscored: pd.DataFrame
    seconds: "pd.Series[float]"
    chosen: "pd.Series[str]"


def contests_of(results: Results, entry: Leaderboard) -> list[Contest]:
    """Read an experiment's scores for a leaderboard, as one contest for each of its designs."""
    by_design = defaultdict(list)
    for contest in _contest_in_each_setting(results, entry):
        by_design[contest.name].append(contest)
    return [_each_at_its_best(settings, entry.statistic) for settings in by_design.values()]


def _contest_in_each_setting(results: Results, entry: Leaderboard) -> Iterator[Contest]:
    """Yield a contest for each setting. Those that differ only in ``best_of`` share a name."""
    metric = ranking_metric(entry.metric, results.chooses_ranks)
    measures = {metric, "error", "data_hash"}
    timed = "seconds" in results.metrics and results.built_in("seconds") is not None
    if timed:
        measures.add("seconds")
    stored = results.read(sorted(measures))
    naming = columns.unexplained([arm.setting for arm in results.arms], entry.best_of)

    for number, of_setting in groupby(results.arms, lambda arm: arm.number):
        arms = list(of_setting)
        setting = arms[0].setting
        methods = [arm.method.name for arm in arms]
        values = {
            measure: _by_method(frame, number, methods, entry.mode)
            for measure, frame in stored.items()
        }
        failed = values["error"].isna() & values["data_hash"].eq(1)  # although there were data
        unscored = values[metric].isna() & ~failed

        # Leaving out the fits that a metric cannot score would flatter them, unless it scored none.
        if results.built_in(metric):
            scores = penalised(values[metric], metric)
        else:
            scores = values[metric].fillna(np.inf)
        none_scored = values[metric].isna().all(axis=1).to_numpy()[:, None]  # (replicates, 1)
        scores = scores.mask(unscored & none_scored)

        seconds = pd.Series(values["seconds"].median() if timed else np.nan, scores.columns)
        chosen = pd.Series(columns.spell_out(setting, entry.best_of), scores.columns)
        name = ", ".join(filter(None, [results.experiment, columns.spell_out(setting, naming)]))
        yield Contest(name, results, arms, metric, scores, failed, unscored, seconds, chosen)


def _by_method(
    values: pd.DataFrame, setting: int, methods: list[str], mode: int | str
) -> pd.DataFrame:
    """Take one setting and mode from a frame of `Results.read`, with a column for each method.

    The mode "all" gives each replicate's largest value over the modes.
    """
    if mode == "all":
        largest = values.xs(setting, axis=1).T.groupby(level="method").max()
        return pd.DataFrame(largest.T[methods]).rename_axis(columns=None)
    keys = [(setting, method, mode) for method in methods]
    return values.reindex(columns=keys).set_axis(methods, axis=1)


def _each_at_its_best(settings: list[Contest], statistic: str) -> Contest:
    """Merge the contests of a design's settings, taking each method from where it does best.

    That is the setting with its least median or mean, and in a tie the first.
    """
    scores = [contest.scores for contest in settings]
    if statistic == "mean":  # one infinite score would hide all the others
        stacked = np.array(scores)
        worst_seen = stacked.max(where=stacked < np.inf, initial=-np.inf)
        scores = [frame.clip(upper=worst_seen) for frame in scores]
    averages = np.array([frame.agg(statistic).fillna(np.inf) for frame in scores])
    places = averages.argmin(axis=0)  # for each method, over the settings
    first = settings[0]
    best = {method: settings[place] for method, place in zip(first.scores, places, strict=True)}
    return replace(
        first,
        scores=pd.DataFrame({method: best[method].scores[method] for method in best}),
        failed=pd.DataFrame({method: best[method].failed[method] for method in best}),
        unscored=pd.DataFrame({method: best[method].unscored[method] for method in best}),
        seconds=pd.Series({method: best[method].seconds[method] for method in best}),
        chosen=pd.Series({method: best[method].chosen[method] for method in best}),
    )
