"""leaderboard.csv: each method against the best, in each design.

A design is one setting, or several of which each method takes its best.

Its best method has the least median, or among equal medians the least mean. There is a row for each
design and method:

relative, low, high
    The median, over replicates, of the method's score divided by the best one's, with its
    interval. A design's intervals hold together with probability 95%.
standing
    ``failed`` if half of its fits or more failed; ``unscored`` if the generator or the metric
    failed that often; ``missed`` for a median error above 0.9; else ``best``; ``behind`` if the
    interval lies above 1 and reaches past 1.02, or for your own metric if that of the replicates
    in which the two differ does; ``open`` with too few different replicates; otherwise ``tie``.
failed, unscored
    How many fits failed, and how many have no score. Both count as the worst score, but a
    replicate in which no method has a score is left out.
typical, worst, worst_design
    The geometric mean and the maximum of ``relative`` over the designs in which it has one.
group, group_typical, chosen
    The design's group, ``typical`` within it, and the method's values of ``best_of``.
net_worse
    The share of replicates in which the method is worse than the best, less that in which it is
    better.
place
    The order by ``typical``, then by the share of designs in which a method is ``behind``, then
    by ``net_worse``. A method that is ``failed`` or ``unscored`` in more designs comes later.
metric, label, median
    The design's metric, and the method's label and median score (or mean, if that is asked for).
scale
    ``ratio``; or ``difference``, if means are compared or your own metric is ever 0 or negative.
    ``relative`` is then the difference from the best, and ``typical`` its mean.
seconds, relative_seconds, cost
    With the metric ``seconds``: the median time, its ratio to the fastest method's, and that
    ratio's geometric mean over the designs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from tfm.report.tables import Table
from tfm.report.typeset import Typeset
from tfm.study.analysis.statistics import ALPHA, MISSED, mean_interval, median_interval, penalised
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.contrast import MARGINS
from tfm.study.design.design import ranking_metric
from tfm.study.spec.study import Leaderboard
from tfm.study.store.manifest import Metadata
from tfm.study.store.results import Results


@dataclass(frozen=True, eq=False)
class _Contest:
    """One design. Each frame has a row for each replicate, and a column for each method."""

    name: str
    results: Results
    arms: list[Arm]
    metric: str
    scores: pd.DataFrame  # the worst where a method alone lacks one; NaN where all lack one
    failed: pd.DataFrame  # the estimator
    unscored: pd.DataFrame  # the generator or the metric failed
    seconds: "pd.Series[float]"
    chosen: "pd.Series[str]"  # each method's values of the columns in `best_of`


def leaderboard(errors: str, entry: Leaderboard) -> pd.DataFrame:
    """A row for each design and method, with columns that sum a method up over the designs.

    A ratio orders positive numbers alone. So where a user's metric is not always positive,
    and where means are compared, differences take the place of ratios throughout.
    """
    found = {results.experiment: results for results in Results.each(errors)}
    names = [name for name in entry.experiments or found if name in found]
    contests = [contest for name in names for contest in _contests(found[name], entry)]
    own = [c.scores for c in contests if not c.results.built_in(c.metric)]
    by_ratio = entry.statistic == "median" and not any((s <= 0).any(axis=None) for s in own)
    standings = [_standings(contest, by_ratio, entry.statistic) for contest in contests]
    rows = pd.concat(standings, ignore_index=True)
    typical: Any = _geometric_mean if by_ratio else "mean"
    by_method = rows.groupby("method")
    worst = rows["relative"].fillna(-np.inf).groupby(rows["method"]).transform("idxmax")
    overall: dict[str, Any] = {
        "typical": by_method["relative"].transform(typical),
        "worst": by_method["relative"].transform("max"),
        "worst_design": rows["design"].where(rows["relative"].notna())[worst].to_numpy(),
        "cost": by_method["relative_seconds"].transform(_geometric_mean),
    }
    last = ["unscored", "net_worse", "metric", "label", "chosen"]
    rows = rows.drop(columns=last).assign(**overall).join(rows[last])
    rows["scale"] = "ratio" if by_ratio else "difference"
    groups = {name: group for group, members in entry.groups.items() for name in members}
    rows["group"] = [groups.get(name, "") for name in rows["experiment"]]
    within = rows.groupby(["method", "group"])["relative"].transform(typical)
    rows["group_typical"] = within.where(rows["group"] != "")

    # Failing in a design must not flatter a method, although it leaves that out of `typical`.
    keys = {
        "lost": rows["standing"].isin(["failed", "unscored"]),
        "typical": rows["typical"],
        "behind": rows["standing"] == "behind",
        "net_worse": rows["net_worse"],
        "not best": rows["standing"] != "best",
    }
    order = (
        pd.DataFrame(keys)
        .groupby(rows["method"], sort=False)
        .agg(dict.fromkeys(keys, "mean") | {"lost": "sum", "typical": "first"})
    )
    order = order.sort_values(list(keys), kind="stable")
    return rows.assign(place=order.index.get_indexer(pd.Index(rows["method"])) + 1)


def by_method(board: pd.DataFrame, entry: Leaderboard, metadata: Metadata) -> Table:
    """The leaderboard in brief, the best first."""
    digits = ".1f" if board["scale"].iloc[0] == "ratio" else ".2g"
    fine, metric = ".2f" if digits == ".1f" else digits, entry.metric
    rows, failures, groups = [], [], [group for group in board["group"].unique() if group]
    for _, own in board.groupby("place"):
        first, level = own.iloc[0], int(own["standing"].isin(["best", "tie"]).sum())
        name = Typeset(first["label"]) if first["label"] else first["method"]
        cost = None if np.isnan(first["cost"]) else f"{first['cost']:.0f}"
        typical, worst = None, None
        if not np.isnan(first["typical"]):
            typical = format(first["typical"], fine)
            worst = f"{first['worst']:{digits}} ({first['worst_design']})"
        for standing in ("unscored", "failed"):
            if len(lost := own["design"][own["standing"] == standing]):
                worst = f"{standing} ({lost.iloc[0]})"
        within = own.groupby("group")["group_typical"].first().reindex(groups)
        apart = [None if np.isnan(value) else format(value, fine) for value in within]
        rows.append([name, f"{level} of {len(own)}", typical, *apart, worst, cost])
        failures.append([int(own["failed"].sum()), int(own["unscored"].sum())])

    counts = pd.DataFrame(failures, columns=["failed fits", "no data or score"])
    counts = counts.loc[:, counts.any()]
    gap, mean = ("divided by", "geometric mean") if digits == ".1f" else ("minus", "mean")
    notes = ["In each design, a method's score is its", metadata.labels.metric(metric)]
    notes += ["(the largest over the modes)"] if entry.mode == "all" else []
    notes.append(
        f"{gap} the best method's. Typical is the {mean} over the designs, worst the largest, "
        "and cost the time relative to the fastest method."
    )
    if entry.best_of:
        notes.append(f"Each method has its best {' and '.join(entry.best_of)} in each design.")
    if board["metric"].ne(metric).any():
        notes.append("Chosen ranks are scored by the trace error, which counts a wrong rank.")
    if metadata.repeated:
        notes.append("Some designs repeat one data set, so this order is no finding.")
    return Table(
        ["method", "best or tied", "typical", *groups, "worst", "cost", *counts],
        [[*row, *more] for row, more in zip(rows, counts.to_numpy().tolist(), strict=True)],
        caption=Typeset.joined(notes, " "),
        labels=1,
    )


def _contests(results: Results, entry: Leaderboard) -> Iterator[_Contest]:
    designs: dict[str, list[_Contest]] = {}
    for contest in _settings(results, entry):
        designs.setdefault(contest.name, []).append(contest)
    return (_best_of(contests, entry.statistic) for contests in designs.values())


def _best_of(contests: list[_Contest], statistic: str) -> _Contest:
    """Each method with its columns from the setting in which it does best; in a tie, the first."""
    every = np.array([each.scores for each in contests])
    worst = every.max(where=every < np.inf, initial=-np.inf)
    scores = (c.scores.clip(upper=worst) if statistic == "mean" else c.scores for c in contests)
    values = np.array([each.agg(statistic).fillna(np.inf) for each in scores])
    places = dict(zip(contests[0].scores, values.argmin(axis=0), strict=True))
    parts: dict[str, Any] = {}
    for name in ("scores", "failed", "unscored", "seconds", "chosen"):
        found = {method: getattr(contests[i], name)[method] for method, i in places.items()}
        parts[name] = type(getattr(contests[0], name))(found)
    return replace(contests[0], **parts)


def _settings(results: Results, entry: Leaderboard) -> Iterator[_Contest]:
    metric = ranking_metric(entry.metric, results.arms[0].setting["working_ranks"] == "auto")
    timed = "seconds" in results.metrics and results.built_in("seconds")
    values = results.read([*{metric, "error", "data_hash", *(["seconds"] if timed else [])}])
    others = columns.unexplained([arm.setting for arm in results.arms], entry.best_of)
    for number, inside in groupby(results.arms, lambda arm: arm.number):
        arms = list(inside)
        methods = [arm.method.name for arm in arms]
        own = {name: _of_mode(frame, number, methods, entry.mode) for name, frame in values.items()}
        failed = own["error"].isna() & own["data_hash"].eq(1)
        unscored = own[metric].isna() & ~failed
        # Leaving out the fits that a metric cannot score would flatter them, unless it scored none.
        scores = (
            penalised(own[metric], metric)
            if results.built_in(metric)
            else own[metric].fillna(np.inf)
        )
        scores = scores.mask(unscored & own[metric].isna().all(axis=1).to_numpy()[:, None])
        seconds = pd.Series(own["seconds"].median() if timed else np.nan, scores.columns)
        setting = columns.spell_out(arms[0].setting, others)
        name = ", ".join(filter(None, [results.experiment, setting]))
        chosen = pd.Series(columns.spell_out(arms[0].setting, entry.best_of), scores.columns)
        yield _Contest(name, results, arms, metric, scores, failed, unscored, seconds, chosen)


def _of_mode(
    values: pd.DataFrame, setting: int, methods: list[str], mode: int | str
) -> pd.DataFrame:
    """A column for each method. Over all modes, the score is the largest."""
    if mode == "all":
        largest = values.xs(setting, axis=1).T.groupby(level=0).max()
        return pd.DataFrame(largest.T[methods]).rename_axis(columns=None)
    keys = [(setting, name, mode) for name in methods]
    return values.reindex(columns=keys).set_axis(methods, axis=1)


def _standings(contest: _Contest, by_ratio: bool, statistic: str) -> pd.DataFrame:
    """The best has the least median, or mean. A method is behind it if the interval of its paired
    ratios lies above 1 and reaches past a negligible margin. A design's intervals hold together.
    """
    results, count = contest.results, len(contest.scores)
    lost = 2 * contest.failed.sum() >= count
    unscored = 2 * (contest.failed | contest.unscored).sum() >= count
    scores = contest.scores.copy()
    scores.loc[:, lost | unscored] = np.nan
    if statistic == "mean":  # in which a failure counts as the worst score seen
        scores = scores.clip(upper=scores[scores < np.inf].max().max())
    medians = scores.agg(statistic)
    # Between equal medians, as a 0/1 metric has, the mean decides, and then the failures.
    means = scores.clip(upper=scores[scores < np.inf].max().max()).mean()
    best = scores.columns[np.lexsort((np.isinf(scores).sum(), means, medians))[0]]
    level, margin = (1.0, MARGINS["less"]) if by_ratio else (0.0, 0.0)
    gaps = (scores.div if by_ratio else scores.sub)(scores[best], axis=0)
    gaps = gaps.mask(scores.eq(scores[best], axis=0), level)
    alpha = ALPHA / max(gaps.shape[1] - 1, 1)
    low, high = (median_interval if statistic == "median" else mean_interval)(gaps, alpha)
    few = np.isinf(median_interval(gaps.clip(0, 1), alpha)[0])
    behind = (low > level) & (high > margin)
    if statistic == "median" and not results.built_in(contest.metric):
        # It may often tie, so test the pairs that differ.
        ends = median_interval(gaps.mask(gaps == level), alpha)
        behind |= (ends[0] > level) & (ends[1] > margin)
    if repeats := results.repeats(contest.arms[0]):
        low, high = low * np.nan, high * np.nan
    standings: dict[str, Any] = {
        "failed": lost,
        "unscored": unscored,
        "missed": (medians > MISSED) & (contest.metric == "error"),
        "best": (scores.columns == best) & (not repeats),
        "behind": behind & (not repeats),
        "open": few | repeats,  # too few different replicates to tell
    }
    labels = [results.metadata.labels.method(arm) for arm in contest.arms]
    seconds = contest.seconds.mask(lost)
    return pd.DataFrame(
        {
            "design": contest.name,
            "experiment": results.experiment,
            "method": scores.columns,
            "median": medians,
            "relative": gaps.agg(statistic),
            "low": (low.clip(0) if by_ratio else low).where(medians.notna()),
            "high": high.where(medians.notna()),
            "standing": np.select(
                list(standings.values()), list(map(np.asarray, standings)), "tie"
            ),
            "failed": contest.failed.sum(),
            "seconds": seconds,
            "relative_seconds": seconds / seconds.min(),
            "unscored": contest.unscored.sum(),
            "net_worse": (gaps - level).apply(np.sign).mean(),
            "metric": contest.metric,
            "label": [str(label) if isinstance(label, Typeset) else "" for label in labels],
            "chosen": contest.chosen,
        }
    )


def _geometric_mean(values: "pd.Series[float]") -> float:
    return float(np.exp(pd.Series(np.log(values.clip(1e-300))).mean()))
