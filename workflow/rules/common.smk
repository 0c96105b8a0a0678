import re
from functools import cache
from pathlib import Path

from tfm.records import to_json
from tfm.study.run.workflow import workarounds
from tfm.study.design.captions import picture
from tfm.study.run.digests import library_digest
from tfm.study.run.workflow.report import caption_file
from tfm.study.run.workflow.invocation import Invocation
from tfm.study.run.job import Job, order_path, receipt_path

ENVIRONMENT = "../../environment.yml"
LOGS = "logs"
OUTPUTS = []
job_of = cache(lambda name: Job.load(name))

if workflow.is_main_process:
    invocation = Invocation(workflow)
    plan = invocation.plan
    paths, job_of = plan.paths, plan.jobs.__getitem__
    RESULTS, FIGURES, LOGS = paths.results, paths.figures, paths.logs

workarounds.apply()


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def as_json(value):
    """A parameter that Snakemake tracks whole, and in which it looks for no wildcard."""
    return lambda wildcards: to_json(value)


def table_memory(wildcards, attempt):
    return plan.table_memory_mb(attempt)


def reported(path, caption, category, name):
    return report(
        path, caption=f"../report/{caption}.rst", category=category, labels={"name": name}
    )
