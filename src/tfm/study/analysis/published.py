"""Comparing a run with published quartiles. published.csv has a row for each box of the run's
experiments:

figure, experiment, scenario, T, lam, h0, setting, method, metric, mode
    Which box it is. ``setting`` has any other columns that tell the settings apart.
published_replicates, published_q1, published_median, published_q3
    As the study's file gives them.
replicates, q1, median, q3
    The same of this run, over the replicates that did not fail.
p_q1, p_median, p_q3
    For each published value, the two-sided p-value of the hypothesis that it comes from the
    same law as our replicates.
level
    0.05 divided by the number of values in the study, whichever experiments run.
agrees
    False if some p-value is at most ``level``, and that value is also more than 1% from ours.
    Empty if the run cannot tell: half of its replicates failed, they have equal data, or there
    are so few that no value could be rejected.
note
    That of the study's file, after any reason why the run cannot tell.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from tfm.core.tensor import Array
from tfm.errors import plural
from tfm.report.tables import Table
from tfm.study.analysis.statistics import ALPHA
from tfm.study.design import columns
from tfm.study.design.arm import Arm
from tfm.study.design.published import PublishedBox
from tfm.study.spec.published import QUARTILES, PublishedEntry
from tfm.study.store.results import Results

ALLOWANCE = 0.01
"""A published value within this share of ours never differs. Values are read off a drawing or
rounded, and a box may have almost no height. We chose 1% after seeing five such boxes of the
paper's, which were 0.3% from ours."""

MAX_NAMED = 3  # boxes that differ, in a run's last lines


@dataclass(frozen=True)
class ComparedBox:
    """A published box beside ours. The mappings are by q1, median and q3."""

    entry: PublishedEntry
    arm: Arm
    setting: str  # beyond T, λ and h0
    replicates: int
    ours: dict[str, float]
    p_values: dict[str, float]  # empty if the run cannot tell
    level: float
    doubt: str  # why it cannot

    @property
    def agrees(self) -> bool | None:
        if self.doubt:
            return None
        return not any(
            differs(value, self.ours[name], self.p_values[name], self.level)
            for name, value in self.entry.quartiles.items()
        )


def differs(published: float, ours: float, p_value: float, level: float) -> bool:
    """Whether a published value is both rejected and beyond the allowance."""
    return p_value <= level and abs(published - ours) > ALLOWANCE * abs(ours)


def quantile_p_value(ours: Array, published: float, share: float, replicates: int) -> float:
    """Test whether a published quantile comes from the same law as our values.

    The quantile with this ``share`` below it is taken as order statistic k = 1 + (m − 1) · share
    of its m ``replicates``. Under one law, whichever it is, the number of our n values below it is
    then beta-binomial(n, k, m + 1 − k). The test is two-sided, and a value that equals the
    published one counts in its favour.
    """
    chances = _chances(len(ours), 1 + (replicates - 1) * share, replicates)
    as_few = chances[: np.count_nonzero(ours <= published) + 1].sum()
    as_many = chances[np.count_nonzero(ours < published) :].sum()
    return float(min(1, 2 * min(as_few, as_many)))


def _can_reject(entry: PublishedEntry, ours: Array, level: float) -> bool:
    """Whether some value of the box would be rejected if it lay beyond all of ours."""
    return any(
        quantile_p_value(ours, beyond, QUARTILES[name], entry.replicates) <= level
        for name in entry.quartiles
        for beyond in (-np.inf, np.inf)
    )


@cache
def _chances(n: int, k: float, m: int) -> Array:
    from scipy.stats import betabinom  # which is slow to import, and needed by few studies

    return np.asarray(betabinom.pmf(np.arange(n + 1), n, k, m + 1 - k))


