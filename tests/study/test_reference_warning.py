"""Which median the warning names when a run does not agree with the reference run."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from tfm import bundle
from tfm.report.tables import Table
from tfm.study.analysis.reference import agreement
from tfm.study.store.manifest import Metadata, RunRecord
from tfm.study.store.parquet import encode


def test_the_warning_names_the_median_that_is_furthest_off(tmp_path):
    path = tmp_path / "errors.parquet"
    metadata = Metadata(0, RunRecord("paper", [], 100, {}), {}, [])
    pq.write_table(pa.table({"error": [0.1]}, metadata=encode(metadata)), path)
    rows = pd.read_csv(bundle.reference()).head(3)
    rows = rows.assign(h0=1, mode=1, tol=1e-4, max_iter=100, ranks="1x1", working_ranks="1x1")
    rows["median"] *= [1.005, 0.9, 1.05]
    warning = agreement(str(path), Table(list(rows), rows.to_numpy().tolist()))
    assert "2 of 3 median errors differ" in warning
    assert f"most for {rows.method[1]} on {rows.scenario[1]} " in warning
