"""The whole analysis of a run, from errors.parquet to its tables and its findings."""

from tfm.files import write_text
from tfm.records import to_json
from tfm.report.tables import Table, markdown_text
from tfm.study.analysis.chapters import chapter
from tfm.study.analysis.claims import judge
from tfm.study.analysis.comparison import compare_methods
from tfm.study.analysis.leaderboard import in_brief, leaderboard
from tfm.study.analysis.ledger import write_ledger
from tfm.study.analysis.published import (
    ComparedBox,
    agreement_lines,
    compare_published,
    published_table,
)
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
    """Analyse a run's errors.parquet, and write all its tables and the findings for its page.

    The tables are the summaries, the slopes, the verdicts on the claims, the study's own tables,
    the comparison with published boxes, and the leaderboards.
    """
    summary, metrics = summarise(paths.errors)
    slope_table = slopes(paths.errors, questions.slopes)
    metrics.write(f"{paths.results}/metrics.csv")
    for name, table in (("summary", summary), ("slopes", slope_table)):
        table.write(f"{paths.results}/{name}.csv")
        table.write(f"{paths.results}/report/{name}.html")

    judgements = judge(paths.errors, questions.claims)
    tally = write_ledger(paths, questions, judgements)

    published = questions.published
    chapters = []
    compared: list[ComparedBox] = []
    for results in Results.each(paths.errors):
        own_tables = _write_own_tables(paths, results, questions)
        boxes = compare_published(results, published.boxes, published.values)
        chapters.append(chapter(results, questions, own_tables, slope_table, judgements, boxes))
        compared += boxes
    if compared:
        published_table(compared).write(f"{paths.results}/published.csv")

    leaderboards = {}
    for stem, entry in questions.leaderboards.items():
        leaderboards[stem] = _write_leaderboard(paths, stem, entry).html()

    findings = Findings(
        tally=tally,
        agreement=agreement(paths.errors, summary),
        chapters=chapters,
        questions=questions.digest,
        leaderboards=leaderboards,
        left_out=questions.left_out,
        published=agreement_lines(compared, published.unmatched),
        boxes=sum(box.agrees is not None for box in compared),
    )
    write_text(paths.findings, to_json(findings))


def _write_own_tables(paths: Paths, results: Results, questions: Questions) -> dict[str, Table]:
    """Write the tables that the study file asks of an experiment, and return them by file stem."""
    tables = {}
    for stem, (experiment, entry) in questions.tables.items():
        if experiment == results.experiment:
            comparison = compare_methods(results, entry)
            comparison.write([f"{paths.figures}/{stem}.{kind}" for kind in ("csv", "tex", "md")])
            tables[stem] = comparison.shown
    return tables


def _write_leaderboard(paths: Paths, stem: str, entry: Leaderboard) -> Table:
    """Write a leaderboard in full as CSV and in brief as LaTeX and Markdown; return the brief."""
    board = leaderboard(paths.errors, entry)
    full = Table.of(list(board), board.to_dict("records"))  # type: ignore[arg-type]
    full.write(f"{paths.results}/{stem}.csv")
    metadata = read_metadata(Metadata, paths.errors)
    brief = in_brief(board, entry, metadata)
    brief.write(f"{paths.results}/{stem}.tex")
    warnings = "".join(f"\n{markdown_text(line)}\n" for line in metadata.troubles())
    write_text(f"{paths.results}/{stem}.md", brief.markdown() + warnings)
    return brief
