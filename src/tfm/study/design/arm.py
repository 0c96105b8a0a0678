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
    number: int  # of its setting, counted within the experiment
    scenario: Scenario
    setting: Columns
    method: Method
    options: Columns
    label: str  # the method's name, without any option that has a place of its own

    @cached_property
    def columns(self) -> Columns:
        return {**self.setting, **self.options, "method": self.label}

    @property
    def key(self) -> tuple[int, str]:
        return self.number, self.method.name

    @property
    def h0(self) -> int:
        return int(self.setting["h0"] or 0)


def method_name(estimator: str, options: Columns) -> str:
    spelled = ", ".join(f"{key}={columns.text(value)}" for key, value in options.items())
    return f"{estimator}({spelled})" if options else estimator


def option_columns(method: Method, taken: Collection[str]) -> Columns:
    return {
        columns.column_name("option", key, taken): columns.value_of(value)
        for key, value in method.options.items()
    }


def methods_of(arms: Iterable[Arm]) -> list[Method]:
    return list({arm.method.name: arm.method for arm in arms}.values())


def named(key: str, names: Sequence[str], available: Sequence[Method]) -> list[Method]:
    """The methods in a list of a study file. An estimator's name stands for all its methods, and
    ``own`` for those of every estimator that the file declares."""
    found = {}
    for name in names:
        hits = [m for m in available if name in (m.name, m.function.name, m.declared and OWN)]
        if not hits and name in REGISTRY:
            raise InputError(f"{key} = {name}: the experiment does not run it; add it to methods")
        if not hits and name != OWN:
            known = [method.name for method in available]
            raise InputError(f"{key} = {name}: no such method here; {suggest(name, known)}")
        found.update({method.name: method for method in hits})
    return list(found.values())


def keep(arms: Sequence[Arm], wanted: Filter) -> list[Arm]:
    """A filter on an option passes the methods that do not have that option."""
    options = {key for arm in arms for key in arm.options}

    def passes(arm: Arm) -> bool:
        asked = {k: v for k, v in wanted.items() if k in arm.options or k not in options}
        return columns.matches(arm.columns, asked)

    return list(filter(passes, arms))


def place(arms: Sequence[Arm], keys: Iterable[str]) -> list[Arm]:
    """Set options apart as if they were part of the setting: tuned(tau=1) becomes tuned at
    tau = 1, and a method without tau stands at each of its values."""
    values = {k: [a.options[k] for a in arms if k in a.options] for k in keys}
    values = {key: list(dict.fromkeys(found)) for key, found in values.items() if found}
    if not values:
        return list(arms)
    placed, methods = [], methods_of(arms)
    for arm in arms:
        kin = [m for m in methods if m.function == arm.method.function]
        varying = {
            key: columns.value_of(value)
            for (key, value), column in zip(arm.method.options.items(), arm.options, strict=True)
            if column not in values and any(m.options[key] != value for m in kin)
        }
        label = method_name(arm.method.function.name, varying)
        grids = [[arm.options[key]] if key in arm.options else values[key] for key in values]
        for point in product(*grids):
            setting = arm.setting | dict(zip(values, point, strict=True))
            placed.append(replace(arm, setting=setting, label=label))
    return placed


def check_metric(metric: str, mode: int, arms: Sequence[Arm], metrics: Sequence[str]) -> None:
    if metric not in metrics:
        raise InputError(f"metric = {metric}: the experiment does not score it; add it to metrics")
    for arm in arms:
        if (model := arm.scenario.model) and mode > len(model.dims):
            raise InputError(
                f"mode = {mode}: dims = {arm.setting['dims']} has no such mode; lower it"
            )


@dataclass(frozen=True)
class ShownNames:
    """Each mapping goes from a name to its label, for the functions that have one."""

    estimators: dict[str, str] = field(default_factory=dict)
    generators: dict[str, str] = field(default_factory=dict)
    metrics: dict[str, str] = field(default_factory=dict)

    def method(self, arm: Arm) -> str:
        """In a grid, the options follow the label as they follow the name."""
        name = arm.method.function.name
        if not arm.method.declared or name not in self.estimators:
            return arm.label
        parts = Typeset(self.estimators[name]), arm.label.removeprefix(name)
        return Typeset.joined(filter(None, parts), " ")

    def metric(self, name: str) -> str:
        return Typeset(self.metrics[name]) if name in self.metrics else name

    def value(self, arm: Arm, column: str) -> Value:
        """The arm's value in this column, as it is shown."""
        if column == "method":
            return self.method(arm)
        value = arm.columns.get(column)
        if column == "generator" and value in self.generators:
            return Typeset(self.generators[str(value)])
        return value
