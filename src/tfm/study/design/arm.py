"""An arm is one method in one setting. Figures, tables, slopes and claims choose among arms."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

from tfm.errors import InputError, suggest
from tfm.estimators.registry import REGISTRY
from tfm.report.typeset import Typeset
from tfm.study.design import columns
from tfm.study.design.columns import Columns, Filter, Value
from tfm.study.design.method import Method
from tfm.study.design.scenario import Scenario
from tfm.study.spec.fields import OWN


@dataclass(frozen=True)
class Arm:
    """One method in one setting of an experiment."""

    number: int  # of its setting, counted within the experiment
    scenario: Scenario
    setting: Columns
    method: Method
    options: Columns  # the method's options, under the names of their columns
    label: str  # the method's name, without any option that has a place of its own

    @cached_property
    def columns(self) -> Columns:
        """All the arm's values by column: its setting, its options, and its label as ``method``."""
        return {**self.setting, **self.options, "method": self.label}

    @property
    def key(self) -> tuple[int, str]:
        """The setting's number and the method's name, which identify the arm in its experiment."""
        return self.number, self.method.name

    @property
    def h0(self) -> int:
        """The number of lags in the arm's setting."""
        return int(self.setting["h0"] or 0)


def method_name(estimator: str, options: Columns) -> str:
    """Name a method by its estimator, followed by any options in brackets.

    >>> method_name("tuned", {"tau": 1.0}), method_name("tuned", {})
    ('tuned(tau=1)', 'tuned')
    """
    spelled = ", ".join(f"{key}={columns.text(value)}" for key, value in options.items())
    return f"{estimator}({spelled})" if options else estimator


def option_columns(method: Method, taken: Collection[str]) -> Columns:
    """Convert a method's options to columns, with option_ before a name that is already taken."""
    return {
        columns.column_name("option", key, taken): columns.value_of(value)
        for key, value in method.options.items()
    }


def methods_of(arms: Iterable[Arm]) -> list[Method]:
    """List the arms' distinct methods, in the order in which they first occur."""
    return list({arm.method.name: arm.method for arm in arms}.values())


def named(key: str, names: Sequence[str], available: Sequence[Method]) -> list[Method]:
    """Look up the methods that a list in a study file names, refusing a name that is unknown.

    Parameters
    ----------
    key : str
        The list's key in the file, for a message.
    names : sequence of str
        An estimator's name stands for all its methods, and ``own`` for those of every estimator
        that the file declares.
    available : sequence of Method

    Returns
    -------
    list of Method
        In the order of the names, without repeats.
    """
    found = {}
    for name in names:
        hits = [method for method in available if _is_named_by(method, name)]
        if not hits and name in REGISTRY:
            raise InputError(f"{key} = {name}: the experiment does not run it; add it to methods")
        if not hits and name != OWN:
            known = [method.name for method in available]
            raise InputError(f"{key} = {name}: no such method here; {suggest(name, known)}")
        found.update({method.name: method for method in hits})
    return list(found.values())


def _is_named_by(method: Method, name: str) -> bool:
    """Tell whether the name is the method's, its estimator's, or ``own`` for a declared one."""
    return name in (method.name, method.function.name) or (name == OWN and method.declared)


def keep(arms: Sequence[Arm], wanted: Filter) -> list[Arm]:
    """Return the arms that have one of the wanted values in every column of a filter.

    A filter on an option passes the methods that do not have that option.
    """
    all_options = {key for arm in arms for key in arm.options}

    def passes_filter(arm: Arm) -> bool:
        others_options = all_options - arm.options.keys()
        asked = {key: values for key, values in wanted.items() if key not in others_options}
        return columns.matches(arm.columns, asked)

    return [arm for arm in arms if passes_filter(arm)]


def place(arms: Sequence[Arm], keys: Iterable[str]) -> list[Arm]:
    """Move the options among ``keys`` out of the arms' labels and into their settings.

    A figure or a table can then give such an option a place, as it does T: tuned(tau=1) becomes
    tuned at tau = 1. A method without tau is repeated at each of its values. A key that is no
    option is ignored.
    """
    levels = {}  # the values of each option that moves
    for key in keys:
        found = [arm.options[key] for arm in arms if key in arm.options]
        if found:
            levels[key] = list(dict.fromkeys(found))
    if not levels:
        return list(arms)

    methods = methods_of(arms)
    placed = []
    for arm in arms:
        label = _label_without(arm, levels, methods)
        grids = [[arm.options[key]] if key in arm.options else levels[key] for key in levels]
        for point in product(*grids):
            setting = arm.setting | dict(zip(levels, point, strict=True))
            placed.append(replace(arm, setting=setting, label=label))
    return placed


def _label_without(arm: Arm, moved: Collection[str], methods: Sequence[Method]) -> str:
    """Name the arm's method without the options whose columns are ``moved``.

    Of its other options, the name has those that vary among the estimator's ``methods``.
    """
    siblings = [method for method in methods if method.function == arm.method.function]
    shown = {}
    # An option's column may have another name than the option, but they stand in the same order.
    for (option, value), column in zip(arm.method.options.items(), arm.options, strict=True):
        varies = any(sibling.options[option] != value for sibling in siblings)
        if varies and column not in moved:
            shown[option] = columns.value_of(value)
    return method_name(arm.method.function.name, shown)


def check_metric(metric: str, mode: int, arms: Sequence[Arm], metrics: Sequence[str]) -> None:
    """Refuse a metric that is not among ``metrics``, or a mode that some arm's model lacks."""
    if metric not in metrics:
        raise InputError(f"metric = {metric}: the experiment does not score it; add it to metrics")
    for arm in arms:
        model = arm.scenario.model
        if model and mode > len(model.dims):
            raise InputError(
                f"mode = {mode}: dims = {arm.setting['dims']} has no such mode; lower it"
            )


@dataclass(frozen=True)
class ShownNames:
    """The labels that figures and tables show for a study's estimators, generators and metrics.

    Each mapping goes from a name to its label, for the functions that have one.
    """

    estimators: dict[str, str] = field(default_factory=dict)
    generators: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, str] = field(default_factory=dict)

    def method(self, arm: Arm) -> str:
        """Return the text to show for an arm's method, with its estimator's label if it has one.

        Any options follow the label as they follow the name.
        """
        name = arm.method.function.name
        if not arm.method.declared or name not in self.estimators:
            return arm.label
        label = Typeset(self.estimators[name])
        options = arm.label.removeprefix(name)
        return Typeset.joined([label, options], " ") if options else label

    def metric(self, name: str) -> str:
        """Return the text to show for a metric: its label if it has one, and otherwise its name."""
        return Typeset(self.metrics[name]) if name in self.metrics else name

    def value(self, arm: Arm, column: str) -> Value:
        """Return an arm's value in a column, with the label in place of a function's name."""
        if column == "method":
            return self.method(arm)
        value = arm.columns.get(column)
        if column == "generator" and value in self.generators:
            return Typeset(self.generators[str(value)])
        return value
