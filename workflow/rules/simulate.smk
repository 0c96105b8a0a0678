rule simulate:
    """It writes blocks under results/blocks/, whose paths hold digests of settings and code."""
    output:
        touch(receipt_path("{job}")),
    log:
        "logs/simulate/{job}.log",
    wildcard_constraints:
        job=r"[\w.-]+/[0-9a-f]{16}/\d+-\d+",
    priority: lambda wildcards: round(job_of(wildcards.job).seconds)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: job_of(wildcards.job).memory_mb(attempt),
        runtime=lambda wildcards, attempt: job_of(wildcards.job).runtime_minutes(attempt),
        attempt=lambda wildcards, attempt: attempt,
    params:
        label=lambda wildcards: str(job_of(wildcards.job)),
    message:
        "Simulating {params.label}"
    script:
        "../scripts/simulate.py"
