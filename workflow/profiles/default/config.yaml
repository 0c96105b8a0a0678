# Snakemake's options for every run of this workflow.
rerun-incomplete: true
# Not `code`: it compares the dates of scripts, so reinstalling would repeat every simulation.
# Each rule carries a digest of the library code that it runs. Not `input`: only work that is
# still to do has jobs, so the inputs of the results change from one run to the next.
rerun-triggers: [mtime, params]
scheduler: greedy  # the default starts an integer-programming solver after every job
quiet: [host, reason]
max-checksum-file-size: 0  # so that an output is never left older than its input
