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

# These are choices, which keep a chapter to about a screen.
MAX_ROWS = 40  # of the table of medians
_MAX_VALUES = 12  # listed for one column of the settings

# The columns that name a setting, or repeat what its dims say.
_UNSHOWN = ("experiment", "scenario", "d", *(f"d{k}" for k in range(1, 17)))


def chapter(
    results: Results,
    questions: Questions,
    own_tables: Mapping[str, Table],
    slopes: Table,
    judgements: Sequence[Judgement],
    boxes: Sequence[ComparedBox],
) -> Chapter:
    """Collect one experiment's settings, tables and verdicts for the results page.

    Parameters
    ----------
    results : Results
        The experiment.
    questions : Questions
        What the study asks of its results.
    own_tables : mapping
        The tables that the study file asks of this experiment. With none, it gets one of medians.
    slopes, judgements
        Those of the whole run, from which the experiment's are taken.
    boxes : sequence of ComparedBox
        The experiment's published boxes.
    """
    name = results.experiment
    tables = list(own_tables.values()) or _table_of_medians(results)
    _, *slope_columns = slopes.columns
    slope_rows = [cells for experiment, *cells in slopes.rows if experiment == name]
    if slope_rows:
        caption = "Slopes of the log against a setting's log, with 95% intervals and the theory's."
        tables.append(Table(slope_columns, slope_rows, ".3g", caption=caption))
    outcomes = sum_up(questions.claims, [row for row in judgements if name in row.experiments])
    return Chapter(
        experiment=name,
        settings=_settings_in_words(results),
        tables=[table.html() for table in tables],
        question=questions.in_words[name],
        outcomes=[claim for claim in outcomes if claim.outcome != "not tested"],
        published=agreement_lines(boxes),
    )


def _settings_in_words(results: Results) -> dict[str, str]:
    """List as text the values that each column takes in an experiment, and then its methods."""
    settings = list({arm.number: arm.setting for arm in results.arms}.values())
    shown = {}
    for key in columns.names_in(settings):
        values = [value for (value,) in columns.levels(settings, [key])]
        if key in _UNSHOWN or values == [None]:
            continue
        texts = [columns.text(value) for value in values]
        if len(texts) > _MAX_VALUES:
            texts = [*texts[: _MAX_VALUES - 2], "…", texts[-1]]
        shown[key] = ", ".join(texts)
    shown["methods"] = ", ".join(method.name for method in methods_of(results.arms))
    return shown


def _table_of_medians(results: Results) -> list[Table]:
    """Return a list with an experiment's table of median errors, or an empty one if it is too long.

    A long grid is shown at its least h0 alone. What is still too long is left to summary.csv.
    """
    arms = results.arms
    entry = TableEntry(decimals=3)
    if len({arm.number for arm in arms}) > MAX_ROWS // 2:
        h0 = min(arm.h0 for arm in arms)
        arms = [arm for arm in arms if arm.h0 == h0]
        entry = TableEntry(decimals=3, filter={"h0": [str(h0)]}, caption=f"At h0 = {h0}.")
    if len({arm.number for arm in arms}) > MAX_ROWS:
        return []
    entry = resolve_table(entry, results.arms, results.metrics)
    return [compare_methods(results, entry, errors_too=False).shown]
