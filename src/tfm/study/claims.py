"""Judging claims. Methods share their data, so each contrast is a median of paired ratios."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tfm.core.tensor import Array
from tfm.study import cells, columns
from tfm.study.cells import Sample
from tfm.study.contrasts import Contrast
from tfm.study.intervals import ALPHA, median_interval
from tfm.study.methods import POPULATION
from tfm.study.predictions import population_strength

VERDICTS = ("reproduced", "tie", "inconclusive", "contradicted")
COLUMNS = (
    *("claim", "experiment", "T", "lam", "h0", "comparison", "estimate", "low", "high", "verdict"),
    *("margin", "level", "replicates", "failed", "scenario", "setting"),
)


def judge(errors: str, claims: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row for each contrast. The intervals of one claim hold together with probability 95%."""
    rows = {}
    for experiment in cells.experiments(errors):
        found = {(s.case, s.h0, s.method, s.mode): s for s in cells.samples(errors, experiment)}
        others = columns.unexplained([s.columns for s in found.values()], ["T", "lam", "h0"])
        for order, (name, claim) in enumerate(claims.items()):
            for i, record in enumerate(claim["contrasts"]):
                if record["experiment"] == experiment:
                    alpha = ALPHA / len(claim["contrasts"])  # Bonferroni
                    row = _row(Contrast(**record), found, alpha)
                    setting = columns.spell_out(row, others)
                    rows[order, i] = {**row, "claim": name, "setting": setting}
    return [rows[key] for key in sorted(rows)]


def compare(left: Array, right: Array | float, alpha: float) -> tuple[float, float, float]:
    """The median of left / right, and its interval."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(left == right, 1.0, left / right)
    low, high = median_interval(ratios, alpha)
    return float(np.median(ratios)), max(low, 0.0), high


def verdict(kind: str, low: float, high: float, margin: float) -> str:
    inside = 1 / margin <= low and high <= margin
    if kind == "similar":
        outside = low > margin or high < 1 / margin
        return "reproduced" if inside else "contradicted" if outside else "inconclusive"
    if inside:
        return "tie"
    return "reproduced" if high < 1 else "contradicted" if low > 1 else "inconclusive"


def _row(
    c: Contrast, found: Mapping[tuple[int, int, str, int], Sample], alpha: float
) -> dict[str, Any]:
    def values(sample: Sample) -> Array:
        return sample.scored if c.quantity == "error" else sample.signal_strength

    left = found[c.case, c.left_h0, c.left, c.mode]
    failed = np.isnan(left.error)
    right: Array | float
    if c.right == POPULATION:
        strength = population_strength(found[c.case, c.right_h0, c.left, c.mode])
        right = math.nan if strength is None else strength
    elif isinstance(c.right, str):
        other = found[c.case, c.right_h0, c.right, c.mode]
        right, failed = values(other), failed | np.isnan(other.error)
    else:
        right = c.right
    estimate, low, high = compare(values(left), right, alpha)
    if failed.mean() >= 0.5:  # the median would be that of the failures
        estimate, low, high = math.nan, 0.0, math.inf
    return {
        **left.columns,
        "comparison": str(c),
        "estimate": estimate,
        "low": low,
        "high": high,
        "verdict": verdict(c.kind, low, high, c.margin),
        "margin": c.margin,
        "level": 1 - alpha,
        "replicates": len(failed),
        "failed": int(failed.sum()),
    }
