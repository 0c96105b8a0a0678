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

_MAX_NAMED = 5  # files in one warning; a choice, which keeps it to a few lines


@dataclass(frozen=True)
class RunRecord:
    """What a run was asked to do."""

    study: str  # its file or its name, as the user gave it
    experiments: list[str]
    replicates: int
    estimators: dict[str, str]  # the function of each that the study declares


@dataclass(frozen=True)
class SettingGroup:
    """The settings of an experiment that differ in h0 alone. The manifest calls it a case."""

    columns: Columns  # the values that the settings share
    h0: list[int]
    methods: list[str]
    metrics: list[str] = field(default_factory=lambda: ["error"])
    modes: int | None = None  # their number; filled in from the data, where no model tells it
    # By the key of a task, the numbers of those of its fittings that hold this group's rows.
    fittings: dict[str, list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class OwnGenerator:
    """A user's generator, with what is needed to call it again."""

    function: Function
    folder: str  # from which its file is named


@dataclass(frozen=True)
class Manifest:
    """The scenarios, settings and methods of a run, and the tasks whose blocks hold their rows."""

    seed: int
    settings: RunRecord
    scenarios: dict[str, dict[str, Any]]  # the record of each, by its name
    cases: list[SettingGroup]
    methods: dict[str, Method] = field(default_factory=dict)  # those that the study declares
    options: dict[str, Columns] = field(default_factory=dict)  # their options, as columns
    generators: dict[str, OwnGenerator] = field(default_factory=dict)
    tasks: dict[str, str] = field(default_factory=dict)  # by key: its method, or "built in"
    runs_own_code: bool = False
    own_metrics: list[str] = field(default_factory=list)  # which may have a built-in one's name
    labels: ShownNames = field(default_factory=ShownNames)
    study_folder: str = ""  # from which the files of the users' functions are named, if it has any

    def method(self, name: str) -> Method:
        """Return the method that has this name in the results, whether declared or built in."""
        if name in self.settings.estimators and not self.methods:
            # Results stored without `methods` still tell each declared estimator's function.
            return Method(name, Function(name, self.settings.estimators[name]), declared=True)
        return self.methods.get(name) or Method.built_in(name)

    def scenario(self, name: str) -> Scenario:
        """Rebuild a scenario from the record that is stored under its name."""
        record = self.scenarios[name]
        generator = record.get("generator", DEFAULT_GENERATOR)
        if generator == DEFAULT_GENERATOR:
            return Scenario(record)
        if generator in self.generators:
            return Scenario(record["parameters"], self.generators[generator].function)
        return Scenario(record["parameters"], Function(name=generator, source=generator))

    def cases_of(self, experiment: str) -> list[SettingGroup]:
        """List an experiment's groups of settings."""
        return [case for case in self.cases if case.columns["experiment"] == experiment]

    def arms(self, experiment: str) -> list[Arm]:
        """List an experiment's arms: every method in every setting, one setting after another."""
        arms = []
        number = 0  # of the setting
        for case in self.cases_of(experiment):
            scenario = self.scenario(str(case.columns["scenario"]))
            for h0 in case.h0:
                setting = case.columns | {"h0": h0}
                for name in case.methods:
                    options = self.options.get(name, {})
                    arms.append(Arm(number, scenario, setting, self.method(name), options, name))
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

    def sentences(self, culprit: str, retries: bool) -> list[str]:
        """Tell of the failures and the warnings, in a sentence for each if there are any.

        ``culprit`` is a name such as "metric odd". ``retries`` says that a next run would repeat
        the transient failures.
        """
        lines: list[str] = []
        if self.failures:
            calls = "1 call," if self.failures == 1 else f"{self.failures} calls, first"
            message = " ".join(self.message.split()).rstrip(".:")
            text = f"Warning: the {culprit} failed in {calls} with {message}."
            if self.transient and retries:
                text += f" The next run repeats {self.transient} of them."
            lines.append(Advice(f"{text} To see it:", self.replay))
        if self.warnings:
            name = culprit.removeprefix("estimator ")
            lines.append(f"The calls of {name} gave {self.warnings} warnings; see logs/.")
        return lines


@dataclass(frozen=True)
class Metadata(Manifest):
    """What errors.parquet says of itself: its manifest, and what was seen in its blocks.

    Attributes
    ----------
    software : list of dict
        Each set of versions that computed some of the rows.
    trouble : dict
        The failures and warnings of each function, by a name such as "metric odd".
    manifest : str
        The manifest's fingerprint.
    repeated : dict
        For each scenario that has any, the number of replicates with the same data as another.
    unwatched : dict
        For each of the user's functions, the files that it read and that no digest covers.
    hashes : dict
        For each of those files, every hash that it had when it was read.
    """

    format_version: int = FORMAT_VERSION
    software: list[dict[str, str]] = field(default_factory=list)
    trouble: dict[str, Trouble] = field(default_factory=dict)
    manifest: str = ""
    repeated: dict[str, int] = field(default_factory=dict)
    unwatched: dict[str, list[str]] = field(default_factory=dict)
    hashes: dict[str, list[str]] = field(default_factory=dict)

    def versions(self) -> dict[str, str]:
        """Return each program and library, with all its versions that computed some of the rows."""
        seen: dict[str, list[str]] = {}
        for software in self.software:
            for name, version in software.items():
                seen.setdefault(name, []).append(version)
        return {name: ", ".join(dict.fromkeys(versions)) for name, versions in seen.items()}

    def troubles(self, retries: bool = True) -> list[str]:
        """Return a sentence for each problem that a reader of the results must know of.

        Those are repeated data, files that were read but not watched, failed calls and warnings.
        ``retries`` says that a next run would repeat the transient failures.
        """
        lines: list[str] = []
        if self.repeated:
            lines.append(self._repeated_data_warning())
        lines += [_advice_to_watch(name, files) for name, files in self.unwatched.items()]
        if changed := self._changed_files():
            lines.append(
                "Warning: some of these results are out of date: they were computed before a "
                f"change of {', '.join(changed)}. Adding `watch`, as above, recomputes them."
            )
        for culprit, trouble in self.trouble.items():
            lines += trouble.sentences(culprit, retries)
        return lines

    def _repeated_data_warning(self) -> str:
        """Word the warning that replicates have equal data, naming the first such scenario."""
        (scenario, count), *others = self.repeated.items()
        more = f" and {len(others)} more" if others else ""
        return (
            f"Warning: {count} of {self.settings.replicates} replicates have the same data as "
            f"another, in the scenario {scenario}{more}. Such a scenario gets no standard "
            "error and no verdict. The generator probably sets a seed of its own, as with "
            "np.random.seed or set.seed: remove that, and in Python draw from its argument rng."
        )

    def _changed_files(self) -> list[str]:
        """List the unwatched files that still exist, but held something else for some block."""
        changed = []
        for file, then in self.hashes.items():
            now = file_hash(Path(self.study_folder, file))
            if now and then != [now]:
                changed.append(file)
        return changed


def _advice_to_watch(function: str, files: list[str]) -> Advice:
    """Word the warning that a function read unwatched files, with the `watch` entry to add.

    For many files, the entry names their folders.
    """
    read = ", ".join(files[:_MAX_NAMED])
    to_watch = files
    if len(files) > _MAX_NAMED:
        read += f" and {len(files) - _MAX_NAMED} more"
        to_watch = list(dict.fromkeys(os.path.dirname(file) or file for file in files))
    text = (
        f"Warning: {function} read {read} during its calls, so a change there would not "
        "recompute its results. Add this to its entry in the study file:"
    )
    return Advice(text, f"watch: {json.dumps(to_watch, ensure_ascii=False)}")
