"""The states of SLURM's jobs, as the plugin gets them from us. No cluster is needed."""

import asyncio
import sys
from types import SimpleNamespace

from tfm.study.run.workflow import workarounds

SQUEUE = """#!/bin/sh
echo '2|1:00|Priority'; echo '4|9:00:00|PartitionTimeLimit'; echo '9|8:00:00|PartitionTimeLimit'
"""


def test_the_plugin_is_not_left_waiting_for_a_job_that_will_never_end(project, monkeypatch):
    async def query(states):
        return states, 1.5

    plugin, warnings = SimpleNamespace(query_job_status=query), []
    project.write(SQUEUE, "bin/squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(project / "bin"))
    monkeypatch.setitem(sys.modules, "snakemake_executor_plugin_slurm", plugin)
    monkeypatch.setattr(sys, "executable", sys.executable)  # which `apply` changes
    monkeypatch.setattr(workarounds, "logger", SimpleNamespace(warning=warnings.append))
    workarounds.apply()

    told = {
        "1": "CANCELLED by 0",
        "2": "PREEMPTED",
        "3": "PREEMPTED",
        "4": "PENDING",
        "5": "FAILED",
    }
    mended = told | {"1": "CANCELLED", "3": "CANCELLED"}
    assert asyncio.run(plugin.query_job_status(told)) == (mended, 1.5)
    assert asyncio.run(plugin.query_job_status(None)) == (None, 1.5)
    (warning,) = warnings
    assert "asks for a time of 9:00:00" in warning
