"""Reading large tables, against pandas. Each measurement of memory has a process of its own."""

from common import apart, best_times, show

# isort: split
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv, parquet

from tfm.readers.options import Options
from tfm.readers.source import read_dataset

# Each has two million values.
TABLES = [
    ("long", (2000, 50, 20)),
    ("wide", (2000, 50, 20)),
    ("wide", (20_000, 10, 10)),
    ("wide", (200_000, 5, 2)),
]

pa.set_cpu_count(1)


def write(folder, layout, shape):
    """A CSV and a Parquet file of the same table."""
    T, d1, d2 = shape
    x = np.random.default_rng(0).standard_normal(shape).round(6)
    days = np.datetime64("1960-01-01") + np.arange(T)
    regions, goods = (np.array([f"{s}{i:02}" for i in range(d)]) for s, d in (("r", d1), ("g", d2)))
    if layout == "long":
        t, i, j = np.indices(shape).reshape(3, -1)
        columns = {"date": days[t], "region": regions[i], "good": goods[j], "value": x.ravel()}
    else:
        series = {f"{regions[i]}_{goods[j]}": x[:, i, j] for i, j in np.ndindex(d1, d2)}
        columns = {"date": days, **series}
    table = pa.table(columns)
    csv.write_csv(table, folder / "table.csv", csv.WriteOptions(quoting_style="none"))
    stamped = table.set_column(0, "date", table["date"].cast(pa.timestamp("us")))
    parquet.write_table(stamped, folder / "table.parquet")


def by_tfm(path, layout, shape):
    long = Options(time=["date"], modes=["region", "good"], values=["value"])
    return read_dataset(path, long if layout == "long" else Options(shape=shape[1:]), []).values


def by_pandas(path, layout, shape):
    frame = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
    if layout == "long":
        frame = frame.pivot(index="date", columns=["region", "good"], values="value")
    else:
        frame = frame.set_index("date").sort_index()
    return frame.to_numpy().reshape(shape)


def resident_mb(field):
    return (
        1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e6
    )


def added_mb(reader, *arguments):
    """How far reading lifts the resident memory, at its peak, above that of the imports (Linux)."""
    before = resident_mb("VmRSS")
    reader(*arguments)
    return resident_mb("VmHWM") - before


def compare(path, layout, shape):
    table = path, layout, shape
    np.testing.assert_allclose(by_tfm(*table), by_pandas(*table), rtol=1e-12)
    ours, theirs = best_times(lambda: by_tfm(*table), lambda: by_pandas(*table))
    our_mb, their_mb = (apart(added_mb, reader, *table) for reader in (by_tfm, by_pandas))
    return [ours, theirs, ours / theirs, round(our_mb), round(their_mb), our_mb / their_mb]


def reading():
    rows = []
    for layout, shape in TABLES:
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder), layout, shape)
            for kind in ("CSV", "Parquet"):
                figures = compare(Path(folder, f"table.{kind.lower()}"), layout, shape)
                rows.append([f"{layout} {kind}", "×".join(map(str, shape)), *figures])
    columns = [
        "table",
        "array",
        "tfm, s",
        "pandas, s",
        "time ×",
        "tfm, MB",
        "pandas, MB",
        "memory ×",
    ]
    show(
        "reading",
        "From a file to the array; pandas reads it, and pivots a long table",
        columns,
        rows,
    )


if __name__ == "__main__":
    reading()
