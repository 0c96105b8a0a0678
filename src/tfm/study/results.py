"""The public way into a study's results."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from tfm.core.checks import whole_number
from tfm.errors import InputError, suggest
from tfm.model.simulation import Simulation
from tfm.study.formats import read_metadata
from tfm.study.scenario import Scenario


def read_results(path: str | Path = "results/errors.parquet") -> pd.DataFrame:
    """The results as a data frame, with the format version, the seed, the settings and the
    software in ``attrs``. A format newer than this release is refused."""
    metadata = read_metadata(path)
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        frame: pd.DataFrame = file.read().to_pandas()
    frame.attrs = {key: metadata[key] for key in ("format_version", "seed", "settings", "software")}
    return frame


def regenerate(
    scenario: str, replicate: int, path: str | Path = "results/errors.parquet"
) -> Simulation:
    """The data set, with its truth, behind the rows with this ``scenario`` and ``replicate``."""
    metadata = read_metadata(path)
    if scenario not in metadata["scenarios"]:
        raise InputError(
            f"{path} has no scenario {scenario!r}; {suggest(scenario, metadata['scenarios'])}"
        )
    number, count = whole_number(replicate, "replicate", 0), metadata["settings"]["replicates"]
    if number >= count:
        raise InputError(f"replicate = {number}: {path} has replicates 0 to {count - 1}")
    return Scenario.from_record(metadata["scenarios"][scenario]).draw(metadata["seed"], number)
