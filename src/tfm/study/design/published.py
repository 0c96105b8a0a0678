"""Finding the arm to which each published box belongs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tfm.errors import InputError, suggest
from tfm.study.design import columns
from tfm.study.design.arm import Arm, check_metric, methods_of
from tfm.study.spec.published import PublishedEntry, PublishedRow

MAX_NAMED = 10  # a choice: the rows without a setting that are named. Any more are only counted.


@dataclass(frozen=True)
class PublishedBox:
    """A published box, or a median alone, with the arm of the study to which it belongs."""

    arm: tuple[int, str]  # its key within the entry's experiment
    entry: PublishedEntry


class _NoMatchError(InputError):
    """A row that belongs to no arm. That is no fault: the study's grid may have been edited."""


def match_published(
    rows: Sequence[PublishedRow],
    arms: Mapping[str, Sequence[Arm]],
    metrics: Mapping[str, Sequence[str]],
) -> tuple[list[PublishedBox], list[str]]:
    """Find the arm of each published row, and leave out with a warning a row that has none.

    A row that fits several arms is refused, and so are two rows for the same values.

    Parameters
    ----------
    rows : sequence of PublishedRow
    arms, metrics : mappings
        For each experiment, its arms and the names of the metrics that it scores.

    Returns
    -------
    boxes : list of PublishedBox
    warnings : list of str
    """
    boxes, warnings = [], []
    first_lines: dict[object, int] = {}
    for row in rows:
        entry = row.entry
        try:
            arm = _arm_of(row, arms, metrics)
        except _NoMatchError as reason:
            warnings.append(f"line {row.line} is left out: {reason}")
            continue
        subject = (entry.experiment, arm.key, entry.metric, entry.mode)
        first = first_lines.setdefault(subject, row.line)
        if first != row.line:
            raise InputError(
                f"lines {first} and {row.line} are of the same method, setting and metric; keep one"
            )
        boxes.append(PublishedBox(arm.key, entry))
    if len(warnings) > MAX_NAMED:
        warnings[MAX_NAMED:] = [f"in all, {len(warnings)} rows match no setting and are left out"]
    return boxes, warnings


def _arm_of(
    row: PublishedRow, arms: Mapping[str, Sequence[Arm]], metrics: Mapping[str, Sequence[str]]
) -> Arm:
    """Return the one arm that a published row describes.

    It raises a `_NoMatchError` if there is none, or if the arm has no value for the row's metric
    and mode. Several arms raise an `InputError`.
    """
    entry = row.entry
    name = entry.experiment
    if name not in arms:
        raise _NoMatchError(f"experiment = {name} matches no setting; {suggest(name, arms)}")
    # An estimator's name stands for all its methods, among which a column of options may choose.
    of_method = [a for a in arms[name] if entry.method in (a.method.name, a.method.function.name)]
    if not of_method:
        known = [method.name for method in methods_of(arms[name])]
        raise _NoMatchError(
            f"method = {entry.method} matches no setting of {name}; {suggest(entry.method, known)}"
        )
    wanted = {key: [value] for key, value in row.setting.items()}
    found = [arm for arm in of_method if columns.matches(arm.columns, wanted)]
    if not found:
        causes = columns.absent(wanted, [arm.columns for arm in of_method])
        raise _NoMatchError("; ".join(causes) or "together its values match no setting")
    if len(found) > 1:
        apart = columns.unexplained([arm.setting | arm.options for arm in found], [])
        raise InputError(
            f"line {row.line} matches {len(found)} settings of {name}; give its {', '.join(apart)}"
        )
    (arm,) = found
    scored = list(metrics[name])
    if arm.method.estimator:
        scored.append("signal_strength")
    try:
        check_metric(entry.metric, entry.mode, [arm], scored)
    except InputError as error:
        raise _NoMatchError(str(error)) from None
    return arm
