"""The numbers on the two sides of each comparison of a claim, and any reason to doubt them.

A *contrast* is one comparison in one setting. Its left side is an arm, and its right side is
another arm, a number, or an arm's population signal strength. `claims` judges what is read here.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tfm.core.tensor import Array
from tfm.study.analysis.predictions import population_strength
from tfm.study.analysis.statistics import MISSED, penalised, ratio
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.contrast import Contrast, Side
from tfm.study.store.findings import BOTH_MISS
from tfm.study.store.results import Results


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the results say of one contrast.

    Attributes
    ----------
    arm : Arm
        That of the left side.
    setting : str
        Its setting in words, beyond T, λ and h0.
    left, right : ndarray of shape (replicates,)
        The values of the two sides, in which a failed call counts as the worst score.
    failed : int
        The replicates in which some call behind either side failed.
    doubt : str
        Why the ratio of the sides can decide nothing, or "" if it can.
    """

    contrast: Contrast
    arm: Arm
    setting: str
    left: Array
    right: Array
    failed: int
    doubt: str

    @property
    def identity(self) -> Hashable:
        """A key that is equal for the same question on the same numbers, whatever their names."""
        contrast = self.contrast
        kind = contrast.kind
        left, right = self.left.tobytes(), self.right.tobytes()
        if kind == "greater":  # a > b asks the same as b < a
            kind = "less"
            left, right = right, left
        numbers = hash((left, right))
        return self.arm.scenario.name, kind, contrast.margin, contrast.quantile, numbers


def gather_evidence(results: Results, contrasts: Sequence[Contrast]) -> dict[Contrast, Evidence]:
    """Read both sides of each of these contrasts, which all belong to the results' experiment."""
    reader = _Reader(results, {contrast.metric for contrast in contrasts})
    return {contrast: reader.evidence(contrast) for contrast in contrasts}


class _Scores(NamedTuple):
    """One side of a contrast, with an entry for each replicate."""

    values: Array
    failed: NDArray[np.bool_]
    misses: bool  # whether every median error behind it misses the space


class _Reader:
    """The scores of one experiment, which are read once for all of its contrasts."""

    def __init__(self, results: Results, metrics: set[str]) -> None:
        self._results = results
        self._replicates = results.metadata.settings.replicates
        self._arms = {arm.key: arm for arm in results.arms}
        settings = [arm.setting for arm in results.arms]
        self._other_columns = columns.unexplained(settings, ["T", "lam", "h0"])
        self._has_ranks = results.chooses_ranks and results.built_in("rank") is not None
        self._stored = results.read(sorted(metrics | {"rank"} if self._has_ranks else metrics))
        self._penalised = {
            metric: penalised(frame, results.built_in(metric))
            for metric, frame in self._stored.items()
        }

    def evidence(self, contrast: Contrast) -> Evidence:
        """Read a contrast's two sides, count their failures, and look for a reason for doubt."""
        left = self._side(contrast, contrast.left)
        if not isinstance(contrast.right, tuple):
            right = self._constant(contrast.right)
        elif contrast.population:
            right = self._constant(population_strength(self._arms[contrast.right], contrast.mode))
        else:
            right = self._side(contrast, contrast.right)
        failed = int((left.failed | right.failed).sum())
        arm = self._arms[contrast.left]
        setting = columns.spell_out(arm.setting, self._other_columns)
        doubt = self._doubt(contrast, left, right, failed)
        return Evidence(contrast, arm, setting, left.values, right.values, failed, doubt)

    def _constant(self, number: float) -> _Scores:
        """Make a side that has this number in every replicate, and never fails or misses."""
        never = np.zeros(self._replicates, dtype=bool)
        return _Scores(np.full(self._replicates, number), failed=never, misses=False)

    def _side(self, contrast: Contrast, side: Side) -> _Scores:
        """Return an arm's scores, divided by those of the method ``contrast.over`` if it is set."""
        setting, method = side
        scores = self._scores(contrast.metric, setting, method, contrast.mode)
        if not contrast.over:
            return scores
        divisor = self._scores(contrast.metric, setting, contrast.over, contrast.mode)
        return _Scores(
            ratio(scores.values, divisor.values),
            failed=scores.failed | divisor.failed,
            misses=scores.misses and divisor.misses,
        )

    def _scores(self, metric: str, setting: int, method: str, mode: int) -> _Scores:
        """Return one method's scores in one setting and mode, with a failure as the worst score."""
        column = (setting, method, mode)
        blank = pd.Series(np.full(self._replicates, np.nan))  # for a mode that the data lack
        values = self._penalised[metric].get(column, blank).to_numpy()
        failed = self._stored[metric].get(column, blank).isna().to_numpy()
        return _Scores(values, failed, misses=metric == "error" and np.median(values) > MISSED)

    def _doubt(self, contrast: Contrast, left: _Scores, right: _Scores, failed: int) -> str:
        """Return the first reason why the ratio of two sides can decide nothing, or "" if none."""
        arms = [side for side in (contrast.left, contrast.right) if isinstance(side, tuple)]
        if any(self._results.repeats(self._arms[key]) for key in arms):
            return "replicates have equal data"
        if 2 * self._count_unequal_ranks(contrast, arms) >= self._replicates:
            return "the sides' ranks may mostly differ, which only trace_error counts"
        if 2 * failed >= self._replicates:
            return "half of the replicates or more failed"
        if np.isnan(right.values).any():
            return "there is no population value at these ranks"
        if min(left.values.min(), right.values.min()) < 0:
            return "a ratio cannot order negative numbers"
        if left.misses and right.misses:
            return BOTH_MISS
        return ""

    def _count_unequal_ranks(self, contrast: Contrast, arms: list[Side]) -> int:
        """Count the replicates in which a contrast compares errors at different chosen ranks.

        A single arm is set against the true rank. If no model tells that, every rank is wrong.
        """
        if not self._has_ranks or contrast.metric != "error":
            return 0
        ranks = self._stored["rank"].reindex(columns=[(*key, contrast.mode) for key in arms])
        if len(arms) == 1:
            model = self._arms[contrast.left].scenario.model
            true_rank = model.ranks[contrast.mode - 1] if model else 0
            ranks = pd.concat([ranks, pd.Series(true_rank, ranks.index, dtype=float)], axis=1)
        return int((ranks.max(axis=1) > ranks.min(axis=1)).sum())
