rule simulate:
    """Compute a block: some replicates of one scenario.

    A block is for all the built-in methods, or for one that the study declares. The digest in its
    name covers the settings and the code.
    """
    input:
        task_file,
    output:
        f"{BLOCKS}/{BLOCK}.parquet",
    log:
        f"logs/simulate/{BLOCK}.log",
    wildcard_constraints:
        scenario=r"[\w.-]+",
        methods="[A-Za-z0-9-]+",
        digest="[0-9a-f]+",
        replicates=r"\d+-\d+",
    # The longest jobs start first, so that no core is left alone with one at the end.
    priority: lambda wildcards: round(job_of(wildcards).seconds)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: job_of(wildcards).memory_mb(attempt),
        runtime=lambda wildcards, attempt: job_of(wildcards).runtime_minutes(attempt),
        # These two are no parameters, as their change must not make a block stale.
        retry_failed=int(plan.settings.retry_failed),
        on_cluster=int(not workflow.is_main_process),
    message:
        "Simulating {wildcards.scenario}: {wildcards.methods}, replicates {wildcards.replicates}"
    script:
        "../scripts/simulate.py"
