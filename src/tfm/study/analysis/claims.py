"""Judging claims. Methods share their data, so a contrast is mostly a median of paired ratios.

claims.csv has a row for each comparison:

claim, comparison, experiment, scenario, T, lam, h0, setting
    What is compared, and where the left side is.
estimate, low, high, level, margin
    The ratio of the two sides, its interval at that level, and the margin that judges it.
replicates, failed
    Their number, and in how many a side failed.
verdict, reason
    The second says why a verdict is inconclusive: "too few replicates", "both sides miss the
    space", or another doubt.
only_left_misses, only_right_misses
    For two errors, the replicates in which that side alone is above 0.5.
decided_by
    "shares" if those two counts give the verdict, and otherwise "ratio".
counted
    False if an earlier claim has made the very same comparison.
also_in, note
    The other experiments in which this claim meets the same numbers; and those comparisons in
    words, after any doubt.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tfm.core.tensor import Array
from tfm.study.analysis.predictions import population_strength
from tfm.study.analysis.statistics import (
    ALPHA,
    MISSED,
    RECOVERED,
    mcnemar_p_value,
    median_interval,
    penalised,
    quantile_ratio,
    ratio,
)
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.columns import Value
from tfm.study.design.contrast import Contrast, Side
from tfm.study.design.questions import StatedClaim
from tfm.study.store.findings import BOTH_MISS, TOO_FEW
from tfm.study.store.results import Results

VERDICTS = ("reproduced", "tie", "inconclusive", "contradicted")

LEAST_GAP = 0.1
"""The share of the replicates by which two methods must differ in finding the space, for that to
decide. We added this rule after seeing that a median of ratios hides such differences."""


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
    note: str
    counted: bool
    reason: str
    also_in: str = ""
    only_left_misses: int | None = None
    only_right_misses: int | None = None
    decided_by: str = "ratio"


@dataclass(frozen=True, eq=False)
class _Evidence:
    contrast: Contrast
    arm: Arm  # of the left side
    setting: str
    left: Array
    right: Array
    failed: int
    doubt: str  # why it can decide nothing, if so

    @property
    def identity(self) -> object:
        """The same for the same question on the same numbers, whatever the methods' names."""
        c, sides = self.contrast, (self.left.tobytes(), self.right.tobytes())
        kind, sides = ("less", sides[::-1]) if c.kind == "greater" else (c.kind, sides)
        return self.arm.scenario.name, kind, c.margin, c.quantile, hash(sides)


def judge(errors: str, claims: Mapping[str, StatedClaim]) -> list[Judgement]:
    """A row for each distinct contrast. A claim's intervals hold together with probability 95%."""
    evidence = {}
    for results in Results.each(errors):
        contrasts = (c for claim in claims.values() for c in claim.contrasts)
        if wanted := [c for c in contrasts if c.experiment == results.experiment]:
            evidence.update(_gather(results, wanted))
    rows, seen = [], set()
    for name, claim in claims.items():
        alike: dict[object, list[_Evidence]] = {}
        for found in map(evidence.__getitem__, claim.contrasts):
            alike.setdefault(found.identity, []).append(found)
        for identity, (first, *repeats) in alike.items():
            row = _decide(name, first, ALPHA / len(alike))  # Bonferroni
            also = [
                f"the same numbers as {e.contrast.text} in {e.contrast.experiment}" for e in repeats
            ]
            note = "; ".join(dict.fromkeys(filter(None, [row.note, *also])))
            others = sorted({e.contrast.experiment for e in repeats} - {row.experiment})
            counted = identity not in seen
            rows.append(replace(row, note=note, counted=counted, also_in=",".join(others)))
            seen.add(identity)
    return rows


def verdict(kind: str, low: float, high: float, margin: float) -> str:
    inside = 1 / margin <= low and high <= margin
    if kind == "similar":
        outside = low > margin or high < 1 / margin
        return "reproduced" if inside else "contradicted" if outside else "inconclusive"
    if inside or low <= 1 <= high:
        return "tie" if inside else "inconclusive"
    return "reproduced" if (high < 1) == (kind == "less") else "contradicted"


def verdict_by_shares(
    kind: str, only_left: int, only_right: int, replicates: int, alpha: float
) -> str | None:
    """Judge by the replicates in which one side alone misses the space, if those decide."""
    large = abs(only_left - only_right) / replicates >= LEAST_GAP
    if not large or mcnemar_p_value(only_left, only_right) > alpha:
        return None
    if kind == "similar":
        return "contradicted"
    return "reproduced" if (only_left < only_right) == (kind == "less") else "contradicted"


