# From the results to the figures, and to the page that shows everything.

USUAL_FORMATS = ("png", "pdf")
PICTURES = {}  # by the stem of a figure's files, as are the formats
FORMATS = {}
for stem, (experiment, entry) in plan.figures.items():
    PICTURES[stem] = picture(stem, experiment, entry)
    FORMATS[stem] = tuple(entry.formats)
    OUTPUTS += [f"{FIGURES}/{stem}.{kind}" for kind in entry.formats]


# A rule's outputs are fixed, so other formats than the usual two have a rule of their own.
for kinds in dict.fromkeys([USUAL_FORMATS, *FORMATS.values()]):

    rule:
        name:
            "figure" if kinds == USUAL_FORMATS else "_".join(["figure", *kinds])
        input:
            paths.errors,
        output:
            figure_files(kinds),
        log:
            f"{LOGS}/figures/{{figure}}.log",
        wildcard_constraints:
            figure=one_of(name for name in FORMATS if FORMATS[name] == kinds),
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=table_memory,
            runtime=30,
        params:
            figure=lambda wildcards: to_json(plan.figures[wildcards.figure]),
            published=lambda wildcards: to_json(plan.design.marks(wildcards.figure)),
            caption=lambda wildcards: PICTURES[wildcards.figure].rst,
            code=code_of("tfm.study.plots.study"),
        message:
            "Drawing {wildcards.figure}"
        script:
            "../scripts/figure.py"


rule ledger:
    """Draw the verdicts on all the claims in one figure."""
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
        code=code_of("tfm.study.plots.ledger"),
    message:
        "Drawing the ledger"
    script:
        "../scripts/ledger.py"


rule agreement:
    """Draw how the results agree with the published values."""
    input:
        f"{RESULTS}/published.csv",
    output:
        reported(f"{FIGURES}/published.png", "published", "Published values", "at a glance"),
        f"{FIGURES}/published.pdf",
    log:
        f"{LOGS}/agreement.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=30,
    params:
        code=code_of("tfm.study.plots.published"),
    message:
        "Drawing the agreement with the published values"
    script:
        "../scripts/agreement.py"


rule leaderboard:
    """Draw a leaderboard from its table."""
    input:
        f"{RESULTS}/{{board}}.csv",
    output:
        reported(f"{FIGURES}/{{board}}.png", "leaderboard", "Figures", "{board}"),
        f"{FIGURES}/{{board}}.pdf",
    log:
        f"{LOGS}/{{board}}.log",
    wildcard_constraints:
        board=one_of(plan.questions.leaderboards),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=30,
    params:
        code=code_of("tfm.study.plots.leaderboard"),
    message:
        "Drawing the {wildcards.board}"
    script:
        "../scripts/leaderboard.py"


if plan.questions.published.boxes:
    OUTPUTS += rules.agreement.output
if plan.questions.claims:
    OUTPUTS += rules.ledger.output
OUTPUTS += expand(rules.leaderboard.output, board=plan.questions.leaderboards)


rule page:
    """Write the whole run as one HTML page."""
    input:
        list(OUTPUTS),
        errors=paths.errors,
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
        pictures=as_json(list(PICTURES.values())),
        bounds=as_json(plan.bounds),
        code=code_of("tfm.study.plots.page"),
    message:
        "Writing {output}"
    script:
        "../scripts/page.py"


OUTPUTS += rules.page.output
