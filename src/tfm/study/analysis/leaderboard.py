"""A leaderboard sets each method against the best one, in each design.

A design is one setting. With ``best_of`` it is several, of which each method takes its best. The
best method of a design has the least median score, or among equal medians the least mean.
leaderboard.csv has a row for each design and method:

metric, label, median
    The design's metric, the method's label, and its median score (or its mean, if that is asked
    for).
relative, low, high
    The median, over replicates, of the method's score divided by the best method's, and its
    interval. A design's intervals hold together with probability 95%.
scale
    Usually ``ratio``. It is ``difference`` if means are compared, or if your own metric is ever 0
    or negative. ``relative`` is then the difference from the best, and ``typical`` its mean.
standing
    The first of these that holds:

    - ``failed``: half of the method's fits or more failed.
    - ``unscored``: half or more have no score, once the failures of the generator and the metric
      are counted too.
    - ``missed``: its median error is above 0.9.
    - ``best``: it is the best method.
    - ``behind``: its interval lies above 1, and reaches past 1.02. For your own metric, it is
      enough that this holds over the replicates in which the two methods differ.
    - ``open``: there are too few different replicates to tell.
    - ``tie``: none of the above.
failed, unscored
    How many fits failed, and how many others have no score. Both count as the worst score, but a
    replicate in which no method has a score is left out.
net_worse
    The share of replicates in which the method is worse than the best, less the share in which it
    is better.
typical, worst, worst_design
    The geometric mean and the maximum of ``relative``, over the designs in which the method has
    one, and the design of that maximum.
group, group_typical, chosen
    The design's group, ``typical`` within that group, and the method's values of ``best_of``.
place
    The method's rank. Methods are ordered by ``typical``, then by the share of designs in which
    they are ``behind``, and then by ``net_worse``. But a method that is ``failed`` or ``unscored``
    in more designs always comes later.
seconds, relative_seconds, cost
    If the experiment has the metric ``seconds``: the median time, its ratio to the fastest
    method's, and that ratio's geometric mean over the designs.
"""

from typing import Any

import numpy as np
import pandas as pd

from tfm.report.tables import Table
from tfm.report.typeset import Typeset
from tfm.study.analysis.contests import Contest, contests_of
from tfm.study.analysis.statistics import ALPHA, MISSED, TINY, mean_interval, median_interval
from tfm.study.design.contrast import MARGINS
from tfm.study.spec.study import Leaderboard
from tfm.study.store.manifest import Metadata
from tfm.study.store.results import Results


def leaderboard(errors: str, entry: Leaderboard) -> pd.DataFrame:
    """Rank the methods in the results file ``errors``, and return the rows of leaderboard.csv.

    There is a row for each design and method. Some columns sum a method up over all the designs.
    """
    stored = {results.experiment: results for results in Results.each(errors)}
    contests = []
    for name in entry.experiments or stored:
        if name in stored:
            contests += contests_of(stored[name], entry)

    # A ratio orders positive numbers alone. So where a user's metric is not always positive, and
    # where means are compared, differences take the place of ratios in every design.
    by_ratio = entry.statistic == "median" and not any(map(_own_metric_reaches_0, contests))
    standings = [_standings(contest, by_ratio, entry.statistic) for contest in contests]
    rows = _sum_up_methods(pd.concat(standings, ignore_index=True), entry, by_ratio)
    return rows.assign(place=_methods_in_order(rows).get_indexer(pd.Index(rows["method"])) + 1)


def _own_metric_reaches_0(contest: Contest) -> bool:
    """Say whether a design is ranked by a user's metric that is somewhere 0 or negative."""
    is_own = not contest.results.built_in(contest.metric)
    return is_own and bool((contest.scores <= 0).any(axis=None))


