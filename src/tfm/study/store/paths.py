"""Where a run keeps its files."""

from dataclasses import dataclass

BLOCKS = "results/blocks"
"""Shared by all runs, whatever their folder."""

WORK = ".snakemake/tfm"
"""What Snakemake and the jobs tell each other."""


@dataclass(frozen=True)
class Paths:
    folder: str | None = None

    def _within(self, top: str) -> str:
        return f"{top}/{self.folder}" if self.folder else top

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
