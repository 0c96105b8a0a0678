"""What the results page says of each experiment."""

from collections.abc import Mapping, Sequence

from tfm.report.tables import Table
from tfm.study.analysis.claims import Judgement
from tfm.study.analysis.comparison import compare_methods
from tfm.study.analysis.ledger import sum_up
from tfm.study.analysis.published import ComparedBox, agreement_lines
from tfm.study.design import columns
from tfm.study.design.arm import methods_of
from tfm.study.design.layout import resolve_table
from tfm.study.design.questions import Questions
from tfm.study.spec.outputs import TableEntry
from tfm.study.store.findings import Chapter
from tfm.study.store.results import Results

MAX_ROWS = 40  # of a table on the results page

_UNSHOWN = ("experiment", "scenario", "d", *(f"d{k}" for k in range(1, 17)))


def chapter(
    results: Results,
    questions: Questions,
    own: Mapping[str, Table],
    slopes: Table,
    rows: Sequence[Judgement],
    boxes: Sequence[ComparedBox],
) -> Chapter:
    name, tables = results.experiment, list(own.values()) or _medians(results)
    if found := [row[1:] for row in slopes.rows if row[0] == name]:
        caption = "Slopes of the log against a setting's log, with 95% intervals and the theory's."
        tables.append(Table(slopes.columns[1:], found, ".3g", caption=caption))
    here = [row for row in rows if name in (row.experiment, *row.also_in.split(","))]
    outcomes = sum_up(questions.claims, here)
    return Chapter(
        name,
        _settings(results),
        [table.html() for table in tables],
        questions.in_words[name],
        [claim for claim in outcomes if claim.outcome != "not tested"],
        agreement_lines(boxes),
    )


def _settings(results: Results) -> dict[str, str]:
    settings = list({arm.number: arm.setting for arm in results.arms}.values())
    shown = {}
    for key in columns.names_in(settings):
        values = [value for (value,) in columns.levels(settings, [key])]
        if key not in _UNSHOWN and values != [None]:
            texts = [columns.text(value) for value in values]
            shown[key] = ", ".join(texts if len(texts) <= 12 else [*texts[:10], "…", texts[-1]])
    return shown | {"methods": ", ".join(method.name for method in methods_of(results.arms))}


def _medians(results: Results) -> list[Table]:
    """In a long grid, the least h0 alone; a table that is still too long is left to summary.csv."""
    arms, entry = results.arms, TableEntry(decimals=3)
    if arms[-1].number >= MAX_ROWS // 2:
        h0 = min(arm.h0 for arm in arms)
        arms = [arm for arm in arms if arm.h0 == h0]
        entry = TableEntry(decimals=3, filter={"h0": [str(h0)]}, caption=f"At h0 = {h0}.")
    if len({arm.number for arm in arms}) > MAX_ROWS:
        return []
    entry = resolve_table(entry, results.arms, results.metrics)
    return [compare_methods(results, entry, errors_too=False).shown]
