"""Rewrite the pictures and the tables of results in the docs, from the runs of `make docs`.

A picture images/STUDY/NAME.png is that study's figure, made smaller. A table stands between a
comment that names its source and `<!-- end -->`. The source is a file that a run has written, or
one of the functions in `DERIVED`. A table of a benchmark that has not been run is left as it is.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from tfm import bundle
from tfm.report.tables import Bold, Table
from tfm.study.analysis.reference import medians
from tfm.study.store.findings import Tally

BLOCK = re.compile(r"(<!-- (?!end)(\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
TALLY = "results/thorough/report/tally.json"


def pivoted(frame, rows, across, values):
    """Return a Markdown table of ``values``, with a column for each value of ``across``."""
    wide = frame.pivot_table(values, rows, across, aggfunc="first", sort=False).reset_index()
    return Table(
        [str(name) for name in wide], wide.to_numpy().tolist(), labels=len(rows)
    ).markdown()


def ledger():
    """Tabulate each of the paper's claims with its outcome and the counts of its verdicts."""
    rows = []
    for claim in Tally.read(TALLY).claims:
        outcome = Bold(claim.outcome) if claim.outcome.startswith("contradicted") else claim.outcome
        decided = f"{claim.reproduced}/{claim.tie}/{claim.contradicted}"
        undecided = f"{claim.too_few}/{claim.both_miss}"
        rows.append([claim.statement, outcome, decided, undecided])
    counts = ["Reproduced / tie / contradicted", "Too few replicates / both miss"]
    return Table(["Claim", "Outcome", *counts], rows).markdown()


def headline():
    """Return the sentences that count the paper's claims and comparisons by their outcome."""
    return " ".join(Tally.read(TALLY).headline) + "\n"


def agreement():
    """Tabulate how well each of the paper's figures agrees with 100 and 1,000 replicates."""

    def counts(boxes):
        p_values = boxes[["p_q1", "p_median", "p_q3"]].to_numpy()
        return [int((~boxes.agrees).sum()), f"{(p_values > 0.05).mean():.0%}"]

    usual, thorough = (pd.read_csv(f"{f}/published.csv") for f in ("results", "results/thorough"))
    rows = [
        [figure, len(boxes), *counts(boxes), *counts(thorough[thorough.figure == figure])]
        for figure, boxes in usual.groupby("figure")
    ]
    rows.append([Bold("All"), len(usual), *counts(usual), *counts(thorough)])
    columns = ["The paper's", "Boxes"]
    for run in ("100", "1,000"):
        columns += [f"Differ, at {run}", f"Within limits, at {run}"]
    return Table(columns, rows, labels=1).markdown()


def sensitivity():
    """Tabulate the comparisons that test our advice with redrawn loadings."""
    claims = Tally.read("results/sensitivity/report/tally.json").claims
    advice = {claim.claim: claim.statement for claim in claims}
    rows = [
        [
            advice[row.claim],
            row.comparison,
            f"{row.experiment.split('-')[0]}, λ = {row.lam:g}, T = {row.T}",
            f"{row.estimate:.2f}",
            f"{row.only_right_misses} / {row.only_left_misses}",
            row.verdict,
        ]
        for row in pd.read_csv("results/sensitivity/claims.csv").itertuples()
    ]
    columns = ["Advice", "Errors compared", "Configuration", "Median ratio"]
    return Table([*columns, "Found by the left / the right alone", "Verdict"], rows).markdown()


def slopes():
    """Tabulate the measured slopes of the log error, with the predicted ones in brackets."""
    rows = pd.read_csv("results/theory/slopes.csv")
    predicted = rows.predicted.map(" ({:+.2f})".format).where(
        ~rows.method.str.startswith("ideal"), ""
    )
    rows["text"] = rows.slope.map("{:+.2f}".format) + predicted
    return pivoted(rows, ["experiment"], "method", "text")


def boundary():
    """Tabulate the least λ at which each method finds the space in half of the replicates."""
    rows = pd.read_csv("results/theory/summary.csv")
    rows = rows.query("experiment == 'phase' and mode == 1 and share_recovered >= 0.5")
    least = rows.groupby(["method", "d"], sort=False).lam.min().map("{:g}".format).reset_index()
    least["d"] = least.d.map("d = {}".format)
    return pivoted(least, ["method"], "d", "lam")


def studies():
    """Join the benchmark's one-row tables for the three studies into one table."""
    texts = [
        Path(f"results/bench/study-{name}.md").read_text() for name in ("paper", "theory", "field")
    ]
    return texts[0] + "".join(text.splitlines(keepends=True)[-1] for text in texts[1:])


