rule figure:
    input:
        ERRORS,
    output:
        report(
            "figures/{figure}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"name": "{figure}"},
        ),
        "figures/{figure}.pdf",
    log:
        "logs/figures/{figure}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=30,
    params:
        experiment=lambda wildcards: plan.figures[wildcards.figure][0],
        entry=lambda wildcards: plan.figures[wildcards.figure][1].model_dump_json(),
        caption=lambda wildcards: caption(plan.figures[wildcards.figure][1]),
        code=library_digest("tfm.plots.study"),
    message:
        "Drawing {wildcards.figure}"
    script:
        "../scripts/figure.py"


rule ledger:
    input:
        TALLY,
    output:
        report(
            "figures/claims.png",
            caption="../report/ledger.rst",
            category="Claims",
            labels={"name": "at a glance"},
        ),
        "figures/claims.pdf",
    log:
        "logs/ledger.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=30,
    params:
        code=library_digest("tfm.plots.ledger"),
    message:
        "Drawing the ledger"
    script:
        "../scripts/ledger.py"