def _standings(contest: Contest, by_ratio: bool, statistic: str) -> pd.DataFrame:
    """Set each method of one design against its best, and return a row for each method.

    The comparison is by ratios, or else by differences, and ``statistic`` is "median" or "mean".
    """
    replicates = len(contest.scores)
    mostly_failed = 2 * contest.failed.sum() >= replicates
    mostly_unscored = 2 * (contest.failed | contest.unscored).sum() >= replicates
    scores = contest.scores.copy()
    scores.loc[:, mostly_failed | mostly_unscored] = np.nan
    if statistic == "mean":
        scores = _capped_at_worst_seen(scores)
    averages = scores.agg(statistic)
    best = _best_method(scores, averages)

    # A gap is a method's score over the best one's, or less it, in one replicate.
    no_gap, margin = (1.0, MARGINS["less"]) if by_ratio else (0.0, 0.0)
    gaps = scores.div(scores[best], axis=0) if by_ratio else scores.sub(scores[best], axis=0)
    gaps = gaps.mask(scores.eq(scores[best], axis=0), no_gap)  # also for 0 / 0 and ∞ − ∞
    alpha = ALPHA / max(len(scores.columns) - 1, 1)  # Bonferroni's, over the other methods
    interval = median_interval if statistic == "median" else mean_interval
    low, high = interval(gaps, alpha)
    behind = (low > no_gap) & (high > margin)
    if statistic == "median" and not contest.results.built_in(contest.metric):
        # A user's metric may often tie, so test the replicates in which the two differ too.
        untied_low, untied_high = median_interval(gaps.mask(gaps == no_gap), alpha)
        behind |= (untied_low > no_gap) & (untied_high > margin)
    # Values that are all finite have an infinite interval only if they are too few.
    bounded_low, _ = median_interval(gaps.clip(0, 1), alpha)
    too_few = np.isinf(bounded_low)

    repeats = contest.results.repeats(contest.arms[0])
    has_interval = averages.notna() & (not repeats)
    conditions: dict[str, Any] = {  # the first that holds is the standing
        "failed": mostly_failed,
        "unscored": mostly_unscored,
        "missed": (averages > MISSED) & (contest.metric == "error"),
        "best": (scores.columns == best) & (not repeats),
        "behind": behind & (not repeats),
        "open": too_few | repeats,
    }
    words = [np.asarray(word) for word in conditions]
    labels = [contest.results.metadata.labels.method(arm) for arm in contest.arms]
    seconds = contest.seconds.mask(mostly_failed)
    return pd.DataFrame(
        {
            "design": contest.name,
            "experiment": contest.results.experiment,
            "method": scores.columns,
            "median": averages,
            "relative": gaps.agg(statistic),
            "low": (low.clip(0) if by_ratio else low).where(has_interval),
            "high": high.where(has_interval),
            "standing": np.select(list(conditions.values()), words, default="tie"),
            "failed": contest.failed.sum(),
            "seconds": seconds,
            "relative_seconds": seconds / seconds.min(),
            "unscored": contest.unscored.sum(),
            "net_worse": (gaps - no_gap).apply(np.sign).mean(),
            "metric": contest.metric,
            "label": [str(label) if isinstance(label, Typeset) else "" for label in labels],
            "chosen": contest.chosen,
        }
    )


def _best_method(scores: pd.DataFrame, averages: "pd.Series[float]") -> str:
    """Name the method with the least average; among equals, the least mean, then fewest ∞ scores.

    Equal medians are common with a metric that is 0 or 1.
    """
    means = _capped_at_worst_seen(scores).mean()
    failures = np.isinf(scores).sum()
    order = np.lexsort((failures, means, averages))  # the last key comes first
    return str(scores.columns[order[0]])


def _capped_at_worst_seen(scores: pd.DataFrame) -> pd.DataFrame:
    """Replace each infinite score by the largest finite one in the frame, so that means exist."""
    return scores.clip(upper=scores[scores < np.inf].max().max())


def _sum_up_methods(rows: pd.DataFrame, entry: Leaderboard, by_ratio: bool) -> pd.DataFrame:
    """Add the columns that sum each method up, over all designs and over each group of them."""
    average: Any = _geometric_mean if by_ratio else "mean"
    by_method = rows.groupby("method")
    worst_row = rows["relative"].fillna(-np.inf).groupby(rows["method"]).transform("idxmax")
    overall: dict[str, Any] = {
        "typical": by_method["relative"].transform(average),
        "worst": by_method["relative"].transform("max"),
        "worst_design": rows["design"].where(rows["relative"].notna())[worst_row].to_numpy(),
        "cost": by_method["relative_seconds"].transform(_geometric_mean),
    }
    after_overall = ["unscored", "net_worse", "metric", "label", "chosen"]  # in the file's order
    rows = rows.drop(columns=after_overall).assign(**overall).join(rows[after_overall])
    rows["scale"] = "ratio" if by_ratio else "difference"

    group_of: dict[str, str] = {}  # by experiment
    for group, experiments in entry.groups.items():
        group_of |= dict.fromkeys(experiments, group)
    rows["group"] = [group_of.get(experiment, "") for experiment in rows["experiment"]]
    within_group = rows.groupby(["method", "group"])["relative"].transform(average)
    rows["group_typical"] = within_group.where(rows["group"] != "")
    return rows


