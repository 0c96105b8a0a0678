PICTURES = {name: picture(FIGURES, name, *found) for name, found in plan.figures.items()}
JOBS = -(-len(PICTURES) // 5)  # several figures share a job, as seaborn is slow to import


for number in range(JOBS):
    group = {name: plan.figures[name] for name in list(PICTURES)[number::JOBS]}
    files = [f"{FIGURES}/{name}.{kind}" for name in group for kind in group[name][1].formats]
    captions = {PICTURES[name].path: caption_file(PICTURES[name]) for name in group}
    OUTPUTS += files

    rule:
        name:
            f"figure_{number + 1}" if number else "figure"
        input:
            paths.errors,
        output:
            [
                (
                    report(
                        file,
                        caption=captions[file],
                        category="Figures",
                        labels={"name": Path(file).stem},
                    )
                    if file in captions
                    else file
                )
                for file in files
            ],
        log:
            f"{LOGS}/figures/{number + 1}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=table_memory,
            runtime=30,
        params:
            figures=as_json({f"{FIGURES}/{name}": found for name, found in group.items()}),
            code=library_digest("tfm.plots.study"),
        message:
            f"Drawing {', '.join(group)}"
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
        pictures=as_json(list(PICTURES.values())),
        bounds=as_json(BOUNDS),
        code=library_digest("tfm.plots.page"),
    message:
        "Writing {output}"
    script:
        "../scripts/page.py"


OUTPUTS += rules.page.output
