"""A claim is judged by comparing two sides, such as two methods' errors, in each of its settings.

The methods are fitted to the same data, so a comparison is usually the median, over replicates, of
the ratio of its left side to its right. claims.csv has a row for each comparison:

claim, comparison, experiment, scenario, T, lam, h0, setting
    What is compared, and the setting of the left side.
estimate, low, high, level, margin
    The ratio of the two sides, its confidence interval, the level of that interval, and the margin
    by which it is judged. A claim's intervals hold together with probability 95%.
replicates, failed
    The number of replicates, and the number in which a side failed.
verdict, reason
    The verdict is "reproduced", "tie", "inconclusive" or "contradicted". The reason says why one
    is inconclusive: "too few replicates", "both sides miss the space", or another doubt.
only_left_misses, only_right_misses
    Where two errors are compared, the number of replicates in which that side alone is above 0.5.
decided_by
    The rule that gave the verdict. It is "shares" if those two counts differ by a tenth of the
    replicates or more, and McNemar's test rejects. Otherwise it is "ratio", and the interval
    decides.
counted
    False if an earlier claim has made the very same comparison, which the totals count only once.
also_in, note
    The other experiments in which this claim meets the same numbers. The note gives any doubt, and
    then those comparisons in words.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from tfm.study.analysis.evidence import Evidence, gather_evidence
from tfm.study.analysis.statistics import (
    ALPHA,
    RECOVERED,
    mcnemar_p_value,
    median_interval,
    quantile_ratio,
    ratio,
)
from tfm.study.design.columns import Value
from tfm.study.design.contrast import Contrast
from tfm.study.design.questions import StatedClaim
from tfm.study.store.findings import BOTH_MISS, TOO_FEW
from tfm.study.store.results import Results

VERDICTS = ("reproduced", "tie", "inconclusive", "contradicted")

LEAST_GAP = 0.1
"""The share of the replicates by which two methods must differ in finding the space, for that to
decide. We added this rule after seeing that a median of ratios hides such differences."""


@dataclass(frozen=True)
class Judgement:
    """A row of claims.csv. Its fields are the file's columns, as the module's docstring tells."""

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
    # Which rule gave the verdict: `verdict_by_shares`, or else `verdict` on the ratio's interval.
    decided_by: Literal["ratio", "shares"] = "ratio"

    @property
    def experiments(self) -> list[str]:
        """Every experiment in which the claim makes this comparison, its own first."""
        others = self.also_in.split(",") if self.also_in else []
        return [self.experiment, *others]


def judge(errors: str, claims: Mapping[str, StatedClaim]) -> list[Judgement]:
    """Judge every comparison of every claim on the results in the file ``errors``.

    Comparisons of one claim that ask the same of the same numbers make one row. The intervals of a
    claim's rows hold together with probability 95%.
    """
    evidence = _read_evidence(errors, claims)
    rows = []
    seen: set[Hashable] = set()  # the comparisons that earlier claims have made
    for name, claim in claims.items():
        alike: dict[Hashable, list[Evidence]] = defaultdict(list)
        for contrast in claim.contrasts:
            alike[evidence[contrast].identity].append(evidence[contrast])
        for identity, (first, *repeats) in alike.items():
            row = _judge_comparison(name, first, ALPHA / len(alike))  # Bonferroni's correction
            row = _note_repeats(row, [repeat.contrast for repeat in repeats])
            rows.append(replace(row, counted=identity not in seen))
            seen.add(identity)
    return rows


def verdict(kind: str, low: float, high: float, margin: float) -> str:
    """Return the verdict on a comparison, from the interval of its left side over its right.

    Parameters
    ----------
    kind : {"less", "greater", "similar"}
        What is claimed of the left side.
    low, high : float
        The ends of the ratio's interval.
    margin : float
        Ratios from 1 / margin to margin are similar. For the other kinds, they are a tie.

    Examples
    --------
    >>> verdict("less", 0.5, 0.7, 1.02), verdict("less", 0.99, 1.01, 1.02)
    ('reproduced', 'tie')
    >>> verdict("similar", 0.5, 0.7, 1.25), verdict("similar", 0.7, 1.1, 1.25)
    ('contradicted', 'inconclusive')
    """
    within_margin = 1 / margin <= low and high <= margin
    if kind == "similar":
        if within_margin:
            return "reproduced"
        beyond_margin = low > margin or high < 1 / margin
        return "contradicted" if beyond_margin else "inconclusive"
    if within_margin:
        return "tie"
    if low <= 1 <= high:
        return "inconclusive"
    return _verdict_on_order(kind, left_is_less=high < 1)


def verdict_by_shares(
    kind: str, only_left: int, only_right: int, replicates: int, alpha: float
) -> str | None:
    """Return the verdict from how often each side alone misses the space, or None if that is open.

    The counts decide if they differ by `LEAST_GAP` of the replicates, and McNemar's test rejects.

    Parameters
    ----------
    kind : {"less", "greater", "similar"}
        What is claimed of the left side's error.
    only_left, only_right : int
        The replicates in which that side misses the space and the other finds it.
    replicates : int
        The number of all replicates.
    alpha : float
        The level of the test.

    Examples
    --------
    >>> verdict_by_shares("less", 2, 20, 100, 0.05), verdict_by_shares("less", 2, 9, 100, 0.05)
    ('reproduced', None)
    """
    large = abs(only_left - only_right) / replicates >= LEAST_GAP
    if not large or mcnemar_p_value(only_left, only_right) > alpha:
        return None
    if kind == "similar":
        return "contradicted"
    return _verdict_on_order(kind, left_is_less=only_left < only_right)


def _verdict_on_order(kind: str, left_is_less: bool) -> str:
    """Return the verdict on a claim of "less" or "greater", once the sides' order is known."""
    return "reproduced" if left_is_less == (kind == "less") else "contradicted"