def _methods_in_order(rows: pd.DataFrame) -> "pd.Index[Any]":
    """Return the names of a leaderboard's methods from the first place to the last."""
    # Failing in a design must not flatter a method, although it leaves that out of `typical`.
    keys = pd.DataFrame(
        {
            "lost": rows["standing"].isin(["failed", "unscored"]),
            "typical": rows["typical"],
            "behind": rows["standing"] == "behind",
            "net_worse": rows["net_worse"],
            "not_best": rows["standing"] != "best",
        }
    )
    by_method = keys.groupby(rows["method"], sort=False).agg(
        {
            "lost": "sum",
            "typical": "first",
            "behind": "mean",
            "net_worse": "mean",
            "not_best": "mean",
        }
    )
    return by_method.sort_values(list(keys.columns), kind="stable").index


def _geometric_mean(values: "pd.Series[float]") -> float:
    """Return the geometric mean of the values that are not NaN, with a 0 taken as `TINY`."""
    return float(np.exp(pd.Series(np.log(values.clip(TINY))).mean()))


def in_brief(board: pd.DataFrame, entry: Leaderboard, metadata: Metadata) -> Table:
    """Condense the rows of `leaderboard` to a captioned table of the methods, the best first."""
    by_ratio = board["scale"].iloc[0] == "ratio"
    groups = [group for group in board["group"].unique() if group]
    # The counts of failures get a column only if there are any.
    counts = {"failed": "failed fits", "unscored": "no data or score"}
    counts = {column: heading for column, heading in counts.items() if board[column].any()}
    rows = []
    for _, of_method in board.groupby("place"):
        totals = [int(of_method[column].sum()) for column in counts]
        rows.append([*_brief_cells(of_method, groups, by_ratio), *totals])
    return Table(
        ["method", "best or tied", "typical", *groups, "worst", "cost", *counts.values()],
        rows,
        caption=_brief_caption(board, entry, metadata, by_ratio),
        labels=1,
    )


def _brief_cells(rows: pd.DataFrame, groups: list[str], by_ratio: bool) -> list[str | None]:
    """Write one method's cells: name, wins or ties, typical overall and by group, worst, cost."""
    typical_format, worst_format = (".2f", ".1f") if by_ratio else (".2g", ".2g")
    overall = rows.iloc[0]  # the columns that sum a method up are the same in all its rows
    name = Typeset(overall["label"]) if overall["label"] else overall["method"]
    best_or_tied = int(rows["standing"].isin(["best", "tie"]).sum())
    by_group = rows.groupby("group")["group_typical"].first().reindex(groups)
    typical = [_formatted(value, typical_format) for value in (overall["typical"], *by_group)]
    cost = _formatted(overall["cost"], ".0f")
    return [name, f"{best_or_tied} of {len(rows)}", *typical, _worst_case(rows, worst_format), cost]


def _worst_case(rows: pd.DataFrame, number_format: str) -> str | None:
    """Word a method's worst design: one where it failed or has no score, else its largest gap."""
    for standing in ("failed", "unscored"):
        designs = rows["design"][rows["standing"] == standing]
        if len(designs):
            return f"{standing} ({designs.iloc[0]})"
    overall = rows.iloc[0]
    if np.isnan(overall["typical"]):
        return None
    return f"{overall['worst']:{number_format}} ({overall['worst_design']})"


def _formatted(value: float, number_format: str) -> str | None:
    """Format a number, or return None for NaN."""
    return None if np.isnan(value) else format(value, number_format)


def _brief_caption(
    board: pd.DataFrame, entry: Leaderboard, metadata: Metadata, by_ratio: bool
) -> str:
    """Write the caption that explains the brief leaderboard's columns, with any caveats."""
    gap, mean = ("divided by", "geometric mean") if by_ratio else ("minus", "mean")
    parts = ["In each design, a method's score is its", metadata.labels.metric(entry.metric)]
    if entry.mode == "all":
        parts.append("(the largest over the modes)")
    parts.append(
        f"{gap} the best method's. Typical is the {mean} over the designs, worst the largest, "
        "and cost the time relative to the fastest method."
    )
    if entry.best_of:
        parts.append(f"Each method has its best {' and '.join(entry.best_of)} in each design.")
    if board["metric"].ne(entry.metric).any():
        parts.append("Chosen ranks are scored by the trace error, which counts a wrong rank.")
    if metadata.repeated:
        parts.append("Some designs repeat one data set, so this order is no finding.")
    return Typeset.joined(parts, " ")
