"""The ledger sums up each claim's comparisons, and writes them all to files.

A comparison has a *verdict*, and the verdicts of a claim add up to its *outcome*.
"""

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

_HOW_JUDGED = (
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
    """Write every comparison to claims.csv, and each claim's outcome as JSON, Markdown and HTML.

    Returns
    -------
    Tally
        The outcomes, as written to tally.json.
    """
    names = [field.name for field in fields(Judgement)]
    Table.of(names, map(vars, rows)).write(f"{paths.results}/claims.csv")

    outcomes = sum_up(questions.claims, rows)
    lines = headline(outcomes, rows)
    if questions.claims and questions.left_out:
        lines.append(f"Experiments not run, and so not judged: {', '.join(questions.left_out)}.")
    tally = Tally(lines, outcomes)
    write_text(paths.tally, to_json(tally))

    troubles = read_metadata(Metadata, paths.errors).troubles()
    sections: list[Section] = [Heading("Claims"), *tally.headline, *troubles]
    if questions.claims:
        counts = ["claim", "outcome", *VERDICTS, "too_few", "both_miss", "statement", "place"]
        sections += [Table.of(counts, map(vars, outcomes)), _HOW_JUDGED]
    sections += _contradicted_section(rows)
    for document in ("claims.md", "report/claims.html"):
        write_document(f"{paths.results}/{document}", sections)
    return tally


def _contradicted_section(rows: Sequence[Judgement]) -> list[Section]:
    """Return a heading and a table of the contradicted rows, or nothing if there are none."""
    contradicted = [row for row in rows if row.verdict == "contradicted"]
    if not contradicted:
        return []
    shown = ["claim", "experiment", "T", "lam", "h0", "comparison", "estimate", "low", "high"]
    if any(row.setting for row in rows):
        shown.append("setting")
    if any(row.failed for row in rows):
        shown.append("failed")
    if any(row.decided_by == "shares" for row in contradicted):
        shown += ["decided_by", "only_left_misses", "only_right_misses"]
    return [Heading("Contradicted rows"), Table.of(shown, map(vars, contradicted))]


def sum_up(claims: Mapping[str, StatedClaim], rows: Sequence[Judgement]) -> list[Outcome]:
    """Count each claim's verdicts among these rows, and return its outcome."""
    outcomes = []
    for name, claim in claims.items():
        of_claim = [row for row in rows if row.claim == name]
        verdicts = Counter(row.verdict for row in of_claim)
        reasons = Counter(row.reason for row in of_claim)
        outcomes.append(
            Outcome(
                claim=name,
                outcome=outcome(verdicts, claim.mostly),
                reproduced=verdicts["reproduced"],
                tie=verdicts["tie"],
                inconclusive=verdicts["inconclusive"],
                contradicted=verdicts["contradicted"],
                statement=claim.statement,
                place=claim.place,
                both_miss=reasons[BOTH_MISS],
                too_few=reasons[TOO_FEW],
                gist=claim.gist,
                counterexample=_counterexample(of_claim),
                mostly=claim.mostly,
                doubts=sorted(reasons.keys() - {"", BOTH_MISS, TOO_FEW}),
            )
        )
    return outcomes


def _counterexample(rows: Sequence[Judgement]) -> str:
    """Describe in a sentence the row that contradicts a claim most, or return "" if none does.

    That is the row whose shares differ most, or else the one whose ratio is furthest from 1.
    """
    against = [row for row in rows if row.verdict == "contradicted"]
    if not against:
        return ""
    by_shares = [row for row in against if row.decided_by == "shares"]
    if by_shares:
        row = max(by_shares, key=_gap_in_misses)
        size = (
            f"of {row.replicates} data sets, only the right side finds the space in "
            f"{row.only_left_misses}, and only the left in {row.only_right_misses}"
        )
    else:
        row = min(against, key=_smaller_over_larger)
        size = f"the left side is {row.estimate:.3g} times the right"
        if math.isinf(row.estimate):
            size = "the right side is 0"
    values = {"T": row.T, "λ": row.lam, "h0": row.h0}
    where = [f"{key} = {columns.text(value)}" for key, value in values.items() if value is not None]
    if row.setting:
        where.append(row.setting)
    experiments = " and ".join(row.experiments)
    return f"“{row.comparison}” fails most in {experiments} at {', '.join(where)}: {size}."


def _gap_in_misses(row: Judgement) -> int:
    """Return by how many replicates one side misses the space more often than the other."""
    return abs((row.only_left_misses or 0) - (row.only_right_misses or 0))


def _smaller_over_larger(row: Judgement) -> float:
    """Return a row's ratio or its reciprocal, whichever is at most 1."""
    return row.estimate if row.estimate < 1 else 1 / row.estimate


def outcome(counts: Counter[str], mostly: bool = False) -> str:
    """Return a claim's outcome, from the number of its comparisons under each verdict.

    A claim that is only ``mostly`` true stands or falls with more than half of them.

    Examples
    --------
    >>> counts = Counter(reproduced=3, contradicted=1)
    >>> outcome(counts), outcome(counts, mostly=True)
    ('contradicted in part', 'reproduced')
    """
    total = counts.total()
    if not total:
        return "not tested"
    if mostly:
        for verdict in ("reproduced", "contradicted"):
            if 2 * counts[verdict] > total:
                return verdict
        return "inconclusive"
    if counts["contradicted"]:
        return "contradicted" if counts["contradicted"] == total else "contradicted in part"
    if counts["reproduced"]:
        return "reproduced" if counts["reproduced"] == total else "reproduced in part"
    return "tie" if counts["tie"] == total else "inconclusive"


def headline(outcomes: Sequence[Outcome], rows: Sequence[Judgement]) -> list[str]:
    """Return sentences that count the claims by outcome, and the comparisons by verdict and reason.

    A comparison that several claims make is counted once.
    """
    if not outcomes:
        return ["The study states no claims."]
    counted = [row for row in rows if row.counted]
    claims = Counter(claim.outcome for claim in outcomes)
    verdicts = Counter(row.verdict for row in counted)
    reasons = Counter(row.reason for row in counted if row.reason)
    by_outcome = ", ".join(f"{count} {name}" for name, count in claims.most_common())
    by_verdict = ", ".join(f"{verdicts[name]} {name}" for name in VERDICTS)
    lines = [
        f"Claims ({len(outcomes)}): {by_outcome}.",
        f"Comparisons ({len(counted)}): {by_verdict}.",
    ]
    if reasons:
        by_reason = "; ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
        lines.append(f"Why inconclusive: {by_reason}.")
    return lines
