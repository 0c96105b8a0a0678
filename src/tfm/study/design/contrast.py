"""Expanding a claim into its rows: one contrast for each pair of arms that it compares."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from tfm.errors import InputError, suggest
from tfm.study.design import columns
from tfm.study.design.arm import Arm, check_metric, keep, methods_of, named, place
from tfm.study.design.columns import Filter
from tfm.study.design.layout import has_strength
from tfm.study.spec.claim import Claim, ComparisonEntry

MARGINS = {"less": 1.02, "greater": 1.02, "similar": 1.25}
"""Ratios within these factors of 1 are negligible, and similar."""

POPULATION = "population"

Side = tuple[int, str]
"""The key of an arm."""


@dataclass(frozen=True)
class Contrast:
    """The right side may also be a number or the true strength."""

    experiment: str
    kind: str
    metric: str
    mode: int
    margin: float
    left: Side
    right: Side | float
    population: bool  # the right side is the true strength for its arm
    text: str
    over: str | None  # a method by which each side is divided, in its own setting
    quantile: float | None  # of each side, in place of the median of their ratios

    @property
    def of_two_errors(self) -> bool:
        """Whether it compares the errors of two arms, replicate by replicate."""
        plain = self.metric == "error" and not self.over and not self.quantile
        return plain and isinstance(self.right, tuple)


def expand_claim(
    claim: Claim, arms_of: Callable[[str], list[Arm]], metrics: Mapping[str, Sequence[str]]
) -> tuple[list[Contrast], list[str]]:
    """The claim's contrasts over the whole study file, and warnings about its filters.
    ``metrics`` are those of each experiment."""
    contrasts: list[Contrast] = []
    warnings: list[str] = []
    for c in claim.comparisons:
        names = c.experiments or claim.experiments or list(metrics)
        for name in names:
            if name not in metrics:
                raise InputError(
                    f"experiments = {name}: no such experiment; {suggest(name, metrics)}"
                )
        filters: dict[str, Filter] = {
            "filter": claim.filter if c.filter is None else c.filter,
            "exclude": claim.exclude if c.exclude is None else c.exclude,
            "left_at": c.left_at | ({"h0": list(map(str, c.left_h0))} if c.left_h0 else {}),
            "right_at": c.right_at | ({"h0": [str(c.right_h0)]} if c.right_h0 else {}),
        }
        if c.right is None and not filters["right_at"]:
            raise InputError(
                f"left = {c.left} is compared with nothing; add right, right_h0 or right_at"
            )
        described = [arm.columns for name in names for arm in arms_of(name)]
        for key, wanted in filters.items():
            columns.check_names(key, wanted, described)
            warnings += columns.absent(wanted, described)
        metric = c.metric or (c.quantity if c.quantity != "error" else claim.metric) or "error"
        for name in names:
            check_metric(metric, c.mode, arms_of(name), [*metrics[name], "signal_strength"])
            contrasts += _contrasts(c, metric, arms_of(name), filters)
    if not contrasts:
        warnings.append("it compares nothing in any setting, so it is not tested")
    return list(dict.fromkeys(contrasts)), list(dict.fromkeys(warnings))


def _contrasts(
    c: ComparisonEntry, metric: str, arms: Sequence[Arm], filters: Mapping[str, Filter]
) -> Iterator[Contrast]:
    """The right side has the left side's settings, but for those named in ``right_at``."""
    methods, moved = methods_of(arms), list(filters["right_at"])
    held = columns.unexplained([arm.setting for arm in arms], moved)
    partners = defaultdict(list)
    for arm in keep(arms, filters["right_at"]):
        partners[columns.spell_out(arm.setting, held)].append(arm)
    kin = {arm.method.name: arm.label for arm in place(arms, moved)}
    lefts = [method.name for method in named("left", c.left, methods)]
    rights = [_right(name, arms) for name in c.right or ()]
    if c.over and [m.name for m in named("over", [c.over], methods)] != [c.over]:
        raise InputError(f"over = {c.over}: name one method")
    margin = c.margin or MARGINS[c.kind]

    for left in keep(keep(arms, filters["filter"]), filters["left_at"]):
        excluded = filters["exclude"] and columns.matches(left.columns, filters["exclude"])
        if left.method.name not in lefts or excluded:
            continue
        nearby = partners[columns.spell_out(left.setting, held)]
        same = [arm for arm in nearby if kin[arm.method.name] == kin[left.method.name]]
        for right in rights or [[arm.method.name for arm in same]]:
            population = right == POPULATION
            if population and (metric != "signal_strength" or not has_strength(left.method)):
                raise InputError(
                    "right = population needs `quantity: signal_strength` and a TIPUP or TOPUP "
                    "method"
                )
            sides: Sequence[Arm | float] = same
            if isinstance(right, list):
                sides = [arm for arm in nearby if arm.method.name in right]
            elif isinstance(right, float):
                sides = [right]
            for side in sides:
                if population or not isinstance(side, Arm) or side.key != left.key:
                    text = _spell(c, metric, left, side, population, moved)
                    key = side.key if isinstance(side, Arm) else side
                    experiment = str(left.setting["experiment"])
                    yield Contrast(
                        experiment,
                        c.kind,
                        metric,
                        c.mode,
                        margin,
                        left.key,
                        key,
                        population,
                        text,
                        c.over,
                        c.quantile,
                    )


def _right(name: str, arms: Sequence[Arm]) -> list[str] | float | Literal["population"]:
    methods = methods_of(arms)
    if name == POPULATION:
        return "population"
    try:
        number = math.nan if any(name == m.function.name for m in methods) else float(name)
    except ValueError:
        number = math.nan
    return number if 0 < number < math.inf else [m.name for m in named("right", [name], methods)]


def _spell(
    c: ComparisonEntry, metric: str, left: Arm, right: Arm | float, true: bool, moved: Sequence[str]
) -> str:
    sides = [left, right] if isinstance(right, Arm) else [left]
    for arm in sides:
        if metric == "signal_strength" and not arm.method.estimator:
            raise InputError(f"quantity = {metric}: {arm.method.name} reports none; use error")
    differ = [key for key in moved if len(columns.levels((a.setting for a in sides), [key])) > 1]
    names = [left.method.name, right.method.name if isinstance(right, Arm) else f"{right:.12g}"]
    names[1] = POPULATION if true else names[1]
    for i, arm in enumerate(sides if differ else ()):
        names[i] += f" ({columns.spell_out(arm.setting, differ).replace(' = ', '=')})"
    prefix = {"error": "", "signal_strength": "strength of "}.get(metric, f"{metric} of ")
    suffix = "" if c.mode == 1 else f", mode {c.mode}"
    prefix = f"{c.quantile:g}-quantile of {prefix}" if c.quantile else prefix
    suffix = f", each over {c.over}{suffix}" if c.over else suffix
    sign = {"less": "<", "greater": ">", "similar": "≈"}[c.kind]
    return f"{prefix}{names[0]} {sign} {names[1]}{suffix}"
