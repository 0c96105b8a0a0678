"""A run can be tested against published results, such as the boxplots of a paper.

A box is the published quartiles and median of one method in one setting, or any one or two of them.
published.csv has a row for each box of the run's experiments:

figure, experiment, scenario, T, lam, h0, setting, method, metric, mode
    Which box it is. ``setting`` has any other columns that tell the settings apart.
published_replicates, published_q1, published_median, published_q3
    The published values, as the study's file gives them.
replicates, q1, median, q3
    The same values in this run, over the replicates that did not fail.
p_q1, p_median, p_q3
    For each published value, the two-sided p-value of the hypothesis that it comes from the
    same law as our replicates.
level
    The level of each test. It is 0.05 divided by the number of published values in the whole
    study, whichever experiments run.
agrees
    False if some p-value is at most ``level``, and that value is also more than 1% from ours.
    It is empty if the run cannot tell: half of its replicates failed, they have equal data, or
    there are so few that no value could be rejected.
note
    Any reason why the run cannot tell, and then the note in the study's file.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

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

MAX_NAMED = 3  # boxes that differ, in a run's last lines; a choice, which keeps those short


@dataclass(frozen=True)
class ComparedBox:
    """A published box beside the run's own quartiles.

    Attributes
    ----------
    entry : PublishedEntry
        The published values.
    arm : Arm
        The method and the setting that they are of.
    setting : str
        That setting in words, beyond T, λ and h0.
    replicates : int
        How many of the run's replicates have a value.
    ours : dict
        The run's q1, median and q3.
    p_values : dict
        That of each published value, by the same names. It is empty if the run cannot tell.
    level : float
        The level of each test.
    doubt : str
        Why the run cannot tell whether the box agrees, or "" if it can.
    """

    entry: PublishedEntry
    arm: Arm
    setting: str
    replicates: int
    ours: dict[str, float]
    p_values: dict[str, float]
    level: float
    doubt: str

    @property
    def agrees(self) -> bool | None:
        """Whether no published value differs from the run's; None if the run cannot tell."""
        if self.doubt:
            return None
        return not any(
            differs(value, self.ours[name], self.p_values[name], self.level)
            for name, value in self.entry.quartiles.items()
        )


def differs(published: float, ours: float, p_value: float, level: float) -> bool:
    """Say whether a published value is both rejected by its test and more than 1% from ours."""
    return p_value <= level and abs(published - ours) > ALLOWANCE * abs(ours)


def medians_alone(entries: Iterable[PublishedEntry]) -> bool:
    """Say whether every one of these published boxes gives a median and neither quartile."""
    return all(list(entry.quartiles) == ["median"] for entry in entries)


def quantile_p_value(ours: Array, published: float, share: float, replicates: int) -> float:
    """Return the p-value that a published sample quantile comes from the same law as our values.

    The quantile is taken as order statistic k = 1 + (m − 1) · share of its m replicates. Under one
    law, whichever it is, the number of our n values below it is then beta-binomial(n, k,
    m + 1 − k). The test is two-sided, and a value that equals the published one counts in its
    favour.

    Parameters
    ----------
    ours : ndarray of shape (n,)
        The run's values.
    published : float
        The published quantile.
    share : float
        The share of the published replicates below it, such as 0.5 for a median.
    replicates : int
        The number m of published replicates.

    Examples
    --------
    Of the 20 orders of three published values and three of ours, 4 have the published median above
    all of ours, and 4 below:

    >>> round(quantile_p_value(np.array([1.0, 2.0, 3.0]), 3.5, 0.5, 3), 6)
    0.4
    """
    chances = _chances_below(len(ours), 1 + (replicates - 1) * share, replicates)
    as_few = chances[: np.count_nonzero(ours <= published) + 1].sum()
    as_many = chances[np.count_nonzero(ours < published) :].sum()
    return float(min(1, 2 * min(as_few, as_many)))


@cache
def _chances_below(n: int, k: float, m: int) -> Array:
    """Return the chances that 0, 1, …, n of n values lie below the k-th least of m others."""
    from scipy.stats import betabinom  # which is slow to import, and needed by few studies

    return np.asarray(betabinom.pmf(np.arange(n + 1), n, k, m + 1 - k))


