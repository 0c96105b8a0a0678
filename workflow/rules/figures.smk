PREFERRED = ["png", "svg", "pdf"]
PICTURES = [
    Picture(
        experiment, f"{FIGURES}/{name}.{min(entry.formats, key=PREFERRED.index)}", caption(entry)
    )
    for name, (experiment, entry) in plan.figures.items()
]


# A rule's outputs are fixed, so there is one rule for each choice of formats.
for formats in dict.fromkeys(tuple(entry.formats) for _, entry in plan.figures.values()):
    names = [name for name, (_, entry) in plan.figures.items() if tuple(entry.formats) == formats]
    shown = min(formats, key=PREFERRED.index)
    OUTPUTS += expand(f"{FIGURES}/{{name}}.{{kind}}", name=names, kind=formats)

    rule:
        name:
            "figure" if formats == ("png", "pdf") else "_".join(["figure", *formats])
        input:
            paths.errors,
        output:
            reported(f"{FIGURES}/{{figure}}.{shown}", "figure", "Figures", "{figure}"),
            [f"{FIGURES}/{{figure}}.{kind}" for kind in formats if kind != shown],
        log:
            f"{LOGS}/figures/{{figure}}.log",
        wildcard_constraints:
            figure=one_of(names),
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=table_memory,
            runtime=30,
        params:
            figure=lambda wildcards: to_json(plan.figures[wildcards.figure][1]),
            experiment=lambda wildcards: plan.figures[wildcards.figure][0],
            caption=lambda wildcards: as_rst(caption(plan.figures[wildcards.figure][1])),
            code=library_digest("tfm.plots.study"),
        message:
            "Drawing {wildcards.figure}"
        script:
            "../scripts/figure.py"


rule ledger:
    input:
        paths.tally,
    output:
        reported(f"{FIGURES}/claims.png", "ledger", "Claims", "at a glance"),
        f"{FIGURES}/claims.pdf",
    log:
        f"{LOGS}/ledger.log",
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


rule leaderboard:
    input:
        f"{RESULTS}/leaderboard.csv",
    output:
        reported(f"{FIGURES}/leaderboard.png", "leaderboard", "Figures", "leaderboard"),
        f"{FIGURES}/leaderboard.pdf",
    log:
        f"{LOGS}/leaderboard.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=30,
    params:
        code=library_digest("tfm.plots.leaderboard"),
    message:
        "Drawing the leaderboard"
    script:
        "../scripts/leaderboard.py"


OUTPUTS += rules.ledger.output if plan.questions.claims else []
OUTPUTS += rules.leaderboard.output if plan.questions.leaderboard else []


rule page:
    input:
        list(OUTPUTS),
    output:
        paths.page,
    log:
        f"{LOGS}/page.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=30,
    params:
        paths=as_json(paths),
        pictures=as_json(PICTURES),
        bounds=as_json(BOUNDS),
        code=library_digest("tfm.plots.page"),
    message:
        "Writing {output}"
    script:
        "../scripts/page.py"


OUTPUTS += rules.page.output
