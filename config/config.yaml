# Run settings. Any of them can be overridden: --config replicates=10 experiments=I-1,II-2
study: paper  # a study file, or the name of one in this folder or bundled with tfm
experiments:  # comma-separated; empty for all
replicates: 100
seed: 0
folder:  # a name keeps the tables and figures in results/NAME/ and figures/NAME/
retry_failed: false  # true computes again the calls that have failed

# A study past either limit is refused before it starts.
max_memory_mb: 16000  # for one job
max_jobs: 20000
