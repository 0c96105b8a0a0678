"""The decimals, the bold cells and the caption that a table gets unless its entry says."""

import pytest

from project import ERRORS, study
from tfm.study.analysis.comparison import compare_methods
from tfm.study.store.results import Results


def shown(plan, name="t", **options):
    _, entry = plan.design.tables[f"small_{name}"]
    return compare_methods(Results.of(ERRORS, "small"), entry, **options).shown


@pytest.mark.parametrize(
    ("up", "other", "cells"),
    [
        (0.5, 0.004321, ["0.50000", "0.00432"]),
        (-12.34, 5678, ["-12.3", "5678.0"]),
        (0, 0, ["0.00", "0.00"]),
    ],
)
def test_the_smallest_value_gets_three_digits(plant, up, other, cells):
    content = study(methods=["UP", "1UP"], h0=1, tables={"t": {}})
    table = shown(plant(content, 1, lambda row: up if row.method == "UP" else other))
    assert table.rows == [cells]


def test_errors_at_chosen_ranks_have_no_best_but_trace_errors_do(compute):
    tables = {"t": {}, "trace": {"metric": "trace_error"}}
    keys = {"working_ranks": "auto", "metrics": "trace_error", "tables": tables}
    plan = compute(study(methods=["UP", "TIPUP"], h0=1, **keys), 2)
    assert shown(plan, errors_too=False).caption == "Median of error in mode 1 over 2 replicates."
    assert shown(plan, "trace").caption.endswith("standard error. The best is in bold.")
