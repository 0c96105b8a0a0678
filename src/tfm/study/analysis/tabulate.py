"""All the tables of a run."""

from tfm.files import write_text
from tfm.records import to_json
from tfm.report.tables import Table, markdown_text
from tfm.study.analysis import leaderboard
from tfm.study.analysis.chapters import chapter
from tfm.study.analysis.claims import judge
from tfm.study.analysis.comparison import compare_methods
from tfm.study.analysis.ledger import write_ledger
from tfm.study.analysis.published import agreement_lines, compare_published, published_table
from tfm.study.analysis.reference import agreement
from tfm.study.analysis.slopes import slopes
from tfm.study.analysis.summary import summarise
from tfm.study.design.questions import Questions
from tfm.study.spec.study import Leaderboard
from tfm.study.store.findings import Findings
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.paths import Paths
from tfm.study.store.results import Results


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
    tally = write_ledger(paths, questions, rows)
    published, chapters, compared = questions.published, [], []
    for results in Results.each(paths.errors):
        own = {}
        for stem, (experiment, entry) in questions.tables.items():
            if experiment == results.experiment:
                comparison = compare_methods(results, entry)
                comparison.write(
                    [f"{paths.figures}/{stem}.{kind}" for kind in ("csv", "tex", "md")]
                )
                own[stem] = comparison.shown
        boxes = compare_published(results, published.boxes, published.values)
        chapters.append(chapter(results, questions, own, slope_table, rows, boxes))
        compared += boxes
    if compared:
        published_table(compared).write(f"{paths.results}/published.csv")

    rankings = {stem: _rank(paths, stem, entry) for stem, entry in questions.leaderboards.items()}
    agreed = agreement(paths.errors, summary)
    findings = Findings(
        tally,
        agreed,
        chapters,
        questions.digest,
        rankings,
        questions.left_out,
        agreement_lines(compared, published.unmatched),
        sum(box.agrees is not None for box in compared),
    )
    write_text(paths.findings, to_json(findings))


def _rank(paths: Paths, stem: str, entry: Leaderboard) -> str:
    """Write a leaderboard's files, and return it in brief, as HTML."""
    board = leaderboard.leaderboard(paths.errors, entry)
    Table.of(list(board), board.to_dict("records")).write(f"{paths.results}/{stem}.csv")  # type: ignore[arg-type]
    metadata = read_metadata(Metadata, paths.errors)
    brief = leaderboard.by_method(board, entry, metadata)
    brief.write(f"{paths.results}/{stem}.tex")
    below = "".join(f"\n{markdown_text(line)}\n" for line in metadata.troubles())
    write_text(f"{paths.results}/{stem}.md", brief.markdown() + below)
    return brief.html()
