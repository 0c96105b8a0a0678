"""The blocks and files of one run: all that the Snakefile needs to know."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path

from tfm.errors import InputError, suggest
from tfm.files import ensure_text
from tfm.records import fingerprint, to_json
from tfm.study.design.arm import option_columns
from tfm.study.design.design import Design, expand
from tfm.study.design.questions import Questions, ask
from tfm.study.run import cost
from tfm.study.run.digests import Sources
from tfm.study.run.own.checking import check_own_code
from tfm.study.run.sharing import share
from tfm.study.run.task import Task
from tfm.study.spec.settings import RunSettings, find_study
from tfm.study.spec.study import Study, read_study
from tfm.study.store.block import Block, cut
from tfm.study.store.draft import awaits_retry
from tfm.study.store.manifest import Manifest, OwnGenerator, RunRecord, SettingGroup
from tfm.study.store.paths import WORK, Paths, task_path


@dataclass(frozen=True)
class Job:
    """What Snakemake asks about the job of a block."""

    task: Task
    block: Block
    is_retry: bool  # whether the block is finished, but has calls to try again

    @cached_property
    def seconds(self) -> float:
        return cost.seconds(self.task) * len(self.block.replicates)

    def memory_mb(self, attempt: int = 1) -> int:
        return cost.memory_mb(self.task) << (attempt - 1)

    def runtime_minutes(self, attempt: int = 1) -> int:
        return cost.runtime_minutes(self.task, len(self.block.replicates)) << (attempt - 1)


class Plan:
    """What a run makes. That follows from the study, the run settings and the code alone."""

    def __init__(self, settings: RunSettings, design: Design) -> None:
        self.settings, self.design, self.paths = settings, design, Paths(settings.folder)
        self.experiments = _selected(design, settings.experiments)
        self.figures = {k: v for k, v in design.figures.items() if v[0] in self.experiments}
        self.bounds = {k: table for k, table in design.bounds.items() if k in self.experiments}
        sources = Sources.of(design.path.parent, check_own_code(design, settings.seed))
        tasks, self._places = share(design, settings.seed, sources)
        places = (place for name in self.experiments for place in self._places[name])
        self.tasks = {key: tasks[key] for place in places for key in place}
        self._check_memory()
        self.blocks = self._cut()
        self._jobs: dict[Block, Job] = {}

    @classmethod
    def read(cls, settings: RunSettings) -> "Plan":
        """Reads and checks everything, and writes no result."""
        path = find_study(settings.study)
        return cls(settings, expand(path, read_study(path), settings.max_jobs))

    @classmethod
    def empty(cls, settings: RunSettings) -> "Plan":
        """For a job on a cluster, which reads its own task alone, however large the study."""
        design = Design(Path(), Study.model_construct(experiments={}))
        return cls(settings.model_copy(update={"experiments": None}), design)

    def write_instructions(self) -> None:
        """The files that jobs read. One that is there already is left as it is."""
        ensure_text(self.manifest_path, to_json(self.manifest))
        for key, task in self.tasks.items():
            ensure_text(task_path(key), to_json(task))

    def job(self, block: Block) -> Job:
        if block not in self._jobs:
            task = self.tasks.get(block.task) or Task.read(task_path(block.task))
            is_retry = awaits_retry(block, task.timeouts, self.settings.retry_failed)
            self._jobs[block] = Job(task, block, is_retry)
        return self._jobs[block]

    def _check_memory(self) -> None:
        limit = self.settings.max_memory_mb
        for task in self.tasks.values():
            if (model := task.scenario.model) and cost.memory_mb(task) > limit:
                raise InputError(
                    f"{self.design.path}: dims = {list(model.dims)} at T = {model.T} needs about "
                    f"{cost.memory_mb(task)} MB a job, past the limit of {limit} MB; make them "
                    "smaller, or raise max_memory_mb"
                )

    def _cut(self) -> list[Block]:
        count, limit = self.settings.replicates, self.settings.max_jobs
        sizes = {key: cost.block_size(task) for key, task in self.tasks.items()}
        if (jobs := sum(-(-count // size) for size in sizes.values())) > limit:
            raise InputError(
                f"{self.design.path}: replicates = {count} makes {jobs} jobs, past the limit of "
                f"{limit}; lower replicates, select fewer experiments, or raise max_jobs"
            )
        return [block for key, size in sizes.items() for block in cut(key, count, size)]

    @cached_property
    def manifest(self) -> Manifest:
        design, cases, scenarios = self.design, [], {}
        for name in self.experiments:
            methods = [method.name for method in design.methods[name]]
            metrics = [metric.name for metric in design.metrics[name]]
            pairs = zip(design.settings[name], self._places[name], strict=True)
            for _, alike in groupby(pairs, lambda pair: pair[0].columns | {"h0": 0}):
                settings, places = zip(*alike, strict=True)
                scenario = scenarios[settings[0].scenario.name] = settings[0].scenario
                columns = {key: v for key, v in settings[0].columns.items() if key != "h0"}
                h0s = [setting.h0 for setting in settings]
                modes = len(scenario.model.dims) if scenario.model else None
                cases.append(SettingGroup(columns, h0s, methods, metrics, modes, places[0]))
        declared = [m for name in self.experiments for m in design.methods[name] if m.declared]
        functions = {name: entry.function for name, entry in design.study.estimators.items()}
        own_code = any(task.own_functions for task in self.tasks.values())
        return Manifest(
            self.settings.seed,
            RunRecord(self.settings.study, self.experiments, self.settings.replicates, functions),
            {
                name: s.record | ({"parameters": s.parameters} if "generator" in s.record else {})
                for name, s in scenarios.items()
            },
            cases,
            {method.name: method for method in declared},
            {method.name: option_columns(method, design.taken) for method in declared},
            {
                own.name: OwnGenerator(own, str(design.path.parent))
                for scenario in scenarios.values()
                if (own := scenario.generator).is_own
            },
            {key: task.label for key, task in self.tasks.items()},
            own_code,
            list(design.study.metrics),
            design.labels,
            str(design.path.parent) if own_code else "",
        )

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(to_json(self.manifest))[:16]

    @property
    def manifest_path(self) -> str:
        return f"{WORK}/manifests/{self.fingerprint}.json"

    @cached_property
    def questions(self) -> Questions:
        return ask(self.design, self.experiments)

    def table_memory_mb(self, attempt: int = 1) -> int:
        """For a job that holds the largest experiment, of three modes."""
        design = self.design
        arms = max(len(design.settings[n]) * len(design.methods[n]) for n in self.experiments)
        return cost.table_memory_mb(3 * arms * self.settings.replicates) * attempt


def _selected(design: Design, names: list[str] | float | None) -> list[str]:
    if isinstance(names, float):
        names = _spellings(names, design)
    for name in names or ():
        if name not in design.settings:
            raise InputError(
                f"experiments = {name}: {design.path} has no such experiment; "
                + suggest(name, design.settings)
            )
    return [name for name in design.settings if name in (names or [name])]


def _spellings(number: float, design: Design) -> list[str]:
    """The name that Snakemake has read as this number. `tfm run` keeps it from doing so."""
    names = []
    for name in design.settings:
        with suppress(ValueError):
            names += [name] if float(name) == number else []
    if len(names) > 1:
        raise InputError(
            f"experiments = {number:g}: Snakemake has read it as a number, which could be "
            f"{' or '.join(names)}; use tfm run, or write experiments=[{names[-1]}]"
        )
    return names or [f"{number:g}"]
