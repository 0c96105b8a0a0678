"""From settings to jobs, running a job, and what Snakemake needs."""
