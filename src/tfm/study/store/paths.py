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
    folder: str | None = None
    prefix: str = ""

    def beside(self, errors: str) -> "Paths":
        """With the prefix of this errors.parquet, which a workflow may give to ours as a module."""
        return replace(self, prefix=errors.removesuffix(self.errors))

    def _within(self, top: str) -> str:
        return self.prefix + (f"{top}/{self.folder}" if self.folder else top)

    @property
    def results(self) -> str:
        return self._within("results")

    @property
    def figures(self) -> str:
        return self._within("figures")

    @property
    def logs(self) -> str:
        return self._within("logs")

    @property
    def errors(self) -> str:
        return f"{self.results}/errors.parquet"

    @property
    def tally(self) -> str:
        return f"{self.results}/report/tally.json"

    @property
    def findings(self) -> str:
        return f"{self.results}/report/findings.json"

    @property
    def page(self) -> str:
        return f"{self.results}/index.html"


def task_path(key: str) -> str:
    """The file that tells a job its task, so that it need not expand the study."""
    return f"{WORK}/tasks/{key}.json"
