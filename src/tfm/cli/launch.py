"""Snakemake as ``tfm run`` starts it: on the whole machine, unless the user has said otherwise."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout

from snakemake import cli
from snakemake.exceptions import print_exception

from tfm.study.run.machine import usable_mb


def defaults(arguments: list[str]) -> list[str]:
    """The flags for all the cores and most of the memory, where no flag or profile sets those.

    A flag overrides every profile, so Snakemake is first asked what it would do without ours.
    """
    with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
        try:
            _, given = cli.parse_args(arguments)
        except (SystemExit, Exception):  # Snakemake says what is wrong when it reads them again
            return []
    local = given.executor in (None, "local")
    flags = []
    if local and not given.resources:  # this limit is not for a cluster's nodes
        flags += ["--resources", f"mem_mb={usable_mb()}"]
    if not given.cores and not (local and given.jobs):  # locally, --jobs stands for --cores
        flags += ["--cores", "all"]
    return flags


def main(arguments: list[str]) -> bool:
    """Run Snakemake as its own command does, and say whether it succeeded.

    Its default limit of 100 jobs a second is lifted, for which it has no flag. A run never reaches
    that limit, but to keep it Snakemake 9.27 goes through all waiting jobs once a second for each
    job that has ended, which can take a sixth of a core.
    """
    try:
        parser, given = cli.parse_args([*defaults(arguments), *arguments])
        limit = given.max_jobs_per_timespan
        if (limit.max_jobs, limit.timespan) == (100, 1):
            given.max_jobs_per_timespan = None
        return bool(cli.args_to_api(given, parser))
    except Exception as error:
        print_exception(error)
        return False


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
