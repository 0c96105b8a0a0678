"""Reading errors.parquet, by the values in its columns and never by the order of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tfm.study.design.arm import Arm
from tfm.study.design.columns import FITTING
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import DamagedError, read_metadata

_SETTING = ["scenario", *FITTING]
_ARM = ["setting", "method", "mode"]


def read_results(path: str | Path = "results/errors.parquet") -> pd.DataFrame:
    """A study's errors.parquet as a data frame. A format newer than this release is refused.

    ``attrs`` has the format version, the seed, the settings and the software. The Parquet metadata
    holds these as JSON under the key ``tfm``, with the resolved ``scenarios`` and ``cases``. There
    is a row for each setting, replicate, method and mode:

    experiment, scenario, method, T, lam, h0
        A method that uses no lag is repeated for each h0.
    replicate, mode
        Counted from 0 and from 1.
    error
        Null where the call failed.
    signal_strength, n_iter, converged
        As on a `Fit`; null for your estimators.
    message, warnings
        Why a call failed, and in a study with your own code, how many warnings it gave.
    data_hash
        Of rounded sums of the series and, after the hyphen, of the true loadings, so that another
        processor's last bits do not change it. Null where the generator failed. Results of tfm
        0.2.0 and earlier may lack it.
    dims, ranks, working_ranks, factors
        Text such as ``16x16`` and ``AR(0.8); AR(-0.8)``.
    d, d1, d2, ...
        The product of the dimensions, and each of them.
    psi
        A number; text such as ``0.1; 0.3`` in a run where some scenario's modes differ.
    any other
        A key of the study file, a metric, a parameter or an option; null where it does not apply.
        A metric without a mode is repeated for each mode.
    """
    metadata = read_metadata(Metadata, path)
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        frame: pd.DataFrame = file.read().to_pandas()
    frame.attrs = {key: getattr(metadata, key) for key in ("format_version", "seed", "software")}
    frame.attrs["settings"] = asdict(metadata.settings)
    return frame


def rows_of(path: str | Path, scenario: str, replicate: int) -> pd.DataFrame:
    wanted = [("scenario", "==", scenario), ("replicate", "==", replicate)]
    frame: pd.DataFrame = pq.read_table(path, filters=wanted).to_pandas()
    return frame


def stored_hash(rows: pd.DataFrame) -> str | None:
    """That of a replicate's data, if its rows have one."""
    return next(iter(rows["data_hash"].dropna()), None) if "data_hash" in rows else None


class Results:
    """One experiment of a results file."""

    def __init__(self, path: str | Path, metadata: Metadata, experiment: str) -> None:
        self.path, self.metadata, self.experiment = path, metadata, experiment
        self.arms = metadata.arms(experiment)
        cases = metadata.cases_of(experiment)
        self.metrics = cases[0].metrics
        self._modes = [
            case.modes or len(metadata.scenarios[str(case.columns["scenario"])]["dims"])
            for case in cases
            for _ in case.h0
        ]

    @classmethod
    def of(cls, path: str | Path, experiment: str) -> "Results":
        return cls(path, read_metadata(Metadata, path), experiment)

    @classmethod
    def each(cls, path: str | Path) -> Iterator["Results"]:
        metadata = read_metadata(Metadata, path)
        return (cls(path, metadata, name) for name in metadata.settings.experiments)

    def built_in(self, metric: str) -> str | None:
        """The metric's name, unless it is a user's, of which nothing is known by its name."""
        return None if metric in self.metadata.own_metrics else metric

    def repeats(self, arm: Arm) -> bool:
        """Whether replicates have equal data, so that their spread tells nothing."""
        return arm.scenario.name in self.metadata.repeated

    def read(self, measures: Sequence[str]) -> dict[str, pd.DataFrame]:
        """For each measure a frame with a row for each replicate, and a column for each setting,
        method and mode. NaN stands for null. It takes 8 bytes a value, however wide the file.
        The measure `data_hash` is 1 where there are data, and 0 where the generator has failed.
        """
        keys = [(*arm.key, k + 1) for arm in self.arms for k in range(self._modes[arm.number])]
        index = pd.MultiIndex.from_tuples(keys, names=_ARM)
        settings = {arm.number: [arm.setting[key] for key in _SETTING] for arm in self.arms}
        numbers = _setting_index(pd.DataFrame(list(settings.values()), columns=_SETTING))
        shape = (self.metadata.settings.replicates, len(index))
        values = {measure: np.full(shape, np.nan, order="F") for measure in measures}
        seen = np.zeros(shape, dtype=bool)
        try:
            for rows in self._batches(["replicate", "method", "mode", *_SETTING, *values]):
                arms = rows[_ARM[1:]].assign(setting=numbers.get_indexer(_setting_index(rows)))
                at = rows["replicate"], index.get_indexer(pd.MultiIndex.from_frame(arms[_ARM]))
                if (at[1] < 0).any():
                    raise ValueError("some rows belong to no setting")
                seen[at] = True
                for measure, array in values.items():
                    found = rows[measure].notna() if measure == "data_hash" else rows[measure]
                    array[at] = found.to_numpy(float, na_value=np.nan)
            if not seen.all() and "generator" not in self.arms[0].setting:
                raise ValueError("rows are missing")
        except (OSError, ValueError, KeyError, IndexError, pa.ArrowException) as error:
            raise DamagedError(
                f"{self.path} is damaged or edited ({error}); delete it, and it is rebuilt from "
                "the blocks"
            ) from None
        return {m: pd.DataFrame(array, columns=index, copy=False) for m, array in values.items()}

    def _batches(self, names: list[str]) -> Iterator[pd.DataFrame]:
        text = ["experiment", "scenario", "method", "working_ranks"]
        with pq.ParquetFile(
            self.path, read_dictionary=text, page_checksum_verification=True
        ) as file:
            column = file.schema_arrow.get_field_index("experiment")
            for group in range(file.num_row_groups):
                span = file.metadata.row_group(group).column(column).statistics
                if span and span.has_min_max and not span.min <= self.experiment <= span.max:
                    continue
                for batch in file.iter_batches(2**17, [group], ["experiment", *names], False):
                    rows = batch.to_pandas()
                    yield rows[rows["experiment"] == self.experiment].copy()


def _setting_index(rows: pd.DataFrame) -> pd.MultiIndex:
    ranks = rows["working_ranks"].astype("category").cat.add_categories("").fillna("")
    return pd.MultiIndex.from_frame(rows[_SETTING].assign(working_ranks=ranks))
