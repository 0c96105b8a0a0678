"""Between the Snakefile and the plan: what Snakemake was asked, and what follows from it."""

import atexit
import io
import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake.logging import logger

from tfm.errors import InputError
from tfm.study.run.job import order_path, receipt_path, timings_path
from tfm.study.run.memory import usable_mb
from tfm.study.run.plan import Circumstances, Plan
from tfm.study.run.workflow import messages
from tfm.study.run.workflow.progress import Bar
from tfm.study.spec.settings import read_settings
from tfm.study.spec.yamlfile import read_yaml
from tfm.study.store.block import forget


class Invocation:
    """One call of Snakemake, in its main process. A mistake ends it with one line."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._flags = workflow, _flags()
        self._unfinished = False
        flags = self._flags
        local = flags.executor in (None, "local")
        forced = {*(flags.forcerun or ()), *(flags.targets if flags.force else ())}
        circumstances = Circumstances(
            afresh=flags.forceall or "simulate" in forced,
            cores=(workflow.resource_settings.cores or 1) if local else None,
            attempts=1 + (flags.retries or 0),
        )
        try:
            self.plan = Plan(read_settings(self._overrides()), circumstances)
            if self._flags.no_hooks:
                raise InputError("--no-hooks would keep the jobs from being prepared; leave it out")
            if "conda" in {
                str(method) for method in workflow.deployment_settings.deployment_method
            }:
                raise InputError(
                    "--sdm conda cannot work: Snakemake builds each environment away from the "
                    "checkout, where tfm cannot be installed from. Leave it out, and run within "
                    "the environment that `conda env create --file environment.yml` makes"
                )
            self.plan.prepare()
        except (InputError, OSError) as error:
            _refuse(error)
        if local and not {"mem_mb", "mem"} & set(workflow.global_resources.keys()):
            workflow.register_resource(
                "mem_mb", usable_mb()
            )  # so that many cores cannot exhaust it
        for warning in self.plan.design.warnings:
            print(f"Warning: {warning}", file=sys.stderr)

    def oversee(self, outputs: Sequence[str]) -> None:
        """Called once the outputs are known."""
        plan, flags = self.plan, self._flags
        if flags.delete_all_output and not flags.dryrun:
            for task in plan.tasks:
                forget(task)
        reporting = (flags.report or flags.reporter) and not flags.report_after_run
        if reporting and (not plan.is_current() or messages.stale(plan, outputs)):
            _refuse(
                f"{plan.paths.results}/ does not hold a finished run of these settings, and a "
                f"report never mixes runs; first run: {self._command()}"
            )
        atexit.register(self._close, outputs)  # Snakemake calls no hook when it has nothing to do

    def start(self) -> None:
        steps = list(self._workflow.dag.needrun_jobs())
        names = [step.wildcards.job for step in steps if step.rule.name == "simulate"]
        self.plan.start(names)
        self._unfinished = True
        print(*messages.opening(self.plan), sep="\n", file=sys.stderr, flush=True)
        if sys.stderr.isatty() and os.environ.get("TERM") != "dumb" and not self._flags.verbose:
            bar = Bar([self.plan.jobs[name] for name in names], len(steps), logger)
            atexit.register(bar.close)

    def finish(self) -> None:
        self._unfinished = False
        for name in self.plan.jobs:
            for path in (order_path(name), receipt_path(name), timings_path(name)):
                Path(path).unlink(missing_ok=True)
            with suppress(OSError):
                os.removedirs(Path(order_path(name)).parent)

    def _close(self, outputs: Sequence[str]) -> None:
        if self._workflow.scheduler and not self._workflow.dryrun and not self._unfinished:
            retry = self._command(retry_failed="true")
            print("", *messages.closing(self.plan, outputs, retry), sep="\n", file=sys.stderr)

    def _overrides(self) -> dict[str, Any]:
        """The settings as they were typed: Snakemake reads the name 4.10 as the number 4.1."""
        overrides = dict(self._workflow.config)
        for path in self._workflow.config_settings.configfiles:
            overrides |= read_yaml(Path(path))
        for entry in self._workflow.config_settings.config_args or ():
            key, _, text = entry.partition("=")
            parsed = self._workflow.config.get(key)
            overrides[key] = parsed if not text or text[0] in "[{'\"" else text
        return overrides

    def _command(self, **more: str) -> str:
        settings = [
            f"{key}={','.join(value) if isinstance(value, list) else value or ''}"
            for key, value in (self._overrides() | more).items()
        ]
        slurm = ["--slurm"] * (self._flags.executor == "slurm")
        return shlex.join(["tfm", "run", *slurm, *(["--config", *settings] if settings else [])])


def _flags() -> Any:
    """Snakemake reads the Snakefile before it tells the workflow what to do, so its arguments are
    parsed once more. With --directory its profiles may be out of reach by now."""
    with redirect_stderr(io.StringIO()):
        try:
            return cli.parse_args(None)[1]
        except SystemExit:
            return cli.get_argument_parser().parse_known_args()[0]


def _refuse(reason: object) -> None:
    """Snakemake would wrap an exception in a traceback."""
    print(f"Error: {reason}", file=sys.stderr, flush=True)
    sys.exit(1)
