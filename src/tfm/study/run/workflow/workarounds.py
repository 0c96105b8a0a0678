"""Where we rely on what Snakemake and its SLURM plugin do not promise.

`tfm.cli.launch` does so too. pyproject.toml holds both packages to the minor versions that are
tested.
"""

import shlex
import subprocess
import sys
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from snakemake.logging import logger

from tfm.study.run.own.process import PYTHON

_TIME_LIMITS = ("PartitionTimeLimit", "MaxWallDuration")  # in SLURM's reasons for a wait
_QUEUE_TIMEOUT = 60  # seconds for squeue to answer: a choice, as the next query tries again


class _Queued(NamedTuple):
    """A job in SLURM's queue, in the words of squeue."""

    time_limit: str
    reason: str  # why it waits


def apply() -> None:
    """Patch this process, so that Snakemake quotes Python's path and sees every SLURM job end."""
    # Snakemake puts this path into shell commands unquoted, and it may hold spaces.
    sys.executable = shlex.quote(PYTHON)

    executor: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    if query := getattr(executor, "query_job_status", None):

        async def corrected_query(*arguments: Any, **keywords: Any) -> Any:
            states, duration = await query(*arguments, **keywords)
            if states:
                states = _corrected_states(states)
            return states, duration

        executor.query_job_status = corrected_query


def force(workflow: Any, path: str) -> None:
    """Have Snakemake make a file again, as ``--forcerun`` does, but without making it a target."""
    workflow.dag.forcefiles.add(path)


def _corrected_states(states: dict[str, str]) -> dict[str, str]:
    """Mend the states, by job number, of SLURM jobs for which the plugin would wait for ever.

    sacct says "CANCELLED by 0", and the plugin knows only "CANCELLED". It expects SLURM to resume
    a job that was preempted, but a cluster may as well cancel it. And it says nothing of a job
    that asks for more time than it can ever get, so that gets a warning here.
    """
    states = {job: state.partition(" ")[0] for job, state in states.items()}
    if not {"PENDING", "PREEMPTED"} & set(states.values()):
        return states
    with suppress(OSError, subprocess.SubprocessError):  # the next query tries again
        queued = _still_queued(states)
        for job, state in states.items():
            if state == "PREEMPTED" and job not in queued:
                states[job] = "CANCELLED"
        for time_limit, reason in queued.values():
            if any(limit in reason for limit in _TIME_LIMITS):
                _warn_of_time_limit(time_limit, reason)
    return states


def _still_queued(jobs: Collection[str]) -> dict[str, _Queued]:
    """Ask squeue which of these jobs are still in the queue, and return them by their numbers."""
    command = ["squeue", "--me", "--all", "--noheader", "--format", "%i|%l|%r"]
    listing = subprocess.run(
        command, capture_output=True, text=True, check=True, timeout=_QUEUE_TIMEOUT
    ).stdout
    queued = {}
    for line in listing.splitlines():
        job, *fields = line.split("|")
        if job in jobs:
            time_limit, reason, *_ = fields
            queued[job] = _Queued(time_limit, reason)
    return queued


@cache  # so that it is said once
def _warn_of_time_limit(asked: str, reason: str) -> None:
    """Warn that a job asks for more time than the cluster allows, and so may never start."""
    logger.warning(
        f"Warning: a job asks for a time of {asked}, which is past a limit of the cluster "
        f"({reason}), so it may never start. Stop this run, and add --set-resources "
        "simulate:runtime=MINUTES within that limit. A job that runs out of time keeps its work."
    )
