"""Where we rely on what Snakemake and its SLURM plugin do not promise. One more case is in
`tfm.cli.launch`. pyproject.toml holds both to the minor versions that are tested.
"""

import shlex
import subprocess
import sys
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import Any

from snakemake.logging import logger

from tfm.study.run.own.process import PYTHON

_TIME_LIMITS = ("PartitionTimeLimit", "MaxWallDuration")  # in SLURM's reasons for a wait


def apply() -> None:
    # Snakemake puts this path into shell commands unquoted, and it may hold spaces.
    sys.executable = shlex.quote(PYTHON)

    executor: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    if query := getattr(executor, "query_job_status", None):

        async def corrected_query(*arguments: Any, **keywords: Any) -> Any:
            states, duration = await query(*arguments, **keywords)
            return states and _corrected(states), duration

        executor.query_job_status = corrected_query


def force(workflow: Any, path: str) -> None:
    """Do what ``--forcerun PATH`` does, but that the flag would also make the file a target."""
    workflow.dag.forcefiles.add(path)


def _corrected(states: dict[str, str]) -> dict[str, str]:
    """Mend the states of jobs for which the plugin would wait for ever.

    sacct says "CANCELLED by 0", and the plugin knows only "CANCELLED". It expects SLURM to resume
    a job that was preempted, but a cluster may as well cancel it. And it says nothing of a job
    that asks for more time than it can ever get.
    """
    states = {job: state.partition(" ")[0] for job, state in states.items()}
    if not {"PENDING", "PREEMPTED"} & {*states.values()}:
        return states
    with suppress(OSError, subprocess.SubprocessError):  # the next query tries again
        queued = _queue(states)
        for job, state in states.items():
            if state == "PREEMPTED" and job not in queued:
                states[job] = "CANCELLED"
        for asked, reason in queued.values():
            if any(limit in reason for limit in _TIME_LIMITS):
                _warn_of_time_limit(asked, reason)
    return states


def _queue(jobs: Collection[str]) -> dict[str, tuple[str, str]]:
    """The time limit of each of these jobs that is still in the queue, and why it waits."""
    command = ["squeue", "--me", "--all", "--noheader", "--format", "%i|%l|%r"]
    listing = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    rows = (line.split("|") for line in listing.splitlines())
    return {row[0]: (row[1], row[2]) for row in rows if row[0] in jobs}


@cache  # so that it is said once
def _warn_of_time_limit(asked: str, reason: str) -> None:
    logger.warning(
        f"Warning: a job asks for a time of {asked}, which is past a limit of the cluster "
        f"({reason}), so it may never start. Stop this run, and add --set-resources "
        "simulate:runtime=MINUTES within that limit. A job that runs out of time keeps its work."
    )
