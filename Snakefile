# The simulation study: a study file -> blocks of replicates -> errors -> tables and figures.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"


# A job on a cluster reads its own order alone, and plans nothing.
if workflow.is_main_process:

    include: "workflow/rules/tables.smk"
    include: "workflow/rules/figures.smk"

    rule all:
        default_target: True
        input:
            OUTPUTS,
        localrule: True
        message:
            "Everything is in place"

    invocation.oversee(OUTPUTS)

    onstart:
        invocation.start()

    onsuccess:
        invocation.finish()
