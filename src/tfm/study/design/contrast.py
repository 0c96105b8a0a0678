"""Expanding a claim into its rows: one contrast for each pair of arms that it compares.

A comparison has a left and a right side. Its left arms are those of the ``left`` methods that pass
its filters. The right arms for each of them have the same setting, except in the columns that
``right_at`` names, which are said to be *moved*.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tfm.errors import InputError, suggest
from tfm.study.design import columns
from tfm.study.design.arm import Arm, check_metric, keep, methods_of, named, place
from tfm.study.design.columns import Filter
from tfm.study.design.layout import has_strength
from tfm.study.design.method import Method
from tfm.study.spec.claim import Claim, ComparisonEntry

MARGINS = {"less": 1.02, "greater": 1.02, "similar": 1.25}
"""The default margin of each kind of comparison.

A ratio within the factor 1.02 of 1 is negligible, and one within 1.25 is similar. Both are
judgements, which were fixed before any verdict was computed.
"""

POPULATION = "population"
"""As the right side of a comparison, this stands for the true signal strength."""

_SIGNS = {"less": "<", "greater": ">", "similar": "≈"}

Side = tuple[int, str]
"""The key of an arm: its setting's number, and its method's name."""


@dataclass(frozen=True)
class Contrast:
    """One row of a claim: an arm, set against another arm, a number or the true strength."""

    experiment: str
    kind: str  # less, greater or similar
    metric: str
    mode: int
    margin: float
    left: Side
    right: Side | float
    population: bool  # the right side is the true strength for its arm
    text: str  # as a reader sees it: iTIPUP < TIPUP
    over: str | None  # a method by which each side is divided, in its own setting
    quantile: float | None  # of each side, in place of the median of their ratios

    @property
    def of_two_errors(self) -> bool:
        """Whether it compares the errors of two arms, replicate by replicate."""
        plain = self.metric == "error" and not self.over and not self.quantile
        return plain and isinstance(self.right, tuple)


class _Filters(NamedTuple):
    """The filters of one comparison, under their keys in the study file."""

    filter: Filter
    exclude: Filter
    left_at: Filter
    right_at: Filter


class _Pair(NamedTuple):
    """The two sides of a contrast."""

    left: Arm
    right: Arm | float
    population: bool = False  # the right side is the true strength for its arm

    @property
    def arms(self) -> list[Arm]:
        """The left arm, and the right side if that is an arm too."""
        return [self.left, self.right] if isinstance(self.right, Arm) else [self.left]


def expand_claim(
    claim: Claim, arms_of: Callable[[str], list[Arm]], metrics: Mapping[str, Sequence[str]]
) -> tuple[list[Contrast], list[str]]:
    """Expand a claim into its contrasts, over all the experiments of the study that it concerns.

    Parameters
    ----------
    claim : Claim
    arms_of : callable
        Returns the arms of the experiment with a given name.
    metrics : mapping
        For every experiment of the study, the names of the metrics that it scores.

    Returns
    -------
    contrasts : list of Contrast
        Without repeats.
    warnings : list of str
        On any value of a filter that matches no setting, and on a claim that compares nothing.
    """
    contrasts: list[Contrast] = []
    warnings: list[str] = []
    for comparison in claim.comparisons:
        names = comparison.experiments or claim.experiments or list(metrics)
        for name in names:
            if name not in metrics:
                raise InputError(
                    f"experiments = {name}: no such experiment; {suggest(name, metrics)}"
                )
        filters = _filters_of(comparison, claim)
        if comparison.right is None and not filters.right_at:
            raise InputError(
                f"left = {comparison.left} is compared with nothing; "
                "add right, right_h0 or right_at"
            )
        described = [arm.columns for name in names for arm in arms_of(name)]
        for key, wanted in filters._asdict().items():
            columns.check_names(key, wanted, described)
            warnings += columns.absent(wanted, described)
        metric = _metric_of(comparison, claim)
        for name in names:
            arms = arms_of(name)
            check_metric(metric, comparison.mode, arms, [*metrics[name], "signal_strength"])
            for pair in _pairs(comparison, metric, arms, filters):
                _check_strengths(pair, metric)
                contrasts.append(_make_contrast(comparison, metric, pair, list(filters.right_at)))
    if not contrasts:
        warnings.append("it compares nothing in any setting, so it is not tested")
    return list(dict.fromkeys(contrasts)), list(dict.fromkeys(warnings))


def _filters_of(comparison: ComparisonEntry, claim: Claim) -> _Filters:
    """Gather a comparison's filters, taking the claim's where it has none of its own.

    ``left_h0`` and ``right_h0`` become part of ``left_at`` and ``right_at``.
    """
    left_at = dict(comparison.left_at)
    if comparison.left_h0:
        left_at["h0"] = [str(h0) for h0 in comparison.left_h0]
    right_at = dict(comparison.right_at)
    if comparison.right_h0:
        right_at["h0"] = [str(comparison.right_h0)]
    return _Filters(
        filter=claim.filter if comparison.filter is None else comparison.filter,
        exclude=claim.exclude if comparison.exclude is None else comparison.exclude,
        left_at=left_at,
        right_at=right_at,
    )


def _metric_of(comparison: ComparisonEntry, claim: Claim) -> str:
    """Return the first given of the comparison's metric, its quantity and the claim's metric.

    The quantity "error" counts as not given, and "error" is also the last resort.
    """
    if comparison.metric:
        return comparison.metric
    if comparison.quantity != "error":
        return comparison.quantity
    return claim.metric or "error"


def _pairs(
    comparison: ComparisonEntry, metric: str, arms: Sequence[Arm], filters: _Filters
) -> Iterator[_Pair]:
    """Yield each left arm of a comparison with each of its right sides, in one experiment.

    A right arm has the left arm's setting, but for the columns in ``right_at``. No arm is paired
    with itself, unless the right side is its true strength.
    """
    methods = methods_of(arms)
    lefts = _left_arms(comparison, arms, filters)
    rights = [_resolve_right(name, methods) for name in comparison.right or ()]
    _check_over(comparison.over, methods)

    # Group the arms that may stand on the right by the columns that both sides must share.
    moved = list(filters.right_at)
    shared = columns.unexplained([arm.setting for arm in arms], moved)
    partners_at = defaultdict(list)
    for arm in keep(arms, filters.right_at):
        partners_at[columns.spell_out(arm.setting, shared)].append(arm)
    # If the option tau is moved, then tuned(tau=1) and tuned(tau=2) count as one method, tuned.
    label_of = {arm.method.name: arm.label for arm in place(arms, moved)}

    for left in lefts:
        partners = partners_at[columns.spell_out(left.setting, shared)]
        label = label_of[left.method.name]
        same_method = [arm for arm in partners if label_of[arm.method.name] == label]
        if not rights:
            yield from (_Pair(left, arm) for arm in same_method if arm.key != left.key)
        for right in rights:
            if isinstance(right, float):
                yield _Pair(left, right)
            elif isinstance(right, list):
                chosen = [arm for arm in partners if arm.method.name in right]
                yield from (_Pair(left, arm) for arm in chosen if arm.key != left.key)
            else:
                _check_population(left.method, metric)
                yield from (_Pair(left, arm, population=True) for arm in same_method)


def _left_arms(comparison: ComparisonEntry, arms: Sequence[Arm], filters: _Filters) -> list[Arm]:
    """List the left methods' arms that match ``filter`` and ``left_at``, and not ``exclude``."""
    names = {method.name for method in named("left", comparison.left, methods_of(arms))}
    kept = keep(keep(arms, filters.filter), filters.left_at)
    if filters.exclude:
        kept = [arm for arm in kept if not columns.matches(arm.columns, filters.exclude)]
    return [arm for arm in kept if arm.method.name in names]


