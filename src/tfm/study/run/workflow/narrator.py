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
    """Prints a run's opening lines, its progress and its closing lines, as Snakemake's hooks ask.

    Parameters
    ----------
    plan : Plan
    outputs : sequence of str
        All the files that a whole run makes.
    config : mapping
        The run settings that the user gave, which any suggested command repeats.
    """

    def __init__(self, plan: Plan, outputs: Sequence[str], config: Mapping[str, Any]) -> None:
        super().__init__()
        self._plan = plan
        self._outputs = outputs
        self._given = list(config)
        moved = Path(os.environ.get("PWD", ".")).resolve() != Path.cwd()  # from the user's shell
        self._flags = ["--directory", os.getcwd()] if moved else []  # that repeat this run's place
        self._jobs: Mapping[str, int] = {}  # how many of each rule will run
        self._last_lines: list[str] = []

    def listen(self) -> None:
        """Start to follow Snakemake's log, and have the closing lines printed as Python exits."""
        logger.addHandler(self)
        # That is after the bar is gone, and Snakemake has had its last word.
        atexit.register(self._say_last_lines)

    def emit(self, record: logging.LogRecord) -> None:
        """Learn from a record of the log whether the run is on a cluster, and what it has to do."""
        fields = vars(record)
        if fields.get("event") == "resources_info" and "nodes" in fields:
            self._flags += ["--slurm"]
        elif fields.get("event") == "run_info" and "stats" in fields:
            self._jobs = fields["stats"]
        elif str(record.msg).startswith("Nothing to be done"):  # and then no hook is called
            self.finish(retries=False)

    def start(self) -> None:
        """Print the opening lines, and show the progress from now on unless the log is verbose."""
        blocks = self._jobs.get("simulate", 0)
        _say(*messages.opening(self._plan, blocks))
        if logger.isEnabledFor(logging.DEBUG):
            return
        from tfm.study.run.workflow.progress import Bar, Follower, Lines

        in_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        steps = self._jobs["total"]
        display = Bar() if in_terminal else Lines(steps)
        follower = Follower(self._plan, blocks, steps, display, logger)
        atexit.register(follower.close)

    def finish(self, retries: bool = True) -> None:
        """Prepare the closing lines of a run that has succeeded.

        ``retries`` says that the next run would repeat the calls that failed by their surroundings.
        """
        retry_command = self._command(retry_failed=True)
        self._last_lines += messages.closing(self._plan, self._outputs, retry_command, retries)

    def fail(self, logs: Sequence[str]) -> None:
        """Prepare advice for a failed run, if these log files show that SLURM's queue was full."""
        if any("MaxSubmit" in Path(log).read_text(errors="replace") for log in logs):
            self._last_lines.append(
                "SLURM refused jobs because you have as many in the queue as it allows. Run the "
                "same command with --jobs N, where N is within that limit. Finished work is kept."
            )

    def require_finished_run(self) -> None:
        """End the process with an error, unless every output is there and is from this plan."""
        plan = self._plan
        metadata = messages.stored_metadata(plan)
        is_of_plan = metadata is not None and metadata.manifest == plan.fingerprint
        if not is_of_plan or messages.fresh_outputs(plan, self._outputs) != list(self._outputs):
            refuse(
                f"{plan.paths.results}/ does not hold a finished run of these settings, and a "
                f"report never mixes runs; first run: {self._command()}"
            )

    def _say_last_lines(self) -> None:
        if self._last_lines:
            _say("", *self._last_lines)

    def _command(self, **more: object) -> str:
        """Return the ``tfm run`` command that repeats this run, with any further run settings."""
        values = {key: getattr(self._plan.settings, key) for key in self._given} | more
        if values.get("experiments"):
            values["experiments"] = ",".join(self._plan.experiments)
        words = ["tfm", "run", *self._flags]
        if values:
            words.append("--config")
            words += [f"{key}={_as_config_value(value)}" for key, value in values.items()]
        return shlex.join(words)


def _as_config_value(value: object) -> str:
    """Spell a run setting's value as a user types it after ``--config key=``.

    Examples
    --------
    >>> [_as_config_value(value) for value in (None, True, 20, "Mine")]
    ['', 'true', '20', 'Mine']
    """
    if value is None:
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value)
