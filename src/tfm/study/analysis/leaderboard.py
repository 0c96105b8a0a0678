"""leaderboard.csv: each method against the best, in each design. A design is one cell."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from tfm.study.analysis.statistics import ALPHA, MISSED, median_interval, penalised
from tfm.study.design import columns
from tfm.study.design.contrast import MARGINS
from tfm.study.spec.study import Leaderboard
from tfm.study.store.results import Results
from tfm.tables import Table


def leaderboard(errors: str, entry: Leaderboard) -> pd.DataFrame:
    """A row for each design and method. The last four columns sum a method up over the designs."""
    found = {results.experiment: results for results in Results.each(errors)}
    names = [name for name in entry.experiments or found if name in found]
    rows = pd.concat([d for name in names for d in _designs(found[name], entry)], ignore_index=True)
    by_method = rows.groupby("method")
    return rows.assign(
        typical=by_method["relative"].transform(_geometric_mean),
        worst=by_method["relative"].transform("max"),
        worst_design=rows["design"][by_method["relative"].transform("idxmax")].to_numpy(),
        cost=by_method["relative_seconds"].transform(_geometric_mean),
    )


def by_method(board: pd.DataFrame) -> Table:
    """The leaderboard in brief, the best first."""
    rows = []
    for method, own in board.sort_values("typical", kind="stable").groupby("method", sort=False):
        first, level = own.iloc[0], int(own["standing"].isin(["best", "tie"]).sum())
        cost = None if np.isnan(first["cost"]) else f"{first['cost']:.0f}"
        worst = f"{first['worst']:.1f} ({first['worst_design']})"
        rows.append([method, f"{level} of {len(own)}", f"{first['typical']:.2f}", worst, cost])
    return Table(["method", "best or tied", "typical", "worst", "cost"], rows, labels=1)


def _designs(results: Results, entry: Leaderboard) -> Iterator[pd.DataFrame]:
    """The best has the least median. A method is behind it if the interval of its paired ratios
    lies above 1 and reaches past a negligible margin; a design's intervals hold together."""
    values = results.read([entry.metric, *["seconds"] * ("seconds" in results.metrics)])
    others = columns.unexplained([arm.settings for arm in results.arms], [])
    for cell, arms in groupby(results.arms, lambda arm: arm.cell):
        own = {
            name: frame[cell].xs(entry.mode, axis=1, level="mode") for name, frame in values.items()
        }
        scores = penalised(pd.DataFrame(own[entry.metric]), entry.metric)
        best = scores.median().idxmin()
        ratios = scores.div(scores[best], axis=0).mask(scores.eq(scores[best], axis=0), 1.0)
        low, high = median_interval(ratios, ALPHA / max(ratios.shape[1] - 1, 1))
        standings: dict[str, Any] = {
            "missed": (scores.median() > MISSED) & (entry.metric == "error"),
            "best": scores.columns == best,
            "behind": (low > 1) & (high > MARGINS["less"]),
            "open": high == np.inf,  # too few replicates to tell
        }
        seconds = pd.Series(own["seconds"].median() if "seconds" in own else np.nan, low.index)
        setting = columns.spell_out(next(arms).settings, others)
        yield pd.DataFrame(
            {
                "design": ", ".join(filter(None, [results.experiment, setting])),
                "experiment": results.experiment,
                "method": scores.columns,
                "median": scores.median(),
                "relative": ratios.median(),
                "low": low.clip(0),
                "high": high,
                "standing": np.select(
                    list(standings.values()), list(map(np.asarray, standings)), "tie"
                ),
                "failed": own[entry.metric].isna().sum(),
                "seconds": seconds,
                "relative_seconds": seconds / seconds.min(),
            }
        )


def _geometric_mean(values: "pd.Series[float]") -> float:
    return float(np.exp(pd.Series(np.log(values.clip(1e-300))).mean()))
