"""Telling the user of a run. It follows the events in Snakemake's log, and decides nothing."""

import atexit
import logging
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from tfm.study.run.plan import Plan
from tfm.study.run.workflow import messages
from tfm.study.run.workflow.loading import refuse

_say = partial(print, sep="\n", file=sys.stderr, flush=True)


class Narrator(logging.Handler):
    def __init__(self, plan: Plan, outputs: Sequence[str], config: Mapping[str, Any]) -> None:
        super().__init__()
        self._plan, self._outputs, self._given = plan, outputs, list(config)
        moved = Path(os.environ.get("PWD", ".")).resolve() != Path.cwd()  # from the user's shell
        self._flags = ["--directory", os.getcwd()] if moved else []  # that repeat this run's place
        self._jobs: Mapping[str, int] = {}  # how many of each rule will run
        self._last_lines: list[str] = []

    def listen(self) -> None:
        logger.addHandler(self)
        atexit.register(self._end)  # after the bar is gone, and Snakemake has had its last word

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        if fields.get("event") == "resources_info" and "nodes" in fields:
            self._flags += ["--slurm"]
        elif fields.get("event") == "run_info" and "stats" in fields:
            self._jobs = fields["stats"]
        elif str(record.msg).startswith("Nothing to be done"):  # and then no hook is called
            self.finish(retries=False)

    def start(self) -> None:
        blocks = self._jobs.get("simulate", 0)
        _say(*messages.opening(self._plan, blocks))
        if not logger.isEnabledFor(logging.DEBUG):
            from tfm.study.run.workflow.progress import Bar, Follower, Lines

            terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
            steps = self._jobs["total"]
            display = Bar() if terminal else Lines(steps)
            atexit.register(Follower(self._plan, blocks, steps, display, logger).close)

    def finish(self, retries: bool = True) -> None:
        retry = self._command(retry_failed=True)
        self._last_lines += messages.closing(self._plan, self._outputs, retry, retries)

    def fail(self, logs: Sequence[str]) -> None:
        if any("MaxSubmit" in Path(log).read_text(errors="replace") for log in logs):
            self._last_lines.append(
                "SLURM refused jobs because you have as many in the queue as it allows. Run the "
                "same command with --jobs N, where N is within that limit. Finished work is kept."
            )

    def require_finished_run(self) -> None:
        plan, metadata = self._plan, messages.stored(self._plan)
        current = metadata and metadata.manifest == plan.fingerprint
        if not current or messages.fresh(plan, self._outputs) != list(self._outputs):
            refuse(
                f"{plan.paths.results}/ does not hold a finished run of these settings, and a "
                f"report never mixes runs; first run: {self._command()}"
            )

    def _end(self) -> None:
        if self._last_lines:
            _say("", *self._last_lines)

    def _command(self, **more: object) -> str:
        values = {key: getattr(self._plan.settings, key) for key in self._given} | more
        if values.get("experiments"):
            values["experiments"] = ",".join(self._plan.experiments)
        settings = [f"{key}={_spelt(value)}" for key, value in values.items()]
        return shlex.join(
            ["tfm", "run", *self._flags, *(["--config", *settings] if values else [])]
        )


def _spelt(value: object) -> str:
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
