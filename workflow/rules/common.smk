# What all the rules share: the plan of the run, its folders, and a few functions.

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
paths = plan.paths
narrator = None  # the Snakefile makes one, in the main process of a workflow that is no module

RESULTS = paths.results
FIGURES = paths.figures
LOGS = paths.logs
ENVIRONMENT = "../../environment.yml"
BLOCK = "{scenario}/{methods}_{digest}/{replicates}"
OUTPUTS = []  # all that a whole run makes; each file of rules adds its own

workarounds.apply()


def one_of(names):
    """Return a regular expression that matches these names alone, or nothing if there are none."""
    return "|".join(map(re.escape, names)) or "(?!)"


def as_json(value):
    """Return a value as a JSON parameter, which Snakemake tracks whole and does not expand."""
    return lambda wildcards: to_json(value)


def code_of(module):
    """Return a parameter that changes with the code of a module of tfm, or of what it imports."""
    return lambda wildcards: library_digest(module)


def job_of(wildcards):
    """Return the job of the block that these wildcards of the rule `simulate` name."""
    return plan.job(Block.at(f"{BLOCKS}/{BLOCK}.parquet".format(**wildcards)))


def task_file(wildcards):
    """Return the file with a block's task, and force the block if it has calls to try again.

    That is done here, since Snakemake asks for this input once for each block that the targets need.
    """
    job = job_of(wildcards)
    if job.is_retry:
        workarounds.force(workflow, job.block.path)
    return ancient(local(task_path(job.block.task)))


def table_memory(wildcards, attempt):
    """Return the MB of memory for a job that reads the results."""
    return plan.table_memory_mb(attempt)


def reported(path, caption, category, name):
    """Mark an output for Snakemake's report, with a caption from report/, a category and a name.

    The report is refused unless the run has finished.
    """

    def checked_category(wildcards):  # Snakemake asks for it as it writes a report
        if narrator:
            narrator.require_finished_run()
        return category

    return report(
        path, caption=f"../report/{caption}.rst", category=checked_category, labels={"name": name}
    )


def figure_files(kinds):
    """Return the patterns of a figure's files in these formats, with one marked for the report."""
    files = []
    for kind in kinds:
        file = f"{FIGURES}/{{figure}}.{kind}"
        if kind == best_shown(kinds):
            file = reported(file, "figure", "Figures", "{figure}")
        files.append(file)
    return files
