"""leaderboard.csv: each method against the best, in each design. A design is one setting."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from tfm.study.analysis.statistics import ALPHA, MISSED, median_interval, penalised
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.contrast import MARGINS
from tfm.study.design.design import ranking_metric
from tfm.study.spec.study import Leaderboard
from tfm.study.store.manifest import Metadata
from tfm.study.store.results import Results
from tfm.tables import Table
from tfm.typeset import Typeset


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


def leaderboard(errors: str, entry: Leaderboard) -> pd.DataFrame:
    """A row for each design and method, with columns that sum a method up over the designs.

    A ratio orders positive numbers alone. So where a user's metric is not always positive,
    differences take the place of ratios throughout.
    """
    found = {results.experiment: results for results in Results.each(errors)}
    names = [name for name in entry.experiments or found if name in found]
    contests = [contest for name in names for contest in _contests(found[name], entry)]
    own = [c.scores for c in contests if not c.results.built_in(c.metric)]
    by_ratio = not any((scores <= 0).any(axis=None) for scores in own)
    rows = pd.concat([_standings(contest, by_ratio) for contest in contests], ignore_index=True)
    by_method = rows.groupby("method")
    worst = rows["relative"].fillna(-np.inf).groupby(rows["method"]).transform("idxmax")
    overall: dict[str, Any] = {
        "typical": by_method["relative"].transform(_geometric_mean if by_ratio else "mean"),
        "worst": by_method["relative"].transform("max"),
        "worst_design": rows["design"].where(rows["relative"].notna())[worst].to_numpy(),
        "cost": by_method["relative_seconds"].transform(_geometric_mean),
    }
    last = ["unscored", "net_worse", "metric", "label"]
    rows = rows.drop(columns=last).assign(**overall).join(rows[last])
    rows["scale"] = "ratio" if by_ratio else "difference"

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


def by_method(board: pd.DataFrame, metric: str, metadata: Metadata) -> Table:
    """The leaderboard in brief, the best first."""
    digits = ".1f" if board["scale"].iloc[0] == "ratio" else ".2g"
    rows, failures = [], []
    for _, own in board.groupby("place"):
        first, level = own.iloc[0], int(own["standing"].isin(["best", "tie"]).sum())
        name = Typeset(first["label"]) if first["label"] else first["method"]
        cost = None if np.isnan(first["cost"]) else f"{first['cost']:.0f}"
        typical, worst = None, None
        if not np.isnan(first["typical"]):
            typical = format(first["typical"], ".2f" if digits == ".1f" else digits)
            worst = f"{first['worst']:{digits}} ({first['worst_design']})"
        for standing in ("unscored", "failed"):
            if len(lost := own["design"][own["standing"] == standing]):
                worst = f"{standing} ({lost.iloc[0]})"
        rows.append([name, f"{level} of {len(own)}", typical, worst, cost])
        failures.append([int(own["failed"].sum()), int(own["unscored"].sum())])

    counts = pd.DataFrame(failures, columns=["failed fits", "no data or score"])
    counts = counts.loc[:, counts.any()]
    gap, mean = ("divided by", "geometric mean") if digits == ".1f" else ("minus", "mean")
    notes = ["In each design, a method's score is its", metadata.labels.metric(metric)]
    notes.append(
        f"{gap} the best method's. Typical is the {mean} over the designs, worst the largest, "
        "and cost the time relative to the fastest method."
    )
    if board["metric"].ne(metric).any():
        notes.append("Chosen ranks are scored by the trace error, which counts a wrong rank.")
    if metadata.repeated:
        notes.append("Some designs repeat one data set, so this order is no finding.")
    return Table(
        ["method", "best or tied", "typical", "worst", "cost", *counts],
        [[*row, *more] for row, more in zip(rows, counts.to_numpy().tolist(), strict=True)],
        caption=Typeset.joined(notes, " "),
        labels=1,
    )


def _contests(results: Results, entry: Leaderboard) -> Iterator[_Contest]:
    metric = ranking_metric(entry.metric, results.arms[0].setting["working_ranks"] == "auto")
    timed = "seconds" in results.metrics and results.built_in("seconds")
    values = results.read([*{metric, "error", "data_hash", *(["seconds"] if timed else [])}])
    others = columns.unexplained([arm.setting for arm in results.arms], [])
    for number, inside in groupby(results.arms, lambda arm: arm.number):
        arms = list(inside)
        keys = [(number, arm.method.name, entry.mode) for arm in arms]
        own = {
            name: frame.reindex(columns=keys).set_axis([key[1] for key in keys], axis=1)
            for name, frame in values.items()
        }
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
        yield _Contest(name, results, arms, metric, scores, failed, unscored, seconds)


def _standings(contest: _Contest, by_ratio: bool) -> pd.DataFrame:
    """The best has the least median. A method is behind it if the interval of its paired ratios
    lies above 1 and reaches past a negligible margin; a design's intervals hold together."""
    results, count = contest.results, len(contest.scores)
    lost = 2 * contest.failed.sum() >= count
    unscored = 2 * (contest.failed | contest.unscored).sum() >= count
    scores = contest.scores.copy()
    scores.loc[:, lost | unscored] = np.nan
    medians = scores.median()
    # Between equal medians, as a 0/1 metric has, the mean decides, and then the failures.
    means = scores.clip(upper=scores[scores < np.inf].max().max()).mean()
    best = scores.columns[np.lexsort((np.isinf(scores).sum(), means, medians))[0]]
    level, margin = (1.0, MARGINS["less"]) if by_ratio else (0.0, 0.0)
    gaps = (scores.div if by_ratio else scores.sub)(scores[best], axis=0)
    gaps = gaps.mask(scores.eq(scores[best], axis=0), level)
    alpha = ALPHA / max(gaps.shape[1] - 1, 1)
    low, high = median_interval(gaps, alpha)
    few = np.isinf(median_interval(gaps.clip(0, 1), alpha)[0])
    behind = (low > level) & (high > margin)
    if not results.built_in(contest.metric):  # it may often tie, so test the pairs that differ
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
            "relative": gaps.median(),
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
        }
    )


def _geometric_mean(values: "pd.Series[float]") -> float:
    return float(np.exp(pd.Series(np.log(values.clip(1e-300))).mean()))
