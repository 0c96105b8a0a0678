"""Reading errors.parquet, by the values in its columns and never by the order of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tfm.core.tensor import Array
from tfm.study.design.arm import Arm
from tfm.study.design.columns import FITTING
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import DamagedError, read_metadata

_SETTING = ["scenario", *FITTING]  # the columns that tell an experiment's settings apart
_LEVELS = ["setting", "method", "mode"]  # of the columns of the frames that `Results.read` returns

_BATCH_ROWS = 2**17  # read at a time; a choice between the memory taken and the number of batches


def read_results(path: str | Path = "results/errors.parquet") -> pd.DataFrame:
    """Read the results of a simulation study, its errors.parquet, as a data frame.

    Parameters
    ----------
    path : str or Path
        The file. The default is where ``tfm run`` writes it, unless ``folder`` is set.

    Returns
    -------
    pandas.DataFrame
        A row for each setting, method, mode and replicate, with the columns listed below. Its
        ``attrs`` has the ``format_version``, the ``seed``, the run's ``settings`` and the
        ``software``. The Parquet metadata holds these as JSON under the key ``tfm``, with the
        resolved ``scenarios`` and ``cases``.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is not one of tfm's, or its format is newer than this release.

    Notes
    -----
    The columns are these.

    experiment, scenario, method, T, lam, h0
        Which fit it is. A method that uses no lag is repeated for each h0.
    replicate, mode
        Replicates are counted from 0, and modes from 1.
    error
        The sine of the largest angle between the estimated and the true loading space. It is null
        where the call failed.
    signal_strength, n_iter, converged
        As on a `Fit`. They are null for your own estimators.
    message, warnings
        Why a call failed and, in a study with your own code, how many warnings it gave.
    data_hash
        A hash of the series and, after the hyphen, of the true loadings. It is taken of rounded
        sums, so that another processor's last bits do not change it. It is null where the
        generator failed, and results of tfm 0.2.0 and earlier may lack it.
    dims, ranks, working_ranks, factors
        Text such as ``16x16`` and ``AR(0.8); AR(-0.8)``.
    d, d1, d2, ...
        The product of the dimensions, and each of them.
    psi
        A number. In a run where some scenario's modes differ, it is text such as ``0.1; 0.3``.
    any other
        A key of the study file, a metric, a parameter or an option. It is null where it does not
        apply. A metric without a mode is repeated for each mode.

    Examples
    --------
    A clone of tfm has the results of a tiny study. After a run of your own, leave ``path`` out.

    >>> import tfm
    >>> from tfm import bundle
    >>> rows = tfm.read_results(bundle.root() / "tests/fixtures/format-1/errors.parquet")
    >>> medians = rows.query("mode == 1").groupby(["scenario", "h0", "method"]).error.median()
    >>> bool(medians.between(0, 1).all()), rows.attrs["format_version"]
    (True, 1)
    """
    metadata = read_metadata(Metadata, path)
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        frame: pd.DataFrame = file.read().to_pandas()
    frame.attrs = {key: getattr(metadata, key) for key in ("format_version", "seed", "software")}
    frame.attrs["settings"] = asdict(metadata.settings)
    return frame


def rows_of(path: str | Path, scenario: str, replicate: int) -> pd.DataFrame:
    """Read the rows of errors.parquet that belong to one replicate of one scenario."""
    wanted = [("scenario", "==", scenario), ("replicate", "==", replicate)]
    frame: pd.DataFrame = pq.read_table(path, filters=wanted).to_pandas()
    return frame


def stored_hash(rows: pd.DataFrame) -> str | None:
    """Return the hash of the data that one replicate's rows hold, or None if they hold none."""
    if "data_hash" not in rows:
        return None
    return next(iter(rows["data_hash"].dropna()), None)


