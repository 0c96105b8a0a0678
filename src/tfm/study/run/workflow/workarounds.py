"""Faults of Snakemake and its plugins that leave no way round but a patch. Each is named here."""

import shlex
import sys
from typing import Any

from tfm.study.run.own.process import PYTHON


def apply() -> None:
    # Snakemake 9.27 puts this path into shell commands unquoted, and it may hold spaces.
    sys.executable = shlex.quote(PYTHON)

    # sacct says "CANCELLED by 0", but the SLURM executor 2.8 knows only "CANCELLED", and would
    # wait for that job for ever. pyproject.toml bounds its version while this patch is needed.
    executor: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    if query := getattr(executor, "query_job_status", None):

        async def first_words(*arguments: Any, **keywords: Any) -> Any:
            states, duration = await query(*arguments, **keywords)
            return states and {job: s.partition(" ")[0] for job, s in states.items()}, duration

        executor.query_job_status = first_words
