"""All the tables of a run."""

from tfm.files import write_text
from tfm.records import to_json
from tfm.study.analysis import leaderboard
from tfm.study.analysis.chapters import chapter
from tfm.study.analysis.claims import judge
from tfm.study.analysis.comparison import compare_methods
from tfm.study.analysis.ledger import write_ledger
from tfm.study.analysis.reference import agreement
from tfm.study.analysis.slopes import slopes
from tfm.study.analysis.summary import summarise
from tfm.study.design.questions import Questions
from tfm.study.store.findings import Findings
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.paths import Paths
from tfm.study.store.results import Results
from tfm.tables import Table, markdown_text


def tabulate(paths: Paths, questions: Questions) -> None:
    (summary, metrics), slope_table = (
        summarise(paths.errors),
        slopes(paths.errors, questions.slopes),
    )
    metrics.write(f"{paths.results}/metrics.csv")
    for name, table in (("summary", summary), ("slopes", slope_table)):
        table.write(f"{paths.results}/{name}.csv")
        table.write(f"{paths.results}/report/{name}.html")

    rows = judge(paths.errors, questions.claims)
    tally = write_ledger(paths, questions.claims, rows)
    chapters = []
    for results in Results.each(paths.errors):
        own = {}
        for stem, (experiment, entry) in questions.tables.items():
            if experiment == results.experiment:
                comparison = compare_methods(results, entry)
                comparison.write(
                    [f"{paths.figures}/{stem}.{kind}" for kind in ("csv", "tex", "md")]
                )
                own[stem] = comparison.shown
        chapters.append(chapter(results, own, slope_table, rows))

    ranking = None
    if questions.leaderboard:
        board = leaderboard.leaderboard(paths.errors, questions.leaderboard)
        Table.of(list(board), board.to_dict("records")).write(f"{paths.results}/leaderboard.csv")  # type: ignore[arg-type]
        metadata = read_metadata(Metadata, paths.errors)
        brief = leaderboard.by_method(board, questions.leaderboard.metric, metadata)
        ranking = brief.html()
        brief.write(f"{paths.results}/leaderboard.tex")
        below = "".join(f"\n{markdown_text(line)}\n" for line in metadata.troubles())
        write_text(f"{paths.results}/leaderboard.md", brief.markdown() + below)
    findings = Findings(
        tally, agreement(paths.errors, summary), ranking, chapters, questions.digest
    )
    write_text(paths.findings, to_json(findings))
