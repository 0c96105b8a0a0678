# The simulation study: a study file -> blocks of replicates -> errors -> tables and figures.

from snakemake.utils import min_version

min_version("9.27")

# Whether another workflow uses this one as a module.
MODULE = workflow.snakefile != workflow.main_snakefile


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"


rule all:
    default_target: True
    input:
        OUTPUTS,
    localrule: True
    message:
        "Everything is in place"


# The hooks only print. A module has none.
if workflow.is_main_process and not MODULE:
    narrator = Narrator(plan, OUTPUTS, config)
    narrator.listen()

    onstart:
        narrator.start()

    onsuccess:
        narrator.finish()

    onerror:
        narrator.fail(log)
