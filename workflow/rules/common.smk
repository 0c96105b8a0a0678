import re

from tfm.records import to_json
from tfm.study.design.captions import best_shown, picture
from tfm.study.run.digests import library_digest
from tfm.study.run.workflow import workarounds
from tfm.study.run.workflow.loading import load
from tfm.study.run.workflow.narrator import Narrator
from tfm.study.store.block import Block
from tfm.study.store.paths import BLOCKS, task_path

plan = load(config, workflow.is_main_process, MODULE)
paths, narrator = plan.paths, None
RESULTS, FIGURES, LOGS = paths.results, paths.figures, paths.logs
ENVIRONMENT = "../../environment.yml"
BLOCK = "{scenario}/{methods}_{digest}/{replicates}"
OUTPUTS = []

workarounds.apply()


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def as_json(value):
    """A parameter that Snakemake tracks whole, and in which it looks for no wildcard."""
    return lambda wildcards: to_json(value)


def code_of(module):
    return lambda wildcards: library_digest(module)


def job_of(wildcards):
    return plan.job(Block.at(f"{BLOCKS}/{BLOCK}.parquet".format(**wildcards)))


def task_file(wildcards):
    """The job's instructions. Snakemake asks for them once for each block that the targets need, so
    this is also where a block with calls to try again is forced."""
    job = job_of(wildcards)
    if job.is_retry:
        workarounds.force(workflow, job.block.path)
    return ancient(local(task_path(job.block.task)))


def table_memory(wildcards, attempt):
    return plan.table_memory_mb(attempt)


def reported(path, caption, category, name):
    def checked_category(wildcards):  # Snakemake asks for it as it writes a report
        if narrator:
            narrator.require_finished_run()
        return category

    return report(
        path, caption=f"../report/{caption}.rst", category=checked_category, labels={"name": name}
    )