class Results:
    """One experiment of a results file. Its values stay on disk until `read` asks for them.

    Attributes
    ----------
    metadata : Metadata
        That of the whole file.
    arms : list of Arm
        Each of the experiment's methods in each of its settings.
    metrics : list of str
        The metrics that the experiment scores, the error first.
    """

    def __init__(self, path: str | Path, metadata: Metadata, experiment: str) -> None:
        self.path = path
        self.metadata = metadata
        self.experiment = experiment
        self.arms = metadata.arms(experiment)
        cases = metadata.cases_of(experiment)
        self.metrics = cases[0].metrics
        self._modes: list[int] = []  # how many each setting has, by the setting's number
        for case in cases:
            modes = case.modes or len(metadata.scenarios[str(case.columns["scenario"])]["dims"])
            self._modes += [modes for _ in case.h0]

    @classmethod
    def of(cls, path: str | Path, experiment: str) -> "Results":
        """Open one experiment of an errors.parquet."""
        return cls(path, read_metadata(Metadata, path), experiment)

    @classmethod
    def each(cls, path: str | Path) -> Iterator["Results"]:
        """Open each experiment of an errors.parquet in turn."""
        metadata = read_metadata(Metadata, path)
        return (cls(path, metadata, name) for name in metadata.settings.experiments)

    @property
    def chooses_ranks(self) -> bool:
        """Whether the experiment's methods choose their own ranks."""
        return self.arms[0].setting["working_ranks"] == "auto"

    def built_in(self, metric: str) -> str | None:
        """Return a metric's name, or None if the metric is a user's.

        A user's metric may have a built-in one's name, so nothing may be inferred from that.
        """
        return None if metric in self.metadata.own_metrics else metric

    def repeats(self, arm: Arm) -> bool:
        """Say whether some of an arm's replicates have equal data, so their spread says nothing."""
        return arm.scenario.name in self.metadata.repeated

    def read(self, measures: Sequence[str]) -> dict[str, pd.DataFrame]:
        """Read some columns of the results, each as a frame of replicates by arms and modes.

        It takes 8 bytes a value, however wide the file is.

        Parameters
        ----------
        measures : sequence of str
            Metrics, or other columns of numbers or flags such as ``n_iter``. The measure
            ``data_hash`` is 1 where there are data, and 0 where the generator has failed.

        Returns
        -------
        dict of DataFrame
            For each measure, floats with a row for each replicate. The columns have three levels:
            the setting's number, the method's name, and the mode. NaN stands for null.

        Raises
        ------
        DamagedError
            If the file cannot be read, or its rows are not those that its metadata describe.
        """
        keys = []
        for arm in self.arms:
            keys += [(*arm.key, mode) for mode in range(1, self._modes[arm.number] + 1)]
        index = pd.MultiIndex.from_tuples(keys, names=_LEVELS)
        try:
            arrays = self._read_arrays(measures, index)
        except (OSError, ValueError, KeyError, IndexError, pa.ArrowException) as error:
            raise DamagedError(
                f"{self.path} is damaged or edited ({error}); delete it, and it is rebuilt from "
                "the blocks"
            ) from None
        return {
            measure: pd.DataFrame(array, columns=index, copy=False)
            for measure, array in arrays.items()
        }

    def _read_arrays(self, measures: Sequence[str], index: pd.MultiIndex) -> dict[str, Array]:
        """Read each measure into an array with a row for each replicate, and these columns."""
        by_number = {arm.number: arm.setting for arm in self.arms}
        settings = _setting_index(pd.DataFrame(list(by_number.values()), columns=_SETTING))
        shape = (self.metadata.settings.replicates, len(index))
        arrays = {measure: np.full(shape, np.nan, order="F") for measure in measures}
        seen = np.zeros(shape, dtype=bool)
        for rows in self._batches(["replicate", "method", "mode", *_SETTING, *arrays]):
            numbers = settings.get_indexer(_setting_index(rows))
            keys = rows[["method", "mode"]].assign(setting=numbers)[_LEVELS]
            places = index.get_indexer(pd.MultiIndex.from_frame(keys))  # -1 for an unknown key
            if (places < 0).any():
                raise ValueError("some rows belong to no setting")
            cells = rows["replicate"], places
            seen[cells] = True
            for measure, array in arrays.items():
                values = rows[measure].notna() if measure == "data_hash" else rows[measure]
                array[cells] = values.to_numpy(float, na_value=np.nan)
        # Another generator than the paper's may give fewer modes in some of its replicates.
        if not seen.all() and "generator" not in self.arms[0].setting:
            raise ValueError("rows are missing")
        return arrays

    def _batches(self, names: list[str]) -> Iterator[pd.DataFrame]:
        """Yield the experiment's rows a batch at a time, with the columns that are named."""
        text = ["experiment", "scenario", "method", "working_ranks"]
        with pq.ParquetFile(
            self.path, read_dictionary=text, page_checksum_verification=True
        ) as file:
            column = file.schema_arrow.get_field_index("experiment")
            for group in range(file.num_row_groups):
                span = file.metadata.row_group(group).column(column).statistics
                if span and span.has_min_max and not span.min <= self.experiment <= span.max:
                    continue  # the group holds other experiments alone
                for batch in file.iter_batches(
                    _BATCH_ROWS, [group], ["experiment", *names], use_threads=False
                ):
                    rows = batch.to_pandas()
                    yield rows[rows["experiment"] == self.experiment].copy()


def _setting_index(rows: pd.DataFrame) -> pd.MultiIndex:
    """Index rows by the columns that identify a setting, with "" for null working ranks."""
    ranks = rows["working_ranks"].astype("category").cat.add_categories("").fillna("")
    return pd.MultiIndex.from_frame(rows[_SETTING].assign(working_ranks=ranks))