def _resolve_right(
    name: str, methods: Sequence[Method]
) -> list[str] | float | Literal["population"]:
    """Interpret an entry of ``right``: as "population", a positive number, or methods' names."""
    if name == POPULATION:
        return "population"
    is_estimator = any(name == method.function.name for method in methods)
    if not is_estimator and _is_positive_number(name):
        return float(name)
    return [method.name for method in named("right", [name], methods)]


def _is_positive_number(text: str) -> bool:
    try:
        return 0 < float(text) < math.inf
    except ValueError:
        return False


def _check_over(over: str | None, methods: Sequence[Method]) -> None:
    """Refuse an ``over`` that is given, but is not the full name of exactly one method."""
    if not over:
        return
    if [method.name for method in named("over", [over], methods)] != [over]:
        raise InputError(f"over = {over}: name one method")


def _check_population(method: Method, metric: str) -> None:
    """Refuse ``right: population``, unless this method's estimated signal strength is compared."""
    if metric != "signal_strength" or not has_strength(method):
        raise InputError(
            "right = population needs `quantity: signal_strength` and a TIPUP or TOPUP method"
        )


def _check_strengths(pair: _Pair, metric: str) -> None:
    """Refuse to compare the signal strength of a user's function, which reports none."""
    for arm in pair.arms:
        if metric == "signal_strength" and not arm.method.estimator:
            raise InputError(f"quantity = {metric}: {arm.method.name} reports none; use error")


def _make_contrast(
    comparison: ComparisonEntry, metric: str, pair: _Pair, moved: Sequence[str]
) -> Contrast:
    """Make the contrast of one pair of sides. ``moved`` are the columns in ``right_at``."""
    return Contrast(
        experiment=str(pair.left.setting["experiment"]),
        kind=comparison.kind,
        metric=metric,
        mode=comparison.mode,
        margin=comparison.margin or MARGINS[comparison.kind],
        left=pair.left.key,
        right=pair.right.key if isinstance(pair.right, Arm) else pair.right,
        population=pair.population,
        text=_spell_contrast(comparison, metric, pair, moved),
        over=comparison.over,
        quantile=comparison.quantile,
    )


def _spell_contrast(
    comparison: ComparisonEntry, metric: str, pair: _Pair, moved: Sequence[str]
) -> str:
    """Write a contrast for a reader, such as "rank of iTIPUP (h0=2) < iTIPUP (h0=1), mode 2"."""
    left, right = _spell_sides(pair, moved)
    text = f"{left} {_SIGNS[comparison.kind]} {right}"
    if metric == "signal_strength":
        text = f"strength of {text}"
    elif metric != "error":
        text = f"{metric} of {text}"
    if comparison.quantile:
        text = f"{comparison.quantile:g}-quantile of {text}"
    if comparison.over:
        text += f", each over {comparison.over}"
    if comparison.mode != 1:
        text += f", mode {comparison.mode}"
    return text


def _spell_sides(pair: _Pair, moved: Sequence[str]) -> tuple[str, str]:
    """Name both sides, each with its values in those ``moved`` columns in which the two differ."""
    left, right, population = pair
    if not isinstance(right, Arm):
        return left.method.name, f"{right:.12g}"
    differing = [key for key in moved if left.setting.get(key) != right.setting.get(key)]

    def with_values(name: str, arm: Arm) -> str:
        """Add to a name, in brackets, the arm's values in the columns where the sides differ."""
        if not differing:
            return name
        return f"{name} ({columns.spell_out(arm.setting, differing).replace(' = ', '=')})"

    right_name = POPULATION if population else right.method.name
    return with_values(left.method.name, left), with_values(right_name, right)
