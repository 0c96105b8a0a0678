"""The results of one experiment as arrays over the replicates, without their repeated columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tfm.core.tensor import Array
from tfm.model.model import Model
from tfm.study.columns import Columns
from tfm.study.formats import DamagedError, read_metadata
from tfm.study.scenario import Scenario

_MEASURED = ["error", "signal_strength", "n_iter", "converged"]


@dataclass(frozen=True, eq=False)
class Sample:
    """The replicates of one method and mode in one cell. NaN stands for null."""

    columns: Columns  # with h0, method and mode
    case: int  # counted within the experiment
    h0: int
    method: str
    mode: int
    scenario: dict[str, Any]
    error: Array
    signal_strength: Array
    n_iter: Array
    converged: Array

    @cached_property
    def model(self) -> Model:
        return Scenario.from_record(self.scenario).model

    @property
    def failed(self) -> int:
        return int(np.isnan(self.error).sum())

    @property
    def succeeded(self) -> Array:
        """The errors of the replicates that did not fail."""
        return self.error[~np.isnan(self.error)]

    @property
    def scored(self) -> Array:
        """The errors with each failure counted as 1, the worst, so that failing never pays."""
        return np.nan_to_num(self.error, nan=1.0)


def experiments(path: str | Path) -> list[str]:
    return list(read_metadata(path)["settings"]["experiments"])


def failures(path: str | Path) -> dict[str, tuple[int, str]]:
    """For each estimator that failed, the number of failed calls and the first message."""
    found: dict[str, tuple[int, str]] = {}
    if not read_metadata(path)["settings"]["estimators"]:
        return found
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            table = file.read_row_group(group, ["method", "mode", "message"]).drop_null()
            for method, mode, message in zip(*table.to_pydict().values(), strict=True):
                count, first = found.get(method, (0, message))
                found[method] = count + (mode == 1), first
    return found


def samples(path: str | Path, experiment: str) -> Iterator[Sample]:
    metadata = read_metadata(path)
    count = metadata["settings"]["replicates"]
    group, index = 0, 0
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        for case in metadata["cases"]:
            columns = case["columns"]
            if columns["experiment"] == experiment:
                scenario = metadata["scenarios"][columns["scenario"]]
                keys = list(product(case["methods"], range(1, len(scenario["dims"]) + 1)))
                for i, h0 in enumerate(case["h0"]):
                    arrays = _read_group(file, group + i, (len(keys), count), path)
                    for row, (method, mode) in enumerate(keys):
                        labels = {**columns, "h0": h0, "method": method, "mode": mode}
                        measured = (array[row] for array in arrays)
                        yield Sample(labels, index, h0, method, mode, scenario, *measured)
                index += 1
            group += len(case["h0"])


def _read_group(
    file: pq.ParquetFile, group: int, shape: tuple[int, int], path: object
) -> list[Array]:
    try:
        table = file.read_row_group(group, _MEASURED, use_threads=False)
        return [c.cast(pa.float64()).to_numpy().reshape(shape) for c in table.columns]
    except (OSError, ValueError, pa.ArrowException) as error:
        raise DamagedError(
            f"{path} is damaged or edited ({error}); delete it, and it is rebuilt from the blocks"
        ) from None
