# Snakemake's options on a SLURM cluster. Memory and time are set by the workflow, from the size
# of each scenario, and double with each retry.
executor: slurm
jobs: 100       # submitted at a time
local-cores: 2  # for aggregation and figures, which run where Snakemake does
retries: 2
keep-going: true
latency-wait: 60  # seconds for a finished job's file to show; raise it on a slow file system
slurm-init-seconds-before-status-checks: 20

# Your account and partition, if the cluster's defaults will not do:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition

# On a cluster without accounting, where `sacct` fails:
# slurm-status-command: squeue
