# Snakemake's options for every run of this workflow.
rerun-incomplete: true
# Not `code`: it compares the dates of scripts, so reinstalling would repeat every simulation.
# Each rule carries a digest of the library code that it runs.
rerun-triggers: [mtime, params, input]
scheduler: greedy  # the default starts an integer-programming solver after every job
quiet: [host, reason]
max-checksum-file-size: 0  # so that an output is never left older than its input
