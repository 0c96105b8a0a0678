rule summary:
    input:
        ERRORS,
    output:
        "results/summary.csv",
        report(
            "results/report/summary.html",
            caption="../report/summary.rst",
            category="Tables",
            labels={"name": "summary"},
        ),
    log:
        "logs/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=30,
    params:
        code=library_digest("tfm.study.summary"),
    message:
        "Summarising the errors"
    script:
        "../scripts/summary.py"


rule claims:
    input:
        ERRORS,
    output:
        rows=report(
            "results/claims.csv",
            caption="../report/claims.rst",
            category="Claims",
            labels={"name": "every row (CSV)"},
        ),
        markdown="results/claims.md",
        page=report(
            "results/report/claims.html",
            caption="../report/claims.rst",
            category="Claims",
            labels={"name": "ledger"},
        ),
        tally=TALLY,
    log:
        "logs/claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=30,
    params:
        claims=as_json(plan.claims),
        code=library_digest("tfm.study.ledger"),
    message:
        "Judging the claims"
    script:
        "../scripts/claims.py"


rule slopes:
    input:
        ERRORS,
    output:
        "results/slopes.csv",
        report(
            "results/report/slopes.html",
            caption="../report/slopes.rst",
            category="Tables",
            labels={"name": "slopes"},
        )
        if plan.slopes
        else "results/report/slopes.html",
    log:
        "logs/slopes.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=30,
    params:
        against=as_json(plan.slopes),
        code=library_digest("tfm.study.slopes"),
    message:
        "Fitting the slopes"
    script:
        "../scripts/slopes.py"


rule bounds:
    output:
        multiext("figures/{experiment}_bounds", ".csv", ".tex", ".md"),
        report(
            "results/report/{experiment}_bounds.html",
            caption="../report/bounds.rst",
            category="Tables",
            labels={"name": "{experiment}_bounds"},
        ),
    log:
        "logs/bounds/{experiment}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=30,
    params:
        table=lambda wildcards: json.dumps(asdict(plan.bounds[wildcards.experiment])),
        code=library_digest("tfm.tables"),
    message:
        "Writing the bounds of {wildcards.experiment}"
    script:
        "../scripts/bounds.py"


rule provenance:
    input:
        errors=ERRORS,
        manifest=plan.manifest_path,
        blocks=list(plan.blocks),
    output:
        runtimes="results/runtimes.csv",
        page=report(
            "results/report/provenance.html",
            caption="../report/provenance.rst",
            category="Provenance",
            labels={"name": "settings, software and run times"},
        ),
    log:
        "logs/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=30,
    params:
        code=library_digest("tfm.study.provenance"),
    message:
        "Recording the run times"
    script:
        "../scripts/provenance.py"
