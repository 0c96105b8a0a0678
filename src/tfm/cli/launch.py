"""Snakemake as ``tfm run`` starts it: on the whole machine, unless the user has said otherwise."""

import sys
from argparse import Namespace

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.resources import Resources

from tfm.study.run.machine import usable_mb

_DEFAULT_RATE = (100, 1)  # Snakemake's limit on starting jobs: so many, in so many seconds


def set_defaults(options: Namespace) -> None:
    """Give Snakemake's parsed options all the cores and most of the memory, where none are set.

    Flags would not do for this, since a flag overrides every profile.

    Snakemake's default limit of 100 jobs a second is lifted too, for which it has no flag. A run
    never reaches that limit, but to keep it Snakemake 9.27 goes through all waiting jobs once a
    second for each job that has ended, which can take a sixth of a core.
    """
    local = options.executor in (None, "local")
    if local and not options.resources:  # this limit is not for a cluster's nodes
        options.resources = Resources.parse([f"mem_mb={usable_mb()}"], allow_expressions=False)
    if not options.cores and not (local and options.jobs):  # locally, --jobs stands for --cores
        options.cores = cli.parse_cores("all")
    rate = options.max_jobs_per_timespan
    if (rate.max_jobs, rate.timespan) == _DEFAULT_RATE:
        options.max_jobs_per_timespan = None


def main(arguments: list[str]) -> bool:
    """Run Snakemake as its own command does but with our defaults, and say whether it succeeded."""
    try:
        parser, options = cli.parse_args(arguments)
        set_defaults(options)
        return bool(cli.args_to_api(options, parser))
    except Exception as error:
        print_exception(error)
        return False


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
