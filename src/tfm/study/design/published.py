"""Finding the arm to which each published box belongs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tfm.errors import InputError, suggest
from tfm.study.design import columns
from tfm.study.design.arm import Arm, check_metric, methods_of
from tfm.study.spec.published import PublishedEntry, PublishedRow

MAX_NAMED = 10  # rows that match no setting; any more are counted


@dataclass(frozen=True)
class PublishedBox:
    """A row of the published file, which may also be a median alone."""

    arm: tuple[int, str]  # its key within the entry's experiment
    entry: PublishedEntry


class _NoMatchError(InputError):
    """A row that belongs to no arm. That is no fault: the study's grid may have been edited."""


def match_published(
    rows: Sequence[PublishedRow],
    arms: Mapping[str, Sequence[Arm]],
    metrics: Mapping[str, Sequence[str]],
) -> tuple[list[PublishedBox], list[str]]:
    """Return the rows that belong to an arm, and warnings that name the others.

    ``arms`` and ``metrics`` are by experiment. A row that fits several arms is refused, and so
    are two rows for the same values.
    """
    boxes, warnings = [], []
    lines: dict[object, int] = {}
    for row in rows:
        entry = row.entry
        try:
            arm = _arm_of(row, arms, metrics)
        except _NoMatchError as reason:
            warnings.append(f"line {row.line} is left out: {reason}")
            continue
        first = lines.setdefault((entry.experiment, arm.key, entry.metric, entry.mode), row.line)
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
    entry, name = row.entry, row.entry.experiment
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
    scored = [*metrics[name], *(["signal_strength"] if found[0].method.estimator else [])]
    try:
        check_metric(entry.metric, entry.mode, found, scored)
    except InputError as error:
        raise _NoMatchError(str(error)) from None
    return found[0]