def ours():
    """Tabulate how dTOPUP, wTOPUP and wUP compare with the best of the paper's variants."""
    rows = pd.read_csv("results/field/summary.csv")
    rows = rows.query("experiment in ['I-1', 'I-3', 'II', 'III'] and mode == 1")
    error = rows.pivot(index="scenario", columns="method", values="median")
    thirteen = error.drop(columns=["dTOPUP", "wTOPUP", "wUP"])
    rivals = {
        "dTOPUP": ("the better of TIPUP and TOPUP", error[["TIPUP", "TOPUP"]]),
        "wTOPUP": (
            "the best of the ten that use lags",
            thirteen.drop(columns=["UP", "1UP", "iUP"]),
        ),
        "wUP": ("the best of the thirteen", thirteen),
    }
    found = []
    for method, (name, others) in rivals.items():
        ratios = error[method] / others.min(axis=1)
        ahead = f"{(ratios < 1).sum()} of {len(ratios)}"
        geometric_mean = np.exp(np.log(ratios).mean())
        found.append([method, name, ahead, geometric_mean])
    return Table(["Method", "Against", "Ahead in", "Typical ratio"], found, ".2f").markdown()


def rules():
    """Tabulate how often each method chooses the right ranks in each design."""
    rows = pd.read_csv("results/field/leaderboard_ranks.csv")
    rows = rows.assign(design=rows.design.str.replace("-ranks", ""), right=1 - rows["median"])
    wide = rows.pivot(index="design", columns="method", values="right")
    wide = wide.loc[rows.design.unique(), rows.sort_values("place").method.unique()]
    for group, inside in rows.groupby("group", sort=False):
        wide.loc[Bold(f"mean: {group}")] = inside.groupby("method").right.mean()
    return Table(["design", *wide], wide.reset_index().to_numpy().tolist(), ".2f").markdown()


def cen_lam():
    """Tabulate the signal error of pairwise beside the values in Cen and Lam's Table 1."""
    published = {
        "5% at random": (0.002, 0.020, 0.066),
        "30% at random": (0.003, 0.025, 0.079),
        "a block": (0.005, 0.026, 0.083),
    }
    rows = pd.read_parquet("results/field/errors.parquet").query("mode == 1")
    rows = rows[rows.experiment.str.startswith("Cen-Lam")]
    case = np.select([rows.df.notna(), rows.weakness != "none"], [2, 1], 0)  # Ic, Ib, else Ia
    found = rows.groupby([rows.missing.astype(float), case]).signal_error.agg(["mean", "sem"])
    table = []
    for share, (name, theirs) in zip((0.05, 0.3, 0), published.items(), strict=True):
        ours = (f"{mean:.4f} ({error:.4f})" for mean, error in found.loc[share].to_numpy())
        table.append([name, *(f"{a:.3f} / {b}" for a, b in zip(theirs, ours, strict=True))])
    return Table(["Missing", "Ia, published / ours", "Ib", "Ic"], table).markdown()


DERIVED = {
    f.__name__: f
    for f in (
        ledger,
        headline,
        agreement,
        sensitivity,
        slopes,
        boundary,
        studies,
        ours,
        rules,
        cen_lam,
    )
}


def fill(match):
    """Return a match of `BLOCK` with its table written anew from the source that it names."""
    opening, source, end = match.groups()
    try:
        text = DERIVED[source]() if source in DERIVED else Path(source).read_text("utf-8")
    except FileNotFoundError as error:
        if not error.filename.startswith("results/bench/"):
            raise
        return match[0]
    return f"{opening}\n{text}\n{end}"


def shrink(source, target):
    """Save a copy of a picture with at most 1300 pixels a side and 64 colours."""
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((1300, 1300), Image.Resampling.LANCZOS)
    target.parent.mkdir(exist_ok=True)
    small = picture.quantize(64, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(target, optimize=True)


if __name__ == "__main__":
    for page in [Path("README.md"), Path("benchmarks/README.md"), *Path("docs").glob("*.md")]:
        text = BLOCK.sub(fill, page.read_text("utf-8"))
        page.write_text(text, "utf-8")
        for study, name in re.findall(r"images/(\w+)/([\w-]+\.png)", text):
            folder = Path("figures", "" if study == "paper" else study)
            shrink(folder / name, Path("docs/images", study, name))
    reference = medians(pd.read_csv("results/summary.csv"))
    reference.to_csv(bundle.reference(), index=False, float_format="%.6g")
