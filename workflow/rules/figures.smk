# A rule's outputs are fixed, so there is one rule for each choice of formats.
for formats in dict.fromkeys(tuple(entry.formats) for _, entry in plan.figures.values()):
    names = [name for name, (_, entry) in plan.figures.items() if tuple(entry.formats) == formats]
    shown = min(formats, key=["png", "svg", "pdf"].index)
    OUTPUTS += expand(FIGURES + "/{name}.{kind}", name=names, kind=formats)

    rule:
        name:
            "figure" if formats == ("png", "pdf") else "_".join(["figure", *formats])
        input:
            paths.errors,
        output:
            reported(FIGURES + "/{figure}." + shown, "figure", "Figures", "{figure}"),
            [FIGURES + "/{figure}." + kind for kind in formats if kind != shown],
        log:
            LOGS + "/figures/{figure}.log",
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
            figure=lambda wildcards: to_json(plan.figures[wildcards.figure][1].written()),
            experiment=lambda wildcards: plan.figures[wildcards.figure][0],
            caption=lambda wildcards: caption(plan.figures[wildcards.figure][1]),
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


OUTPUTS += rules.ledger.output if plan.questions.claims else []