def compare_published(
    results: Results, boxes: Sequence[PublishedBox], values_in_study: int
) -> list[ComparedBox]:
    """Compare those of the boxes that belong to this experiment."""
    boxes = [box for box in boxes if box.entry.experiment == results.experiment]
    if not boxes:
        return []
    scores = results.read(sorted({box.entry.metric for box in boxes}))
    arms = {arm.key: arm for arm in results.arms}
    others = columns.unexplained([arm.setting for arm in results.arms], ["T", "lam", "h0"])
    compared, level = [], ALPHA / values_in_study
    for box in boxes:
        entry, arm = box.entry, arms[box.arm]
        values = scores[entry.metric].get((*box.arm, entry.mode))
        ours = np.empty(0) if values is None else values.dropna().to_numpy()
        doubt = ""
        if 2 * len(ours) <= results.metadata.settings.replicates:
            doubt = "half of the replicates or more have no value"
        elif results.repeats(arm):
            doubt = "replicates have equal data"
        elif not _can_reject(entry, ours, level):
            doubt = "there are too few replicates for any difference to show"
        quartiles, p_values = {}, {}
        for name, share in QUARTILES.items():
            quartiles[name] = float(np.quantile(ours, share)) if len(ours) else np.nan
            if name in entry.quartiles and not doubt:
                published = entry.quartiles[name]
                p_values[name] = quantile_p_value(ours, published, share, entry.replicates)
        setting = columns.spell_out(arm.setting, others)
        compared.append(
            ComparedBox(entry, arm, setting, len(ours), quartiles, p_values, level, doubt)
        )
    return compared


def published_table(compared: Sequence[ComparedBox]) -> Table:
    """published.csv."""
    records = [_record(box) for box in compared]
    return Table.of(list(records[0]), records)


def _record(box: ComparedBox) -> dict[str, object]:
    entry = box.entry
    return {
        "figure": entry.figure,
        **{key: box.arm.setting.get(key) for key in ("experiment", "scenario", "T", "lam", "h0")},
        "setting": box.setting,
        "method": box.arm.method.name,
        "metric": entry.metric,
        "mode": entry.mode,
        "published_replicates": entry.replicates,
        **{f"published_{name}": entry.quartiles.get(name) for name in QUARTILES},
        "replicates": box.replicates,
        **box.ours,
        **{f"p_{name}": box.p_values.get(name) for name in QUARTILES},
        "level": box.level,
        "agrees": box.agrees,
        "note": "; ".join(filter(None, [box.doubt, entry.note])),
    }


def agreement_lines(compared: Sequence[ComparedBox], unmatched: int = 0) -> list[str]:
    """Say how many boxes agree, and then what else a reader must know of that count.

    ``unmatched`` is the number of published rows that match no setting of the study.
    """
    lines = []
    judged = [box for box in compared if not box.doubt]
    medians_alone = all(list(box.entry.quartiles) == ["median"] for box in compared)
    what = "medians" if medians_alone else "boxes"
    if judged:
        agreeing = sum(bool(box.agrees) for box in judged)
        lines.append(f"Published {what} that agree with this run: {agreeing} of {len(judged)}.")
        p_values = [p for box in judged for p in box.p_values.values()]
        within = sum(p > ALPHA for p in p_values)
        lines.append(
            f"Published values within their 95% limits: {within} of {len(p_values)} "
            f"({within / len(p_values):.0%})."
        )
    if different := [box for box in judged if not box.agrees]:
        different.sort(key=lambda box: min(box.p_values.values()))
        named = " ".join(f"{_spell(box)}." for box in different[:MAX_NAMED])
        lead = "Those that differ most" if len(different) > MAX_NAMED else "Those that differ"
        lines.append(f"{lead}: {named}")
    if any(2 * box.replicates <= box.entry.replicates for box in judged):
        lines.append("This run has far fewer replicates, so only a large difference can show.")
    if undecided := len(compared) - len(judged):
        lines.append(
            f"Published {what} that this run cannot judge: {undecided}; see published.csv."
        )
    if unmatched:
        lines.append(f"Left out, as they match no setting: {plural(unmatched, 'published row')}.")
    return lines


def _spell(box: ComparedBox) -> str:
    entry, setting = box.entry, box.arm.setting
    where = [columns.spell_out(setting, [key]) for key in ("T", "lam", "h0") if key in setting]
    what = box.arm.method.name
    if entry.metric != "error":
        what = f"{entry.metric} of {what}"
    if entry.mode != 1:
        what += f" in mode {entry.mode}"
    return f"{what} in {entry.experiment} at {', '.join(filter(None, [*where, box.setting]))}"
