"""The blocks and files of one run: all that the Snakefile needs to know."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from tfm.errors import InputError, suggest
from tfm.files import ensure_text
from tfm.records import fingerprint, to_json
from tfm.study.design.arm import option_columns
from tfm.study.design.columns import Columns
from tfm.study.design.design import Design, expand
from tfm.study.design.method import Method
from tfm.study.design.questions import Questions, ask
from tfm.study.design.scenario import Scenario
from tfm.study.run import cost
from tfm.study.run.digests import Sources
from tfm.study.run.own.checking import check_own_code
from tfm.study.run.sharing import Placed, share
from tfm.study.run.task import Task
from tfm.study.spec.settings import RunSettings, find_study
from tfm.study.spec.study import Study, read_study
from tfm.study.store.block import Block, cut
from tfm.study.store.draft import awaits_retry
from tfm.study.store.manifest import Manifest, OwnGenerator, RunRecord, SettingGroup
from tfm.study.store.paths import WORK, Paths, task_path

_ASSUMED_MODES = 3  # to count the rows of the results, since only the data may show the true number


@dataclass(frozen=True)
class Job:
    """The job that computes a block, with what Snakemake asks about it."""

    task: Task
    block: Block
    is_retry: bool  # whether the block is finished, but has calls to try again

    @cached_property
    def seconds(self) -> float:
        """The estimated seconds of work in the whole block."""
        return cost.replicate_seconds(self.task) * len(self.block.replicates)

    def memory_mb(self, attempt: int = 1) -> int:
        """Return the memory to ask for, which doubles with each attempt after the first."""
        return _doubled_for_retries(cost.memory_mb(self.task), attempt)

    def runtime_minutes(self, attempt: int = 1) -> int:
        """Return the time limit to ask for, which doubles with each attempt after the first."""
        minutes = cost.runtime_minutes(self.task, len(self.block.replicates))
        return _doubled_for_retries(minutes, attempt)


def _doubled_for_retries(first_request: int, attempt: int) -> int:
    return int(first_request * 2 ** (attempt - 1))


class Plan:
    """What a run makes, which follows from the study, the run settings and the code alone.

    Attributes
    ----------
    settings : RunSettings
    design : Design
        The whole study file, expanded. The attributes below are of the selected experiments alone.
    paths : Paths
        Where the outputs go.
    experiments : list of str
        The selected experiments, in the order of the study file.
    figures : dict
        By the stem of its files, each figure's experiment and its entry in the study file.
    bounds : dict
        By experiment, its table of theoretical bounds.
    tasks : dict
        Each task, by its key.
    blocks : list of Block
        All that the results need, whether they have been computed or not.
    """

    def __init__(self, settings: RunSettings, design: Design) -> None:
        self.settings = settings
        self.design = design
        self.paths = Paths(settings.folder)
        self.experiments = _selected_experiments(design, settings.experiments)
        self.figures = {
            stem: (experiment, figure)
            for stem, (experiment, figure) in design.figures.items()
            if experiment in self.experiments
        }
        self.bounds = {
            experiment: table
            for experiment, table in design.bounds.items()
            if experiment in self.experiments
        }
        sources = Sources.of(design.path.parent, check_own_code(design, settings.seed))
        all_tasks, self._placed = share(design, settings.seed, sources)
        self.tasks: dict[str, Task] = {}
        for experiment in self.experiments:
            for placed in self._placed[experiment]:
                self.tasks |= {key: all_tasks[key] for key in placed.fittings}
        self._refuse_too_much_memory()
        self.blocks = self._cut_into_blocks()
        self._jobs: dict[Block, Job] = {}

    @classmethod
    def read(cls, settings: RunSettings) -> "Plan":
        """Read and check the study that the settings name, and plan its run, writing no result."""
        path = find_study(settings.study)
        return cls(settings, expand(path, read_study(path), settings.max_jobs))

    @classmethod
    def empty(cls, settings: RunSettings) -> "Plan":
        """Return a plan without experiments, for which no study file is read.

        That is enough for a job on a cluster, which reads its own task alone, however large the
        study.
        """
        design = Design(Path(), Study.model_construct(experiments={}))
        return cls(settings.model_copy(update={"experiments": None}), design)

    def write_instructions(self) -> None:
        """Write the manifest and the tasks to the files that jobs read, unless they are there."""
        ensure_text(self.manifest_path, to_json(self.manifest))
        for key, task in self.tasks.items():
            ensure_text(task_path(key), to_json(task))

    def job(self, block: Block) -> Job:
        """Return the job of a block. A task that is not in this plan is read from its file."""
        if block not in self._jobs:
            task = self.tasks.get(block.task) or Task.read(task_path(block.task))
            is_retry = awaits_retry(block, task.timeouts, self.settings.retry_failed)
            self._jobs[block] = Job(task, block, is_retry)
        return self._jobs[block]

    def _refuse_too_much_memory(self) -> None:
        """Raise `InputError` if a task whose size is known needs more than ``max_memory_mb``."""
        limit = self.settings.max_memory_mb
        for task in self.tasks.values():
            model = task.scenario.model
            if model and cost.memory_mb(task) > limit:
                raise InputError(
                    f"{self.design.path}: dims = {list(model.dims)} at T = {model.T} needs about "
                    f"{cost.memory_mb(task)} MB a job, past the limit of {limit} MB; make them "
                    "smaller, or raise max_memory_mb"
                )

    def _cut_into_blocks(self) -> list[Block]:
        """Cut each task's replicates into blocks, and refuse more blocks than ``max_jobs``."""
        count, limit = self.settings.replicates, self.settings.max_jobs
        sizes = {key: cost.block_size(task) for key, task in self.tasks.items()}
        jobs = sum((count + size - 1) // size for size in sizes.values())  # each rounded up
        if jobs > limit:
            raise InputError(
                f"{self.design.path}: replicates = {count} makes {jobs} jobs, past the limit of "
                f"{limit}; lower replicates, select fewer experiments, or raise max_jobs"
            )
        return [block for key, size in sizes.items() for block in cut(key, count, size)]

    @cached_property
    def manifest(self) -> Manifest:
        """The record of what this run's results hold, which is stored with them."""
        design, settings = self.design, self.settings
        study_folder = str(design.path.parent)
        groups = []
        scenarios: dict[str, Scenario] = {}
        declared: dict[str, Method] = {}
        for experiment in self.experiments:
            for group, scenario in self._setting_groups(experiment):
                groups.append(group)
                scenarios[scenario.name] = scenario
            declared |= {m.name: m for m in design.methods[experiment] if m.declared}
        generators = [scenario.generator for scenario in scenarios.values()]
        functions = {name: entry.function for name, entry in design.study.estimators.items()}
        runs_own_code = any(task.own_functions for task in self.tasks.values())
        return Manifest(
            seed=settings.seed,
            settings=RunRecord(settings.study, self.experiments, settings.replicates, functions),
            scenarios={name: _stored_record(scenario) for name, scenario in scenarios.items()},
            cases=groups,
            methods=declared,
            options={name: option_columns(m, design.taken) for name, m in declared.items()},
            generators={g.name: OwnGenerator(g, study_folder) for g in generators if g.is_own},
            tasks={key: task.label for key, task in self.tasks.items()},
            runs_own_code=runs_own_code,
            own_metrics=list(design.study.metrics),
            labels=design.labels,
            study_folder=study_folder if runs_own_code else "",
        )

    def _setting_groups(self, experiment: str) -> list[tuple[SettingGroup, Scenario]]:
        """Group an experiment's settings that differ in h0 alone, each group with its scenario."""
        methods = [method.name for method in self.design.methods[experiment]]
        metrics = [metric.name for metric in self.design.metrics[experiment]]
        groups = []
        for columns, run in groupby(self._placed[experiment], _columns_without_h0):
            alike = list(run)
            first = alike[0]
            scenario = first.setting.scenario
            h0s = [placed.setting.h0 for placed in alike]
            modes = len(scenario.model.dims) if scenario.model else None
            group = SettingGroup(columns, h0s, methods, metrics, modes, first.fittings)
            groups.append((group, scenario))
        return groups

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the manifest, which tells whether stored results are those of this plan."""
        return fingerprint(to_json(self.manifest))[:16]

    @property
    def manifest_path(self) -> str:
        """The file from which the job that gathers the blocks reads the manifest."""
        return f"{WORK}/manifests/{self.fingerprint}.json"

    @cached_property
    def questions(self) -> Questions:
        """What the selected experiments ask of their results: claims, slopes, tables and so on."""
        return ask(self.design, self.experiments)

    def table_memory_mb(self, attempt: int = 1) -> int:
        """Return the memory for a job that holds the results of the largest experiment.

        The experiment is taken to have three modes. Attempt n gets n times the memory of the first.
        """
        settings, methods = self.design.settings, self.design.methods
        arms = max(len(settings[name]) * len(methods[name]) for name in self.experiments)
        rows = _ASSUMED_MODES * arms * self.settings.replicates
        return cost.table_memory_mb(rows) * attempt


def _columns_without_h0(placed: Placed) -> Columns:
    return {name: value for name, value in placed.setting.columns.items() if name != "h0"}


def _stored_record(scenario: Scenario) -> dict[str, Any]:
    """Return a scenario's record for the manifest, from which its data can be drawn again.

    The record of a named generator has 2 for 2.0, so its parameters are put back as given.
    """
    if "generator" in scenario.record:
        return scenario.record | {"parameters": scenario.parameters}
    return scenario.record


def _selected_experiments(design: Design, names: list[str] | float | None) -> list[str]:
    """Return the named experiments in the study file's order, or all if none is named.

    An unknown name is refused. A number is a name that Snakemake has read as one.
    """
    if isinstance(names, float):
        names = [_experiment_read_as(names, design)]
    if not names:
        return list(design.settings)
    for name in names:
        if name not in design.settings:
            raise InputError(
                f"experiments = {name}: {design.path} has no such experiment; "
                + suggest(name, design.settings)
            )
    return [name for name in design.settings if name in names]


def _experiment_read_as(number: float, design: Design) -> str:
    """Return the experiment's name that Snakemake has read as this number, such as 4.10 for 4.1.

    Several such names are refused. If there is none, the number comes back as text. `tfm run` keeps
    Snakemake from reading a name so.
    """
    names = []
    for name in design.settings:
        with suppress(ValueError):
            if float(name) == number:
                names.append(name)
    if len(names) > 1:
        raise InputError(
            f"experiments = {number:g}: Snakemake has read it as a number, which could be "
            f"{' or '.join(names)}; use tfm run, or write experiments=[{names[-1]}]"
        )
    return names[0] if names else f"{number:g}"
