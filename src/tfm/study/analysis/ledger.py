"""The verdicts as files: every row, and the ledger that sums them up."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields

from tfm.files import write_text
from tfm.records import to_json
from tfm.report.tables import Heading, Section, Table, write_document
from tfm.study.analysis.claims import VERDICTS, Judgement
from tfm.study.design import columns
from tfm.study.design.questions import Questions, StatedClaim
from tfm.study.store.findings import BOTH_MISS, TOO_FEW, Outcome, Tally
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.paths import Paths

_METHOD = (
    "A row is one comparison in one setting: the median, over replicates, of the ratio of the two "
    "sides on the same data. Its interval comes from order statistics, and is widened for the "
    "number of rows in its claim, so that a claim's intervals hold together with probability 95%. "
    "A claim of less is reproduced when the interval lies below 1, contradicted when it lies "
    "above (for greater, the reverse), "
    "and a tie when it lies within a factor of the margin of 1 (by default 1.02). A claim "
    "of similarity is reproduced when the interval lies within its margin (by default 1.25), and "
    "contradicted when it lies wholly outside. Anything else is inconclusive, with too few "
    "replicates (too_few). A row is inconclusive whatever its interval if both sides miss the "
    "space, with median errors above 0.9 (both_miss), if an estimator failed on half of the "
    "replicates or more, replicates have equal data, or errors are compared at different chosen "
    "ranks. Where a method either finds the space or misses it, the shares decide before the "
    "ratio, and also where both medians miss: they do so if the replicates in which one side alone "
    "has an error above 0.5 differ in number by a tenth of all, and McNemar's exact test rejects "
    "at the row's level. Comparisons of the very same numbers count once."
)


def write_ledger(paths: Paths, questions: Questions, rows: Sequence[Judgement]) -> Tally:
    claims = questions.claims
    Table.of([f.name for f in fields(Judgement)], map(vars, rows)).write(
        f"{paths.results}/claims.csv"
    )
    outcomes = sum_up(claims, rows)
    lines = headline(outcomes, rows)
    if claims and questions.left_out:
        lines.append(f"Experiments not run, and so not judged: {', '.join(questions.left_out)}.")
    tally = Tally(lines, outcomes)
    write_text(paths.tally, to_json(tally))

    troubles = read_metadata(Metadata, paths.errors).troubles()
    sections: list[Section] = [Heading("Claims"), *tally.headline, *troubles]
    if claims:
        counts = ["claim", "outcome", *VERDICTS, "too_few", "both_miss", "statement", "place"]
        sections += [Table.of(counts, map(vars, outcomes)), _METHOD]
    shown = ["claim", "experiment", "T", "lam", "h0", "comparison", "estimate", "low", "high"]
    shown += [key for key in ("setting", "failed") if any(getattr(row, key) for row in rows)]
    if any(row.decided_by == "shares" and row.verdict == "contradicted" for row in rows):
        shown += ["decided_by", "only_left_misses", "only_right_misses"]
    if contradicted := [vars(row) for row in rows if row.verdict == "contradicted"]:
        sections += [Heading("Contradicted rows"), Table.of(shown, contradicted)]
    for document in ("claims.md", "report/claims.html"):
        write_document(f"{paths.results}/{document}", sections)
    return tally


def sum_up(claims: Mapping[str, StatedClaim], rows: Sequence[Judgement]) -> list[Outcome]:
    outcomes = []
    for name, claim in claims.items():
        own = [row for row in rows if row.claim == name]
        counts, reasons = Counter(row.verdict for row in own), Counter(row.reason for row in own)
        outcomes.append(
            Outcome(
                name,
                outcome(counts, claim.mostly),
                statement=claim.statement,
                place=claim.place,
                both_miss=reasons[BOTH_MISS],
                too_few=reasons[TOO_FEW],
                gist=claim.gist,
                counterexample=_counterexample(own),
                mostly=claim.mostly,
                doubts=sorted(reasons.keys() - {"", BOTH_MISS, TOO_FEW}),
                **{verdict: counts[verdict] for verdict in VERDICTS},
            )
        )
    return outcomes


def _counterexample(rows: Sequence[Judgement]) -> str:
    """The contradicted row whose shares differ most, or else whose ratio is furthest from 1."""
    if not (against := [row for row in rows if row.verdict == "contradicted"]):
        return ""
    if by_shares := [row for row in against if row.decided_by == "shares"]:
        row = max(
            by_shares, key=lambda r: abs((r.only_left_misses or 0) - (r.only_right_misses or 0))
        )
        size = (
            f"of {row.replicates} data sets, only the right side finds the space in "
            f"{row.only_left_misses}, and only the left in {row.only_right_misses}"
        )
    else:
        row = min(against, key=lambda r: r.estimate if r.estimate < 1 else 1 / r.estimate)
        size = f"the left side is {row.estimate:.3g} times the right"
        if math.isinf(row.estimate):
            size = "the right side is 0"
    values = {"T": row.T, "λ": row.lam, "h0": row.h0}
    where = [f"{key} = {columns.text(value)}" for key, value in values.items() if value is not None]
    experiments = " and ".join([row.experiment, *filter(None, row.also_in.split(","))])
    return (
        f"“{row.comparison}” fails most in {experiments} at "
        f"{', '.join(filter(None, [*where, row.setting]))}: {size}."
    )


def outcome(counts: Counter[str], mostly: bool = False) -> str:
    """A claim about most cases stands or falls with more than half of its rows."""
    total = counts.total()
    if not total:
        return "not tested"
    if mostly:
        decided = (v for v in ("reproduced", "contradicted") if 2 * counts[v] > total)
        return next(decided, "inconclusive")
    if counts["contradicted"]:
        return "contradicted" if counts["contradicted"] == total else "contradicted in part"
    if counts["reproduced"]:
        return "reproduced" if counts["reproduced"] == total else "reproduced in part"
    return "tie" if counts["tie"] == total else "inconclusive"


def headline(tally: Sequence[Outcome], judged: Sequence[Judgement]) -> list[str]:
    if not tally:
        return ["The study states no claims."]
    outcomes = Counter(entry.outcome for entry in tally).most_common()
    counted = [row for row in judged if row.counted]
    verdicts = Counter(row.verdict for row in counted)
    lines = [
        f"Claims ({len(tally)}): " + ", ".join(f"{n} {name}" for name, n in outcomes) + ".",
        f"Comparisons ({len(counted)}): " + ", ".join(f"{verdicts[v]} {v}" for v in VERDICTS) + ".",
    ]
    if reasons := Counter(row.reason for row in counted if row.reason).most_common():
        lines.append("Why inconclusive: " + "; ".join(f"{why} ({n})" for why, n in reasons) + ".")
    return lines
