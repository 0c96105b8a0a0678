"""Judging claims. Methods share their data, so each contrast is a median of paired ratios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from tfm.study.analysis.predictions import population_strength
from tfm.study.analysis.statistics import ALPHA, median_interval, penalised
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.columns import Value
from tfm.study.design.contrast import Contrast
from tfm.study.design.questions import StatedClaim
from tfm.study.store.results import Results

VERDICTS = ("reproduced", "tie", "inconclusive", "contradicted")


@dataclass(frozen=True)
class Judgement:
    """A row of claims.csv."""

    claim: str
    experiment: str
    T: Value
    lam: Value
    h0: int
    comparison: str
    estimate: float
    low: float
    high: float
    verdict: str
    margin: float
    level: float
    replicates: int
    failed: int
    scenario: str
    setting: str


def judge(errors: str, claims: Mapping[str, StatedClaim]) -> list[Judgement]:
    """A row for each contrast. The intervals of one claim hold together with probability 95%."""
    rows = {}
    for results in Results.each(errors):
        wanted = [
            (name, c)
            for name, claim in claims.items()
            for c in claim.contrasts
            if c.experiment == results.experiment
        ]
        if wanted:
            court = _Court(results, {c.metric for _, c in wanted})
            for name, c in wanted:
                rows[name, c] = court.judge(
                    name, c, ALPHA / len(claims[name].contrasts)
                )  # Bonferroni
    return [rows[name, c] for name, claim in claims.items() for c in claim.contrasts]


def compare(
    left: "pd.Series[float]", right: "pd.Series[float] | float", alpha: float
) -> tuple[float, float, float]:
    """The median of left / right, and its interval."""
    ratios = (left / right).mask(left == right, 1.0)
    low, high = median_interval(ratios.to_frame(), alpha)
    return float(ratios.median()), max(low.item(), 0.0), high.item()


def verdict(kind: str, low: float, high: float, margin: float) -> str:
    inside = 1 / margin <= low and high <= margin
    if kind == "similar":
        outside = low > margin or high < 1 / margin
        return "reproduced" if inside else "contradicted" if outside else "inconclusive"
    if inside:
        return "tie"
    return "reproduced" if high < 1 else "contradicted" if low > 1 else "inconclusive"


class _Court:
    """The evidence of one experiment."""

    def __init__(self, results: Results, metrics: set[str]) -> None:
        self._values = results.read(sorted(metrics))
        self._arms: dict[object, Arm] = {arm.key: arm for arm in results.arms}
        settings = [arm.settings for arm in results.arms]
        self._others = columns.unexplained(settings, ["T", "lam", "h0"])

    def judge(self, claim: str, c: Contrast, alpha: float) -> Judgement:
        keys = [c.left, *([c.right] if isinstance(c.right, tuple) and not c.population else [])]
        sides = self._values[c.metric].reindex(columns=[(*key, c.mode) for key in keys])
        failed, scores = sides.isna().any(axis=1), penalised(sides, c.metric)
        right = c.right if not isinstance(c.right, tuple) else scores.iloc[:, -1]
        if c.population:
            right = population_strength(self._arms[c.right], c.mode)
        estimate, low, high = compare(scores.iloc[:, 0], right, alpha)
        # The median would be that of the failures; and a ratio orders positive numbers alone.
        if failed.mean() >= 0.5 or (scores < 0).any(axis=None):
            estimate, low, high = math.nan, 0.0, math.inf
        arm = self._arms[c.left]
        return Judgement(
            *(claim, c.experiment, arm.settings.get("T"), arm.settings.get("lam"), arm.h0, c.text),
            *(estimate, low, high, verdict(c.kind, low, high, c.margin), c.margin, 1 - alpha),
            replicates=len(failed),
            failed=int(failed.sum()),
            scenario=str(arm.settings["scenario"]),
            setting=columns.spell_out(arm.settings, self._others),
        )
