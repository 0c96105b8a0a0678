# From the blocks to the results and their tables.
#
# The fixed requests of memory (MB) and time (minutes), here and in figures.smk, are generous
# judgements. The parameter `code` runs a rule again when the library behind its script changes.


rule aggregate:
    """Check the blocks, and gather them into errors.parquet with a record of how they were made."""
    input:
        manifest=local(plan.manifest_path),
        blocks=[block.path for block in plan.blocks],
    output:
        errors=paths.errors,
        manifest=f"{RESULTS}/manifest/{plan.fingerprint}.json",
        runtimes=f"{RESULTS}/runtimes.csv",
        page=reported(
            f"{RESULTS}/report/provenance.html",
            "provenance",
            "Provenance",
            "settings, software and run times",
        ),
    log:
        f"{LOGS}/aggregate.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=60,
    params:
        manifest=plan.fingerprint,
        code=code_of("tfm.study.store.provenance"),
    message:
        "Checking the blocks and gathering them into {output.errors}"
    script:
        "../scripts/aggregate.py"


# These two depend on what the study asks.
SLOPES_PAGE = f"{RESULTS}/report/slopes.html"
if plan.questions.slopes:
    SLOPES_PAGE = reported(SLOPES_PAGE, "slopes", "Tables", "slopes")

PUBLISHED_TABLE = []
if plan.questions.published.boxes:
    PUBLISHED_TABLE = reported(
        f"{RESULTS}/published.csv", "published", "Published values", "every box (CSV)"
    )


rule tabulate:
    """Summarise the errors, judge the claims, and write the tables that the study asks for."""
    input:
        paths.errors,
    output:
        f"{RESULTS}/summary.csv",
        reported(f"{RESULTS}/claims.csv", "claims", "Claims", "every row (CSV)"),
        [f"{RESULTS}/{name}" for name in ("slopes.csv", "metrics.csv", "claims.md")],
        reported(f"{RESULTS}/report/summary.html", "summary", "Tables", "summary"),
        reported(f"{RESULTS}/report/claims.html", "claims", "Claims", "ledger"),
        SLOPES_PAGE,
        PUBLISHED_TABLE,
        paths.tally,
        paths.findings,
        expand(
            f"{FIGURES}/{{name}}.{{kind}}", name=plan.questions.tables, kind=["csv", "tex", "md"]
        ),
        expand(
            f"{RESULTS}/{{board}}.{{kind}}",
            board=plan.questions.leaderboards,
            kind=["csv", "md", "tex"],
        ),
    log:
        f"{LOGS}/tabulate.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=30,
    params:
        paths=as_json(paths),
        questions=as_json(plan.questions),
        code=code_of("tfm.study.analysis.tabulate"),
    message:
        "Summarising the results and judging the claims"
    script:
        "../scripts/tabulate.py"


rule bounds:
    """Write an experiment's table of theoretical bounds.

    The table follows from its parameter alone. But Snakemake remembers parameters in .snakemake/,
    and sees no change where that is lost. The manifest is then new, and sets this rule off.
    """
    input:
        local(plan.manifest_path),
    output:
        multiext(f"{FIGURES}/{{experiment}}_bounds", ".csv", ".tex", ".md"),
        reported(
            f"{RESULTS}/report/{{experiment}}_bounds.html",
            "bounds",
            "Tables",
            "{experiment}_bounds",
        ),
    log:
        f"{LOGS}/bounds/{{experiment}}.log",
    wildcard_constraints:
        experiment=one_of(plan.bounds),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=30,
    params:
        table=lambda wildcards: to_json(plan.bounds[wildcards.experiment]),
        code=code_of("tfm.report.tables"),
    message:
        "Writing the bounds of {wildcards.experiment}"
    script:
        "../scripts/bounds.py"


OUTPUTS += [*rules.aggregate.output, *rules.tabulate.output]
OUTPUTS += expand(rules.bounds.output, experiment=plan.bounds)
