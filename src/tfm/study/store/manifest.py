"""The manifest says what a run's results hold. It is stored with them, as their metadata.

It leaves out figures, tables and claims, so that editing those does not touch the results.
"""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tfm.files import file_hash
from tfm.model.registry import DEFAULT_GENERATOR
from tfm.report.tables import Advice
from tfm.study.design.arm import Arm, ShownNames
from tfm.study.design.columns import Columns
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Scenario
from tfm.study.spec.version import FORMAT_VERSION


@dataclass(frozen=True)
class RunRecord:
    study: str
    experiments: list[str]
    replicates: int
    estimators: dict[str, str]  # the function of each that the study declares


@dataclass(frozen=True)
class SettingGroup:
    """The settings that differ in h0 alone."""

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


@dataclass(frozen=True)
class Manifest:
    seed: int
    settings: RunRecord
    scenarios: dict[str, dict[str, Any]]
    cases: list[SettingGroup]
    methods: dict[str, Method] = field(default_factory=dict)  # those that the study declares
    options: dict[str, Columns] = field(default_factory=dict)  # their columns
    generators: dict[str, OwnGenerator] = field(default_factory=dict)
    tasks: dict[str, str] = field(default_factory=dict)  # a label for each key
    runs_own_code: bool = False
    own_metrics: list[str] = field(default_factory=list)  # which may have a built-in one's name
    labels: ShownNames = field(default_factory=ShownNames)
    study_folder: str = ""  # from which the files of the users' functions are named, if it has any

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

    def cases_of(self, experiment: str) -> list[SettingGroup]:
        return [case for case in self.cases if case.columns["experiment"] == experiment]

    def arms(self, experiment: str) -> list[Arm]:
        arms, number = [], 0
        for case in self.cases_of(experiment):
            scenario = self.scenario(str(case.columns["scenario"]))
            for h0 in case.h0:
                setting = case.columns | {"h0": h0}
                arms += [
                    Arm(number, scenario, setting, self.method(m), self.options.get(m, {}), m)
                    for m in case.methods
                ]
                number += 1
        return arms


@dataclass
class Trouble:
    """What went wrong in the calls of one estimator, generator or metric."""

    failures: int = 0
    transient: int = 0  # those of the failures that the next run repeats
    message: str = ""  # of the first
    warnings: int = 0
    replay: str = ""  # the command that repeats the first


@dataclass(frozen=True)
class Metadata(Manifest):
    """What errors.parquet says of itself."""

    format_version: int = FORMAT_VERSION
    software: list[dict[str, str]] = field(default_factory=list)
    trouble: dict[str, Trouble] = field(default_factory=dict)  # by a name such as "metric odd"
    manifest: str = ""  # its fingerprint
    repeated: dict[str, int] = field(
        default_factory=dict
    )  # by scenario: replicates equal to others
    unwatched: dict[str, list[str]] = field(default_factory=dict)  # by function: files it read
    hashes: dict[str, list[str]] = field(default_factory=dict)  # of those files, as they were read

    def versions(self) -> dict[str, str]:
        """Each program and library, with all its versions that computed some of the rows."""
        found: dict[str, dict[str, None]] = {}
        for name, version in (pair for versions in self.software for pair in versions.items()):
            found.setdefault(name, {})[version] = None
        return {name: ", ".join(versions) for name, versions in found.items()}

    def troubles(self, retries: bool = True) -> list[str]:
        """A sentence for each thing that a reader of the results must know. ``retries`` says
        that a next run would repeat the transient failures."""
        lines: list[str] = []
        if self.repeated:
            scenario, count = next(iter(self.repeated.items()))
            others = f" and {len(self.repeated) - 1} more" if len(self.repeated) > 1 else ""
            lines.append(
                f"Warning: {count} of {self.settings.replicates} replicates have the same data as "
                f"another, in the scenario {scenario}{others}. Such a scenario gets no standard "
                "error and no verdict. The generator probably sets a seed of its own, as with "
                "np.random.seed or set.seed: remove that, and in Python draw from its argument rng."
            )
        for name, files in self.unwatched.items():
            read = ", ".join(files[:5]) + (f" and {len(files) - 5} more" if len(files) > 5 else "")
            folders = dict.fromkeys(os.path.dirname(file) or file for file in files)
            entries = json.dumps(list(folders) if len(files) > 5 else files, ensure_ascii=False)
            text = (
                f"Warning: {name} read {read} during its calls, so a change there would not "
                "recompute its results. Add this to its entry in the study file:"
            )
            lines.append(Advice(text, f"watch: {entries}"))
        now = {file: file_hash(Path(self.study_folder, file)) for file in self.hashes}
        if changed := [f for f, then in self.hashes.items() if now[f] and then != [now[f]]]:
            lines.append(
                "Warning: some of these results are out of date: they were computed before a "
                f"change of {', '.join(changed)}. Adding `watch`, as above, recomputes them."
            )
        for culprit, t in self.trouble.items():
            if t.failures:
                again = (
                    f" The next run repeats {t.transient} of them."
                    if t.transient and retries
                    else ""
                )
                first = " ".join(t.message.split()).rstrip(".:")
                calls = "1 call," if t.failures == 1 else f"{t.failures} calls, first"
                text = f"Warning: the {culprit} failed in {calls} with {first}."
                lines.append(Advice(f"{text}{again} To see it:", t.replay))
            if t.warnings:
                name = culprit.removeprefix("estimator ")
                lines.append(f"The calls of {name} gave {t.warnings} warnings; see logs/.")
        return lines
