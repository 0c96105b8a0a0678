"""The jobs and files of one run: all that the Snakefile needs to know."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tfm.errors import InputError
from tfm.files import write_text
from tfm.study import cost
from tfm.study.cases import Case
from tfm.study.digests import library_digest
from tfm.study.formats import DamagedError, read_metadata
from tfm.study.methods import BUILT_IN
from tfm.study.resolve import Resolved, resolve
from tfm.study.scenario import fingerprint
from tfm.study.settings import Settings, read_settings
from tfm.study.task import Task, block_path

ERRORS = "results/errors.parquet"
STAMP = ".snakemake/tfm-settings"


@dataclass(frozen=True)
class Block:
    """One simulation job. Its memory and time double with each attempt."""

    task: Task
    replicates: range

    def memory_mb(self, attempt: int = 1) -> int:
        model = self.task.scenario.model
        return cost.memory_mb(model.dims, model.T, len(self.task.h0s)) << (attempt - 1)

    def runtime_minutes(self, attempt: int = 1) -> int:
        return cost.runtime_minutes(self.task, len(self.replicates)) << (attempt - 1)

    @property
    def seconds(self) -> float:
        return cost.seconds(self.task) * len(self.replicates)

    def __str__(self) -> str:
        who = f"{self.task.methods[0]} on " if self.task.estimator else ""
        first, last = self.replicates[0], self.replicates[-1]
        return f"{who}{self.task.scenario.name}, replicates {first}-{last}"


class Plan:
    def __init__(self, settings: Settings, resolved: Resolved) -> None:
        self.settings, self.resolved = settings, resolved
        self.cases = [case for name in resolved.selected for case in resolved.cases[name]]
        self.figures = {
            stem: entry for stem, entry in resolved.figures.items() if entry[0] in resolved.selected
        }
        self.bounds = {n: table for n, table in resolved.bounds.items() if n in resolved.selected}
        self._tasks = self._share_tasks()
        self.blocks = self._split_into_blocks()

    def _share_tasks(self) -> dict[Case, list[Task]]:
        """Cases with the same data and fitting share a task, with the union of their h0 and
        methods. The union is over the study file, so that selecting experiments changes no bit."""
        h0s: dict[object, set[int]] = defaultdict(set)
        methods: dict[object, set[str]] = defaultdict(set)

        def group(case: Case, method: str) -> tuple[object, ...]:
            fitting = (case.tol, case.max_iter) if method in BUILT_IN else (method,)
            return (case.scenario, case.ranks, *fitting)

        for cases in self.resolved.cases.values():
            for case in cases:
                for method in case.methods:
                    h0s[group(case, method)].update(case.h0s)
                    methods[group(case, method)].add(method)

        def task(case: Case, method: str) -> Task:
            key, seed = group(case, method), self.settings.seed
            shared = (case.scenario, seed, case.ranks, tuple(sorted(h0s[key])))
            code = library_digest("tfm.study.block")
            if method in BUILT_IN:
                names = tuple(name for name in BUILT_IN if name in methods[key])
                return Task(*shared, names, case.tol, case.max_iter, code)
            code += self.resolved.digests[method]
            return Task(
                *shared, (method,), None, None, code, self.resolved.study.estimators[method]
            )

        return {
            case: [task(case, m) for m in {group(case, m): m for m in case.methods}.values()]
            for case in self.cases
        }

    def _split_into_blocks(self) -> dict[str, Block]:
        count, limit = self.settings.replicates, self.settings.max_jobs
        sizes = {task: cost.block_size(task) for tasks in self._tasks.values() for task in tasks}
        if (jobs := sum(-(-count // size) for size in sizes.values())) > limit:
            raise InputError(
                f"{self.resolved.path}: replicates = {count} makes {jobs} jobs, past the limit of "
                f"{limit}; lower replicates, select fewer experiments, or raise max_jobs"
            )
        blocks = (
            Block(task, range(first, min(first + size, count)))
            for task, size in sizes.items()
            for first in range(0, count, size)
        )
        return {block_path(block.task, block.replicates): block for block in blocks}

    def block(self, wildcards: Any) -> Block:
        path = f"results/blocks/{wildcards.task}/{wildcards.replicates}.parquet"
        if path not in self.blocks:
            raise InputError(f"{path} is no longer in the study: it or the code changed mid-run")
        return self.blocks[path]

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """What the results hold, and the blocks that they come from. It leaves out figures and
        claims, so that editing those does not touch the results."""
        tasks = {task.key: task for tasks in self._tasks.values() for task in tasks}
        paths = defaultdict(list)
        for path, block in self.blocks.items():
            paths[block.task.key].append(path)
        return {
            "seed": self.settings.seed,
            "settings": {
                "study": self.settings.study,
                "experiments": self.resolved.selected,
                "replicates": self.settings.replicates,
                "estimators": self.resolved.study.estimators,
            },
            "scenarios": {case.scenario.name: case.scenario.record for case in self.cases},
            "cases": [
                {
                    "columns": case.columns,
                    "h0": case.h0s,
                    "methods": case.methods,
                    "tasks": [task.key for task in self._tasks[case]],
                }
                for case in self.cases
            ],
            "tasks": {
                key: {"task": task.record, "blocks": paths[key]} for key, task in tasks.items()
            },
        }

    @cached_property
    def manifest_path(self) -> str:
        return f"results/manifest/{fingerprint(json.dumps(self.manifest))[:16]}.json"

    @cached_property
    def claims(self) -> dict[str, Any]:
        """The statement and the contrasts of each claim, in the selected experiments."""
        return {
            name: {
                "statement": self.resolved.study.claims[name].statement,
                "contrasts": [
                    asdict(c) for c in contrasts if c.experiment in self.resolved.selected
                ],
            }
            for name, contrasts in self.resolved.claims.items()
        }

    @property
    def slopes(self) -> dict[str, str]:
        experiments = self.resolved.study.experiments
        return {n: slope for n in self.resolved.selected if (slope := experiments[n].slope)}

    def stamp(self) -> None:
        """Date the settings. Snakemake knows that they changed from its records in .snakemake/,
        and without those takes any results as current; this input is then new, and says no."""
        path = Path(STAMP)
        if not path.exists() or path.read_text("utf-8") != self.manifest_path:
            write_text(path, self.manifest_path)

    def table_memory_mb(self, attempt: int = 1) -> int:
        """For a job that holds the largest experiment."""
        rows: dict[str, int] = defaultdict(int)
        for case in self.cases:
            rows[case.experiment] += len(case.h0s) * len(case.methods) * len(case.ranks)
        return cost.table_memory_mb(max(rows.values()) * self.settings.replicates) * attempt


def make_plan(overrides: Mapping[str, Any], main_process: bool = True) -> Plan:
    """Read and check everything. Cluster jobs do so again, without the slow checks."""
    settings = read_settings(overrides)
    plan = Plan(settings, resolve(settings, run_estimators=main_process))
    if main_process and Path(ERRORS).exists():
        try:
            read_metadata(ERRORS)  # results in a newer format must not be overwritten
        except DamagedError as error:
            raise InputError(f"{error}; delete it, and it is rebuilt from the blocks") from None
    return plan
