"""The manifest says what a run's results hold. It is stored with them, as their metadata.

It leaves out figures, tables and claims, so that editing those does not touch the results.
"""

from dataclasses import dataclass, field
from typing import Any

from tfm.model.registry import DEFAULT_GENERATOR
from tfm.study.design.arm import Arm
from tfm.study.design.columns import Columns
from tfm.study.design.function import Function
from tfm.study.design.method import Method
from tfm.study.design.scenario import Scenario
from tfm.study.spec.version import FORMAT_VERSION


@dataclass(frozen=True)
class RunSettings:
    study: str
    experiments: list[str]
    replicates: int
    estimators: dict[str, str]  # the function of each that the study declares


@dataclass(frozen=True)
class Case:
    """The cells that differ in h0 alone."""

    columns: Columns
    h0: list[int]
    methods: list[str]
    metrics: list[str] = field(default_factory=lambda: ["error"])
    modes: int | None = None  # filled in from the data, where no model tells it
    fittings: dict[str, list[int]] = field(default_factory=dict)  # that hold its rows, by task


@dataclass(frozen=True)
class OwnGenerator:
    function: Function
    folder: str  # from which its file is named
    digest: str


@dataclass(frozen=True)
class Manifest:
    seed: int
    settings: RunSettings
    scenarios: dict[str, dict[str, Any]]
    cases: list[Case]
    methods: dict[str, Method] = field(default_factory=dict)  # those that the study declares
    options: dict[str, Columns] = field(default_factory=dict)  # their columns
    generators: dict[str, OwnGenerator] = field(default_factory=dict)
    tasks: dict[str, str] = field(default_factory=dict)  # a label for each key
    runs_own_code: bool = False

    def method(self, name: str) -> Method:
        if name in self.settings.estimators and not self.methods:
            return Method(name, Function(name, self.settings.estimators[name]), declared=True)
        return self.methods.get(name) or Method.built_in(name)

    def scenario(self, name: str) -> Scenario:
        record = self.scenarios[name]
        if (generator := record.get("generator", DEFAULT_GENERATOR)) == DEFAULT_GENERATOR:
            return Scenario(record)
        own = self.generators.get(generator)
        return Scenario(record["parameters"], own.function if own else Function(*[generator] * 2))

    def cases_of(self, experiment: str) -> list[Case]:
        return [case for case in self.cases if case.columns["experiment"] == experiment]

    def arms(self, experiment: str) -> list[Arm]:
        arms, cell = [], 0
        for case in self.cases_of(experiment):
            scenario = self.scenario(str(case.columns["scenario"]))
            for h0 in case.h0:
                settings = case.columns | {"h0": h0}
                arms += [
                    Arm(cell, scenario, settings, self.method(m), self.options.get(m, {}), m)
                    for m in case.methods
                ]
                cell += 1
        return arms


@dataclass
class Trouble:
    """What went wrong in the calls of one method."""

    failures: int = 0
    transient: int = 0  # those of the failures that the next run repeats
    message: str = ""  # of the first
    warnings: int = 0


@dataclass(frozen=True)
class Metadata(Manifest):
    """What errors.parquet says of itself."""

    format_version: int = FORMAT_VERSION
    software: list[dict[str, str]] = field(default_factory=list)
    trouble: dict[str, Trouble] = field(default_factory=dict)
    manifest: str = ""  # its fingerprint

    def troubles(self) -> list[str]:
        """A sentence for each method whose calls failed, and for each whose calls warned."""
        lines = []
        for method, t in self.trouble.items():
            if t.failures:
                again = f" The next run repeats {t.transient} of them." if t.transient else ""
                lines.append(
                    f"Warning: the estimator {method} failed in {t.failures} calls, first with "
                    f"{' '.join(t.message.split()).rstrip('.')}.{again}"
                )
            if t.warnings:
                lines.append(f"The calls of {method} gave {t.warnings} warnings; see logs/.")
        return lines