def compare_published(
    results: Results, boxes: Sequence[PublishedBox], values_in_study: int
) -> list[ComparedBox]:
    """Test against an experiment's results each of the published boxes that belong to it.

    ``values_in_study`` counts the published values of the whole study, which share the level 5%.
    """
    boxes = [box for box in boxes if box.entry.experiment == results.experiment]
    if not boxes:
        return []
    scores = results.read(sorted({box.entry.metric for box in boxes}))
    arms = {arm.key: arm for arm in results.arms}
    others = columns.unexplained([arm.setting for arm in results.arms], ["T", "lam", "h0"])
    level = ALPHA / values_in_study  # Bonferroni's correction
    compared = []
    for box in boxes:
        entry = box.entry
        arm = arms[box.arm]
        values = scores[entry.metric].get((*box.arm, entry.mode))
        ours = np.empty(0) if values is None else values.dropna().to_numpy()
        quartiles = {
            name: float(np.quantile(ours, share)) if len(ours) else np.nan
            for name, share in QUARTILES.items()
        }
        doubt = _why_untestable(results, arm, entry, ours, level)
        p_values = {}
        if not doubt:
            for name, value in entry.quartiles.items():
                p_values[name] = quantile_p_value(ours, value, QUARTILES[name], entry.replicates)
        setting = columns.spell_out(arm.setting, others)
        compared.append(
            ComparedBox(entry, arm, setting, len(ours), quartiles, p_values, level, doubt)
        )
    return compared


def _why_untestable(
    results: Results, arm: Arm, entry: PublishedEntry, ours: Array, level: float
) -> str:
    """Return the reason why our values cannot test a published box, or "" if they can."""
    if 2 * len(ours) <= results.metadata.settings.replicates:
        return "half of the replicates or more have no value"
    if results.repeats(arm):
        return "replicates have equal data"
    if not _can_reject(entry, ours, level):
        return "there are too few replicates for any difference to show"
    return ""


def _can_reject(entry: PublishedEntry, ours: Array, level: float) -> bool:
    """Say whether some value of a box would be rejected, if it lay beyond all of ours."""
    for name in entry.quartiles:
        for beyond in (-np.inf, np.inf):
            if quantile_p_value(ours, beyond, QUARTILES[name], entry.replicates) <= level:
                return True
    return False


def published_table(compared: Sequence[ComparedBox]) -> Table:
    """Return the table of published.csv, with a row for each box. There must be at least one."""
    records = [_csv_record(box) for box in compared]
    return Table.of(list(records[0]), records)


def _csv_record(box: ComparedBox) -> dict[str, object]:
    """Return a box's row of published.csv, by column."""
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
    """Say in sentences how many published boxes agree, which differ, and which were not judged.

    ``unmatched`` is the number of published rows that match no setting of the study.
    """
    lines = []
    judged = [box for box in compared if not box.doubt]
    what = "medians" if medians_alone(box.entry for box in compared) else "boxes"
    different = [box for box in judged if not box.agrees]
    if judged:
        agreeing = len(judged) - len(different)
        lines.append(f"Published {what} that agree with this run: {agreeing} of {len(judged)}.")
        p_values = list(chain.from_iterable(box.p_values.values() for box in judged))
        within = sum(p_value > ALPHA for p_value in p_values)
        lines.append(
            f"Published values within their 95% limits: {within} of {len(p_values)} "
            f"({within / len(p_values):.0%})."
        )
    if different:
        different.sort(key=lambda box: min(box.p_values.values()))
        named = " ".join(f"{_box_in_words(box)}." for box in different[:MAX_NAMED])
        lead = "Those that differ most" if len(different) > MAX_NAMED else "Those that differ"
        lines.append(f"{lead}: {named}")
    if any(2 * box.replicates <= box.entry.replicates for box in judged):
        lines.append("This run has far fewer replicates, so only a large difference can show.")
    unjudged = len(compared) - len(judged)
    if unjudged:
        lines.append(f"Published {what} that this run cannot judge: {unjudged}; see published.csv.")
    if unmatched:
        lines.append(f"Left out, as they match no setting: {plural(unmatched, 'published row')}.")
    return lines


def _box_in_words(box: ComparedBox) -> str:
    """Name a box by its method and setting, as in "UP in small at T = 40, lam = 3, h0 = 1"."""
    entry, setting = box.entry, box.arm.setting
    what = box.arm.method.name
    if entry.metric != "error":
        what = f"{entry.metric} of {what}"
    if entry.mode != 1:
        what += f" in mode {entry.mode}"
    where = [columns.spell_out(setting, [key]) for key in ("T", "lam", "h0") if key in setting]
    if box.setting:
        where.append(box.setting)
    return f"{what} in {entry.experiment} at {', '.join(where)}"
