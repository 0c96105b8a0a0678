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

_REFERENCE_RUN = ("paper", 0, 100)  # its study, its seed and its number of replicates


def medians(summary: pd.DataFrame) -> pd.DataFrame:
    """Take from summary.csv the median errors that the reference holds, by scenario and method.

    They are those of mode 1 at h0 = 1, fitted at the true ranks with the default settings.
    """
    usual = "h0 == 1 and mode == 1 and tol == 1e-4 and max_iter == 100 and working_ranks == ranks"
    return summary.query(usual)[[*KEYS, "median"]].drop_duplicates(KEYS)


def agreement(errors: str, summary: Table) -> str | None:
    """Say in a sentence whether a run's median errors agree with those of the reference run.

    Parameters
    ----------
    errors : str
        The path of the run's errors.parquet.
    summary : Table
        Its summary.csv.

    Returns
    -------
    str or None
        None unless the run is of the paper's study, with the reference's seed and replicates, and
        shares a scenario with it.
    """
    metadata = read_metadata(Metadata, errors)
    run = (Path(metadata.settings.study).stem, metadata.seed, metadata.settings.replicates)
    if run != _REFERENCE_RUN or "ranks" not in summary.columns:
        return None
    ours = medians(pd.DataFrame(list(summary.rows), columns=list(summary.columns)))
    both = pd.read_csv(bundle.reference()).merge(ours, on=KEYS, suffixes=("_reference", ""))
    if both.empty:
        return None
    # A median that is missing counts as 100% off.
    gaps = (both["median"] / both["median_reference"] - 1).abs().fillna(1)
    apart = int((gaps > TOLERANCE).sum())
    if apart == 0:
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
