rule simulate:
    """The path holds a digest of the settings and of the code, so a block is never stale."""
    output:
        "results/blocks/{task}/{replicates}.parquet",
    log:
        "logs/simulate/{task}/{replicates}.log",
    priority: lambda wildcards: round(plan.block(wildcards).seconds)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: plan.block(wildcards).memory_mb(attempt),
        runtime=lambda wildcards, attempt: plan.block(wildcards).runtime_minutes(attempt),
    params:
        # Asking for `output` keeps Snakemake from tracking these: the path already decides.
        task=lambda wildcards, output: plan.block(wildcards).task.record,
        study_folder=lambda wildcards, output: str(plan.resolved.path.parent),
        label=lambda wildcards, output: str(plan.block(wildcards)),
    message:
        "Simulating {params.label}"
    script:
        "../scripts/simulate.py"


rule manifest:
    output:
        plan.manifest_path,
    log:
        "logs/manifest.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=10,
    params:
        manifest=lambda wildcards, output: json.dumps(plan.manifest),
    message:
        "Recording the settings"
    script:
        "../scripts/manifest.py"


rule aggregate:
    input:
        stamp=STAMP,
        manifest=plan.manifest_path,
        blocks=list(plan.blocks),
    output:
        ERRORS,
    log:
        "logs/aggregate.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=table_memory,
        runtime=60,
    params:
        code=library_digest("tfm.study.aggregate"),
    message:
        "Checking the blocks and gathering them into {output}"
    script:
        "../scripts/aggregate.py"
