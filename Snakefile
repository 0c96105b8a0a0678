# The simulation study: a study file -> blocks of replicates -> errors -> figures and claims.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"


rule all:
    default_target: True
    input:
        # Naming the blocks makes Snakemake replace any that are missing.
        list(plan.blocks),
        OUTPUTS,
    localrule: True
    message:
        "Everything is in place"


onstart:
    logger.info(opening(plan))


onsuccess:
    logger.info(closing(plan, OUTPUTS, TALLY))
