"""What figures and tables call the functions that a study declares."""

from dataclasses import dataclass, field

from tfm.study.design.arm import Arm
from tfm.study.design.columns import Value
from tfm.typeset import Typeset


@dataclass(frozen=True)
class Labels:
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
