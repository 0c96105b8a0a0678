"""From the settings of a study to its jobs, and from a job to rows of the results.

The modules here share these words.

scenario
    One way to draw data: a generator with values for its parameters.
setting
    A scenario with a number of lags h0, working ranks and a rule for stopping.
replicate
    One data set of a scenario. Replicates are numbered from 0.
fitting
    One way to fit and score a data set, for one or more methods and values of h0.
task
    A scenario with the fittings that share its data sets, a seed, and a digest of the code.
block
    A file with the rows of consecutive replicates of one task. One Snakemake job computes it.
own
    Written by the user, as opposed to built in: an own estimator, generator or metric.

`plan` lists the blocks of a run, with the help of `sharing`, `cost` and `digests`. `simulate`
computes a block, one `replicate` at a time. `regenerate` and `replay` go back to a single row.
``own/`` runs users' functions, and ``workflow/`` holds what the Snakefile imports.
"""
