"""Where a run keeps its files."""

from dataclasses import dataclass, replace

BLOCKS = "results/blocks"
"""Shared by all runs, whatever their folder."""

WORK = ".snakemake/tfm"
"""The jobs' instructions, and what is known of source files. Each file is named by a digest."""

FORCED = "TFM_FORCED_RUN"
"""Snakemake does not tell a job that it is forced. So `tfm run` gives a forced run a name, in this
environment variable, and its jobs take over no draft that another run has left."""


@dataclass(frozen=True)
class Paths:
    """The paths of one run's outputs.

    Examples
    --------
    >>> Paths().errors, Paths("mine").figures
    ('results/errors.parquet', 'figures/mine')
    """

    folder: str | None = None  # the run's own, within each of results/, figures/ and logs/
    prefix: str = ""  # put before every path by a workflow that uses ours as a module

    def beside(self, errors: str) -> "Paths":
        """Return these paths with the prefix that the given path of errors.parquet has.

        Examples
        --------
        >>> Paths().beside("host/results/errors.parquet").page
        'host/results/index.html'
        """
        return replace(self, prefix=errors.removesuffix(self.errors))

    def _within(self, top: str) -> str:
        """Return the run's own folder within a top folder such as results."""
        return self.prefix + (f"{top}/{self.folder}" if self.folder else top)

    @property
    def results(self) -> str:
        """The folder of the results and their tables."""
        return self._within("results")

    @property
    def figures(self) -> str:
        """The folder of the figures, and of the tables for a paper."""
        return self._within("figures")

    @property
    def logs(self) -> str:
        """The folder of the jobs' logs."""
        return self._within("logs")

    @property
    def errors(self) -> str:
        """The file with every score of every fit."""
        return f"{self.results}/errors.parquet"

    @property
    def tally(self) -> str:
        """The file with the outcomes of the claims."""
        return f"{self.results}/report/tally.json"

    @property
    def findings(self) -> str:
        """The file with all that the analysis hands on to the results page."""
        return f"{self.results}/report/findings.json"

    @property
    def page(self) -> str:
        """The results page."""
        return f"{self.results}/index.html"


def task_path(key: str) -> str:
    """Return the path of the file that tells a job its task, so it need not expand the study."""
    return f"{WORK}/tasks/{key}.json"