def _gather(results: Results, contrasts: list[Contrast]) -> dict[Contrast, _Evidence]:
    chosen = results.arms[0].setting["working_ranks"] == "auto" and results.built_in("rank")
    values = results.read(sorted({*(c.metric for c in contrasts), *(["rank"] if chosen else [])}))
    scores = {name: penalised(frame, results.built_in(name)) for name, frame in values.items()}
    arms = {arm.key: arm for arm in results.arms}
    others = columns.unexplained([arm.setting for arm in results.arms], ["T", "lam", "h0"])
    blank = pd.Series(np.full(results.metadata.settings.replicates, np.nan))

    def gather(c: Contrast) -> _Evidence:
        failures, missed = [], []

        def read(side: Side | float, true: bool = False) -> Array:
            if not isinstance(side, tuple) or true:
                number = (
                    population_strength(arms[side], c.mode) if isinstance(side, tuple) else side
                )
                missed.append(False)
                return np.full(len(blank), number)
            found = []
            for method in filter(None, (side[1], c.over)):
                failures.append(values[c.metric].get((side[0], method, c.mode), blank).isna())
                found.append(scores[c.metric].get((side[0], method, c.mode), blank).to_numpy())
                missed.append(c.metric == "error" and np.median(found[-1]) > MISSED)
            return ratio(*found) if c.over else found[0]

        left, right = read(c.left), read(c.right, c.population)
        failed = int(np.any(failures, axis=0).sum())
        sides = [side for side in (c.left, c.right) if isinstance(side, tuple)]
        unequal = 0  # the replicates in which the sides' ranks differ; a number's is the true one
        if chosen and c.metric == "error":
            ranks = values["rank"].reindex(columns=[(*side, c.mode) for side in sides])
            if len(sides) == 1:
                model = arms[c.left].scenario.model
                ranks = pd.concat(
                    [ranks, blank.fillna(model.ranks[c.mode - 1] if model else 0)], axis=1
                )
            unequal = int((ranks.max(axis=1) > ranks.min(axis=1)).sum())
        doubts = {
            "replicates have equal data": any(results.repeats(arms[side]) for side in sides),
            "the sides' ranks may mostly differ, which only trace_error counts": (
                2 * unequal >= len(left)
            ),
            "half of the replicates or more failed": 2 * failed >= len(left),
            "there is no population value at these ranks": np.isnan(right).any(),
            "a ratio cannot order negative numbers": min(left.min(), right.min()) < 0,
            BOTH_MISS: all(missed),
        }
        doubt = next((text for text, holds in doubts.items() if holds), "")
        setting = columns.spell_out(arms[c.left].setting, others)
        return _Evidence(c, arms[c.left], setting, left, right, failed, doubt)

    return {contrast: gather(contrast) for contrast in contrasts}


def _decide(claim: str, e: _Evidence, alpha: float) -> Judgement:
    c, settings = e.contrast, e.arm.setting
    if e.doubt and e.doubt != BOTH_MISS:
        estimate, low, high = math.nan, 0.0, math.inf
    elif c.quantile:
        estimate, low, high = quantile_ratio(e.left, e.right, c.quantile, alpha)
    else:
        ratios = ratio(e.left, e.right)
        ends = median_interval(pd.DataFrame(ratios), alpha)
        estimate, low, high = float(np.median(ratios)), max(ends[0].item(), 0.0), ends[1].item()
    found = "inconclusive" if e.doubt else verdict(c.kind, low, high, c.margin)
    only_left = only_right = by_shares = None
    if c.of_two_errors and e.doubt in ("", BOTH_MISS):
        left_misses, right_misses = e.left > RECOVERED, e.right > RECOVERED
        only_left = int(np.sum(left_misses & ~right_misses))
        only_right = int(np.sum(right_misses & ~left_misses))
        by_shares = verdict_by_shares(c.kind, only_left, only_right, len(e.left), alpha)
    return Judgement(
        claim=claim,
        experiment=c.experiment,
        T=settings.get("T"),
        lam=settings.get("lam"),
        h0=e.arm.h0,
        comparison=c.text,
        estimate=estimate,
        low=low,
        high=high,
        verdict=by_shares or found,
        margin=c.margin,
        level=1 - alpha,
        replicates=len(e.left),
        failed=e.failed,
        scenario=e.arm.scenario.name,
        setting=e.setting,
        note="" if by_shares else e.doubt,
        counted=True,
        reason=(e.doubt or TOO_FEW) if found == "inconclusive" and not by_shares else "",
        only_left_misses=only_left,
        only_right_misses=only_right,
        decided_by="shares" if by_shares else "ratio",
    )
