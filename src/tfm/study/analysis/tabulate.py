"""The tables that every run writes."""

from tfm.study.analysis.ledger import write_ledger
from tfm.study.analysis.slopes import slopes
from tfm.study.analysis.summary import summarise
from tfm.study.design.questions import Questions
from tfm.study.store.paths import Paths


def tabulate(paths: Paths, questions: Questions) -> None:
    summary, metrics = summarise(paths.errors)
    metrics.write(f"{paths.results}/metrics.csv")
    for name, table in (("summary", summary), ("slopes", slopes(paths.errors, questions.slopes))):
        table.write(f"{paths.results}/{name}.csv")
        table.write(f"{paths.results}/report/{name}.html")
    write_ledger(paths, questions.claims)
