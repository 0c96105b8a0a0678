"""Whether a run of the paper's study agrees with the reference run, whose medians are bundled."""

from pathlib import Path

import pandas as pd

from tfm import bundle
from tfm.report.tables import Table
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

TOLERANCE = 0.01
"""Another BLAS changes the last bits, which can turn a fit that is on the edge of failing, and so
move a median to its neighbour."""

KEYS = ["scenario", "method"]


def medians(summary: pd.DataFrame) -> pd.DataFrame:
    """What the reference holds of a summary: mode 1 at h0 = 1, fitted with the defaults."""
    usual = "h0 == 1 and mode == 1 and tol == 1e-4 and max_iter == 100 and working_ranks == ranks"
    return summary.query(usual)[[*KEYS, "median"]].drop_duplicates(KEYS)


def agreement(errors: str, summary: Table) -> str | None:
    """A sentence, if the run is of the paper's study at the reference settings."""
    metadata = read_metadata(Metadata, errors)
    settings = (Path(metadata.settings.study).stem, metadata.seed, metadata.settings.replicates)
    if settings != ("paper", 0, 100) or "ranks" not in summary.columns:
        return None
    ours = medians(pd.DataFrame(list(summary.rows), columns=list(summary.columns)))
    both = pd.read_csv(bundle.reference()).merge(ours, on=KEYS, suffixes=("_reference", ""))
    if both.empty:
        return None
    gaps = (both["median"] / both["median_reference"] - 1).abs().fillna(1)
    if (apart := int((gaps > TOLERANCE).sum())) == 0:
        return (
            f"This machine agrees with the reference run: all {len(both)} median errors lie "
            f"within {TOLERANCE:.0%} of its own (the largest difference is {gaps.max():.4%})."
        )
    worst = both.iloc[int(gaps.argmax())]
    return (
        f"Warning: this machine does NOT agree with the reference run: {apart} of {len(both)} "
        f"median errors differ by more than {TOLERANCE:.0%}, most for {worst['method']} on "
        f"{worst['scenario']} ({worst['median']:.4g} against {worst['median_reference']:.4g}). "
        "A NumPy other than the one in requirements.txt may draw other numbers."
    )
