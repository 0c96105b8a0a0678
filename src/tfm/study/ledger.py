"""The verdicts as files: every row, and the ledger that sums them up."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from tfm.files import write_text
from tfm.study.cells import failures
from tfm.study.claims import COLUMNS, VERDICTS, judge
from tfm.tables import Heading, Section, Table, write_document

_METHOD = (
    "A row is one comparison in one cell: the median, over replicates, of the ratio of the two "
    "sides on the same data. Its interval comes from order statistics, and is widened for the "
    "number of rows in its claim, so that a claim's intervals hold together with probability 95%. "
    "A claim of less is reproduced when the interval lies below 1, contradicted when it lies "
    "above, and a tie when it lies within a factor of the margin of 1 (by default 1.02). A claim "
    "of similarity is reproduced when the interval lies within its margin (by default 1.25), and "
    "contradicted when it lies wholly outside. Anything else is inconclusive, as is a row in "
    "which an estimator failed on half of the replicates or more."
)


def write_ledger(
    errors: str, claims: Mapping[str, Any], rows_csv: str, documents: Sequence[str], tally_json: str
) -> None:
    rows = judge(errors, claims)
    Table.of(COLUMNS, rows).write(rows_csv)
    tally = []
    for name, claim in claims.items():
        counts = Counter(row["verdict"] for row in rows if row["claim"] == name)
        entry = {"claim": name, "outcome": outcome(counts), "statement": claim["statement"]}
        tally.append(entry | {verdict: counts[verdict] for verdict in VERDICTS})
    lines = headline(tally) + [
        f"Warning: the estimator {method} failed in {count} calls, first with {message}"
        for method, (count, message) in failures(errors).items()
    ]
    write_text(tally_json, json.dumps({"headline": lines, "claims": tally}))

    sections: list[Section] = [Heading("Claims"), *lines]
    if claims:
        sections += [Table.of(["claim", "outcome", *VERDICTS, "statement"], tally), _METHOD]
    shown = ["claim", "experiment", "T", "lam", "h0", "comparison", "estimate", "low", "high"]
    shown += [key for key in ("setting", "failed") if any(row[key] for row in rows)]
    if contradicted := [row for row in rows if row["verdict"] == "contradicted"]:
        sections += [Heading("Contradicted rows"), Table.of(shown, contradicted)]
    for document in documents:
        write_document(document, sections)


def outcome(counts: Counter[str]) -> str:
    total = counts.total()
    if not total:
        return "not tested"
    if counts["contradicted"]:
        return "contradicted" if counts["contradicted"] == total else "contradicted in part"
    if counts["reproduced"]:
        return "reproduced" if counts["reproduced"] == total else "reproduced in part"
    return "tie" if counts["tie"] == total else "inconclusive"


def headline(tally: Sequence[Mapping[str, Any]]) -> list[str]:
    if not tally:
        return ["The study states no claims."]
    outcomes = Counter(entry["outcome"] for entry in tally).most_common()
    rows = {verdict: sum(entry[verdict] for entry in tally) for verdict in VERDICTS}
    return [
        f"Claims ({len(tally)}): " + ", ".join(f"{n} {name}" for name, n in outcomes) + ".",
        f"Comparisons ({sum(rows.values())}): "
        + ", ".join(f"{n} {verdict}" for verdict, n in rows.items())
        + ".",
    ]
