"""The jobs and files of one run: all that the Snakefile needs to know."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path

from tfm.errors import InputError, suggest
from tfm.files import write_text
from tfm.records import fingerprint, to_json
from tfm.study.design.arm import option_columns
from tfm.study.design.design import Design, expand
from tfm.study.design.questions import Questions, ask
from tfm.study.run import cost, job
from tfm.study.run.digests import Sources
from tfm.study.run.job import Job
from tfm.study.run.own.checking import check_own_code
from tfm.study.run.sharing import share
from tfm.study.spec.settings import Settings, find_study
from tfm.study.spec.study import read_study
from tfm.study.store.block import blocks_of, forget
from tfm.study.store.manifest import Case, Manifest, Metadata, OwnGenerator, RunSettings
from tfm.study.store.parquet import DamagedError, read_metadata
from tfm.study.store.paths import WORK, Paths


@dataclass(frozen=True)
class Circumstances:
    """What a plan needs to know of how Snakemake was called."""

    afresh: bool = False  # whether the simulations are forced
    cores: int | None = None  # of the machine; None on a cluster
    attempts: int = 1


class Plan:
    def __init__(self, settings: Settings, circumstances: Circumstances | None = None) -> None:
        """Reads and checks everything, and writes nothing."""
        self.settings, self.paths = settings, Paths(settings.folder)
        self.circumstances = circumstances or Circumstances()
        path = find_study(settings.study)
        self.design = design = expand(path, read_study(path), settings.max_jobs)
        self.experiments = select_experiments(design, settings.experiments)
        self.figures = {k: v for k, v in design.figures.items() if v[0] in self.experiments}
        self._sources = Sources(path.parent)
        check_own_code(design, self._sources)
        self._shared = share(design, settings.seed, self._sources)
        self.tasks = {
            t.key: t for name in self.experiments for ts in self._shared[name] for t in ts
        }
        self._check_limits()
        self.jobs = self._make_jobs()
        self.earlier = self._read_earlier()

    def _check_limits(self) -> None:
        settings, path = self.settings, self.design.path
        for task in self.tasks.values():
            if (model := task.scenario.model) and cost.memory_mb(task) > settings.max_memory_mb:
                raise InputError(
                    f"{path}: dims = {list(model.dims)} at T = {model.T} needs about "
                    f"{cost.memory_mb(task)} MB a job, past the limit of {settings.max_memory_mb} "
                    "MB; make them smaller, or raise max_memory_mb"
                )
        count = settings.replicates
        sizes = {task.scenario.name: job.block_size(task) for task in self.tasks.values()}
        if (jobs := sum(-(-count // size) for size in sizes.values())) > settings.max_jobs:
            raise InputError(
                f"{path}: replicates = {count} makes {jobs} jobs, past the limit of "
                f"{settings.max_jobs}; lower replicates, select fewer experiments, or raise "
                "max_jobs"
            )

    def _make_jobs(self) -> dict[str, Job]:
        count, retry, how = self.settings.replicates, self.settings.retry_failed, self.circumstances
        calls = job.call_limit(self.tasks.values(), count)
        pieces = [
            piece
            for task in self.tasks.values()
            for piece in job.missing(task, count, calls, how.afresh, retry)
        ]
        folder = str(self.design.path.parent)
        jobs = (Job(ps, folder, retry, how.attempts) for ps in job.pack(pieces, calls, how.cores))
        return {found.name: found for found in jobs}

    def _read_earlier(self) -> Metadata | None:
        """Results in a newer format must not be overwritten."""
        try:
            return read_metadata(Metadata, self.paths.errors)
        except FileNotFoundError:
            return None
        except DamagedError as error:
            raise InputError(f"{error}; delete it, and it is rebuilt from the blocks") from None

    @cached_property
    def manifest(self) -> Manifest:
        design, cases, scenarios = self.design, [], {}
        for name in self.experiments:
            methods = [method.name for method in design.methods[name]]
            metrics = [metric.name for metric in design.metrics[name]]
            pairs = zip(design.cells[name], self._shared[name], strict=True)
            for _, alike in groupby(pairs, lambda pair: pair[0].columns | {"h0": 0}):
                cells, tasks = zip(*alike, strict=True)
                scenario = scenarios[cells[0].scenario.name] = cells[0].scenario
                columns = {key: v for key, v in cells[0].columns.items() if key != "h0"}
                h0s, keys = [cell.h0 for cell in cells], [task.key for task in tasks[0]]
                modes = len(scenario.model.dims) if scenario.model else None
                cases.append(Case(columns, h0s, methods, keys, metrics, modes))
        declared = [m for name in self.experiments for m in design.methods[name] if m.declared]
        functions = {name: entry.function for name, entry in design.study.estimators.items()}
        return Manifest(
            self.settings.seed,
            RunSettings(self.settings.study, self.experiments, self.settings.replicates, functions),
            {
                name: s.record | ({"parameters": s.parameters} if "generator" in s.record else {})
                for name, s in scenarios.items()
            },
            cases,
            {method.name: method for method in declared},
            {method.name: option_columns(method, design.taken) for method in declared},
            {
                own.name: OwnGenerator(own, str(design.path.parent), self._sources.own_digest(own))
                for scenario in scenarios.values()
                if (own := scenario.generator).is_own
            },
            {key: task.label for key, task in self.tasks.items()},
            any(task.own_functions for task in self.tasks.values()),
        )

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(to_json(self.manifest))[:16]

    @cached_property
    def questions(self) -> Questions:
        return ask(self.design, self.experiments)

    @property
    def stamp(self) -> str:
        """The manifest, as the input from which the results are made."""
        return f"{WORK}/{self.fingerprint}-{fingerprint(self.paths.results)[:8]}.json"

    def is_current(self) -> bool:
        """Whether errors.parquet holds this study's results, as the blocks now have them."""
        if not self.earlier or self.earlier.manifest != self.fingerprint:
            return False
        written = os.stat(self.paths.errors).st_mtime_ns
        blocks = (block for key in self.tasks for block in blocks_of(key))
        return all(block.path.stat().st_mtime_ns <= written for block in blocks)

    def prepare(self) -> None:
        """Make the files by which Snakemake judges say what the plan knows. Results that are not
        current get a newer input, and a job that has work to do has no receipt."""
        if self.jobs or not Path(self.stamp).exists() or not self.is_current():
            # Snakemake overlooks a newer input whose content is the same, hence the time.
            write_text(self.stamp, to_json({**vars(self.manifest), "planned": time.time_ns()}))
        for name in self.jobs:
            Path(job.receipt_path(name)).unlink(missing_ok=True)

    def start(self, names: Iterable[str]) -> None:
        """Called with the jobs that will run, once the folder is locked."""
        stamp = Path(self.stamp)
        for earlier in set(stamp.parent.glob("*-" + stamp.name.partition("-")[2])) - {stamp}:
            earlier.unlink()
        for name in names:
            self.jobs[name].save()
            self.jobs[name].write_timings({})
            for piece in self.jobs[name].pieces if self.circumstances.afresh else ():
                forget(piece.task.key)

    def table_memory_mb(self, attempt: int = 1) -> int:
        """For a job that holds the largest experiment, of three modes."""
        design = self.design
        arms = max(len(design.cells[n]) * len(design.methods[n]) for n in self.experiments)
        return cost.table_memory_mb(3 * arms * self.settings.replicates) * attempt


def select_experiments(design: Design, names: list[str] | None) -> list[str]:
    for name in names or ():
        if name not in design.cells:
            raise InputError(
                f"experiments = {name}: {design.path} has no such experiment; "
                + suggest(name, design.cells)
            )
    return [name for name in design.cells if name in (names or [name])]