def _read_evidence(errors: str, claims: Mapping[str, StatedClaim]) -> dict[Contrast, Evidence]:
    """Read the two sides of every claim's contrasts from errors.parquet, by experiment."""
    by_experiment = defaultdict(list)
    for claim in claims.values():
        for contrast in claim.contrasts:
            by_experiment[contrast.experiment].append(contrast)
    evidence = {}
    for results in Results.each(errors):
        if results.experiment in by_experiment:
            evidence.update(gather_evidence(results, by_experiment[results.experiment]))
    return evidence


def _note_repeats(row: Judgement, repeats: Sequence[Contrast]) -> Judgement:
    """Record in a row's ``note`` and ``also_in`` the other contrasts that have its numbers."""
    notes = [row.note] if row.note else []
    notes += [f"the same numbers as {other.text} in {other.experiment}" for other in repeats]
    experiments = sorted({other.experiment for other in repeats} - {row.experiment})
    return replace(row, note="; ".join(dict.fromkeys(notes)), also_in=",".join(experiments))


def _judge_comparison(claim: str, evidence: Evidence, alpha: float) -> Judgement:
    """Judge one comparison at level α: by the shares that miss if they decide, else by ratio."""
    contrast, arm, doubt = evidence.contrast, evidence.arm, evidence.doubt
    replicates = len(evidence.left)
    # If both sides miss the space, the numbers are still sound: only their ratio confirms nothing.
    sound = doubt in ("", BOTH_MISS)
    estimate, low, high = _estimate_ratio(evidence, alpha) if sound else (math.nan, 0.0, math.inf)
    by_ratio = "inconclusive" if doubt else verdict(contrast.kind, low, high, contrast.margin)

    only_left = only_right = by_shares = None
    if sound and contrast.of_two_errors:
        left_misses = evidence.left > RECOVERED
        right_misses = evidence.right > RECOVERED
        only_left = int(np.sum(left_misses & ~right_misses))
        only_right = int(np.sum(right_misses & ~left_misses))
        by_shares = verdict_by_shares(contrast.kind, only_left, only_right, replicates, alpha)

    final = by_shares or by_ratio
    return Judgement(
        claim=claim,
        experiment=contrast.experiment,
        T=arm.setting.get("T"),
        lam=arm.setting.get("lam"),
        h0=arm.h0,
        comparison=contrast.text,
        estimate=estimate,
        low=low,
        high=high,
        verdict=final,
        margin=contrast.margin,
        level=1 - alpha,
        replicates=replicates,
        failed=evidence.failed,
        scenario=arm.scenario.name,
        setting=evidence.setting,
        note="" if by_shares else doubt,
        counted=True,
        reason=(doubt or TOO_FEW) if final == "inconclusive" else "",
        only_left_misses=only_left,
        only_right_misses=only_right,
        decided_by="shares" if by_shares else "ratio",
    )


def _estimate_ratio(evidence: Evidence, alpha: float) -> tuple[float, float, float]:
    """Return the left side over the right, and the two ends of its 1 − α interval.

    That is the median of the paired ratios, unless the contrast asks for a ratio of quantiles.
    """
    if evidence.contrast.quantile:
        return quantile_ratio(evidence.left, evidence.right, evidence.contrast.quantile, alpha)
    ratios = ratio(evidence.left, evidence.right)
    low, high = median_interval(pd.DataFrame(ratios), alpha)
    return float(np.median(ratios)), max(low.item(), 0.0), high.item()
